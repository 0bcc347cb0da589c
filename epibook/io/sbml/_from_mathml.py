"""Translating libsbml's syntax trees into SymPy, using only the functions that a rate may use."""

import math
from collections.abc import Callable, Mapping
from functools import reduce
from itertools import pairwise
from typing import TypeAlias

import sympy as sp

from ...core.errors import ModelError
from ...core.expressions.functions import MATHML_NAMES
from ...core.expressions.parser import TIME, exact
from ...core.expressions.size_limits import MAX_POWER, fault_in, power
from ...core.expressions.step_functions import floor, mod
from ._document import SbmlObject, library, refuse

MOST_NODES = 200_000  # the limit for one formula, with its function definitions written out
RATE_OF = sp.Function("rateOf")  # This may stand in a trigger, but not in a rate.

Scope: TypeAlias = Mapping[str, sp.Basic]  # the meanings of local parameters or arguments


def _power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    if exponent.is_number and abs(complex(exponent)) > MAX_POWER:
        raise ModelError(f"A power is above the limit of {MAX_POWER}.")
    return power(base, exponent)


def _quotient(a: sp.Expr, b: sp.Expr) -> sp.Expr:
    """Return a/b rounded towards zero."""
    return sp.Piecewise((floor(a / b), a / b >= 0), (-floor(-a / b), True))


def _minus(a: sp.Expr, b: sp.Expr | None = None) -> sp.Expr:
    return -a if b is None else a - b


def _root(n: sp.Expr, x: sp.Expr | None = None) -> sp.Expr:
    """Return the nth root of x, or the square root of a single argument."""
    return sp.sqrt(n) if x is None else _power(x, 1 / n)


def _log(base: sp.Expr, x: sp.Expr | None = None) -> sp.Expr:
    """Return the logarithm of x to a base, or that of a single argument to base 10."""
    return sp.log(base, 10) if x is None else sp.log(x) / sp.log(base)


# Each key is libsbml's name for a kind of node. A function that a rate may not use is written in
# terms of those that it may.
_NUMERICAL: dict[str, Callable[..., sp.Expr]] = {
    **{f"FUNCTION_{name.upper()}": function for function, name in MATHML_NAMES.items()},
    "PLUS": sp.Add,
    "MINUS": _minus,
    "POWER": _power,
    "FUNCTION_POWER": _power,
    "FUNCTION_ROOT": _root,
    "FUNCTION_LOG": _log,
    "FUNCTION_TAN": lambda x: sp.sin(x) / sp.cos(x),
    "FUNCTION_SINH": lambda x: (sp.exp(x) - sp.exp(-x)) / 2,
    "FUNCTION_COSH": lambda x: (sp.exp(x) + sp.exp(-x)) / 2,
    "FUNCTION_CEILING": lambda x: -floor(-x),
    "FUNCTION_QUOTIENT": _quotient,
    "FUNCTION_REM": lambda a, b: a - b * _quotient(a, b),
    "FUNCTION_RATE_OF": RATE_OF,
}
_LOGICAL: dict[str, Callable[..., sp.Basic]] = {
    "LOGICAL_AND": sp.And,
    "LOGICAL_OR": sp.Or,
    "LOGICAL_NOT": lambda a: sp.to_nnf(sp.Not(a), simplify=False),
    "LOGICAL_XOR": lambda *parts: sp.to_nnf(reduce(sp.Xor, parts, sp.false), simplify=False),
    "LOGICAL_IMPLIES": lambda a, b: sp.to_nnf(sp.Implies(a, b), simplify=False),
}
_RELATIONS = {"EQ": sp.Eq, "NEQ": sp.Ne, "LT": sp.Lt, "LEQ": sp.Le, "GT": sp.Gt, "GEQ": sp.Ge}
_CONSTANTS = {
    "NAME_TIME": TIME,
    "CONSTANT_E": sp.E,
    "CONSTANT_PI": sp.pi,
    "CONSTANT_TRUE": sp.true,
    "CONSTANT_FALSE": sp.false,
}


def _number(x: sp.Basic) -> sp.Expr:
    """Return a formula as a number. SBML counts true as 1, and false as 0."""
    return x if isinstance(x, sp.Expr) else sp.Piecewise((1, x), (0, True))


def as_condition(x: sp.Basic) -> sp.Basic:
    """Return a formula as a condition. SBML counts any number but 0 as true."""
    return sp.Ne(x, 0) if isinstance(x, sp.Expr) else x


