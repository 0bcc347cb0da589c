"""Factoring a formula so that its signs can be read off.

SymPy would write -(mu p - mu - theta). If p is known to be a fraction, we prefer mu (1 - p) +
theta, in which every term is evidently positive. This changes only the form, and never the value.
"""

from collections.abc import Collection, Iterable

import sympy as sp

from ...core.expressions.forms import has_minus

MAX_OPERATIONS = 200  # a longer formula is left as it is
SMALL = sp.Rational(1, 1000)  # a value of a fraction, at which 1 - p - q is positive


def fractions_in(formulas: Iterable[sp.Expr], states: Collection[sp.Symbol] = ()) -> set[sp.Symbol]:
    """Return the symbols that are subtracted from 1, as p is in (1 - p) mu and in mu - p mu."""
    found = set()
    for total in {total for e in formulas for total in e.atoms(sp.Add) if has_minus(total)}:
        for bracket in sp.Mul.make_args(sp.factor_terms(total)):
            one, rest = bracket.as_coeff_Add()
            if abs(one) == 1 and not rest.has(*states):
                terms = sp.Add.make_args(one * rest)
                found |= {x for t in terms if t.could_extract_minus_sign() for x in t.free_symbols}
    return found


def factored(e: sp.Expr, fractions: Collection[sp.Symbol]) -> sp.Expr:
    """Return e as a product whose factors have positive terms, as far as that is possible."""
    if sp.count_ops(e) > MAX_OPERATIONS or not e.is_rational_function():
        return positive_terms(e, fractions)
    return positive_terms(sp.factor(e), fractions)


def positive_terms(e: sp.Expr, fractions: Collection[sp.Symbol]) -> sp.Expr:
    """Return the product e with the sign of each factor chosen to make its terms positive."""
    if sp.count_ops(e) > MAX_OPERATIONS or not has_minus(e):
        return e
    factors: list[tuple[sp.Expr, sp.Expr]] = []
    sign, open_signs = 1, []
    for factor in sp.Mul.make_args(e):
        base, power = factor.as_base_exp()
        if factor.is_number:
            sign, base, power = sign * sp.sign(factor), abs(factor), 1
        elif base.is_Add and power.is_Integer:
            if (turned := _as_positive(base, fractions)) is not None:
                base = turned
            elif (turned := _as_positive(-base, fractions)) is not None:
                sign, base = sign * (-1) ** power, turned
            elif power % 2:
                open_signs.append((bool(power < 0), len(factors)))
        factors.append((base, power))
    if sign == -1 and open_signs:
        _, k = min(open_signs)
        sign, factors[k] = 1, (-factors[k][0], factors[k][1])
    return sp.Mul(sign, *[base**power for base, power in factors])


def recombine(total: sp.Expr) -> sp.Expr:
    """Return a sum with its branches joined, so that p k + (1 - p) k + mu becomes k + mu."""
    if not total.is_Add or not total.is_polynomial() or sp.count_ops(total) > 60:
        return total
    return min(total, sp.expand(total), key=sp.count_ops)


def _as_positive(total: sp.Expr, fractions: Collection[sp.Symbol]) -> sp.Expr | None:
    """Return the sum with every minus sign inside a bracket such as 1 - p, or None."""

    def is_complement(e: sp.Expr) -> bool:
        at_small = e.xreplace(dict.fromkeys(fractions, SMALL))
        return bool(at_small.is_number and at_small > 0)

    def is_positive(e: sp.Expr) -> bool:
        if not has_minus(e) or is_complement(e):
            return True
        if e.is_Pow:
            return is_positive(e.base)
        return (e.is_Add or e.is_Mul) and all(map(is_positive, e.args))

    if is_positive(total):
        return total
    groups: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(sp.expand(total)):
        number, term = term.as_coeff_Mul()
        rest, share = term.as_independent(*fractions, as_Add=False) if fractions else (term, 1)
        groups[rest] = groups.get(rest, 0) + number * share
    terms = []
    for rest, share in groups.items():
        if has_minus(share) and not is_complement(share):
            return None
        number, brackets = sp.factor_list(share) if share.is_polynomial() else (1, [(share, 1)])
        turned = [(f if is_complement(f) else -f) ** k for f, k in brackets]
        terms.append(sp.Mul(abs(number), rest, *turned))
    return sp.Add(*terms)
