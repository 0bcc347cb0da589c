"""The parser's rules, one method for each line of the grammar in `parser`."""

import re
from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise
from typing import Any, NoReturn

import sympy as sp

from ..deadline import within
from ..errors import ModelError
from .functions import RESERVED, WRITTEN, known_functions
from .hints import respelling
from .size_limits import MAX_CHOICES, MAX_LENGTH, MAX_NESTING, MAX_POWER, bits, fault_in, power

PATIENCE = 10  # seconds to read a long text that has these, which SymPy compares in pairs
_COMPARISONS = {"<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge}
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[^\W\d]\w*)|(?P<sign>\*\*|<=|>=|\S)"
)
_LOOKALIKES = str.maketrans({"−": "-", "–": "-", "×": "*", "·": "*", "∗": "*"})
_OTHER_SPELLINGS = {"Abs": "abs", "Mod": "mod", "Exp": "exp", "piecewise": "Piecewise"}


class Parser:
    """Recursive descent: one method for each rule of the grammar."""

    def __init__(self, text: str) -> None:
        if len(text) > MAX_LENGTH:
            raise ModelError(
                f"An expression has {len(text):,} characters; the limit is {MAX_LENGTH:,}. "
                "Name its parts with define=."
            )
        self.text = text
        found = _TOKEN.finditer(text.translate(_LOOKALIKES))
        self.tokens = [(m.lastgroup, m.group(), m.start()) for m in found]
        self.tokens.append(("end", "", len(text)))
        self.index = self.depth = 0

    def whole(self, rule: Callable[[], Any]) -> Any:
        slow = len(self.text) > 200 and re.search(
            r"Min|Max|Piecewise|(min|max|abs)\s*\(", self.text
        )
        try:
            result = within(PATIENCE, rule) if slow else rule()
        except ModelError:
            raise
        except (ArithmeticError, TypeError, ValueError, RecursionError) as error:
            self.fail(f"this has no real value ({error})", back=1)  # SymPy refused to build it
        if result is None:
            self.fail("there are too many Min, Max and Piecewise. Name parts with define=.")
        self.expect("")
        return result

    def fail(self, problem: str, back: int = 0) -> NoReturn:
        place = self.tokens[max(self.index - back, 0)][2]
        first = max(place - 50, 0)
        excerpt = re.sub(r"\s", " ", self.text[first : place + 30])
        pointer = " " * (place - first) + "^"
        raise ModelError(
            f"Cannot read this at character {place + 1}: {problem}\n    {excerpt}\n    {pointer}"
        )

    def take(self, *options: str) -> str | None:
        text = self.tokens[self.index][1]
        if text not in options:
            return None
        self.index += 1
        return text

    def expect(self, wanted: str) -> None:
        kind, text, _ = self.tokens[self.index]
        place = self.tokens[self.index][2]
        if text == wanted:
            self.index += kind != "end"
        elif place and re.fullmatch(r"\d,\d", self.text[place - 1 : place + 2]):
            digits = re.findall(r"\d+$", self.text[:place])[0], self.tokens[self.index + 1][1]
            self.fail(f"a number has no comma. For a decimal, write {'.'.join(digits)}.")
        elif kind == "name" and not text.isidentifier():
            self.fail(f"{text!r} is not expected here. {respelling(text)}".strip())
        elif kind in ("name", "number") or text == "(":
            self.fail(f"an operator is missing before {text!r}. Write products with *.")
        elif kind == "end":
            self.fail(f"{wanted!r} is missing. Check that every bracket is closed.")
        else:
            self.fail(f"{text!r} is not expected here.")

    def checked(self, expression: sp.Expr) -> sp.Expr:
        if fault := fault_in(expression):
            self.fail(fault + ".", back=1)
        return expression

    def comparison(self) -> Any:
        sides, signs = [self.sum()], []
        while sign := self.take(*_COMPARISONS):
            signs.append(_COMPARISONS[sign])
            sides.append(self.sum())
        if not signs:
            self.fail("a comparison, such as t < 10, is needed here.")
        if len(signs) > 2:
            self.fail("at most two comparisons can be chained.")
        return sp.And(*[sign(*pair) for sign, pair in zip(signs, pairwise(sides), strict=True)])

    def sum(self) -> sp.Expr:
        terms = [self.product()]
        while sign := self.take("+", "-"):
            terms.append(self.product() if sign == "+" else -self.product())
        return self.checked(sp.Add(*terms)) if len(terms) > 1 else terms[0]

    def product(self) -> sp.Expr:
        factors = [self.signed()]
        while sign := self.take("*", "/"):
            factors.append(self.signed() if sign == "*" else self.checked(1 / self.signed()))
        return self.checked(sp.Mul(*factors)) if len(factors) > 1 else factors[0]

    def signed(self) -> sp.Expr:
        self.depth += 1
        if self.depth > MAX_NESTING:
            self.fail(f"brackets and powers nest deeper than the limit of {MAX_NESTING}.")
        negative = False
        while sign := self.take("+", "-"):
            negative ^= sign == "-"
        value = self.atom()
        if self.take("**", "^"):
            exponent = self.signed()
            if exponent.is_number and abs(complex(exponent)) > MAX_POWER:
                self.fail(f"a power is above the limit of {MAX_POWER}.", back=1)
            value = self.checked(power(value, exponent))
        self.depth -= 1
        return -value if negative else value

    def atom(self) -> sp.Expr:
        kind, text, _ = self.tokens[self.index]
        if self.take("("):
            inner = self.sum()
            self.expect(")")
            return inner
        if kind == "end":
            self.fail("the text ends where a name or a number is needed.")
        if text in "[{":
            self.fail(f"{text!r} is not expected here. Use round brackets.")
        if kind == "name" and not text.isidentifier():
            self.fail(f"{text!r} is not expected here. {respelling(text)}".strip())
        if kind == "sign":
            self.fail(f"{text!r} is not expected here.")
        self.index += 1
        if kind == "number":
            return self.number(text)
        if text in WRITTEN and (text in RESERVED or self.tokens[self.index][1] == "("):
            return self.checked(self.call(text))
        if self.tokens[self.index][1] == "(":
            remedy = f"For a product write {text}*(...). {known_functions()}"
            if text in _OTHER_SPELLINGS:
                remedy = f"Write {_OTHER_SPELLINGS[text]}(...)."
            elif [token[1] for token in self.tokens[self.index + 1 : self.index + 3]] == ["t", ")"]:
                remedy = f"Write {text} alone, without (t). If it is a formula in t, use define=."
            elif self._is_delay():
                self.fail(
                    f"{text}(t - ...) is a delay, and delay differential equations are not "
                    "supported. A chain of stages, each left at a constant rate, approximates a "
                    f"delay. If {text} is a parameter, write the product as {text}*(...).",
                    back=1,
                )
            self.fail(f"{text!r} is not a function. {remedy}", back=1)
        return sp.Symbol(text)

    def number(self, text: str) -> sp.Expr:
        """Return a decimal as an exact fraction."""
        if len(text) > 400 or abs(int(text.lower().partition("e")[2] or 0)) > 400:
            self.fail("this number is out of range.", back=1)
        return self.checked(sp.Rational(Fraction(text)))

    def _is_delay(self) -> bool:
        """Return True if the bracket that comes next begins as (t - tau) or (t + tau) does."""
        following = [text for _, text, _ in self.tokens[self.index + 1 : self.index + 3]]
        return following in (["t", "-"], ["t", "+"])

    def call(self, name: str) -> sp.Expr:
        if not self.take("("):
            self.fail(f"{name} is a function, and needs brackets.", back=1)
        argument = self.piece if name == "Piecewise" else self.sum
        arguments: list[Any] = [argument()]
        while self.take(","):
            arguments.append(argument())
        self.expect(")")
        if WRITTEN[name].arguments is not None:
            if len(arguments) != WRITTEN[name].arguments:
                count = "one argument" if WRITTEN[name].arguments == 1 else "two arguments"
                self.fail(f"{name} takes {count}.", back=1)
            if name == "exp" and arguments[0].has(sp.log):  # exp(n*log(9)) is a power in disguise
                return sp.exp(arguments[0], evaluate=bits(arguments[0]) < 8)
            return WRITTEN[name].symbolic(*arguments)
        if name in ("min", "max") and len(arguments) == 1:  # a parameter so named, with no *
            self.fail(f"{name} takes two or more arguments. For a product write {name}*(...).", 1)
        if len(arguments) > MAX_CHOICES:
            self.fail(f"{name} takes at most {MAX_CHOICES} arguments.", back=1)
        if name == "Piecewise" and arguments[-1][1] is not sp.true:
            self.fail("the last piece must be (value, True), to cover every case.", back=1)
        return WRITTEN[name].symbolic(*arguments)

    def piece(self) -> tuple[sp.Expr, Any]:
        if not self.take("("):
            self.fail("write pieces as Piecewise((value, t < 10), (other, True)).")
        value = self.sum()
        self.expect(",")
        condition = sp.true if self.take("True") else self.condition()
        self.expect(")")
        return value, condition

    def condition(self) -> Any:
        """Comparisons joined by & (and) or | (or), each with or without brackets."""
        either = [[self.clause()]]
        while sign := self.take("&", "|"):
            if sign == "|":
                either.append([])
            either[-1].append(self.clause())
        return sp.Or(*[sp.And(*both) for both in either])

    def clause(self) -> Any:
        level = 0
        for _, text, _ in self.tokens[self.index :]:  # is the comparison inside the bracket?
            level += (text == "(") - (text == ")")
            if level == 0 or (level == 1 and text in _COMPARISONS):
                break
        if level != 1 or not self.take("("):
            return self.comparison()
        inner = self.comparison()
        self.expect(")")
        return inner
