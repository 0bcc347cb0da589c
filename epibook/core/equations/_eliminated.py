"""Susceptibles who have no equation, because a paper has replaced S by N - I - R.

Multiplied out, the incidence beta*(N - I - R)*I/N is beta*I - beta*I**2/N - beta*I*R/N. It is
recognised by the first two terms: a gain m of an infected compartment x, together with the loss
m*x/N. The whole bracket is then put back, wherever it occurs.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from statistics import mode

import sympy as sp

from .monomials import add_to, as_sum, degree, divides, in_order, infected_degree, powers
from .pairing import Move
from .terms import Products, products


@dataclass(frozen=True)
class _Population:
    """The susceptible fraction of this population is 1 - scale * (the sum of its members)."""

    scale: sp.Expr
    members: frozenset[sp.Symbol]

    @property
    def susceptible(self) -> sp.Expr:
        return 1 - self.scale * sp.Add(*self.members)


class EliminatedSusceptibles:
    """Finds the terms that are proportional to eliminated susceptibles, in `equations`."""

    def __init__(
        self,
        equations: Mapping[str, Products],
        holders: Mapping[sp.Expr, Mapping[str, sp.Expr]],
        infected: Collection[str],
    ) -> None:
        self.equations, self.holders, self.infected = equations, holders, infected
        self.states = set(map(sp.Symbol, equations))

    def take_moves(self) -> Iterator[Move]:
        """Remove those terms from the equations, and yield them as gains from outside."""
        for population in self._populations():
            for x in sorted(map(str, population.members)):
                if taken := self._take(x, population):
                    part = sp.factor_terms(as_sum(taken)) * population.susceptible
                    yield Move(None, x, sp.S.One, part)

    def _populations(self) -> list[_Population]:
        """Return the brackets of the infections. Of those that overlap, the fullest is right."""
        found = [
            (True, new) for x in self.equations if x in self.infected for new in self._brackets(x)
        ]
        if found:
            others = [x for x in self.equations if x not in self.infected]
            found += [(False, new) for x in others for new in self._brackets(x)]
        found.sort(key=lambda pair: (not pair[0], -len(pair[1].members), degree(pair[1].scale)))
        populations: list[_Population] = []
        for is_infection, new in found:
            met = [k for k, known in enumerate(populations) if known.members & new.members]
            if is_infection and not met:
                populations.append(new)
            elif met and powers((known := populations[met[0]]).scale) == powers(new.scale):
                populations[met[0]] = _Population(known.scale, known.members | new.members)
        return populations

    def _brackets(self, x: str) -> Iterator[_Population]:
        """Yield each population whose susceptible fraction could be a factor of a gain of x."""
        equation, own = self.equations[x], sp.Symbol(x)
        losses = [m for m in equation if equation[m] < 0 and own in powers(m)]
        losses = [
            m for m in losses if x not in self.infected or infected_degree(m, self.infected) > 1
        ]
        losses = in_order(losses)
        for gain in in_order(equation) if losses else []:
            if equation[gain] < 0 or (x in self.infected and not self._is_caused(gain)):
                continue
            for loss in losses:
                scale = loss / (gain * own)  # This must be 1/N, or a number.
                if scale.free_symbols & self.states or any(k > 0 for k in powers(scale).values()):
                    continue
                if self._has_partner(x, gain, loss):
                    continue
                members = [y for y in self.states if equation.get(gain * y * scale, 0) < 0]
                numbers = sorted(-equation[gain * y * scale] for y in members)
                number = mode(numbers) / equation[gain]  # Other terms may have added to some.
                yield _Population(number * scale, frozenset(members))

    def _is_caused(self, gain: sp.Expr) -> bool:
        """Return True if the gain depends on an infected compartment."""
        return any(x.name in self.infected for x in gain.free_symbols)

    def _has_partner(self, x: str, gain: sp.Expr, loss: sp.Expr) -> bool:
        """Return True if other equations balance both terms, as they do for a full hospital."""
        is_lost = any(n < 0 for y, n in self.holders.get(gain, {}).items() if y != x)
        return is_lost and any(n > 0 for y, n in self.holders.get(loss, {}).items() if y != x)

    def _take(self, x: str, population: _Population) -> Products:
        """Remove each term m * susceptible from the equation of x, and return the factors m."""
        equation, scale = self.equations[x], population.scale.as_coeff_Mul()[1]
        taken: Products = {}
        for m in in_order(equation):
            number = equation.get(m, sp.S.Zero)
            shown = [y for y in population.members if equation.get(m * y * scale, 0) * number < 0]
            if len(population.members) > 1:
                is_factor = len(shown) > 1 or (bool(shown) and self._is_first(x, m, scale))
            else:
                is_factor = bool(shown) and (
                    self._is_first(x, m, scale) or any(divides(root, m) for root in taken)
                )
            if is_factor:
                taken[m] = number
                add_to(equation, products(m * population.susceptible), -number)
        return taken

    def _is_first(self, x: str, m: sp.Expr, scale: sp.Expr) -> bool:
        """Return True if m is a gain from which the bracket itself could have been recognised."""
        loss, equation = m * sp.Symbol(x) * scale, self.equations[x]
        is_infection = x in self.infected and self._is_caused(m) and equation[m] > 0
        return is_infection and equation.get(loss, 0) < 0 and not self._has_partner(x, m, loss)
