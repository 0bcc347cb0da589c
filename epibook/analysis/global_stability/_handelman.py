"""Signs of polynomials on a polyhedron, and the invariance of such a region.

The region is given by x >= 0 and some linear constraints w >= 0. A polynomial is non-negative there
if it is a positive combination of monomials, and of monomials multiplied by a constraint. This is
the easy half of Handelman's theorem, and the combination is found by linear programming.
"""

from collections.abc import Hashable, Sequence

import sympy as sp

from . import _simplex as simplex
from ._exact_numbers import Element, NumberField
from ._laurent import Laurent, LaurentSystem, Powers

Term = tuple[Powers, sp.Expr]  # a monomial, and a constraint or 1


class HandelmanProver:
    """Proves signs at given values, and remembers the terms used, to try them again in symbols."""

    def __init__(
        self, algebra: LaurentSystem, used: dict[Hashable, list[Term]] | None = None
    ) -> None:
        self.algebra, self.used = algebra, {} if used is None else used
        self.invariant_totals = [
            invariant.level - invariant.total for invariant in algebra.system.core_totals
        ]

    def non_negative(
        self, e: sp.Expr, constraints: Sequence[sp.Expr], face: sp.Expr | None = None
    ) -> dict[Term, Element] | None:
        """Return the weights of a combination that shows e >= 0, or None if none is found.

        Denominators are cleared first. If `face` is given, the claim is only for face = 0.
        """
        a, field, key = self.algebra, self.algebra.field, (e, tuple(constraints), face)
        (f,) = a.cleared([a.of(e)])
        zero = [*self.invariant_totals, *([] if face is None else [face])]
        if isinstance(field, NumberField):
            terms = self._terms(f, [*constraints, *zero, *[-constraint for constraint in zero]])
            approximate = [
                {m: field.approximate(c) for m, c in x.items()} for x in [*map(self._of, terms), f]
            ]
            if (chosen := simplex.support(approximate[:-1], approximate[-1])) is None:
                return None
            self.used[key] = [terms[j] for j in chosen]
        if key not in self.used:
            return None
        found = simplex.weights([self._of(term) for term in self.used[key]], f, field.domain.zero)
        if found is None:
            return None
        weights = {term: c for term, c in zip(self.used[key], found, strict=True) if c}
        return weights if all(field.sign(c) == 1 for c in weights.values()) else None

    def _of(self, term: Term) -> Laurent:
        return self.algebra.of(term[1]).mul_monom(term[0])

    def _terms(self, f: Laurent, constraints: Sequence[sp.Expr]) -> list[Term]:
        """Return the candidate terms for a combination that equals f."""
        with_constraints = []
        for constraint in constraints:
            inside = [i for i, x in enumerate(self.algebra.system.core) if constraint.has(x)]
            below = {(*m[:i], m[i] - 1, *m[i + 1 :]) for m in f for i in inside if m[i] > 0}
            with_constraints += [(m, constraint) for m in sorted(below)]
        products = {*f, *[m for term in with_constraints for m in self._of(term)]}
        return [*[(m, sp.S.One) for m in sorted(products)], *with_constraints]

    def points_inward(self, constraint: sp.Expr, constraints: Sequence[sp.Expr]) -> bool:
        """Return True if w' >= 0 is proved on the face w = 0, so that no solution leaves there."""
        rate = sp.Add(*[constraint.diff(x) * f for x, f in self.algebra.system.rhs.items()])
        return (
            self.non_negative(rate, [w for w in constraints if w != constraint], constraint)
            is not None
        )

    def invariant(self, constraints: Sequence[sp.Expr]) -> list[sp.Expr] | None:
        """Return as many of the constraints as define a positively invariant region.

        The result is None if solutions are not shown to stay non-negative.
        """
        kept = [
            constraint for constraint in constraints if self.points_inward(constraint, constraints)
        ]
        if len(kept) < len(constraints):
            return self.invariant(kept)
        core = enumerate(self.algebra.system.core)
        held = all(
            self.algebra.stays_non_negative(i) or self.points_inward(x, constraints)
            for i, x in core
        )
        return kept if held else None


def stays_positive(algebra: LaurentSystem, divisor: sp.Expr) -> bool:
    """Return True if a denominator stays away from 0 along every bounded, non-negative solution.

    That is so if it has a constant term, or if it has a constant inflow and outflows that vanish
    with it.
    """
    if algebra.is_positive(divisor, ()):
        return True
    core = range(len(algebra.system.core))

    def members(z: sp.Expr) -> list[int]:
        return [m.index(1) for m in algebra.of(z) if sum(m) == 1]

    def vanishes(powers: Powers) -> bool:
        left = list(powers)
        for j, z in enumerate(algebra.factors):  # x/N is bounded, if x is a part of N
            while left[j] < 0 and not algebra.is_positive(z, ()):
                if (i := next((i for i in members(z) if left[i] > 0), None)) is None:
                    return False
                left[i], left[j] = left[i] - 1, left[j] + 1
        return any(left[i] > 0 for i in members(divisor))

    rate, sign = algebra.time_derivative(algebra.of(divisor)), algebra.field.sign
    return (
        algebra.is_positive(divisor, core)
        and rate.ring.zero_monom in rate
        and all(sign(c) == 1 or vanishes(powers) for powers, c in rate.items())
    )
