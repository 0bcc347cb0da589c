"""The right-hand side f of x' = f(x), compiled into the function that LSODA calls.

A run makes hundreds of calls of that function, so it is written out as one piece of Python.
"""

from collections.abc import Callable
from itertools import compress
from typing import Any

import numpy as np
import sympy as sp

from ...core.expressions.compiler import Array, Printer, define, shared_parts
from ...core.expressions.parser import TIME
from ...core.model import Model
from ._logarithms import WITHOUT_UNDERFLOW, RightHandSide, wide_exp
from .regrowth import can_regrow


class TooSmall(Exception):
    """A compartment that can regrow has become so small that it needs logarithms."""


def compile_right_hand_side(model: Model, tiny: bool) -> Callable[..., Any]:
    """Return a function of (p, depths, origin, early, late, TooSmall) that makes f(y, s).

    Here s is the time since `origin`, and the rates are read at a time that is kept between `early`
    and `late`. `depths` has, for each compartment that can regrow, the size below which f raises
    TooSmall, or 0 if it never does. If `tiny` is true, the sizes may be mpmath numbers that no
    float can hold.
    """
    parts, derivatives = shared_parts(list(model.rhs.values()))
    parameters = sp.symbols(model.parameters)
    symbols = [*model.states, *parameters, TIME, *[name for name, _ in parts]]
    name = {symbol: f"v{i}" for i, symbol in enumerate(symbols)}
    write, t = Printer(name).doprint, name[TIME]
    watched = [name[x] for x in compress(model.states, can_regrow(model))]
    body = [f"[{', '.join(name[x] for x in model.states)}] = y.tolist()"]
    body += [f"if {x} < depth_{x} and {x} > -depth_{x}: raise TooSmall" for x in watched]
    if model.uses_time:
        body += [
            f"{t} = origin + s",
            f"{t} = early if {t} < early else late if {t} > late else {t}",
        ]
    body += [f"{name[symbol]} = {write(part)}" for symbol, part in parts]
    make = define([
        "def f(p, depths, origin, early, late, TooSmall):",
        f"    [{', '.join(name[x] for x in parameters)}] = p",
        f"    [{', '.join(f'depth_{x}' for x in watched)}] = depths",
        "    def rhs(y, s):",
        *[f"        {line}" for line in body],
        f"        return [{', '.join(map(write, derivatives))}]",
        "    return rhs",
    ])  # fmt: skip
    if tiny:
        make.__globals__.update(WITHOUT_UNDERFLOW)
    elif _divides_by_an_exponential(model):
        make.__globals__["exp"] = wide_exp
    return make


def _divides_by_an_exponential(model: Model) -> bool:
    """Return True for a rate such as 1/(1 + exp(-k t)), which is finite where exp overflows."""
    powers = {power for rate in model.rates for power in rate.atoms(sp.Pow)}
    return any(power.exp.is_negative and power.base.has(sp.exp) for power in powers)


def holding_at_zero(absent: Array, rhs: RightHandSide) -> RightHandSide:
    """Return the equations with the `absent` compartments held at exactly 0.

    Otherwise the solver's rounding could start an epidemic of a strain that was never there. If one
    of them starts to fill, its size is at first too small for a relative error.
    """
    present, places = 1.0 * ~absent, np.flatnonzero(absent).tolist()

    def held(y: Array, s: float) -> list[float]:
        derivatives = rhs(y * present, s)
        for i in places:
            if abs(derivatives[i]) > 0:
                raise TooSmall
        return derivatives

    return held
