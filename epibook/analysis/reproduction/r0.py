"""The basic reproduction number R0, in numbers (van den Driessche and Watmough, 2002).

Near the disease-free state the infected compartments obey x' = (F - V) x, where F holds the new
infections and V every other movement. Entry (i, j) of V^-1 is the time that a case who starts in
compartment j will spend in i. So F V^-1 counts the new cases that each kind of case causes, and

    R0 = spectral radius of F V^-1.

`next_generation` finds the same as a formula, and `periodic` extends it to the seasons.

>>> import epibook as h
>>> flows = [h.Flow(None, "S", "Lambda"), h.Flow("S", "I", "beta*S*I", infection=True)]
>>> flows += [h.Flow("S", None, "mu*S"), h.Flow("I", None, "(gamma + mu)*I")]
>>> model = h.Model(["S", "I"], ["I"], flows)
>>> values = {"Lambda": 0.1, "mu": 0.1, "beta": 0.8, "gamma": 0.1}
>>> round(h.r0(model, values), 6)  # beta (Lambda/mu) / (gamma + mu)
4.0
>>> h.r0(model, values | {"beta": [0.2, 0.8], "gamma": [[0.1], [0.3]]}).round(6).tolist()
[[1.0, 4.0], [0.5, 2.0]]

Taught in book/primer/3-r0.ipynb, "The next-generation matrix".
"""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from ...core.arguments import checked
from ...core.errors import ModelError
from ...core.expressions.compiler import Array
from ...core.model import Model
from ...core.validation import Values
from ._matrix_stacks import eigenvalues_of_each, slopes_of_each, solve_each
from ._parameter_arrays import arrays_among, over_grid
from ._periodic_solution import Cycle
from .disease_free import DIES_OUT, disease_free_state, has_implicit_susceptibles
from .disease_free_arrays import disease_free_states
from .hypotheses import (
    clearly_hold,
    lead_to_infection,
    negative_near,
    require_hypotheses,
    require_infection,
    require_no_negative_flow,
)
from .periodic import Matrices, periodic_r0


@checked
def r0(
    model: Model,
    values: Mapping[str, Any],
    start: Values | None = None,
    disease_free: Values | None = None,
    *,
    period: float | None = None,
    otherwise: float | None = None,
) -> Any:
    """The basic reproduction number. A closed population needs `start` or `disease_free`.

    With `period=365`, the rates may depend on the time t, or follow a Series, with that period.

    Arrays among the values give an array, by NumPy's broadcasting. A point of it that has no R0
    is an error, unless `otherwise` gives a number to put there, such as `np.nan`.
    """
    require_infection(model)
    if arrays_among(model, values):
        alone = partial(r0, model, start=start, disease_free=disease_free, period=period)
        together = partial(_at_many_points, model, start, disease_free, otherwise is not None)
        return over_grid(model, values, alone, together if period is None else None, otherwise)
    if period is not None:
        cycle = Cycle(model, values, start, disease_free, period)
        return periodic_r0(lambda steps: _through_the_seasons(model, *cycle.slopes(steps)))
    p = model.parameter_vector(values)
    x = disease_free_state(model, p, start, disease_free)
    if not x.any() and not has_implicit_susceptibles(model) and disease_free is None:
        raise ModelError(DIES_OUT)
    require_no_negative_flow(model, x, p)
    slopes = model.rate_jacobian_at(x, p)[:, model.is_infected]
    F, V = infections_and_transitions(model, slopes)
    require_hypotheses(model, slopes, F, V)
    return reproduction_number(F, V)


def _at_many_points(
    model: Model, start: Values | None, given: Values | None, every: bool, p: Array
) -> Array:
    """The same steps for each column of p, on stacks of matrices. NaN where a check is in doubt."""
    x = disease_free_states(model, p, start, given, every)
    alive = x.any(axis=0) | has_implicit_susceptibles(model) | (given is not None)
    defined = np.isfinite(model.rates_at(x, p)).all(axis=0) & np.isfinite(x).all(axis=0)
    slopes = slopes_of_each(model, x, p, model.is_infected)
    F, V = infections_and_transitions(model, slopes)
    sound = alive & defined & clearly_hold(model, slopes, F, V)
    for where in negative_near(model, x, p).values():
        sound &= ~where
    leads = lead_to_infection(F, V)[:, None]
    V = np.where(leads, V, np.eye(V.shape[1]))  # a way out for the rest, which cannot change R0
    return np.where(sound, np.abs(eigenvalues_of_each(solve_each(V, F))).max(axis=1), np.nan)


def _through_the_seasons(model: Model, lengths: Array, slopes: Array) -> Matrices:
    F, V = infections_and_transitions(model, slopes)
    worst = np.where(F.min(axis=0) < 0, F.min(axis=0), F.max(axis=0))  # negative, if it ever is
    require_hypotheses(model, slopes.min(axis=0), worst, np.average(V, 0, lengths))
    return lengths, F, V


def reproduction_number(F: Array, V: Array) -> float:
    """The spectral radius of F V^-1, which has the same eigenvalues as V^-1 F.

    Compartments that lead to no new infection are left out, so they need no way out.
    """
    leads = lead_to_infection(F, V)
    part = np.ix_(leads, leads)
    eigenvalues = np.linalg.eigvals(np.linalg.solve(V[part], F[part]))
    return float(np.abs(eigenvalues).max(initial=0))


def infections_and_transitions(model: Model, slopes: Array) -> tuple[Array, Array]:
    """F and V, from the slope of each rate (rows) in each infected compartment (columns).

    The infected equations are x' = C r(x), so F - V is C times the slopes. F takes from C the
    arrivals of new infections, and V is what remains.
    """
    moves, arrivals = model.stoichiometry[model.is_infected], new_infections(model)
    slopes = np.where(moves.any(axis=0).reshape(-1, 1), slopes, 0)  # other flows may have no slope
    return arrivals @ slopes, (arrivals - moves) @ slopes


def new_infections(model: Model) -> Array:
    """The part of the matrix C, in the infected rows, that counts arrivals of new infections."""
    marked = np.array([flow.infection for flow in model.flows])
    return np.maximum(model.stoichiometry[model.is_infected], 0) * marked
