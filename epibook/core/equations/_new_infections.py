"""Which moves are new infections, and which could be read in either way.

A new infection enters an infected compartment, at a rate that needs someone else who is infected.
A gain with no partner that is simply proportional to the infected could be either. It is taken as
shedding if nobody enters its compartment, and otherwise the reader is asked.
"""

from collections.abc import Collection, Iterable, Mapping
from functools import cached_property

import numpy as np
import sympy as sp
from scipy.sparse.csgraph import breadth_first_order, connected_components

from ..errors import ModelError
from ..expressions.forms import is_difference, is_subtracted
from ..expressions.parser import names_in
from .monomials import divides, infected_degree, powers
from .pairing import Move
from .reading import needs
from .terms import products

MOST_IN_FORMULA = 4  # With more infected compartments, a question shows no formula for R0.


class AmbiguousInfections(ModelError):
    """The equations do not say whether the `ambiguous` moves are new infections."""

    def __init__(self, message: str, ambiguous: Collection[Move] = ()) -> None:
        super().__init__(message)
        self.ambiguous = ambiguous


class Candidates:
    """The moves that are certainly `new` infections, and those that are `ambiguous`.

    `rates` gives the rate of every move, with the definitions written out.
    """

    def __init__(
        self,
        rates: Mapping[Move, sp.Expr],
        compartments: Collection[str],
        infected: Collection[str],
    ) -> None:
        self.rates, self.infected = rates, infected
        self.uninfected = {x for x in compartments if x not in infected}
        self.arrivals = [move for move in rates if move.target in infected]
        caused = [m for m in self.arrivals if self._needs_an_infector(m)]
        self._paired = {m for m in caused if m.source in self.uninfected}
        self.ambiguous = [m for m in caused if m in self._paired and is_subtracted(m.weight)]
        self.new = self._paired - set(self.ambiguous)
        unexplained = []
        for move in caused:
            if move.source is None and self._is_contact(move):
                self.new.add(move)
            elif move.source in infected or (move.source is None and self._is_second_order(move)):
                if self._brings_a_strain(move):  # Otherwise it cannot change a threshold.
                    self.new.add(move)
            elif move.source is None:
                unexplained.append(move)
        self.ambiguous += [move for move in unexplained if not self._is_shedding(move)]

    def _needs_an_infector(self, move: Move) -> bool:
        """Return True if the rate is 0 unless someone outside the move's source is infected."""
        rate = self.rates[move]
        infectors = {x for x in names_in(rate) if x in self.infected and x != move.source}
        return needs(rate, infectors)

    def _is_second_order(self, move: Move) -> bool:
        """Return True if every term of the rate has two or more infected factors."""
        return all(infected_degree(m, self.infected) > 1 for m in products(self.rates[move]))

    def _subtracted(self, move: Move) -> set[str]:
        """Return the compartments in a bracket such as N - I - R, if the rate has one."""
        brackets = filter(is_difference, sp.Mul.make_args(self.rates[move]))
        return {x for x in names_in(*brackets) if x in self.uninfected or x in self.infected}

    def _is_contact(self, move: Move) -> bool:
        """Return True if a gain with no partner can only be a contact with susceptibles."""
        rate = self.rates[move]
        if subtracted := self._subtracted(move):
            return not self._paired or not self._may_be_a_capacity(move, subtracted)
        if not needs(rate, self.uninfected):
            return False
        losers = {m.source for m in self.rates if m.part == move.part}
        return not self._paired or bool(losers & self.uninfected)

    def _may_be_a_capacity(self, move: Move, subtracted: set[str]) -> bool:
        """Return True if the bracket could be the spare capacity of a hospital or a reservoir."""
        for other in self.arrivals:
            is_explained = other.source in subtracted or (
                not other.source and self._subtracted(other)
            )
            if other.target == move.target and not is_explained:
                return True
        exits = [m for m in self.rates if m.source != move.target and m.part.is_Symbol]
        rates = [rate for m in exits for rate in products(self.rates[m]) if not rate.is_Symbol]
        return any(divides(rate, m) for rate in rates for m in products(self.rates[move]))

    def _is_shedding(self, move: Move) -> bool:
        """Return True if a gain fills a compartment that nobody enters, and that does not grow."""
        is_entered = any(
            m.target == move.target and (m.source or m in self.new) for m in self.arrivals
        )
        grows = any(sp.Symbol(str(move.target)) in powers(m) for m in products(self.rates[move]))
        is_contact = self._subtracted(move) or needs(self.rates[move], self.uninfected)
        return bool(self.new) and not (is_entered or grows or is_contact)

    def _brings_a_strain(self, move: Move) -> bool:
        """Return True if a meeting of two infected people gives one of them another strain.

        Superinfection and co-infection do so, and contact tracing does not.
        """
        if move.source:
            return not self._strains[str(move.target)] <= self._strains[move.source]
        met = {x for m in products(self.rates[move]) for x in self._carriers(m)}
        return len({frozenset(self._strains[x]) for x in met}) > 1

    def _carriers(self, monomial: sp.Expr) -> set[str]:
        """Return the infected compartments in a monomial's numerator."""
        above = [factor for factor, power in powers(monomial).items() if power > 0]
        plain = {x.name for x in above if x.is_Symbol and x.name in self.infected}
        return plain or {x for x in names_in(*above) if x in self.infected}

    @cached_property
    def _strains(self) -> dict[str, set[int]]:
        """The strains that each infected compartment carries.

        A strain is a set of compartments that feed and infect one another while infection is rare.
        Any other compartment, such as the co-infected, carries the strains to which it leads.
        """
        place = {x: k for k, x in enumerate(sorted(self.infected))}
        feeds = np.zeros((len(place), len(place)), dtype=bool)
        infections = []
        for move in self.arrivals:
            for monomial in products(self.rates[move]):
                carriers = self._carriers(monomial)
                if move.source in place and carriers != {move.source}:
                    continue
                if len(carriers) == 1 or not infected_degree(monomial, self.infected):
                    links = [(place[x], place[str(move.target)]) for x in carriers]
                    for link in links:
                        feeds[link] = True
                    if move.source not in place:
                        infections += links
        labels = connected_components(feeds, connection="strong")[1]
        strains = {labels[i] for i, j in infections if labels[i] == labels[j]}
        return {
            x: {labels[k]}
            if labels[k] in strains
            else strains & set(labels[breadth_first_order(feeds, k)[0]])
            for x, k in place.items()
        }

    def question(self) -> AmbiguousInfections:
        """Return the error that shows both readings of the doubtful moves."""
        terms = " and ".join(f"{m.rate} in the equation of {m.target}" for m in self.ambiguous)
        return AmbiguousInfections(
            f"Cannot tell whether to count {terms} as new infection. The equations allow both "
            "readings, which agree on whether R0 is above 1 but not on its value.\n"
            f"  To count it, pass {self.offer(self.new | set(self.ambiguous))}\n"
            f"  To leave it out, pass {self.offer(self.new)}",
            self.ambiguous,
        )

    def offer(self, new: Collection[Move]) -> str:
        """Return the keyword that makes these moves the new infections, and what R0 then is."""
        terms: dict[str, sp.Expr] = {}
        for move in new:
            terms[str(move.target)] = terms.get(str(move.target), sp.S.Zero) + move.rate
        keyword = f"new_infections={ {x: str(terms[x]) for x in sorted(terms)} }"
        return f"{keyword}. {self._consequence(new)}"

    def _consequence(self, new: Collection[Move]) -> str:
        """Return a sentence on R0, the spectral radius of F V^-1, if these are the infections."""
        if not new:
            return "Then nothing is a new infection, and the model has no R0."
        names = sorted(self.infected)
        if len(names) <= MOST_IN_FORMULA:
            F = self._linearised(new, names, with_losses=False)
            V = F - self._linearised(self.rates, names, with_losses=True)
            if not V.has(sp.nan, sp.zoo) and (determinant := V.det(method="berkowitz")) != 0:
                K = F * V.adjugate(method="berkowitz") / determinant
                rows = [k for k in range(len(names)) if any(F.row(k))]
                K = K.extract(rows, rows).applyfunc(_tidied)
                size = K[0] if len(rows) == 1 else f"the spectral radius of {K.tolist()}"
                return f"Then R0 is {size}, at the disease-free equilibrium."
        return "Then these terms make up F in R0 = ρ(F V⁻¹), and all the others make up V."

    def _linearised(self, moves: Iterable[Move], names: list[str], with_losses: bool) -> sp.Matrix:
        """Return the Jacobian of these moves in the infected equations, when nobody is infected."""
        sides = dict.fromkeys(names, sp.S.Zero)
        for move in moves:
            if move.target in sides:
                sides[str(move.target)] += self.rates[move]
            if with_losses and move.source in sides:
                sides[str(move.source)] -= self.rates[move]
        symbols = sp.symbols(names)
        return sp.Matrix(list(sides.values())).jacobian(symbols).subs(dict.fromkeys(symbols, 0))


def _tidied(ratio: sp.Expr) -> sp.Expr:
    """Return a ratio in factors, as b/(g - q) and not as -b/(q - g)."""
    above, below = sp.fraction(sp.factor(ratio))
    differences = [f for f in sp.Mul.make_args(below) if is_difference(f)]
    if is_subtracted(above) and differences:
        return -above / (below / differences[0] * sp.expand(-differences[0]))
    return above / below
