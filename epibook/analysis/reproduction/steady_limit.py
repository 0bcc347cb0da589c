"""The limit of the equations without infection, as the time tends to infinity.

If the equations are linear, the limit solves a linear system. Otherwise we run them for longer and
longer, and apply Newton's method to the end of each run, until the two agree.
"""

import itertools

import numpy as np
import sympy as sp
from scipy.linalg import null_space

from ...core.expressions.compiler import Array
from ...core.graphs import reachable
from ...core.model import Model
from ...core.tolerances import STEEPEST, TINY
from ..algebra.signs import at_zero, is_affine
from ..invariance.conservation import leading
from ._trial_runs import run_each
from .matrix_stacks import eigenvalues_of_each, rate_jacobians, solve_each

ASK = "Pass start= (the initial condition) or disease_free= (the equilibrium itself)."
UNSETTLED = (
    "Without infection the population does not settle, so it has no disease-free equilibrium. "
    "Check that births are balanced by deaths. effective_r gives a reproduction number at any "
    "state."
)

SAME = 1e-7  # two states whose compartments differ by less than this fraction are one
SAME_IF_EMPTY = 1e-10  # the same for a compartment near 0, as a fraction of the largest
NEARLY_EMPTY = 1e-150  # rates are read here and not at 0, where S/N would be 0/0
NO_SUPPLY = 1e-100  # what is left of a rate there, if it is 0 at 0
NEUTRAL = 1e-13  # of the fastest rate: a slower decay is rounding, and no decay
ROUNDING = 1e-12  # of the largest compartment: what a solver may leave in an empty one
EMPTY = 1e-15  # of the largest compartment: below a float's last digit
LAST_STEP = 1e-14  # the relative step at which Newton's method stops
NEWTON_STEPS = 100  # at a double root each only halves the error
STEADY = 1e-10  # of the size of its terms: an x' below this is 0
CONVERGED = 1e-4  # a run that ends this close to an equilibrium was going to it
GROWING = 1e-7  # of the fastest rate: a slower growth may be the error of a double root
DIED_OUT = 1e-6  # of the starting population: the scale, if that dies out
DAYS = (1e2, 1e4, 1e6, 1e8, 1e10)  # runs, one after another: at a threshold, decay is as 1/t


def same_state(x: Array, y: Array) -> Array:
    """Return True if two states, or each pair of columns, differ only by a solver's error."""
    allowed = SAME * np.abs(y) + SAME_IF_EMPTY * np.maximum(x, y).max(axis=0)
    return (np.abs(x - y) <= allowed).all(axis=0)


def is_linear(model: Model) -> bool:
    """Return True if the equations are linear when nobody is infected."""

    def check() -> bool:
        empty, states = set(itertools.compress(model.states, model.is_infected)), set(model.states)
        positive = set(sp.symbols(model.parameters))
        rates = [at_zero(rate, empty & rate.free_symbols, positive) for rate in model.rates]
        return all(is_affine(rate, states & rate.free_symbols) for rate in rates)

    return model.derived("linear without infection", check)


def with_infected_returned(model: Model, x: Array) -> list[Array]:
    """Return the state x with the infected moved back, in each way that their sources allow."""
    start = model.as_state(x)
    origins = {name: _sources(model, name) for name in model.infected if start[name]}
    choices = {
        tuple(
            preferred if preferred in sources else min(sources, default="")
            for sources in origins.values()
        ): None
        for preferred in sorted(set().union(*origins.values())) or [""]
    }
    versions = []
    for choice in choices:
        cured = start | dict.fromkeys(origins, 0.0)
        for name, source in zip(origins, choice, strict=True):
            if source:
                cured[source] += start[name]
        versions.append(np.array(list(cured.values())))
    return versions


def _sources(model: Model, name: str) -> set[str]:
    """Return the uninfected compartments from which flows lead to `name` through infected ones."""
    infected = set(model.infected)
    backwards = [(f.target, f.source) for f in model.flows if f.source and f.target in infected]
    return reachable([name], backwards) - infected


def of_many_sizes(model: Model) -> Array:
    """Return seeded infection-free states as rows, from a tiny population to a huge one."""
    shapes = np.random.default_rng(0).uniform(0.1, 1, (6, len(model.states))) * ~model.is_infected
    return shapes * np.logspace(-4, 11, 6)[:, None]


