"""The disease-free state at many points at once: `disease_free_state`, for columns of parameters.

Points that differ only in the rates of infection and illness share one state. The distinct ones
are solved together, by the same steps as one point. A point that does not pass every check with
room to spare is handed to `disease_free_state`, so the two cannot disagree on a refusal.
"""

import numpy as np
from scipy.linalg import null_space

from ...core.errors import ModelError
from ...core.expressions.compiler import Array
from ...core.expressions.parser import names_in
from ...core.model import Model
from ...core.tolerances import STEEPEST
from ...core.validation import Values
from ..invariance.conservation import RANK, conserved_totals, leading, trial_states
from . import steady_limit as settling
from ._matrix_stacks import eigenvalues_of_each, slopes_of_each, solve_each
from ._parameter_arrays import distinct_columns
from ._trial_runs import rates_without_infection, run_each
from .disease_free import disease_free_state, importing

FEW = 3  # so few points are solved one by one
CLEARLY = 1e-9  # of the fastest rate: an eigenvalue beyond this is not rounding


def disease_free_states(
    model: Model, p: Array, start: Values | None, given: Values | None = None, every: bool = True
) -> Array:
    """A column of compartments for each column of p. It is NaN where there is no such state.

    Unless `every` is true, later columns may be left as NaN once one has been refused.
    """
    model.require_autonomous("a disease-free state")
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
    """The states of those points that have the same conserved totals as a typical one."""
    totals = conserved_totals(model, p[:, p.shape[1] * 4 // 7], ~model.is_infected)
    system, linear = _System(model, totals), settling.is_linear(model)
    x = np.full((len(model.states), p.shape[1]), np.nan)
    if start is None and len(totals):
        return x
    if start is not None:
        starts = settling.cured_starts(model, model.state_vector(start))
    else:
        starts = [np.zeros(len(x))] if linear else list(settling.of_many_sizes(model))
    hopeful = np.flatnonzero(~importing(model, p).any(axis=0) & system.conserves(p))
    limit = system.linear_limit if linear else system.nonlinear_limit
    first = None
    for x0 in starts[:1] if linear and not len(totals) else starts:
        if not len(hopeful):
            return x
        found = limit(p[:, hopeful], x0)
        first = found if first is None else first
        agreed = settling.same_state(first, found)
        first, hopeful = first[:, agreed], hopeful[agreed]
    x[:, hopeful] = first
    if not linear and len(hopeful):  # a further total would give the Jacobian an eigenvalue 0
        eigenvalues, zero = system.spectrum(x[:, hopeful], p[:, hopeful])
        for k in hopeful[~(np.abs(eigenvalues) > zero).all(axis=1)]:
            if len(conserved_totals(model, p[:, k], ~model.is_infected)) != len(totals):
                x[:, k] = np.nan
    return x


class _System:
    """The equations without infection. States and parameters have one column for each point."""

    def __init__(self, model: Model, totals: Array) -> None:
        self.model, self.totals, self.healthy = model, totals, ~model.is_infected
        self.moves = model.stoichiometry[self.healthy]

    def state(self, y: Array) -> Array:
        """The whole state, from its uninfected part."""
        x = np.zeros((len(self.healthy), y.shape[1]))
        x[self.healthy] = y
        return x

    def change(self, x: Array, p: Array) -> Array:
        return self.moves @ self.model.rates_at(x, p)

    def slopes(self, x: Array, p: Array) -> Array:
        return slopes_of_each(self.model, x, p, self.healthy)

    def conserves(self, p: Array) -> Array:
        """Whether the totals are conserved at each point."""
        weights = self.totals @ self.model.stoichiometry
        kept = np.ones(p.shape[1], bool)
        for x in trial_states(self.healthy).T if len(weights) else []:
            rates = self.model.rates_at(x[:, None], p)
            kept &= (np.abs(weights @ rates) <= RANK / 100 * np.abs(weights) @ np.abs(rates)).all(0)
        return kept

    def spectrum(self, x: Array, p: Array) -> tuple[Array, Array]:
        """The eigenvalues within the totals, and the size above which one is clearly not 0."""
        slopes = self.slopes(x, p)
        basis = null_space(self.totals[:, self.healthy])
        fastest = np.abs(slopes).max(axis=(1, 2))[:, None]
        return eigenvalues_of_each(basis.T @ self.moves @ slopes @ basis), CLEARLY * fastest

    def equations(self, x: Array, p: Array, x0: Array) -> tuple[Array, Array]:
        """f and its Jacobian, with the conservation laws in the rows that they make redundant."""
        totals = self.totals[:, self.healthy]
        f, jacobian = self.change(x, p), self.moves @ self.slopes(x, p)
        f[leading(totals)], jacobian[:, leading(totals)] = self.totals @ (x - x0[:, None]), totals
        return f, jacobian

    def linear_limit(self, p: Array, x0: Array) -> Array:
        """Solve A x + b = 0, where every solution of the equations tends to that."""
        probe, rows = self.healthy[:, None] * 1.0, leading(self.totals[:, self.healthy])
        supply = self.change(probe * settling.NEARLY_EMPTY, p)
        supply[np.abs(supply) < settling.NO_SUPPLY] = 0
        supply[rows] = -(self.totals @ x0)[:, None]
        x = self.state(solve_each(self.equations(probe, p, x0)[1], -supply.T[..., None])[..., 0].T)
        eigenvalues, zero = self.spectrum(probe, p)
        return _tidied(x, (eigenvalues.real + zero).max(axis=1, initial=-np.inf) < 0)

    def nonlinear_limit(self, p: Array, x0: Array) -> Array:
        """Run for longer and longer, until Newton's method shows that each point has arrived."""
        limits = np.full((len(x0), p.shape[1]), np.nan)
        going = np.flatnonzero(np.isfinite(self.change(x0[:, None], p)).all(axis=0))
        x = np.outer(x0, np.ones(len(going)))
        for days in settling.DAYS:
            if not len(going):
                break
            x = run_each(self.model, x, p[:, going], days)
            sound = np.isfinite(x).all(axis=0)
            x, going = x[:, sound], going[sound]
            if not len(going):
                break
            polished = self.polish(x, p[:, going], x0)
            f, jacobian = self.equations(polished, p[:, going], x0)
            polished, there = settling.arrived(self.healthy, x0, x, polished, f, jacobian)
            limits[:, going[there]] = _tidied(polished, there)[:, there]
            x, going = x[:, ~there], going[~there]
        return limits

    def polish(self, x: Array, p: Array, x0: Array) -> Array:
        """Newton's method from each column of x."""
        x, going = x.copy(), np.arange(x.shape[1])
        for _ in range(settling.NEWTON_STEPS):
            f, jacobian = self.equations(x[:, going], p[:, going], x0)
            step = self.state(solve_each(jacobian, f.T[..., None])[..., 0].T)
            step[:, ~(np.abs(step) < STEEPEST).all(axis=0)] = 0
            x[:, going] -= step
            going = going[np.abs(step).max(axis=0) > settling.POLISHED * x[:, going].max(axis=0)]
            if not len(going):
                break
        return x


def _tidied(x: Array, passed: Array) -> Array:
    """The states with rounding put to 0. NaN for one that has not passed, or is negative."""
    largest = np.abs(x).max(axis=0)
    passed = passed & (x >= -settling.ROUNDING * largest).all(axis=0)
    return np.where(passed, np.where(x > settling.EMPTY * largest, x, 0.0), np.nan)
