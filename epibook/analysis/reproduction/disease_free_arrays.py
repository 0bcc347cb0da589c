"""The disease-free equilibrium for many values of the parameters at once.

Points that differ only in the rates of infection and illness share one equilibrium. The distinct
ones are solved together, by the same code as a single point. A point for which that fails is handed
to `disease_free_state`, so that the two can never disagree about a refusal.
"""

import numpy as np

from ...core.errors import ModelError
from ...core.expressions.compiler import Array
from ...core.expressions.parser import names_in
from ...core.model import Model
from ...core.validation import Values
from ..invariance.conservation import RANK, conserved_totals, trial_states
from ._parameter_arrays import distinct_columns
from ._trial_runs import rates_without_infection
from .disease_free import disease_free_state, importing, initial_conditions
from .steady_limit import InfectionFreeSystem, is_negative, same_state, without_rounding

FEW = 3  # so few points are solved one by one
CLEARLY = 1e-9  # of the fastest rate: an eigenvalue beyond this is not rounding


def disease_free_states(
    model: Model, p: Array, start: Values | None, given: Values | None = None, every: bool = True
) -> Array:
    """Return a column of compartments for each column of p, or NaN where there is no equilibrium.

    Unless `every` is true, later columns may be left as NaN once one has been refused.
    """
    model.require_autonomous("a disease-free equilibrium")
    used = model.derived("demography", lambda: names_in(*rates_without_infection(model)))
    first, copies = distinct_columns(p[np.isin(model.parameters, list(used))])
    distinct = p[:, first]
    x = np.full((len(model.states), len(first)), np.nan)
    if len(first) > FEW and given is None and not model.is_infected.all():
        with np.errstate(all="ignore"):
            x = _together(model, distinct, start)
    for k in sorted(np.flatnonzero(np.isnan(x).any(axis=0)), key=first.item):
        try:
            x[:, k] = disease_free_state(model, distinct[:, k], start, given)
        except ModelError:
            x[:, k] = np.nan
            if not every:
                break
    return x[:, copies]


def _together(model: Model, p: Array, start: Values | None) -> Array:
    """Return the states of those points that have the same conserved totals as a typical one."""
    uninfected = ~model.is_infected
    totals = conserved_totals(model, p[:, p.shape[1] * 4 // 7], uninfected)
    x = np.full((len(model.states), p.shape[1]), np.nan)
    if start is None and len(totals):
        return x
    system, x0 = InfectionFreeSystem(model, totals), None
    if start is not None:
        x0 = model.state_vector(start)
    points = np.flatnonzero(~importing(model, p).any(axis=0) & _conserves(model, totals, p))
    first = None
    for initial in initial_conditions(model, totals, x0):
        if not len(points):
            return x
        found = system.limit(p[:, points], initial)
        first = found if first is None else first
        agreed = same_state(first, found) & ~is_negative(found).any(axis=0)
        first, points = first[:, agreed], points[agreed]
    x[:, points] = without_rounding(np.asarray(first))
    if len(points):  # A further conserved total would give the Jacobian an eigenvalue 0.
        regular = (np.abs(system.eigenvalues(x[:, points], p[:, points])) > CLEARLY).all(axis=1)
        for k in points[~regular]:
            if len(conserved_totals(model, p[:, k], uninfected)) != len(totals):
                x[:, k] = np.nan
    return x


def _conserves(model: Model, totals: Array, p: Array) -> Array:
    """Return whether the totals are conserved without infection, at each column of p."""
    weights, conserved = totals @ model.stoichiometry, np.ones(p.shape[1], bool)
    if not len(totals):
        return conserved
    for x in trial_states(~model.is_infected).T:
        rates = model.rates_at(x[:, None], p)
        allowed = RANK / 100 * np.abs(weights) @ np.abs(rates)
        conserved &= (np.abs(weights @ rates) <= allowed).all(axis=0)
    return conserved