class InfectionFreeSystem:
    """The equations with nobody infected, within the conserved `totals`.

    States and parameters have one column for each point, and a single point is one column.
    """

    def __init__(self, model: Model, totals: Array) -> None:
        self.model, self.totals, self.uninfected = model, totals, ~model.is_infected
        self.stoichiometry = model.stoichiometry[self.uninfected]
        self.redundant = leading(totals[:, self.uninfected])

    def limit(self, p: Array, x0: Array) -> Array:
        """Return the state to which the solution from x0 tends, or NaN where it has no limit."""
        with np.errstate(all="ignore"):
            return self._linear_limit(p, x0) if is_linear(self.model) else self._by_runs(p, x0)

    def eigenvalues(self, x: Array, p: Array) -> Array:
        """Return the eigenvalues within the totals, as fractions of the fastest rate."""
        basis = null_space(self.totals[:, self.uninfected])
        jacobian = basis.T @ self._jacobian(x, p) @ basis
        fastest = np.abs(jacobian).max(axis=(1, 2), initial=TINY)
        return eigenvalues_of_each(jacobian) / fastest[:, None]

    def _whole_state(self, uninfected: Array) -> Array:
        x = np.zeros((len(self.uninfected), uninfected.shape[1]))
        x[self.uninfected] = uninfected
        return x

    def _right_hand_side(self, x: Array, p: Array) -> Array:
        return self.stoichiometry @ self.model.rates_at(x, p)

    def _jacobian(self, x: Array, p: Array) -> Array:
        return self.stoichiometry @ rate_jacobians(self.model, x, p, self.uninfected)

    def _equations(self, x: Array, p: Array, x0: Array) -> tuple[Array, Array]:
        """Return f and its Jacobian, with the conservation laws in place of the redundant rows."""
        f, jacobian = self._right_hand_side(x, p), self._jacobian(x, p)
        f[self.redundant] = self.totals @ (x - x0[:, None])
        jacobian[:, self.redundant] = self.totals[:, self.uninfected]
        return f, jacobian

    def _linear_limit(self, p: Array, x0: Array) -> Array:
        """Solve A x + b = 0. The solution is a limit only if every eigenvalue of A is stable."""
        probe = self.uninfected[:, None] * 1.0
        supply = self._right_hand_side(probe * NEARLY_EMPTY, p)
        supply[np.abs(supply) < NO_SUPPLY] = 0
        supply[self.redundant] = -(self.totals @ x0)[:, None]
        _, matrix = self._equations(probe, p, x0)
        x = self._whole_state(solve_each(matrix, -supply.T[..., None])[..., 0].T)
        attracts = self.eigenvalues(probe, p).real.max(axis=1, initial=-np.inf) < -NEUTRAL
        return np.where(attracts, x, np.nan)

    def _by_runs(self, p: Array, x0: Array) -> Array:
        """Run for longer and longer, until Newton's method shows that each point has converged."""
        limits = np.full((len(x0), p.shape[1]), np.nan)
        going = np.flatnonzero(np.isfinite(self._right_hand_side(x0[:, None], p)).all(axis=0))
        x = np.outer(x0, np.ones(len(going)))
        for days in DAYS:
            if len(going):
                x = run_each(self.model, x, p[:, going], days)
            solved = np.isfinite(x).all(axis=0)
            x, going = x[:, solved], going[solved]
            if not len(going):
                break
            roots = self._newton(x, p[:, going], x0)
            f, jacobian = self._equations(roots, p[:, going], x0)
            roots, converged = _have_converged(self.uninfected, x0, x, roots, f, jacobian)
            limits[:, going[converged]] = roots[:, converged]
            x, going = x[:, ~converged], going[~converged]
        return limits

    def _newton(self, x: Array, p: Array, x0: Array) -> Array:
        """Return the result of Newton's method from each column of x."""
        x, going = x.copy(), np.arange(x.shape[1])
        for _ in range(NEWTON_STEPS):
            f, jacobian = self._equations(x[:, going], p[:, going], x0)
            step = self._whole_state(solve_each(jacobian, f.T[..., None])[..., 0].T)
            step[:, ~(np.abs(step) < STEEPEST).all(axis=0)] = 0
            x[:, going] -= step
            going = going[np.abs(step).max(axis=0) > LAST_STEP * x[:, going].max(axis=0)]
            if not len(going):
                break
        return x


def _have_converged(
    uninfected: Array, x0: Array, x: Array, roots: Array, f: Array, jacobian: Array
) -> tuple[Array, Array]:
    """Return the roots without rounding, and whether the runs that ended at x tend to them.

    It is not enough to be close. A few mosquitoes that multiply slowly are close to the equilibrium
    with none, but are leaving it. So any compartments that the root empties must not be able to
    grow.
    """
    scale = np.maximum(roots.max(axis=0), DIED_OUT * x0.max())
    converged = np.abs(f).max(axis=0) <= STEADY * scale * np.abs(jacobian).max(axis=(1, 2))
    converged &= np.abs(roots - x).max(axis=0) <= CONVERGED * scale
    roots = np.where(np.abs(roots) < ROUNDING * scale, 0, roots)
    emptied = ((roots == 0) & (x > 0))[uninfected].T
    check = converged & (emptied & (x0[uninfected] > 0)).any(axis=1)
    among_them = (jacobian * emptied[:, None] * emptied[:, :, None])[check]
    growth = eigenvalues_of_each(among_them).real.max(axis=1)
    converged[check] = growth <= GROWING * np.abs(jacobian[check]).max(axis=(1, 2))
    return roots, converged


def is_negative(x: Array) -> Array:
    """Return True for each compartment that is below 0 by more than rounding."""
    return x < -ROUNDING * np.abs(x).max(axis=0)


def without_rounding(x: Array) -> Array:
    """Return the states with each size that is only a rounding error set to 0."""
    return np.where(x <= EMPTY * np.abs(x).max(axis=0), 0.0, x)
