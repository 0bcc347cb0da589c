"""Finding the weights of a Volterra function by linear programming.

With g(z) = z - 1 - ln z, try V = sum of a_i x_i* g(x_i/x_i*). For mass action, V' is a sum of
products m of powers of the ratios x_i/x_i*, with coefficients that are linear in the weights. So

    V' = -(sum over m of c_m g(m)),        a_i >= 1,  c_m >= 0

is a linear programme: each product must match, and the logarithms must cancel. More kinds of term
on either side, such as squares, leave it linear. The search only chooses which terms to use. Their
weights are then found exactly, at the given values and again in symbols.

>>> import epibook as h
>>> flows = [h.Flow(None, "S", "Lambda"), h.Flow("S", "E", "beta*S*I", infection=True)]
>>> flows += [h.Flow("E", "I", "sigma*E"), h.Flow("I", None, "gamma*I")]
>>> flows += [h.Flow(x, None, f"mu*{x}") for x in "SE"]
>>> model = h.Model(["S", "E", "I"], ["E", "I"], flows)
>>> values = {"Lambda": 1, "mu": 0.1, "beta": 0.2, "sigma": 0.4, "gamma": 0.5}
>>> h.find_lyapunov(model, values).weights
{'S': 1.0, 'E': 1.0, 'I': 1.25}

Taught in book/beyond/lyapunov.ipynb, "The weights solve a linear programme".
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy as sp

from . import _simplex as simplex
from ._candidates import DissipationTerm, Family, LyapunovTerm
from ._exact_numbers import Element, NumberField, OrderedField
from ._lasalle import only_the_equilibrium
from ._laurent import Laurent, LaurentSystem, Powers
from ._reduction import ReducedSystem

Column = dict[Powers | int, Element]  # coefficients, by monomial or by the factor in a logarithm


@dataclass(frozen=True)
class Choice:
    """The terms that the linear programme chose.

    Those in `given` have the weight 1, up to a factor that is common to all the terms.
    """

    family: Family
    given: list[LyapunovTerm]
    others: list[LyapunovTerm]
    dissipation_terms: list[DissipationTerm]


@dataclass(frozen=True)
class VolterraCertificate:
    """An identity: V is the weighted sum of the Lyapunov terms, and -V' that of the others."""

    algebra: LaurentSystem
    lyapunov_terms: dict[LyapunovTerm, Element]
    dissipation_terms: dict[DissipationTerm, Element]

    @property
    def bounded_away_from_zero(self) -> set[int]:
        """The factors with a Volterra term in V, which becomes infinite as they approach 0."""
        return {
            self.algebra.factors.index(b.of) for b in self.lyapunov_terms if b.kind == "volterra"
        }

    @property
    def positive(self) -> set[int]:
        """Those factors, and the denominators that are positive whenever they are."""
        a, divisors = self.algebra, self.algebra.system.divisors
        return self.bounded_away_from_zero | {
            a.factors.index(z) for z in divisors if a.is_positive(z, self.bounded_away_from_zero)
        }

    def holds(self) -> bool:
        """Return True if V is a Lyapunov function whose sublevel sets are compact and invariant.

        This needs positive weights, terms that are defined throughout the region, and enough
        Lyapunov terms to make the equilibrium the only minimum of V.
        """
        a, system, positive = self.algebra, self.algebra.system, self.positive
        constants = [*self.lyapunov_terms.values(), *self.dissipation_terms.values()]
        constants += [a.field.of(rate) for rate in system.decoupled.values()]
        needed = {a.factors.index(z) for z in system.divisors}
        for loss in self.dissipation_terms:
            logs = loss.kind == "volterra"
            needed |= {i for i, k in enumerate(loss.powers) if k < 0 or (k and logs)}
        forms = [term.of for term in self.lyapunov_terms] + [
            invariant.total for invariant in system.core_totals
        ]
        return (
            needed <= positive
            and sp.Matrix(forms).jacobian(system.core).rank() == len(system.core)
            and all(i in positive or a.stays_non_negative(i) for i in range(len(system.core)))
            and all(a.field.sign(c) == 1 for c in constants)
        )

    def lasalle(self) -> list[tuple[int, int]] | None:
        """Return the derivatives that complete LaSalle's step, or None if it stays open."""
        conditions = [self._vanishing(loss) for loss in self.dissipation_terms]
        return only_the_equilibrium(self.algebra, conditions, self.positive)

    def _vanishing(self, loss: DissipationTerm) -> Laurent:
        """Return a function that is 0 exactly where this dissipation term is."""
        a = self.algebra
        if loss.kind != "square":
            return loss.without_logarithm(a)
        unsure = [0 if i in self.positive else k for i, k in enumerate(loss.powers)]
        return a.monomial(unsure) * a.of(loss.gap(a.system))


