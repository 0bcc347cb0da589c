"""A formula multiplied out, so that its spellings all give the same terms.

A *monomial* here is a product with no bracket in its numerator, such as beta*S*I/(K + I). Brackets
are multiplied out and denominators are factorised. A common denominator is then divided out, so
that (beta*S*I - gamma*I*(S + I))/(S + I) has the monomials of beta*S*I/(S + I) - gamma*I.
"""

from collections.abc import Collection, Iterable
from functools import lru_cache
from statistics import mode

import sympy as sp

from ..expressions.forms import is_difference
from .terms import Products, products

LONGEST_FACTORISED = 60  # A denominator with more terms is left as it is.
HIGHEST_OPENED = 4  # A bracket to a higher power is left as it is.


def monomials(formula: sp.Expr, states: Collection[sp.Symbol]) -> Products:
    """Return the monomials of a formula, each with the number that multiplies it."""
    found = products(_with_plain_factors(formula))
    while True:
        before = dict(found)
        for monomial in before:
            for denominator in _denominators(monomial):
                if monomial in found:
                    _divide_out(found, monomial, denominator, states)
        if found == before:
            return found


def add_to(total: Products, more: Products, times: sp.Expr = sp.S.One) -> None:
    """Add a multiple of `more` to `total`, and drop the monomials that cancel."""
    for monomial, number in more.items():
        total[monomial] = total.get(monomial, sp.S.Zero) + times * number
        if not total[monomial]:
            del total[monomial]


def as_sum(terms: Products) -> sp.Expr:
    """Return the formula that has these monomials."""
    return sp.Add(*[number * monomial for monomial, number in terms.items()])


def powers(monomial: sp.Expr) -> dict[sp.Expr, int]:
    """Return each factor of a monomial with its whole exponent. Numbers are left out."""
    found = {}
    for factor in sp.Mul.make_args(monomial):
        if factor.is_Pow and factor.exp.is_Integer:
            found[factor.base] = int(factor.exp)
        elif not factor.is_Number:
            found[factor] = 1
    return found


def degree(monomial: sp.Expr) -> int:
    """Return the number of factors in a monomial, above the line and below it."""
    return sum(map(abs, powers(monomial).values()))


def infected_degree(monomial: sp.Expr, infected: Collection[str]) -> int:
    """Return the number of infected compartments that are multiplied together in a monomial."""
    return sum(k for x, k in powers(monomial).items() if x.is_Symbol and x.name in infected)


def in_order(terms: Iterable[sp.Expr]) -> list[sp.Expr]:
    """Return the monomials, with those of fewest factors first, in the same order on every run."""
    return sorted(
        terms, key=lambda m: (degree(m), sorted(x.name for x in m.args or [m] if x.is_Symbol))
    )


def divides(divisor: sp.Expr, monomial: sp.Expr) -> bool:
    """Return True if the monomial has every factor of the divisor, whatever their numbers."""
    has = powers(monomial)
    return all(has.get(base, 0) / power >= 1 for base, power in powers(divisor).items())


def _with_plain_factors(e: sp.Expr) -> sp.Expr:
    """Return the formula with its denominators factorised, and low powers of sums expanded."""
    if e.is_Add or e.is_Mul:
        factors = [_with_plain_factors(arg) for arg in e.args]
        return e if tuple(factors) == e.args else e.func(*factors)
    if e.is_Pow and e.base.is_Add and e.exp.is_Integer:
        if e.exp < 0:
            return sp.Mul(*[factor**e.exp for factor in _factors(e.base)])
        if e.exp <= HIGHEST_OPENED:
            return as_sum(products(sp.Mul(*[e.base] * int(e.exp), evaluate=False)))
    return e


@lru_cache(maxsize=1024)
def _factors(denominator: sp.Expr) -> tuple[sp.Expr, ...]:
    """Return the factors of a denominator, without turning one such as 1 - p into p - 1."""
    if is_difference(denominator):
        return (sp.S.NegativeOne, -denominator) if -1 in denominator.args else (denominator,)
    is_linear = all(term.as_coeff_Mul()[1].is_Atom for term in denominator.args)
    if is_linear or len(denominator.args) > LONGEST_FACTORISED or denominator.atoms(sp.Function):
        return tuple(denominator.primitive())
    return tuple(sp.Mul.make_args(sp.factor(denominator)))


def _denominators(monomial: sp.Expr) -> list[sp.Expr]:
    return [base for base, power in powers(monomial).items() if base.is_Add and power < 0]


def _divide_out(
    found: Products, monomial: sp.Expr, denominator: sp.Expr, states: Collection[sp.Symbol]
) -> None:
    """Replace q*d1/D + q*d2/D + ... by q, where D = d1 + d2 + ... and the monomial is q*d1/D.

    A half-saturation constant is always divided out, so that K/(K + I) becomes 1 - I/(K + I).
    Otherwise every one of the terms q*d/D must be there, and those of highest power are removed.
    """
    terms, constant = _terms_of(denominator), _half_saturation(denominator, states)
    first = next(iter(terms)) if constant is None else constant
    if not divides(first, monomial):
        return
    quotient = monomial / first
    if constant is not None:
        times = found[monomial] / terms[first]
    elif all(quotient * term in found for term in terms):
        highest = {term: max([0, *powers(quotient * term).values()]) for term in terms}
        top = max(highest.values())
        times = mode(found[quotient * t] / terms[t] for t in terms if highest[t] == top)
    else:
        return
    add_to(found, {quotient * term: number for term, number in terms.items()}, -times)
    add_to(found, {quotient * denominator: times})


_terms_of = lru_cache(maxsize=1024)(products)


def _half_saturation(denominator: sp.Expr, states: Collection[sp.Symbol]) -> sp.Expr | None:
    """Return K for a denominator such as K + I or K**2 + I**2, and otherwise None."""
    terms = _terms_of(denominator)
    if len(terms) != 2:
        return None
    for constant, other in (list(terms), list(terms)[::-1]):
        own, others = constant.free_symbols, other.free_symbols
        if (
            own
            and others
            and not any(x in states for x in own)
            and all(x in states for x in others)
        ):
            return constant
    return None
