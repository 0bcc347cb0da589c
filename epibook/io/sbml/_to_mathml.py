"""Writing formulas in the subset of MathML that SBML allows, with every digit of each float."""

from collections.abc import Mapping
from xml.etree.ElementTree import Element, SubElement

import numpy as np
import sympy as sp

from ...core.errors import ModelError
from ...core.expressions.functions import MATHML_NAMES
from ...core.expressions.parser import TIME, exact
from ...core.expressions.step_functions import floor, mod

MATHML = "http://www.w3.org/1998/Math/MathML"
LARGEST_INTEGER = 2**31 - 1  # the largest that every SBML program can read as an integer

_OPERATORS = {
    **MATHML_NAMES, sp.Add: "plus", sp.Pow: "power", sp.And: "and", sp.Or: "or",
    sp.Not: "not", sp.Lt: "lt", sp.Le: "leq", sp.Gt: "gt", sp.Ge: "geq", sp.Eq: "eq", sp.Ne: "neq",
}  # fmt: skip
_CONSTANTS = {sp.E: "exponentiale", sp.pi: "pi", sp.true: "true", sp.false: "false"}


def _element(tag: str, *children: Element, text: str | None = None, **attributes: str) -> Element:
    made = Element(tag, attributes)
    made.text = text
    made.extend(children)
    return made


def _apply(operator: str, *args: Element) -> Element:
    return _element("apply", Element(operator), *args)


class MathWriter:
    """The writer of one file's formulas.

    `ids` gives the id of each name, and `modulo` is the id of the function that stands for mod.
    """

    def __init__(self, ids: Mapping[str, str], modulo: str) -> None:
        self.ids, self.modulo = ids, modulo

    def put(self, holder: Element, e: sp.Basic) -> None:
        """Give an element this formula."""
        SubElement(holder, "math", xmlns=MATHML).append(self._write(e))

    def define_modulo(self, functions: Element) -> None:
        """Add the definition mod(a, b) = a - b floor(a/b) to the file's list of functions."""
        a, b = sp.symbols("a b")
        body = MathWriter({"a": "a", "b": "b"}, "")._write(a - b * floor(a / b))
        arguments = [_element("bvar", _element("ci", text=x)) for x in "ab"]
        function = SubElement(functions, "functionDefinition", id=self.modulo)
        SubElement(function, "math", xmlns=MATHML).append(_element("lambda", *arguments, body))

    def _write(self, e: sp.Basic) -> Element:
        """Return the MathML element of an expression or a condition."""
        if e == TIME:
            address = "http://www.sbml.org/sbml/symbols/time"
            return _element("csymbol", text="t", encoding="text", definitionURL=address)
        if e.is_Symbol:
            return _element("ci", text=self.ids[e.name])
        if isinstance(e, sp.Rational):
            return self._number(e)
        if e in _CONSTANTS:
            return Element(_CONSTANTS[e])
        if e.is_Mul or (e.is_Pow and e.exp == -1):
            return self._product(sp.Mul.make_args(e))
        if isinstance(e, sp.Piecewise):
            return _element("piecewise", *[self._piece(*pair) for pair in e.args])
        if isinstance(e, sp.ITE):
            return self._write(e.to_nnf())
        if isinstance(e, mod):
            return _element("apply", _element("ci", text=self.modulo), *map(self._write, e.args))
        if type(e) not in _OPERATORS:
            raise ModelError(f"{e} cannot be written in SBML.")
        return _apply(_OPERATORS[type(e)], *map(self._write, e.args))

    def _piece(self, value: sp.Expr, condition: sp.Basic) -> Element:
        if condition is sp.true:
            return _element("otherwise", self._write(value))
        return _element("piece", self._write(value), self._write(condition))

    def _product(self, factors: tuple[sp.Expr, ...]) -> Element:
        """Return a product, as a quotient if some of its factors are reciprocals."""

        def times(some: list[sp.Expr]) -> Element:
            written = [self._write(factor) for factor in some or [sp.S.One]]
            return _apply("times", *written) if len(written) > 1 else written[0]

        divisors = [f for f in factors if f.is_Pow and f.exp == -1]
        above = times([f for f in factors if f not in divisors])
        return _apply("divide", above, times([f.base for f in divisors])) if divisors else above

    def _number(self, x: sp.Rational) -> Element:
        """Return an integer or a decimal, or a fraction if a decimal would round the number."""
        if x.is_Integer and abs(x) <= LARGEST_INTEGER:
            return _element("cn", text=str(x), type="integer")
        if exact(float(x)) != x and max(abs(x.p), x.q) <= LARGEST_INTEGER:
            between = Element("sep")
            between.tail = str(x.q)
            return _element("cn", between, text=str(x.p), type="rational")
        return _element("cn", text=np.format_float_positional(float(x), trim="0"))
