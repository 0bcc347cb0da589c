"""The functions floor and mod, as formulas and in numbers.

SymPy's own have no usable derivatives. These have the derivative that holds between their jumps.
The classes are named as a reader types them, because that is how they print.
"""

from typing import Any

import numpy as np
import sympy as sp
from sympy.printing.printer import Printer

from ..pickling import stored


@stored("parse.floor")
class floor(sp.Function):
    """The largest whole number that is not above x."""

    nargs = 1

    @classmethod
    def eval(cls, x: sp.Expr) -> sp.Expr | None:
        return sp.floor(x) if x.is_number else None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.S.Zero

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        tex = rf"\left\lfloor {printer._print(self.args[0])} \right\rfloor"
        return f"{tex}^{{{exp}}}" if exp else tex

    def _javascript(self, printer: Printer) -> str:
        return f"Math.floor({printer._print(self.args[0])})"


@stored("parse.mod")
class mod(sp.Function):
    """The remainder a - b floor(a/b), which has the sign of b."""

    nargs = 2

    @classmethod
    def eval(cls, a: sp.Expr, b: sp.Expr) -> sp.Expr | None:
        if b.is_zero:
            return sp.nan
        return a - b * floor(a / b) if a.is_zero or (a.is_number and b.is_number) else None

    @property
    def quotient(self) -> sp.Expr:
        return floor(self.args[0] / self.args[1])

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.S.One if argindex == 1 else -self.quotient

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        a, b = map(printer._print, self.args)
        return rf"\operatorname{{mod}}\left({a}, {b}\right)" + (f"^{{{exp}}}" if exp else "")

    def _javascript(self, printer: Printer) -> str:
        a, b = map(printer._print, self.args)
        return f"((a, b) => a - b*Math.floor(a/b))({a}, {b})"


def floor_of_floats(x: float) -> float:
    return x // 1


def mod_of_floats(a: float, b: float) -> float:
    return a - b * (a / b // 1)


def floor_of_arrays(z: Any) -> Any:
    """Return the floor. On a jump itself, a complex step says from which side it comes."""
    whole = np.floor(np.real(z))
    return whole - ((whole == np.real(z)) & (np.imag(z) < 0))


def mod_of_arrays(a: Any, b: Any) -> Any:
    return a - b * floor_of_arrays(a / b)


def floors_in(e: sp.Expr) -> set[sp.Expr]:
    """Return the floors at whose jumps a formula may jump. Each mod contains one."""
    return e.atoms(floor) | {m.quotient for m in e.atoms(mod)}
