"""Two other ways to solve a control problem, for the benchmark and as checks in the tests.

Neither uses the solver in `helpers.control`. Each is a class whose constructor derives what it
needs, and whose `solve()` returns J and the controls, a row for each time.
"""

from typing import Any

import numpy as np
import sympy as sp

import helpers as h
from epibook.core.expressions.compiler import Array
from epibook.core.validation import Values

SETTLED = 1e-3  # the textbook sweep's own stopping rule: the relative change in one pass
EMPTY = 1e-12  # the scale of a compartment that stays at 0, to divide by


class TextbookSweep:
    """RK4 on NumPy arrays, 1,000 steps, from no control, averaging the old control with the new.

    It stops when controls, states and adjoints all change by less than 0.1%. J is NaN if that has
    not happened in 100 sweeps.
    """

    def __init__(self, problem: h.ControlProblem, values: Values, start: Values) -> None:
        system, model = h.pontryagin(problem), problem.model
        given = {sp.Symbol(name): values[name] for name in problem.parameters}
        x, u = list(model.states), sp.symbols(list(problem.controls))
        arguments = [x, u, list(system.symbols.values())]
        self.rhs, self.adjoint, self.law, self.cost = (
            sp.lambdify(arguments, [e.xreplace(given) for e in group], cse=True)
            for group in (
                model.rhs.values(),
                system.adjoints.values(),
                system.unclipped.values(),
                [problem.cost],
            )
        )
        self.start = np.array([start[name] for name in model.compartments], float)
        self.low, self.high = np.array(list(problem.controls.values())).T
        self.t = np.linspace(0, problem.days, 1001)

    def solve(self) -> tuple[float, Array]:
        step, n = self.t[1], len(self.t)
        x, u = np.tile(self.start, (n, 1)), np.zeros((n, len(self.low)))
        p = np.zeros(x.shape)
        for _ in range(100):
            before = x.copy(), u.copy(), p.copy()
            middle = (u[:-1] + u[1:]) / 2
            for k in range(n - 1):
                a = np.array(self.rhs(x[k], u[k], p[k]))
                b = np.array(self.rhs(x[k] + step / 2 * a, middle[k], p[k]))
                c = np.array(self.rhs(x[k] + step / 2 * b, middle[k], p[k]))
                d = np.array(self.rhs(x[k] + step * c, u[k + 1], p[k]))
                x[k + 1] = x[k] + step / 6 * (a + 2 * (b + c) + d)
            between = (x[:-1] + x[1:]) / 2
            for k in range(n - 2, -1, -1):
                a = np.array(self.adjoint(x[k + 1], u[k + 1], p[k + 1]))
                b = np.array(self.adjoint(between[k], middle[k], p[k + 1] - step / 2 * a))
                c = np.array(self.adjoint(between[k], middle[k], p[k + 1] - step / 2 * b))
                d = np.array(self.adjoint(x[k], u[k], p[k + 1] - step * c))
                p[k] = p[k + 1] - step / 6 * (a + 2 * (b + c) + d)
            u = (u + np.clip(np.array(self.law(x.T, u.T, p.T)).T, self.low, self.high)) / 2
            if all(
                np.all(np.abs(new - old).sum(axis=0) <= SETTLED * np.abs(new).sum(axis=0))
                for new, old in zip((x, u, p), before, strict=True)
            ):
                return float(np.trapezoid(self.cost(x.T, before[1].T, p.T)[0], self.t)), before[1]
        return np.nan, u


class MultipleShooting:
    """CasADi and IPOPT, with exact second derivatives, on RK4 steps with piecewise linear controls.

    The first guess is the run at mid-range. Each state is scaled by its peak in that run, and J
    so that the run costs `size`. J is NaN if IPOPT does not report success.
    """

    def __init__(
        self,
        problem: h.ControlProblem,
        values: Values,
        start: Values,
        steps: int,
        tolerance: float = 1e-6,
        size: float = 100,
    ) -> None:
        import casadi as ca

        model, m = problem.model, len(problem.controls)
        n, length = len(model.states), problem.days / steps
        given = {sp.Symbol(name): values[name] for name in problem.parameters}
        x, u, v = ca.SX.sym("x", n), ca.SX.sym("u", m), ca.SX.sym("v", m)

        def function(expressions: list[sp.Expr]) -> Any:
            names = [*model.states, *sp.symbols(list(problem.controls))]
            f = sp.lambdify(names, [e.xreplace(given) for e in expressions], [ca], dummify=True)
            return ca.Function("f", [x, u], [ca.vertcat(*f(*x.elements(), *u.elements()))])

        slope = function([*model.rhs.values(), problem.cost])
        a = slope(x, u)
        b = slope(x + length / 2 * a[:n], (u + v) / 2)
        c = slope(x + length / 2 * b[:n], (u + v) / 2)
        change = length / 6 * (a + 2 * (b + c) + slope(x + length * c[:n], v))
        step = ca.Function("step", [x, u, v], [x + change[:n], change[n]])

        low, high = np.array(list(problem.controls.values())).T
        x0, middle = [start[name] for name in model.compartments], (low + high) / 2
        run, costs = step.mapaccum(steps)(x0, middle, middle)
        run = np.column_stack([x0, run.full()])
        peak = np.maximum(np.abs(run).max(axis=1), EMPTY)
        self.unit = abs(float(ca.sum2(costs))) / size

        z, w = ca.SX.sym("z", n, steps + 1), ca.SX.sym("w", m, steps + 1)
        states = ca.diag(peak) @ z
        ends, costs = step.map(steps)(states[:, :-1], w[:, :-1], w[:, 1:])
        gaps = ca.vec(ca.diag(1 / peak) @ ends - z[:, 1:])
        limits = ca.vec(function(list(problem.excesses)).map(steps + 1)(states, w))
        total = ca.sum2(costs) + function([problem.terminal])(states[:, -1], w[:, -1])
        self.solver = ca.nlpsol(
            "solver",
            "ipopt",
            {"x": ca.vec(ca.vertcat(z, w)), "f": total / self.unit, "g": ca.vertcat(gaps, limits)},
            {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes", "tol": tolerance}},
        )
        guess = np.column_stack([run.T / peak, np.tile(middle, (steps + 1, 1))])
        lower = np.tile(np.r_[np.full(n, -np.inf), low], (steps + 1, 1))
        upper = np.tile(np.r_[np.full(n, np.inf), high], (steps + 1, 1))
        lower[0, :n] = upper[0, :n] = guess[0, :n]
        floor = np.r_[np.zeros(gaps.numel()), np.full(limits.numel(), -np.inf)]
        self.inputs = {"x0": guess.ravel(), "lbx": lower.ravel(), "ubx": upper.ravel()}
        self.inputs |= {"lbg": floor, "ubg": np.zeros(len(floor))}
        self.n, self.t = n, np.linspace(0, problem.days, steps + 1)

    def solve(self) -> tuple[float, Array]:
        result = self.solver(**self.inputs)
        cost = float(result["f"]) * self.unit if self.solver.stats()["success"] else np.nan
        return cost, result["x"].full().reshape(len(self.t), -1)[:, self.n :]