def choices(system: ReducedSystem, field: NumberField, family: Family) -> Iterator[Choice]:
    """Yield the solutions of the linear programme for one family of candidates.

    The first must have a term for every compartment, and the second only for the infected.
    """
    algebra, lyapunov_terms = (
        LaurentSystem(system, field, family.sums),
        family.lyapunov_terms(system),
    )
    derivatives = [term.derivative(algebra) for term in lyapunov_terms]
    dissipation_terms = family.dissipation_terms(algebra, derivatives)
    exact = _columns(algebra, derivatives, dissipation_terms)
    columns = [{place: field.approximate(c) for place, c in column.items()} for column in exact]
    everyone = list(range(len(system.core)))
    infected = [i for i in everyone if system.core[i] in system.new_infections]
    for required in [everyone, infected] if infected and infected != everyone else [everyone]:
        # A required weight is 1 plus an unknown, and the 1 goes to the right-hand side.
        target = _minus_sum([exact[j] for j in required])
        used = simplex.support(
            columns, {place: field.approximate(c) for place, c in target.items()}
        )
        if used is not None:
            yield Choice(
                family,
                [lyapunov_terms[j] for j in required if j not in used],
                [lyapunov_terms[j] for j in used if j < len(lyapunov_terms)],
                [
                    dissipation_terms[j - len(lyapunov_terms)]
                    for j in used
                    if j >= len(lyapunov_terms)
                ],
            )


def certify(
    system: ReducedSystem, field: OrderedField, choice: Choice
) -> VolterraCertificate | None:
    """Return the chosen terms with their exact weights, or None if no weights give an identity."""
    algebra, count = LaurentSystem(system, field, choice.family.sums), len(choice.given)
    lyapunov_terms = [*choice.given, *choice.others]
    columns = _columns(
        algebra, [term.derivative(algebra) for term in lyapunov_terms], choice.dissipation_terms
    )
    found = simplex.weights(columns[count:], _minus_sum(columns[:count]), field.domain.zero)
    if found is None:
        return None
    weight = dict(
        zip(
            [*lyapunov_terms, *choice.dissipation_terms],
            [field.domain.one] * count + found,
            strict=True,
        )
    )
    lyapunov_terms = [term for term in choice.family.lyapunov_terms(system) if weight.get(term)]
    unit = weight[lyapunov_terms[0]]
    dissipation_terms = {
        loss: weight[loss] / unit for loss in choice.dissipation_terms if weight[loss]
    }
    return VolterraCertificate(
        algebra, {term: weight[term] / unit for term in lyapunov_terms}, dissipation_terms
    )


def _columns(
    algebra: LaurentSystem,
    derivatives: Sequence[Laurent],
    dissipation_terms: Sequence[DissipationTerm],
) -> list[Column]:
    """Return each term's coefficients: that of every monomial, and of every factor's logarithm."""
    terms = [*derivatives, *[loss.without_logarithm(algebra) for loss in dissipation_terms]]
    columns = [dict(f) for f in algebra.cleared(terms)]
    for loss, column in zip(dissipation_terms, columns[len(derivatives) :], strict=True):
        if loss.kind == "volterra":
            column |= {i: algebra.field.domain.convert(-k) for i, k in enumerate(loss.powers) if k}
    return columns


def _minus_sum(columns: Sequence[Column]) -> Column:
    """Return minus the sum of the columns, without its zero entries."""
    total: Column = {}
    for column in columns:
        for place, c in column.items():
            total[place] = total[place] - c if place in total else -c
    return {place: c for place, c in total.items() if c}
