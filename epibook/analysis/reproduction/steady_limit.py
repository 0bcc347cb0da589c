"""Where the equations without infection settle: exactly if they are linear, else by a run."""

import itertools

import numpy as np
import sympy as sp
from scipy.optimize import root

from ...core.errors import ModelError, SolverError
from ...core.expressions.compiler import Array
from ...core.model import Model
from ...core.tolerances import COMPLEX_STEP, STEEPEST
from ...dynamics.ode.simulation import simulate
from ..algebra.signs import at_zero, is_affine
from ..invariance.conservation import leading, within_totals
from ._matrix_stacks import eigenvalues_of_each, solve_each

ASK = "Pass start= (the population at the outset) or disease_free= (the state itself)."
UNSETTLED = (
    "Without infection the population does not settle, so it has no disease-free state. Check "
    "that births are balanced by deaths. effective_r gives a reproduction number at any state."
)

SAME = 1e-7  # two states whose compartments differ by less than this fraction are one
SAME_IF_EMPTY = 1e-10  # the same for a compartment near 0, as a fraction of the largest
NEARLY_EMPTY = 1e-150  # rates are read here and not at 0, where S/N would be 0/0
NO_SUPPLY = 1e-100  # what is left of a rate there, if it is 0 at 0
NEUTRAL = 1e-13  # of the fastest rate: a slower decay is rounding, and no decay
ROUNDING = 1e-12  # of the largest compartment: what a solver may leave in an empty one
EMPTY = 1e-15  # of the largest compartment: below a float's last digit
POLISHED = 1e-14  # the relative step at which Newton's method stops
NEWTON_STEPS = 100  # at a double root each only halves the error
STEADY = 1e-10  # of the size of its terms: an x' below this is 0
ARRIVED = 1e-4  # a run that ends this close to an equilibrium was going to it
GROWING = 1e-7  # of the fastest rate: a slower growth may be the error of a double root
DIED_OUT = 1e-6  # of the starting population: the scale, if that dies out
DAYS = (1e2, 1e4, 1e6, 1e8, 1e10)  # runs, one after another: at a threshold, decay is as 1/t


def same_state(x: Array, y: Array) -> Array:
    """Whether two states, or each pair of columns, differ by no more than a solver's error."""
    allowed = SAME * np.abs(y) + SAME_IF_EMPTY * np.maximum(x, y).max(axis=0)
    return (np.abs(x - y) <= allowed).all(axis=0)


def is_linear(model: Model) -> bool:
    """Whether the equations are linear once nobody is infected."""

    def check() -> bool:
        empty, states = set(itertools.compress(model.states, model.is_infected)), set(model.states)
        positive = set(sp.symbols(model.parameters))
        rates = [at_zero(rate, empty & rate.free_symbols, positive) for rate in model.rates]
        return all(is_affine(rate, states & rate.free_symbols) for rate in rates)

    return model.derived("linear without infection", check)


def cured_starts(model: Model, x: Array) -> list[Array]:
    """Return the start with the infected moved back, in each way that their sources allow."""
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

    def find() -> dict[str | None, set[str]]:
        feeding: dict[str | None, set[str]] = {x: set() for x in model.infected}
        for flow in model.flows:
            if flow.source and flow.target in feeding:
                feeding[flow.target].add(flow.source)
        return feeding

    feeding = model.derived("feeding the infected", find)
    seen, waiting = {name}, [name]
    while waiting:
        new = feeding[waiting.pop()] - seen
        seen |= new
        waiting += [x for x in new if x in feeding]
    return {x for x in seen if x not in feeding}


def linear_limit(model: Model, p: Array, totals: Array, x0: Array) -> Array:
    """Solve A x + b = 0 together with the conservation laws."""
    healthy = ~model.is_infected
    probe = healthy * 1.0
    steps = model.rates_at(probe[:, None] + 1j * COMPLEX_STEP * np.eye(len(probe))[:, healthy], p)
    matrix = (model.stoichiometry @ steps.imag / COMPLEX_STEP)[healthy]
    supply = (model.stoichiometry @ model.rates_at(probe * NEARLY_EMPTY, p))[healthy]
    supply[np.abs(supply) < NO_SUPPLY] = 0
    if not np.isfinite(matrix).all():
        raise ModelError("A rate is undefined when nobody is infected. Is a divisor 0?")
    _require_attracting(within_totals(matrix, totals[:, healthy]))
    rows = leading(totals[:, healthy])
    matrix[rows], supply[rows] = totals[:, healthy], -totals @ x0
    x = np.zeros(len(probe))
    x[healthy] = np.linalg.solve(matrix, -supply)
    return _non_negative(model, x)


