"""Functions of the state as Laurent polynomials, with exact coefficients.

A Laurent polynomial is a sum of monomials whose powers may be negative. Its variables, here called
*factors*, are the compartments and a few sums of them, such as a denominator 1 + delta I.
"""

import math
from collections.abc import Collection, Sequence
from typing import Any

import sympy as sp

from ._exact_numbers import Element, OrderedField
from ._reduction import ReducedSystem

Laurent = Any  # an element of a SymPy polynomial ring, in which we allow negative powers
Powers = tuple[int, ...]


class LaurentSystem:
    """The equations of a reduced system, as Laurent polynomials over an ordered field.

    `sums` are further factors. If `eliminating` is true, then one compartment of each invariant
    total is written in terms of the others whenever two functions are compared.
    """

    def __init__(
        self,
        system: ReducedSystem,
        field: OrderedField,
        sums: Sequence[sp.Expr] = (),
        eliminating: bool = True,
    ) -> None:
        self.system, self.field = system, field
        self.factors = list(dict.fromkeys([*system.core, *system.divisors, *sums]))
        self.ring = sp.ring(sp.symbols(f"z:{len(self.factors)}"), field.domain)[0]
        self.rates = [self.of(f) for f in system.rhs.values()]
        swap = system.eliminated if eliminating else {}
        self.meanings = {
            i: self.of(factor.xreplace(swap))
            for i, factor in enumerate(self.factors)
            if factor in swap or factor not in system.rhs
        }
        self.free = [i for i in range(len(system.core)) if i not in self.meanings]
        self.equilibrium = [field.of(x.xreplace(system.equilibrium)) for x in self.factors]

    def monomial(self, powers: Sequence[int]) -> Laurent:
        """Return the product of the factors, each raised to its power."""
        return self.ring({tuple(powers): self.field.domain.one})

    def powers(self, *pairs: tuple[sp.Expr, int]) -> Powers:
        """Return the powers of the monomial that is given as pairs (factor, power)."""
        return tuple(sum(k for x, k in pairs if x == factor) for factor in self.factors)

    def of(self, e: sp.Expr) -> Laurent:
        """Return a formula as a Laurent polynomial. Sums are expanded, except in denominators."""
        if not e.has(*self.system.core):
            return self.ring.ground_new(self.field.of(e))
        if e.is_Symbol or (e.is_Pow and e.exp < 0):
            base, power = e.as_base_exp()
            return self.monomial(self.powers((base, int(power))))
        if e.is_Pow:
            return self.of(e.base) ** int(e.exp)
        first, *others = map(self.of, e.args)
        return sum(others, first) if e.is_Add else math.prod(others, start=first)

    def at_equilibrium(self, powers: Powers) -> Element:
        """Return the value of a monomial at the equilibrium."""
        value = self.field.domain.one
        for star, k in zip(self.equilibrium, powers, strict=True):
            if k:
                value = value * star**k if k > 0 else value / star**-k
        return value

    def time_derivative(self, f: Laurent) -> Laurent:
        """Return the derivative along solutions of a polynomial in the compartments."""
        terms = (f.diff(x) * rate for x, rate in zip(self.ring.gens, self.rates, strict=False))
        return sum(terms, self.ring.zero)

    def cleared(self, functions: Sequence[Laurent]) -> list[Laurent]:
        """Return the functions in a form in which they can be compared term by term.

        All are multiplied by the sums that occur in any of their denominators, and are then written
        in the independent compartments alone.
        """
        everywhere = [powers for f in functions for powers in f]
        least = {i: min([0, *[powers[i] for powers in everywhere]]) for i in self.meanings}
        products: dict[Powers, Laurent] = {}
        found = []
        for f in functions:
            total = self.ring.zero
            for powers, c in f.items():
                key = tuple(powers[i] - k for i, k in least.items())
                if key not in products:
                    parts = [self.meanings[i] ** k for i, k in zip(least, key, strict=True) if k]
                    products[key] = math.prod(parts, start=self.ring.one)
                rest = tuple(0 if i in least else k for i, k in enumerate(powers))
                total += products[key].mul_term((rest, c))
            found.append(total)
        return found

    def stays_non_negative(self, i: int) -> bool:
        """Return True if every outflow from compartment i vanishes when it is empty."""
        return all(powers[i] > 0 or self.field.sign(c) == 1 for powers, c in self.rates[i].items())

    def is_positive(self, divisor: sp.Expr, positive: Collection[int]) -> bool:
        """Return True if a polynomial is positive whenever the listed compartments are positive."""
        f = self.of(divisor)
        lasting = any(all(i in positive for i, k in enumerate(powers) if k) for powers in f)
        return lasting and all(self.field.sign(c) == 1 for c in f.values())
