"""Proving that a rate only rises, or only falls, as one of its parameters crosses its range."""

from collections.abc import Collection, Mapping

import sympy as sp

from ...analysis.algebra.signs import conditions
from ...core.deadline import within

Box = Mapping[sp.Symbol, tuple[sp.Expr, sp.Expr]]  # the range of every parameter
PATIENCE = 3  # seconds


def direction(rate: sp.Expr, parameter: sp.Symbol, box: Box) -> int | None:
    """+1 if the rate never falls as the parameter rises, -1 if it never rises, None if unproved.

    The answer holds for all parameters in the box, and all non-negative states and times. The
    proof is that the rate has no jump or pole there, and that its derivative has one sign.
    """
    if any(test.has(parameter) for test in rate.atoms(sp.Rel)):
        return None
    divisors = [e.base for e in rate.atoms(sp.Pow) if e.exp.is_negative and e.base.has(parameter)]
    if any(_sign(divisor, box) is None for divisor in divisors):
        return None
    slope = rate.diff(parameter)
    steps = {step: sp.Dummy() for step in slope.atoms(sp.Heaviside)}  # from Min and Max: 0 or 1
    return _sign(slope.xreplace(steps), box)


def _sign(e: sp.Expr, box: Box) -> int | None:
    negative = {x: -x for x, (low, _) in box.items() if low < 0 and e.has(x)}
    if any(box[x][1] > 0 for x in negative):
        return None
    e = e.xreplace(negative)  # now every symbol stands for a non-negative number
    box = {x: (-high, -low) if x in negative else (low, high) for x, (low, high) in box.items()}
    states = e.free_symbols - set(box)
    return _evident(e, states, box) or within(PATIENCE, lambda: _evident(sp.factor(e), states, box))


def _evident(e: sp.Expr, states: Collection[sp.Symbol], box: Box) -> int | None:
    """The sign that the form of e shows, once interval arithmetic has settled each bracket."""
    ranges = {x: sp.AccumBounds(*ends) for x, ends in box.items()}

    def never_negative(part: sp.Expr) -> bool:
        found = part.xreplace(ranges)
        least = found.min if isinstance(found, sp.AccumBounds) else found
        return bool(least.is_number and least.is_nonnegative)

    for sign in (1, -1):
        needs = conditions(sign * e, states)
        if needs is not None and all(map(never_negative, needs)):
            return sign
    if e.is_Mul:
        signs = [_evident(factor, states, box) for factor in e.args]
        return None if None in signs else (-1) ** signs.count(-1)
    return None