class Formulas:
    """The translator of one SBML model's formulas. `meaning(id)` is what an id stands for."""

    def __init__(self, model: SbmlObject, meaning: Callable[[str], sp.Expr]) -> None:
        sbml = library()
        kinds = [*_NUMERICAL, *_LOGICAL, *_CONSTANTS, *[f"RELATIONAL_{x}" for x in _RELATIONS]]
        kinds += ["NAME", "TIMES", "DIVIDE", "FUNCTION", "FUNCTION_PIECEWISE", "FUNCTION_DELAY"]
        kinds += ["REAL_E", "RATIONAL"]
        self.kinds = {getattr(sbml, f"AST_{kind}"): kind for kind in kinds}
        self.functions = {f.getId(): f for f in model.getListOfFunctionDefinitions()}
        self.meaning, self.nodes = meaning, 0

    def formula(self, holder: SbmlObject, where: str, scope: Scope | None = None) -> sp.Basic:
        """Return the expression or condition of an element, which messages call `where`."""
        if holder is None or not holder.isSetMath():
            raise ModelError(f"There is no formula in {where}.")
        try:
            self.nodes = 0
            return self._read(holder.getMath(), scope or {})
        except ModelError as error:
            raise ModelError(f"{error} See {where}.") from None
        except RecursionError:
            raise ModelError(f"The formula in {where} is circular, or nests too deeply.") from None
        except (ArithmeticError, TypeError, ValueError) as error:
            raise ModelError(f"The formula in {where} is not sound: {error}.") from None

    def number(self, holder: SbmlObject, where: str, scope: Scope | None = None) -> sp.Expr:
        """Return the formula of an element, in a place where a number is needed."""
        e = _number(self.formula(holder, where, scope))
        if e.has(RATE_OF):
            refuse(f"rateOf, in {where}")
        if fault := fault_in(e):
            raise ModelError(f"In {where}, {fault}.")
        return e

    def _read(self, node: SbmlObject, scope: Scope) -> sp.Basic:
        """Return the translation of one node of the tree, and of all below it."""
        self.nodes += 1
        if self.nodes > MOST_NODES:
            raise ModelError(f"Written out, a formula is above the limit of {MOST_NODES:,} terms.")
        kind = self.kinds.get(node.getType(), "")
        if node.isNumber() or kind in _CONSTANTS:
            return _CONSTANTS[kind] if kind in _CONSTANTS else self._literal(node, kind)
        if kind == "NAME":
            name = node.getName()
            return scope[name] if name in scope else self.meaning(name)
        if kind in ("TIMES", "DIVIDE"):
            return sp.Mul(*self._factors(node, scope))
        if kind == "FUNCTION_DELAY":
            refuse("a delay")
        args = [self._read(node.getChild(k), scope) for k in range(node.getNumChildren())]
        if kind in _NUMERICAL:
            return _NUMERICAL[kind](*map(_number, args))
        if kind in _LOGICAL:
            return _LOGICAL[kind](*map(as_condition, args))
        if relation := _RELATIONS.get(kind.removeprefix("RELATIONAL_")):
            return sp.And(*[relation(a, b) for a, b in pairwise(map(_number, args))])
        if kind == "FUNCTION_PIECEWISE":
            pieces = zip(
                map(_number, args[::2]), [*map(as_condition, args[1::2]), True], strict=False
            )
            return sp.Piecewise(*pieces)
        if kind == "FUNCTION" and node.getName() in self.functions:
            return self._call(self.functions[node.getName()], args)
        refuse(f"the function or symbol {node.getName()!r}")

    def _literal(self, node: SbmlObject, kind: str) -> sp.Expr:
        """Return a number of the file as an exact rational, if it is finite."""
        if kind == "RATIONAL":
            return sp.Rational(node.getNumerator(), node.getDenominator())
        x = node.getValue()
        if kind == "REAL_E" and math.isfinite(x) and x:
            return exact(node.getMantissa()) * sp.Integer(10) ** node.getExponent()
        return exact(x) if math.isfinite(x) else sp.sympify(x)

    def _factors(self, node: SbmlObject, scope: Scope) -> list[sp.Expr]:
        """Return all the factors of a nested product or quotient.

        They are multiplied at once, since SymPy would expand the first two of 2*(a + b)*S.
        """
        kind = self.kinds.get(node.getType())
        if kind not in ("TIMES", "DIVIDE"):
            return [_number(self._read(node, scope))]
        parts = [self._factors(node.getChild(k), scope) for k in range(node.getNumChildren())]
        if kind == "DIVIDE":
            above, below = parts
            return above + [1 / factor for factor in below]
        return [factor for part in parts for factor in part]

    def _call(self, function: SbmlObject, args: list[sp.Basic]) -> sp.Basic:
        """Return the body of a function that the file defines, with its arguments put in."""
        names = [function.getArgument(k).getName() for k in range(function.getNumArguments())]
        if len(names) != len(args) or function.getBody() is None:
            raise ModelError(f"The function {function.getId()} is not defined for these arguments.")
        body = self._read(function.getBody(), dict(zip(names, args, strict=True)))
        if body is sp.nan:  # Level 2 writes this for a function that it cannot express.
            if function.getId() != "rateOf":
                refuse(f"the function {function.getId()!r}")
            return RATE_OF(*args)
        if len(args) == 2 and body.has(floor):
            a, b = map(_number, args)
            return mod(a, b) if body == a - b * floor(a / b) else body
        return body
