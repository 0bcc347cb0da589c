"""Competing strains: the R0 of each, and whether one can invade where the others are established.

A strain's own R0 counts the cases that one case causes in a population with no infection. Its
invasion number counts them at the stable equilibrium of the model without that strain. Both are

    the spectral radius of F V^-1,

with F and V taken for the strain's compartments alone, at the state in question. A few cases grow
if the number is above 1, and die out if it is below.

>>> import epibook as h
>>> flows = [h.Flow(None, "S", "1"), h.Flow("S", None, "S")]
>>> flows += [h.Flow("S", "I1", "6*S*I1", infection=True), h.Flow("I1", None, "2*I1")]
>>> flows += [h.Flow("S", "I2", "4*S*I2", infection=True), h.Flow("I2", None, "I2")]
>>> model = h.Model(["S", "I1", "I2"], ["I1", "I2"], flows)
>>> {name: round(number, 6) for name, number in h.strain_r0(model, {}).items()}
{'I1': 3.0, 'I2': 4.0}
>>> round(h.invasion_number(model, {}, ["I1"]), 6)
0.75

Taught in book/beyond/strains.ipynb, "Invasion numbers".
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.arguments import checked
from ...core.errors import ModelError, require_known
from ...core.expressions.compiler import Array
from ...core.model import Model
from ...core.result import Result
from ...core.tolerances import STEEPEST
from ...core.typeset.blocks import Shown, Table
from ...core.validation import Values, as_names
from ..reproduction.disease_free import disease_free_state
from ..reproduction.hypotheses import (
    NO_WAY_OUT,
    ROUNDING,
    lead_to_infection,
    require_infection,
    require_no_negative_flow,
)
from ..reproduction.r0 import r0, reproduction_number
from ._residents import require_absent, resident_state
from .local_stability import Equilibrium
from .strain_graph import strain_members, strain_name, with_coinfected


@dataclass(frozen=True, repr=False, eq=False)
class StrainNumbers(Result, Mapping[str, float]):
    """Each strain's R0, under a name such as "E1 + I1". Any one of its `members` finds it too.

    The `members` of a strain include the co-infected, who belong to more than one.
    """

    numbers: dict[str, float]
    members: dict[str, tuple[str, ...]]

    _kind = "a strain"

    def _entries(self) -> Mapping[str, float]:
        return self.numbers

    def _compute(self, expression: Any) -> Any:
        owners = [name for name, members in self.members.items() if expression in members]
        own = [name for name in owners if expression in name.split(" + ")]
        if len(own or owners) > 1:
            raise ModelError(f"{expression} carries the strains {' and '.join(owners)}. Name one.")
        return self.numbers[(own or owners)[0]] if owners else super()._compute(expression)

    def blocks(self) -> Iterable[Shown]:
        return [Table(["strain", "R₀"], list(self.numbers.items()))]


@checked
def strain_r0(
    model: Model, values: Values, start: Values | None = None, disease_free: Values | None = None
) -> StrainNumbers:
    """The basic reproduction number of each strain. The largest is the model's R0."""
    r0(model, values, start, disease_free)  # refuses a model that has none, and says why
    p = model.parameter_vector(values)
    x = disease_free_state(model, p, start, disease_free)
    strains = strain_members(model)
    numbers = {strain_name(s): _cases_per_case(model, p, x, s) for s in strains}
    return StrainNumbers(numbers, {strain_name(s): with_coinfected(model, s) for s in strains})


@checked
def invasion_number(
    model: Model,
    values: Values,
    invaders: Iterable[str],
    start: Values | None = None,
    *,
    at: Equilibrium | Values | None = None,
) -> float:
    """The reproduction number of the compartments `invaders`, at the stable state of the rest.

    If the rest have several stable states, `at` is the one to invade. A closed population needs
    `start` for its total. The co-infected carry the invading strain too, so their compartments
    are counted whether or not they are listed.
    """
    require_infection(model)
    model.require_autonomous("an invasion number")
    names, p = as_names(invaders), model.parameter_vector(values)
    require_known(names, model.infected, "invaders", "an infected compartment")
    names = with_coinfected(model, names)
    require_absent(model, p, names)
    return _cases_per_case(model, p, resident_state(model, values, names, start, at), names)


def _cases_per_case(model: Model, p: Array, x: Array, names: tuple[str, ...]) -> float:
    """One who already carries the strain is no new case of it, whatever else they catch."""
    require_no_negative_flow(model, x, p)
    own = np.isin(model.compartments, names)
    moves = model.stoichiometry[own]
    new = [flow.infection and flow.source not in names for flow in model.flows]
    slopes = np.where(moves.any(axis=0).reshape(-1, 1), model.rate_jacobian_at(x, p)[:, own], 0)
    F = (np.maximum(moves, 0) * new) @ slopes
    V = F - moves @ slopes
    noise, leads = ROUNDING * np.abs(V).max(), lead_to_infection(F, V)
    if not (np.abs(V) < STEEPEST).all() or (F < 0).any() or (V - np.diag(np.diag(V)) > noise).any():
        raise ModelError(
            f"A flow into or out of {', '.join(names)} is negative at that state, or has no "
            "derivative, or drains an empty compartment. Check the rates and their values."
        )
    if np.linalg.eigvals(V[np.ix_(leads, leads)]).real.min(initial=np.inf) <= noise:
        raise ModelError(NO_WAY_OUT)
    return reproduction_number(F, V)
