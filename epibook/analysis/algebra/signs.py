"""Finding the sign of a formula whose symbols are all positive, from its form alone.

There are two questions. `sign` asks whether the formula is always positive or always negative.
`conditions` asks what must be assumed about the parameters to make it non-negative, and returns the
assumptions that its proof used. Both give up, with None, where the form does not settle the matter.
"""

from collections.abc import Callable, Collection, Iterable
from typing import Any

import sympy as sp
from sympy.polys.rings import PolyElement

from ...core.deadline import within
from ...core.expressions.functions import WAVES

Conditions = frozenset[sp.Expr]  # expressions in the parameters, each assumed to be >= 0
NONE: Conditions = frozenset()
PATIENCE = 3  # seconds


def sign(e: sp.Expr, of_polynomial: Callable[[sp.Expr], int | None]) -> int | None:
    """Return 1 or -1 if e has that sign whenever its symbols are positive, and otherwise None.

    The result is 0 if e is identically 0. A polynomial with terms of both signs is passed to
    `of_polynomial`, which can use whatever more is assumed about the symbols.
    """
    if e.is_number:
        return int(sp.sign(e))
    if e.is_Symbol or isinstance(e, sp.exp):
        return 1
    if e.is_Pow:
        base = sign(e.base, of_polynomial)
        if e.exp.is_Integer and base:
            return int(base ** abs(e.exp))
        return 1 if base == 1 else None
    if not (e.is_Add or e.is_Mul):
        return None
    signs = [sign(part, of_polynomial) for part in e.args]
    if e.is_Mul:
        return None if None in signs else int(sp.Mul(*signs))
    if len(set(signs)) == 1 and signs[0]:
        return signs[0]
    if e.is_polynomial():
        return of_polynomial(e)
    if not e.is_rational_function():
        return None
    above, below = (sign(part, of_polynomial) for part in sp.fraction(sp.together(e)))
    return above * below if above is not None and below else None


def _sign_of_rational(c: sp.Rational) -> int:
    return 1 if c > 0 else -1


def sign_of_coefficients(
    f: PolyElement, sign_of: Callable[[Any], int | None] = _sign_of_rational
) -> int | None:
    """Return 1 or -1 if all the coefficients of the polynomial f have that sign, or else None.

    The coefficients are rational numbers, unless `sign_of` is given to find their signs.
    """
    signs = set(map(sign_of, f.values()))
    return signs.pop() if signs in ({1}, {-1}) else None


def conditions(e: sp.Expr, states: Collection[sp.Symbol]) -> Conditions | None:
    """Return conditions on the parameters under which e >= 0 at every state, or None.

    Each condition is an expression that must be non-negative. For (1 - p)*xi*E the answer is {1 -
    p}. The conditions are sufficient, but need not be necessary.
    """
    found = _by_form(e, states)
    if found is None:
        found = within(PATIENCE, lambda: _by_coefficients(e, states))
    return found


def weakest(e: sp.Expr, states: Collection[sp.Symbol]) -> Conditions | None:
    """Return `conditions`, but keep a whole coefficient such as (1 - p)*(1 - q) as one."""
    found = []
    for part, weight in coefficients(e, states).items():
        proof = _by_form(weight, states)
        never = weight.is_number or _by_form(-weight, states) == NONE
        whole = proof if proof == NONE or never else frozenset([sp.factor_terms(weight)])
        found += [_by_form(part, states), whole]
    return _all(found)


def has_one_sign(e: sp.Expr, states: Collection[sp.Symbol]) -> bool:
    """Return True if the form of e shows that it is non-negative, for suitable parameters."""
    return _by_form(e, states) is not None


def at_zero(
    e: sp.Expr, empty: Iterable[sp.Symbol], positive: Collection[sp.Symbol] = ()
) -> sp.Expr:
    """Return e with the `empty` symbols set to 0, using the signs of the other symbols.

    Those are non-negative, so Min(0, cap) is 0. The `positive` symbols are strictly positive, which
    also settles 0**q and the condition 0 < cap.
    """
    e = e.xreplace(dict.fromkeys(empty, sp.S.Zero))
    unsettled = e.has(sp.Min, sp.Max, sp.Piecewise, sp.Heaviside)
    if not unsettled and not any(power.base == 0 for power in e.atoms(sp.Pow)):
        return e
    signed = {
        x: sp.Dummy(positive=True) if x in positive else sp.Dummy(nonnegative=True)
        for x in e.free_symbols
    }
    return e.xreplace(signed).xreplace({dummy: x for x, dummy in signed.items()})