def _require_attracting(matrix: Array) -> None:
    if len(matrix) and np.linalg.eigvals(matrix).real.max() >= -NEUTRAL * np.abs(matrix).max():
        raise ModelError(UNSETTLED)


def _non_negative(model: Model, x: Array) -> Array:
    for i in np.flatnonzero(x < -ROUNDING * np.abs(x).max()):
        name = model.compartments[i]
        raise ModelError(f"Without infection {name} would settle at {x[i]:g}. Check its flows.")
    return np.where(x > EMPTY * np.abs(x).max(), x, 0.0)


def nonlinear_limit(model: Model, p: Array, totals: Array, x0: Array) -> Array:
    """Run the infection-free system, then polish the end by Newton's method."""
    healthy, rows = ~model.is_infected, leading(totals)
    values = dict(zip(model.parameters, p, strict=True))

    def equations(y: Array) -> tuple[Array, Array]:
        x = np.zeros(len(x0))
        x[healthy] = y
        f, jacobian = model.stoichiometry @ model.rates_at(x, p), model.jacobian_at(x, p)
        f[rows], jacobian[rows] = totals @ (x - x0), totals
        return f[healthy], jacobian[np.ix_(healthy, healthy)]

    x = x0
    for days in DAYS:
        try:
            x = np.array([*simulate(model, values, model.as_state(x), days, times=[]).end.values()])
        except SolverError:
            break
        x, polished = np.maximum(x, 0), np.zeros(len(x))
        polished[healthy] = root(equations, x[healthy], jac=True, tol=POLISHED).x
        for _ in range(NEWTON_STEPS):  # `root` gives up early at a double root
            f, jacobian = equations(polished[healthy])
            step = solve_each(jacobian[None], f[None, :, None]).ravel()
            if not POLISHED * polished.max() < np.abs(step).max() < STEEPEST:
                break
            polished[healthy] -= step
        end, there = arrived(healthy, x0, x[:, None], polished[:, None], f[:, None], jacobian[None])
        if there[0]:
            return _non_negative(model, end[:, 0])
    raise ModelError(f"{UNSETTLED} If you know an equilibrium, pass disease_free=.")


def arrived(
    healthy: Array, x0: Array, x: Array, polished: Array, f: Array, jacobian: Array
) -> tuple[Array, Array]:
    """The polished states without rounding, and whether the runs that ended at x were going there.

    Each point has a column, and a matrix in `jacobian`. A few mosquitoes that multiply slowly are
    close to the state with none, but are leaving it.
    """
    scale = np.maximum(polished.max(axis=0), DIED_OUT * x0.max())
    there = np.abs(f).max(axis=0) <= STEADY * scale * np.abs(jacobian).max(axis=(1, 2))
    there &= np.abs(polished - x).max(axis=0) <= ARRIVED * scale
    polished = np.where(np.abs(polished) < ROUNDING * scale, 0, polished)
    emptied = ((polished == 0) & (x > 0))[healthy].T
    check = there & (emptied & (x0[healthy] > 0)).any(axis=1)
    among_them = (jacobian * emptied[:, None] * emptied[:, :, None])[check]
    growth = eigenvalues_of_each(among_them).real.max(axis=1)
    there[check] = growth <= GROWING * np.abs(jacobian[check]).max(axis=(1, 2))
    return polished, there


def of_many_sizes(model: Model) -> Array:
    """Seeded infection-free states, one a row, from a tiny population to a huge one."""
    shapes = np.random.default_rng(0).uniform(0.1, 1, (6, len(model.states))) * ~model.is_infected
    return shapes * np.logspace(-4, 11, 6)[:, None]


def only_limit(model: Model, p: Array, totals: Array) -> Array:
    """The state that small and large infection-free populations all reach, if they agree."""
    limits = []
    for k, x in enumerate(of_many_sizes(model)):
        try:
            limits.append(nonlinear_limit(model, p, totals, x))
        except ModelError:
            if k < 4:  # far above a carrying capacity, a run may be too stiff to follow
                raise
    first, *others = limits
    if not all(same_state(first, other) for other in others):
        raise ModelError(f"The disease-free state is not unique: it depends on the start. {ASK}")
    return first
