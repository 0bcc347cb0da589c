"""What can be read from the form of a formula, with no algebra and no values.

>>> from epibook import parse
>>> has_minus(parse("beta*exp(-k*t)")), has_minus(parse("(1 - u)*beta"))
(False, True)
>>> factored_sum([parse("2*beta*S*I"), parse("beta*S*A")])
S*beta*(A + 2*I)
"""

from collections.abc import Sequence

import sympy as sp

from .functions import SIGNED


def has_minus(formula: sp.Basic) -> bool:
    """Return True unless the form shows that the formula is not negative when no symbol is.

    A minus sign in an exponent does not count. A function such as log or cos does.
    """
    if isinstance(formula, sp.exp):
        return False
    if isinstance(formula, sp.Pow):
        return has_minus(formula.base)
    if isinstance(formula, SIGNED):
        return True
    return bool(formula.is_Number and formula.is_negative) or any(map(has_minus, formula.args))


def is_subtracted(term: sp.Expr) -> bool:
    """Return True if the number in front of a product is negative."""
    return bool(term.as_coeff_Mul()[0] < 0)


def is_difference(formula: sp.Basic) -> bool:
    """Return True if the formula is a sum in which some terms are added and others subtracted."""
    return bool(formula.is_Add) and len(set(map(is_subtracted, formula.args))) == 2


def factored_sum(terms: Sequence[sp.Expr]) -> sp.Expr:
    """Return the sum of the terms, with their common factors, other than numbers, taken outside.

    Unlike SymPy's `factor_terms`, this leaves the inside of every factor as it was written.
    """
    factors = [sp.Mul.make_args(term) for term in terms]
    common = [f for f in factors[0] if not f.is_number and all(f in own for own in factors)]
    remainders = [sp.Mul(*[f for f in own if f not in common]) for own in factors]
    return sp.Mul(*common, sp.Add(*remainders))
