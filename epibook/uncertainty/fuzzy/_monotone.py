"""Proving that a rate only rises, or only falls, as one of its parameters crosses its range."""

from collections.abc import Collection, Mapping

import sympy as sp

from ...analysis.algebra.signs import conditions
from ...core.deadline import within

Box = Mapping[sp.Symbol, tuple[sp.Expr, sp.Expr]]  # It gives the range of every parameter.
PATIENCE = 3  # Factorising may take this many seconds.


def direction(rate: sp.Expr, parameter: sp.Symbol, box: Box) -> int | None:
    """Return 1 if the rate is non-decreasing in a parameter, -1 if non-increasing, or None.

    None means that neither was proved. The result holds for all parameters in the box, and all
    non-negative states and times. The proof is that the rate has no jump or pole there, and that
    its derivative has one sign.
    """
    if any(test.has(parameter) for test in rate.atoms(sp.Rel)):
        return None
    divisors = [e.base for e in rate.atoms(sp.Pow) if e.exp.is_negative and e.base.has(parameter)]
    if any(_sign(divisor, box) is None for divisor in divisors):
        return None
    derivative = rate.diff(parameter)
    # The derivative of a Min or a Max has a Heaviside step, which is 0 or 1, and so non-negative.
    steps = {step: sp.Dummy() for step in derivative.atoms(sp.Heaviside)}
    return _sign(derivative.xreplace(steps), box)


def _sign(e: sp.Expr, box: Box) -> int | None:
    """Return 1 if e >= 0 is proved on the box, -1 if e <= 0 is, and otherwise None."""
    negative = {x: -x for x, (low, _) in box.items() if low < 0 and e.has(x)}
    if any(box[x][1] > 0 for x in negative):
        return None
    e = e.xreplace(negative)  # Now every symbol stands for a non-negative number.
    box = {x: (-high, -low) if x in negative else (low, high) for x, (low, high) in box.items()}
    states = e.free_symbols - set(box)
    return _sign_by_intervals(e, states, box) or within(
        PATIENCE, lambda: _sign_by_intervals(sp.factor(e), states, box)
    )


def _sign_by_intervals(e: sp.Expr, states: Collection[sp.Symbol], box: Box) -> int | None:
    """Return the sign of e, if interval arithmetic proves the conditions that its form needs."""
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
        signs = [_sign_by_intervals(factor, states, box) for factor in e.args]
        return None if None in signs else (-1) ** signs.count(-1)
    return None
