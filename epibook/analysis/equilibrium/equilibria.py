"""Equilibria: the non-negative states at which nothing changes, f(x) = 0.

By hand, one equation factors, as (beta S - gamma - mu) I = 0 does. One factor gives the
disease-free state and the other an endemic one. Small models with rational rates are solved here in
that same way, exactly, so that none is missed. Any other model is searched by Newton's method.
`local_stability` then judges each state.

>>> import epibook as h
>>> flows = [h.Flow(None, "S", "Lambda"), h.Flow("S", "I", "beta*S*I", infection=True)]
>>> flows += [h.Flow("S", None, "mu*S"), h.Flow("I", None, "(gamma + mu)*I")]
>>> model = h.Model(["S", "I"], ["I"], flows)
>>> values = {"Lambda": 0.1, "mu": 0.1, "beta": 0.8, "gamma": 0.1}
>>> found = h.equilibria(model, values)
>>> [e.state for e in found], found.complete
([{'S': 1.0, 'I': 0.0}, {'S': 0.25, 'I': 0.375}], True)

Taught in book/primer/4-stability.ipynb, "Equilibria".
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ...core.arguments import checked
from ...core.model import Model
from ...core.result import Listing
from ...core.typeset.blocks import Shown
from ...core.validation import Values
from ..invariance.conservation import about_tallies
from .local_stability import Equilibrium, classify, equilibrium_table
from .search import warn_if_large
from .steady_states import fixed_totals, steady_states

LONG_SEARCH = 5000  # compartments, counted once for each set of strains that is tried


@dataclass(frozen=True, repr=False, eq=False)
class Equilibria(Listing, Sequence[Equilibrium]):
    """Non-negative equilibria, least infection first. `complete` says there are no others."""

    found: tuple[Equilibrium, ...]
    complete: bool
    advice: str = ""

    def _items(self) -> Sequence[Equilibrium]:
        return self.found

    @property
    def endemic(self) -> tuple[Equilibrium, ...]:
        """Those with infection present."""
        return tuple(e for e in self.found if e.endemic)

    @property
    def isolated(self) -> bool:
        """False if one of them stands for a whole line of equilibria."""
        return all(e.isolated for e in self.found)

    def blocks(self) -> Iterable[str | Shown]:
        yield (
            equilibrium_table(self.found)
            if self.found
            else "No non-negative equilibrium was found."
        )
        if not self.isolated:
            yield "The equilibria are not isolated: the one shown lies on a line of them."
        elif not self.complete:
            yield "The search was numerical, so there may be others."
        if self.advice:
            yield self.advice


@checked
def equilibria(
    model: Model, values: Values, start: Values | None = None, disease_free: Values | None = None
) -> Equilibria:
    """The non-negative solutions of x' = 0. A closed population needs `start` for its total.

    Small models with rational rates are solved exactly, and then `complete` is true.
    """
    model.require_autonomous("an equilibrium")
    p = model.parameter_vector(values)
    warn_if_large(model, p, LONG_SEARCH, "a search for equilibria")
    totals, levels = fixed_totals(model, p, start, disease_free)
    states, complete = steady_states(model, p, totals, levels, start, disease_free)
    found = [classify(model, p, x, totals) for x in states]
    complete &= all(e.isolated for e in found)
    return Equilibria(tuple(found), complete, about_tallies(model))
