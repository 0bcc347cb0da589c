"""Bounds on a formula over an interval of time, by interval arithmetic.

Each subexpression gets a lower and an upper bound from those of its own arguments. The bounds may
be loose, but they always hold, and they tighten as the interval shrinks.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp

from ..core.errors import ModelError
from ..core.expressions.compiler import Array
from ..core.expressions.functions import COMPUTED, INCREASING
from ..core.expressions.parser import TIME
from ..core.expressions.step_functions import mod
from ..core.model import Model

SAFETY = 1 + 1e-12  # An upper bound is multiplied by this, to cover its rounding error.

Range = tuple[Any, Any]  # The lower and the upper bound are each a number or an array.


def enclosures(model: Model, formulas: Sequence[sp.Expr]) -> Callable[..., tuple[Array, Array]]:
    """Return a function of (x, p, first day, last day) that gives lower and upper bounds.

    Each has a row for each formula, and a column for each pair of days.
    """

    def make() -> tuple[list[sp.Expr], Callable[..., Array]]:
        constant = list(dict.fromkeys(part for e in formulas for part in _constant_parts(e)))
        return constant, model.function(constant)

    constant, function = model.derived(("constant parts", *formulas), make)

    def bounds(x: Array, p: Array, first: Array, last: Array) -> tuple[Array, Array]:
        values = function(x, p, [first])
        known: dict[sp.Basic, Range] = {e: (v, v) for e, v in zip(constant, values, strict=True)}
        known[TIME] = first, last
        with np.errstate(all="ignore"):
            lows, highs = zip(*[_range(e, known) for e in formulas], strict=True)
        return np.array(lows), np.array(highs)

    return bounds


def ceilings(model: Model) -> Callable[[Array, Array, Array, Array], Array]:
    """Return a function of (x, p, first day, last day) that gives an upper bound on every rate.

    Its result has a row for each flow and a column for each run.
    """
    bounds = enclosures(model, model.rates)
    return lambda x, p, first, last: SAFETY * bounds(x, p, first, last)[1]


def _constant_parts(e: sp.Basic) -> list[sp.Expr]:
    """Return the largest subexpressions that do not depend on the time."""
    if isinstance(e, sp.Expr) and not e.has(TIME):
        return [e]
    return [part for arg in e.args for part in _constant_parts(arg)]


def _range(e: sp.Basic, known: dict[sp.Basic, Range]) -> Range:
    """Return the bounds on a subexpression, and remember them in `known`."""
    if e not in known:
        known[e] = _of_pieces(e, known) if isinstance(e, sp.Piecewise) else _of_call(e, known)
    return known[e]


def _of_call(e: sp.Basic, known: dict[sp.Basic, Range]) -> Range:
    """Return the bounds on a sum, a product, a power or a function of bounded arguments."""
    parts = [_range(arg, known) for arg in e.args]
    lows, highs = zip(*parts, strict=True)
    if e.is_Add:
        return sum(lows), sum(highs)
    if e.is_Mul:
        return reduce(_times, parts)
    if e.is_Pow:
        return _power(*parts)
    if isinstance(e, sp.sin | sp.cos):
        phase = np.pi / 2 if isinstance(e, sp.sin) else 0.0
        return _cosine(lows[0] - phase, highs[0] - phase)
    if isinstance(e, mod):
        low, high = np.floor(_times(parts[0], _power(parts[1], (-1, -1))))
        taken = _times(parts[1], (low, high))
        return (
            np.maximum(lows[0] - taken[1], np.minimum(lows[1], 0)),
            np.minimum(highs[0] - taken[0], np.maximum(highs[1], 0)),
        )
    if isinstance(e, INCREASING):
        f: Any = COMPUTED[type(e)].on_arrays
        return (reduce(f, lows), reduce(f, highs)) if len(parts) > 1 else (f(*lows), f(*highs))
    raise ModelError(f"{e} cannot be bounded over time. Give it as a Series.")


def _times(a: Range, b: Range) -> Range:
    """Return the bounds on a product. Zero times infinity counts as zero."""
    corners = [np.where((x == 0) | (y == 0), 0.0, x * y) for x in a for y in b]
    return reduce(np.minimum, corners), reduce(np.maximum, corners)


def _power(base: Range, exponent: Range) -> Range:
    """Return the bounds on a power.

    A power is monotone in each argument except at a base of 0, where it may have a pole.
    """
    whole = (exponent[0] == exponent[1]) & (exponent[0] % 1 == 0)
    low, high = np.broadcast_arrays(*base)
    low = np.where(whole, low, np.maximum(low, 0))
    bases = [low, high, np.clip(0.0, low, high)]
    corners = [np.power(x, y) for x in bases for y in exponent]
    pole = (low < 0) & (high >= 0) & (exponent[0] < 0)
    return np.where(pole, -np.inf, reduce(np.minimum, corners)), reduce(np.maximum, corners)


def _cosine(low: Array, high: Array) -> Range:
    """Return the bounds on the cosine of an angle between `low` and `high`."""

    def passes(angle: float) -> Array:
        return np.floor((high - angle) / (2 * np.pi)) > np.floor((low - angle) / (2 * np.pi))

    ends = np.cos(low), np.cos(high)
    return np.where(passes(np.pi), -1, np.minimum(*ends)), np.where(passes(0), 1, np.maximum(*ends))


def _of_pieces(e: sp.Piecewise, known: dict[sp.Basic, Range]) -> Range:
    """Return the bounds on a Piecewise.

    A piece counts if its condition may hold, unless an earlier condition certainly does.
    """
    low, high, settled = np.array(np.inf), np.array(-np.inf), np.False_
    for value, test in e.args:
        surely, maybe = _truth(test, known)
        least, most = _range(value, known)
        low = np.where(maybe & ~settled, np.minimum(low, least), low)
        high = np.where(maybe & ~settled, np.maximum(high, most), high)
        settled = settled | surely
    return low, high


def _truth(test: sp.Basic, known: dict[sp.Basic, Range]) -> Range:
    """Return whether a condition certainly holds throughout, and whether it may ever hold."""
    if test is sp.true:
        return np.True_, np.True_
    if isinstance(test, sp.And | sp.Or):
        join = np.logical_and if isinstance(test, sp.And) else np.logical_or
        surely, maybe = zip(*[_truth(arg, known) for arg in test.args], strict=True)
        return reduce(join, surely), reduce(join, maybe)
    if not isinstance(test, sp.Lt | sp.Le | sp.Gt | sp.Ge):
        return np.False_, np.True_
    lesser, greater = _range(test.lts, known), _range(test.gts, known)
    below = np.less_equal if "=" in test.rel_op else np.less
    return below(lesser[1], greater[0]), below(lesser[0], greater[1])
