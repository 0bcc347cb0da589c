"""Characteristic polynomials, their factors and their Hurwitz determinants, for `routh_hurwitz`.

A polynomial is the list of its coefficients, highest power first.
"""

import operator
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import accumulate
from typing import Any

import sympy as sp

from ...core.deadline import within
from ...core.symbols import fresh, numbered
from ...core.typeset.blocks import Equations, Math, Sentence, Shown, as_text, latex
from .factoring import factored, fractions_in

Polynomial = Sequence[sp.Expr]
BRIEF = 1  # seconds for a step that can be done without
LONGEST_SHOWN = 60  # operations in a determinant; longer ones are shown in named coefficients


def characteristic(rows: list[list[sp.Expr]]) -> list[sp.Expr]:
    """Return det(z I - A). Fractions are cleared first, since integers multiply much faster."""
    matrix = sp.Matrix(rows)
    scale = sp.ilcm(1, *[x.q for x in matrix]) if all(x.is_Rational for x in matrix) else 1
    scaled = (scale * matrix).charpoly(sp.Dummy()).all_coeffs()
    return [c / scale**k for k, c in enumerate(scaled)]


def hurwitz_determinants(a: Polynomial) -> list[sp.Expr]:
    """Return the leading minors of the Hurwitz matrix of the polynomial [1, a1, ..., an]."""
    if all(c.is_Rational for c in a) and (quick := _by_routh(a)):
        return quick
    n = len(a) - 1
    matrix = sp.Matrix(n, n, lambda i, j: a[2 * j - i + 1] if 0 <= 2 * j - i + 1 <= n else 0)
    blocks = [matrix[:k, :k].to_DM() for k in range(1, n)]
    minors = [block.domain.to_sympy(block.det()) for block in blocks]
    return [*minors, a[n] * (minors[-1] if minors else 1)]


def routh_pivots(coefficients: Sequence[Any], zero: Any) -> Iterator[Any]:
    """Yield the first column of Routh's table, after its leading entry, up to any entry that is 0.

    The coefficients may belong to any field, whose element 0 is `zero`.
    """
    upper, lower = list(coefficients[::2]), list(coefficients[1::2])
    while lower:
        yield lower[0]
        if not lower[0]:
            return
        ratio = upper[0] / lower[0]
        pairs = zip(upper[1:], [*lower[1:], zero], strict=False)
        upper, lower = lower, [above - ratio * below for above, below in pairs]


def _by_routh(a: Polynomial) -> list[sp.Expr] | None:
    """Return the minors as products of the pivots of Routh's table, or None if a pivot is 0."""
    pivots = list(routh_pivots([Fraction(c.p, c.q) for c in a], Fraction(0)))
    if 0 in pivots:
        return None
    return [sp.Rational(m.numerator, m.denominator) for m in accumulate(pivots, operator.mul)]


def in_coefficients(a: Polynomial) -> list[sp.Expr]:
    """Return the same minors, with the coefficients left as they are and not expanded."""
    names = sp.symbols(f"a:{len(a)}", cls=sp.Dummy)
    meanings = dict(zip(names, a, strict=True))
    return [minor.xreplace(meanings) for minor in hurwitz_determinants([sp.S.One, *names[1:]])]


def factors_of(a: Polynomial, rows: list[list[sp.Expr]] | None) -> list[tuple[sp.Expr, ...]]:
    """Return the factors [1, b1, ...] of a polynomial, lowest degree first, with repetitions.

    If the polynomial is that of a matrix, given as `rows`, the matrix is first split into its
    diagonal blocks.
    """
    pieces, given = [a], list(a)
    if rows is not None:
        matrix = sp.Matrix(rows)
        blocks = matrix.strongly_connected_components()
        given = list(matrix)
        if len(blocks) > 1:
            pieces = [characteristic(matrix[block, block].tolist()) for block in blocks]
    fractions = fractions_in(given)

    def split(piece: Polynomial) -> Sequence[Polynomial]:
        z, found = sp.Dummy(), []
        top = sp.numer(sp.together(sp.Add(*[c * z**k for k, c in enumerate(piece[::-1])])))
        for factor in sp.Mul.make_args(sp.factor(top)):
            base, times = factor.as_base_exp()
            if base.has(z):
                b = sp.Poly(base, z).all_coeffs()
                found += [[factored(c / b[0], fractions) for c in b]] * int(times)
        return found

    found = [f for piece in pieces for f in within(BRIEF, partial(split, piece)) or [piece]]
    return sorted(map(tuple, found), key=lambda f: (len(f), sp.count_ops(f), str(f)))


def shown_by_factor(factors: Sequence[Polynomial]) -> Iterator[str | Shown]:
    """Yield the factored polynomial, the coefficients that it names, and their conditions."""
    taken = {x.name for f in factors for x in sp.Tuple(*f).free_symbols}
    z = fresh("z", "s", taken=taken)
    product, meanings, tests = [], [], []
    for f in dict.fromkeys(map(tuple, factors)):
        names = list(f)
        if len(f) > 2 or sp.count_ops(f) > 6:
            names[1:] = numbered("abcdefgh", range(1, len(f)), taken)
            taken |= {name.name for name in names[1:]}
            meanings += list(zip(names[1:], f[1:], strict=True))
        terms = [c * z ** (len(f) - 1 - k) for k, c in enumerate(names) if c != 0]
        product.append((terms, list(map(tuple, factors)).count(f)))
        tests += [*hurwitz_determinants(names)[:-1], names[-1]]
    tex = " ".join(_bracket(terms, times, True) for terms, times in product)
    text = "*".join(_bracket(terms, times, False) for terms, times in product)
    yield Equations([(Math(f"p({z})", f"p({z})"), Math(tex, text)), *meanings])
    if len(factors) > 1:
        yield "The polynomial factors, so each factor is tested alone."
    yield Sentence("The conditions are ", tuple(sp.Gt(x, 0, evaluate=False) for x in tests), ".")


def _bracket(terms: list[sp.Expr], times: int, tex: bool) -> str:
    """Return one factor with its power, as LaTeX or as text."""
    inside = " + ".join(map(latex if tex else as_text, terms)).replace("+ -", "- ")
    factor = rf"\left({inside}\right)" if tex else f"({inside.replace('-  ', '- ')})"
    if times == 1:
        return factor
    return f"{factor}^{{{times}}}" if tex else f"{factor}**{times}"