def just_above(e: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Return the form that e takes for small x > 0, if a Piecewise, Min or Max switches at x = 0.

    If g(0) = 0, the sign of g(x) for small x > 0 is that of g'(0). If that is 0 too, the result is
    NaN.
    """

    def ties(part: sp.Expr) -> bool:
        is_choice = isinstance(part, sp.Min | sp.Max) and part.has(x)
        return is_choice and len({arg.xreplace({x: sp.S.Zero}) for arg in part.args}) == 1

    e = e.replace(ties, lambda choice: choice.rewrite(sp.Piecewise))
    settled = {}
    for test in e.atoms(sp.Rel):
        gap = test.lhs - test.rhs
        if gap.has(x) and gap.xreplace({x: sp.S.Zero}).is_zero:
            slope = gap.diff(x).xreplace({x: sp.S.Zero})
            if slope.is_zero or slope.has(sp.nan, sp.zoo):
                return sp.nan
            settled[test] = test.func(slope, 0)
    return e.xreplace(settled)


def as_inequality(e: sp.Expr) -> sp.Rel:
    """Return the condition e >= 0 without minus signs, so that 1 - p becomes p <= 1."""
    terms = sp.Add.make_args(e)
    smaller = -sp.Add(*[term for term in terms if term.could_extract_minus_sign()])
    return sp.Le(smaller, e + smaller, evaluate=False)


def coefficients(e: sp.Expr, states: Collection[sp.Symbol]) -> dict[sp.Expr, sp.Expr]:
    """Return e as a sum, in the form {formula in the states: its coefficient}."""
    result: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(e):
        outer, inner = term.as_independent(*states, as_Add=False)
        factors = list(sp.Mul.make_args(inner))
        bracket = next((f for f in factors if f.is_Add), None)
        parts = {inner: sp.S.One}
        if bracket is not None:
            factors.remove(bracket)
            parts = coefficients(sp.Add(*[sp.Mul(x, *factors) for x in bracket.args]), states)
        for part, weight in parts.items():
            result[part] = result.get(part, sp.S.Zero) + outer * weight
    return {part: weight for part, weight in result.items() if sp.expand(weight) != 0}


def _all(found: Iterable[Conditions | None]) -> Conditions | None:
    """Return the union of some sets of conditions, or None if any of the proofs failed."""
    listed = list(found)
    return None if None in listed else NONE.union(*[c for c in listed if c])


def _by_coefficients(e: sp.Expr, states: Collection[sp.Symbol]) -> Conditions | None:
    """Return conditions for e >= 0, found after collecting like terms in the states."""
    parts = coefficients(e, states).items()
    return _all(_by_form(x, states) for pair in parts for x in pair)


def _by_form(e: sp.Expr, states: Collection[sp.Symbol]) -> Conditions | None:
    """Return conditions for e >= 0, built from those for its parts, by one rule for each form."""
    if e.is_number:
        return NONE if e.is_nonnegative else None
    if e.is_Symbol or isinstance(e, sp.exp) or (e.is_Pow and e.exp.is_even):
        return NONE
    if e.is_Pow:
        return _by_form(e.base, states)
    if isinstance(e, sp.log):
        return _by_form(e.args[0] - 1, states)
    if isinstance(e, sp.Piecewise):  # every piece
        return _all(_by_form(value, states) for value, _ in e.args)
    if isinstance(e, sp.Min):  # every argument
        return _all(_by_form(x, states) for x in e.args)
    if isinstance(e, sp.Max):  # any argument, so the one that needs least
        proofs = [c for c in (_by_form(x, states) for x in e.args) if c is not None]
        return min(proofs, key=len, default=None)
    if e.is_Mul:
        return _of_product(e, states)
    return _of_sum(e, states) if e.is_Add else None


def _of_product(e: sp.Expr, states: Collection[sp.Symbol]) -> Conditions | None:
    """Return conditions under which every factor is non-negative.

    A leading minus sign must be absorbed by one of the brackets, as in -(p - 1)*E.
    """
    if not e.args[0].is_negative:
        return _all(_by_form(factor, states) for factor in e.args)
    for bracket in (factor for factor in e.args if factor.is_Add):
        if (rest := _by_form(-e / bracket, states)) is not None:
            return _all([_by_form(-bracket, states), rest])
    return None


def _of_sum(e: sp.Expr, states: Collection[sp.Symbol]) -> Conditions | None:
    """Return conditions under which a sum is non-negative.

    Either each term is non-negative, or a lower bound on the sum is, or the sum involves no state
    and is itself the condition.
    """
    termwise = _all(_by_form(term, states) for term in e.args)
    if termwise and any(term.could_extract_minus_sign() for term in e.args):
        # In 1 - (1 - u)*p the second term is meant to be taken away. Do not ask for 1 <= u.
        if not e.has(*states):
            return frozenset([e])
        if len(coefficients(e, states)) < len(e.args):
            return _by_coefficients(e, states)
    if termwise is not None:
        return termwise
    bounds = [_at_its_least(term, states) for term in e.args]
    if None in bounds:
        return None
    if sp.Add(*bounds) != e:
        return _by_form(sp.Add(*bounds), states)
    never_positive = all(_by_form(-term, states) is not None for term in e.args)
    return None if e.has(*states) or never_positive else frozenset([e])


def _at_its_least(term: sp.Expr, states: Collection[sp.Symbol]) -> sp.Expr | None:
    """Return a lower bound on a term, such as -a for a*cos(t), and also for -a*exp(-t).

    The result is None if the sign of such a coefficient a is not known.
    """
    sign = -1 if term.could_extract_minus_sign() else 1
    factors = sp.Mul.make_args(term)
    if waves := [f for f in factors if isinstance(f, WAVES)]:
        size = sign * term / sp.Mul(*waves)
        return -size if _by_form(size, states) == NONE else None

    def decays(factor: sp.Expr) -> bool:
        return isinstance(factor, sp.exp) and _by_form(-factor.args[0], states) == NONE

    if sign < 0 and _by_form(-term, states) == NONE:
        return sp.Mul(*[factor for factor in factors if not decays(factor)])
    return term


def is_affine(e: sp.Expr, states: Collection[sp.Symbol]) -> bool:
    """Return True if e has the form a.x + b in the states x."""
    e = sp.sympify(e)
    if e.is_Symbol or not e.has(*states):
        return True
    if e.is_Mul and sum(factor.has(*states) for factor in e.args) > 1:
        return False
    return (e.is_Add or e.is_Mul) and all(is_affine(x, states) for x in e.args)
