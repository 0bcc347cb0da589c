"""Pontryagin's conditions as a boundary value problem, solved by SciPy's collocation method.

This judges the states that `optimal_control` returns. It shares no numerical code with that
solver: it has its own mesh, which it refines, and it uses Newton's method and not a descent on J.
It needs a good first guess, so it starts from the solution that it is to judge, and it moves to
the exact solution of Pontryagin's conditions that is nearest.
"""

import numpy as np
import sympy as sp
from scipy.integrate import solve_bvp

import helpers as h
from epibook.control.solution import Solution
from epibook.core.expressions.compiler import Array

RESIDUAL = 1e-5  # that solve_bvp may leave in the equations, with each unknown scaled by its peak
LAST_GAP = 1e-9  # of the horizon: the mesh closes in on the last day until its steps are this short
MOST_NODES = 30_000


def exact_states(solution: Solution) -> dict[str, Array] | None:
    """Return each compartment at the times `solution.t`, or None if collocation fails.

    The problem must have a cost that is quadratic in the controls, no terminal cost and no
    constraints, and every control must be free.
    """
    problem, model = solution.problem, solution.model
    system, n = h.pontryagin(problem), len(model.states)
    given = {sp.Symbol(name): solution.values[name] for name in problem.parameters}
    unknowns = [*model.states, *system.symbols.values()]
    controls = sp.symbols(list(problem.controls))
    laws = [law.xreplace(given) for law in system.unclipped.values()]
    slopes = [f.xreplace(given) for f in [*model.rhs.values(), *system.adjoints.values()]]
    law = sp.lambdify([unknowns], laws, cse=True)
    slope = sp.lambdify([unknowns, controls], slopes, cse=True)
    low, high = np.array(list(problem.controls.values())).T[:, :, None]

    guess = np.array([*(solution[x] for x in model.compartments), *solution.adjoints.values()])
    peaks = np.abs(guess).max(axis=1, keepdims=True)
    peaks[peaks == 0] = 1

    def equations(t: Array, scaled: Array) -> Array:
        y = scaled * peaks
        u = np.clip(law(y), low, high)
        return np.array(np.broadcast_arrays(*slope(y, u))) / peaks

    def boundary(first: Array, last: Array) -> Array:
        return np.append(first[:n] - guess[:n, 0] / peaks[:n, 0], last[n:])

    even = np.linspace(0, problem.days, 1001)
    mesh = np.union1d(even, problem.days * (1 - np.geomspace(LAST_GAP, 0.01, 150, endpoint=False)))
    scaled = np.array([np.interp(mesh, solution.t, row) for row in guess / peaks])
    found = solve_bvp(equations, boundary, mesh, scaled, tol=RESIDUAL, max_nodes=MOST_NODES)
    if not found.success:
        return None
    return dict(zip(model.compartments, (found.sol(solution.t) * peaks)[:n], strict=True))


def state_error(solution: Solution) -> float:
    """Return the largest error in a compartment, as a fraction of its peak, or NaN if unknown."""
    exact = exact_states(solution)
    if exact is None:
        return np.nan
    return max(
        np.abs(solution[x] - curve).max() / np.abs(curve).max() for x, curve in exact.items()
    )
