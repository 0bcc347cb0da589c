"""The function that LSODA calls.

A run is some hundreds of calls of that function, so it is written out as one piece of Python.
"""

from collections.abc import Callable
from itertools import compress
from typing import Any

import sympy as sp

from ...core.expressions.compiler import Printer, define, shared_parts
from ...core.expressions.parser import TIME
from ...core.model import Model
from ._logarithms import WITHOUT_UNDERFLOW, wide_exp
from .regrowth import can_regrow


class TooDeep(Exception):
    """A compartment that can regrow has fallen below its depth."""


def slope_maker(model: Model, tiny: bool) -> Callable[..., Any]:
    """A function of (p, depths, origin, early, late, TooDeep) that makes x'(y, s).

    s is the time since `origin`, which is kept from `early` to `late`. There is a depth for each
    compartment that can regrow, or 0 if it is not watched. If `tiny` is true, the sizes may be
    mpmath numbers that no float can hold.
    """
    parts, slopes = shared_parts(list(model.rhs.values()))
    parameters = sp.symbols(model.parameters)
    symbols = [*model.states, *parameters, TIME, *[name for name, _ in parts]]
    name = {symbol: f"v{i}" for i, symbol in enumerate(symbols)}
    write, t = Printer(name).doprint, name[TIME]
    watched = [name[x] for x in compress(model.states, can_regrow(model))]
    body = [f"[{', '.join(name[x] for x in model.states)}] = y.tolist()"]
    body += [f"if {x} < depth_{x} and {x} > -depth_{x}: raise TooDeep" for x in watched]
    if model.uses_time:
        body += [
            f"{t} = origin + s",
            f"{t} = early if {t} < early else late if {t} > late else {t}",
        ]
    body += [f"{name[symbol]} = {write(part)}" for symbol, part in parts]
    make = define([
        "def f(p, depths, origin, early, late, TooDeep):",
        f"    [{', '.join(name[x] for x in parameters)}] = p",
        f"    [{', '.join(f'depth_{x}' for x in watched)}] = depths",
        "    def slope(y, s):",
        *[f"        {line}" for line in body],
        f"        return [{', '.join(map(write, slopes))}]",
        "    return slope",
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
