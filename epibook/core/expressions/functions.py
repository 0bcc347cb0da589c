"""The one table of the functions that a rate may use.

The parser, the check on SymPy expressions and the compiler all read it, so a new function is one
more row. On arrays a function must take complex numbers, because derivatives use a complex step.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from . import step_functions as _steps


@dataclass(frozen=True)
class Function:
    """One function: its name in a rate, its SymPy form, and how it is computed."""

    name: str
    symbolic: Any
    on_floats: Callable[..., Any] | None  # None if the compiler writes it out in another form
    on_arrays: Callable[..., Any] | None
    many: bool = False  # whether it takes any number of arguments, computed two at a time
    arguments: int = 1  # otherwise, how many it takes
    reserved: bool = True  # if not, its name is an ordinary one except before a bracket
    internal: bool = False  # whether only the compiler introduces it, for accuracy near 0


def _log1p(z: Any) -> Any:
    """log(1 + z) for a complex step, where NumPy's own loses a tiny real part."""
    return np.log1p(z.real) + 1j * z.imag / (1 + z.real) if np.iscomplexobj(z) else np.log1p(z)


def _abs(x: sp.Expr) -> sp.Expr:
    """|x| as a Max, whose corner every method already knows how to treat."""
    return sp.Max(x, -x)


TABLE = (
    Function("exp", sp.exp, math.exp, np.exp),
    Function("log", sp.log, math.log, np.log),
    Function("sqrt", sp.sqrt, None, None),  # a power
    Function("sin", sp.sin, math.sin, np.sin),
    Function("cos", sp.cos, math.cos, np.cos),
    Function("Min", sp.Min, min, np.minimum, many=True),
    Function("Max", sp.Max, max, np.maximum, many=True),
    Function("Piecewise", sp.Piecewise, None, None, many=True),  # a conditional expression
    Function("ln", sp.log, None, None, reserved=False),
    Function("log10", lambda x: sp.log(x, 10), None, None, reserved=False),
    Function("tanh", sp.tanh, math.tanh, np.tanh, reserved=False),
    Function("abs", _abs, None, None, reserved=False),
    Function("floor", _steps.floor, _steps.floor_of_floats, _steps.floor_of_arrays, reserved=False),
    Function(
        "mod", _steps.mod, _steps.mod_of_floats, _steps.mod_of_arrays, arguments=2, reserved=False
    ),
    Function("min", sp.Min, None, None, many=True, reserved=False),
    Function("max", sp.Max, None, None, many=True, reserved=False),
    Function("expm1", expm1, math.expm1, np.expm1, internal=True),
    Function("log1p", log1p, math.log1p, _log1p, internal=True),
)

WRITTEN = {f.name: f for f in TABLE if not f.internal}  # by the name that a reader types
COMPUTED = {f.symbolic: f for f in TABLE if f.on_floats}  # by SymPy's class
FUNCTIONS = {name: f.symbolic for name, f in WRITTEN.items() if not f.many and f.arguments == 1}
RESERVED = {"t", *[name for name, f in WRITTEN.items() if f.reserved]}
ADOPTED = {sp.Abs: _abs, sp.floor: _steps.floor, sp.Mod: _steps.mod}  # SymPy's own, and ours


def known_functions() -> str:
    """A sentence that lists what a reader may write."""
    return f"The functions are {', '.join(sorted(WRITTEN))}."
