"""A control problem on a grid: J and its exact gradient as functions of the controls' values."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..core.errors import require_known
from ..core.expressions.compiler import Array
from ..core.tolerances import COMPLEX_STEP
from ..core.validation import Values, as_names, numbers_for
from ._compiled import Compiled
from ._held import Periods, held_times
from ._timetable import following, inner_ends, jumps_and_flanks
from .problem import ControlProblem

NO_COST = 1e-12  # the floor of J, if the problem offers no cost to measure it against
ROUND_OFF = 1e-13  # of J: a smaller change in it may be nothing but rounding error
SAME_DAY = 1e-9  # of the horizon; a grid point this near a switch gives way to it


class Instance:
    """A problem with its values and start. A control that is not free has equal bounds."""

    def __init__(
        self, problem: ControlProblem, values: Values, start: Values, only: Iterable[str] | None
    ) -> None:
        free = tuple(problem.controls) if only is None else as_names(only)
        require_known(free, problem.controls, "only", "a control")
        held = [name for name in problem.controls if name not in free]
        numbers = numbers_for([*problem.parameters, *held], values).tolist()
        self.p, levels = numbers[: len(problem.parameters)], numbers[len(problem.parameters) :]
        bounds = problem.controls | {name: (x, x) for name, x in zip(held, levels, strict=True)}
        self.problem, self.values = problem, dict(values)
        self.low, self.high = np.array(list(bounds.values())).T
        self.free = self.low < self.high
        self.x0 = np.append(problem.model.state_vector(start), np.zeros(len(problem.budgets)))
        key = (tuple(problem.controls), problem.cost, problem.terminal, problem.excesses)
        key += (problem.requirements,)  # type: ignore[assignment]
        self.compiled = problem.model.derived(key, lambda: Compiled(problem))

    @cached_property
    def floor(self) -> float:
        """A J that is as good as 0: a thousandth of the cost of least effort, or else of some."""
        t = self.times(500)
        least = np.tile(np.clip(0, self.low, self.high), (len(t), 1))
        for u in (least, least + (self.high - self.low) / 10):
            if 0 < (cost := abs(Objective(self, t)(np.minimum(u, self.high)).cost)) < np.inf:
                return cost / 1000
        return NO_COST

    @cached_property
    def timetable(self) -> tuple[Array, Array]:
        """The days on which a formula jumps, and some days on the flanks of each pulse."""
        if self.compiled.timed is None:
            return np.empty(0), np.empty(0)
        values = dict(zip(self.problem.parameters, self.p, strict=True))
        values |= zip(self.problem.controls, (self.low + self.high) / 2, strict=True)
        return jumps_and_flanks(self.compiled.timed, values, self.x0, self.problem.days)

    def times(self, steps: int) -> Array:
        """Return an even grid, with a time added at each jump and shorter steps at each pulse."""
        days, hold = self.problem.days, self.problem.hold
        jumps, flanks = self.timetable
        if hold:  # the ends of its periods must stay, so a jump gives way to them
            held = following(held_times(days, hold, steps), flanks)
            return np.union1d(held, _apart(jumps, held, SAME_DAY * days))
        even = following(np.linspace(0, days, steps + 1), flanks)
        if not len(jumps):
            return even
        return np.union1d(_apart(even[1:-1], jumps, SAME_DAY * days), [0, *jumps, days])

    def jacobians(self, x: Array, u: Array, t: Array) -> Array:
        """The derivatives of the equations by the states and then the controls, for each row."""
        n, both = x.shape[1], np.hstack([x, u]).T
        nudged = both[:, :, None] + COMPLEX_STEP * 1j * np.eye(len(both))[:, None, :]
        slopes = self.compiled.rhs(nudged[:n], nudged[n:], self.p, t[None, :, None]).imag
        return np.nan_to_num(slopes.transpose(1, 0, 2) / COMPLEX_STEP)

    def fastest_rate(self, x: Array, u: Array, t: Array) -> float:
        """The largest size of an eigenvalue of the Jacobian, at the given rows of x and u."""
        return float(np.abs(np.linalg.eigvals(self.jacobians(x, u, t)[:, :, : x.shape[1]])).max())


def _apart(times: Array, others: Array, distance: float) -> Array:
    """Return those of `times` that are further than `distance` from all the sorted `others`."""
    below = np.searchsorted(others, times - distance)
    return times[below == np.searchsorted(others, times + distance, side="right")]


@dataclass
class Penalty:
    """The augmented Lagrangian's term (weight/2) max(0, g/size + multiplier/weight)^2.

    Limits are seen at the grid's times only, and a control that zigzags from one time to the next
    can hide a breach between them. So each step also costs (smoothing/2) h (change in u)^2, which
    vanishes with the step length h and is no part of the J that is reported.
    """

    size: Array
    weight: float
    multipliers: Array  # one row for each limit, one column for each time
    smoothing: Array  # one for each control


def step_rows(t: Array, controls: int) -> Array:
    """A row for each step: h, its left, middle and right times, and room for the controls there."""
    h = np.diff(t)
    rows = np.empty((len(h), 4 + 3 * controls))
    left, right = inner_ends(t)
    rows[:, :4] = np.column_stack([h, left, t[:-1] + h / 2, right])
    return rows


class Objective:
    """J on the grid `t`. Controls are arrays with one row for each time.

    If only some steps have been split, `even` is the grid as it was before that.
    """

    def __init__(
        self,
        instance: Instance,
        t: Array,
        penalty: Penalty | None = None,
        even: Array | None = None,
    ) -> None:
        self.instance, self.t, self.penalty, self.even = instance, t, penalty, even
        h = np.diff(t)
        self.weights = (np.append(h, 0) + np.append(0, h))[:, None] / 2  # of the trapezoid rule
        self.grid = step_rows(t, len(instance.low))
        self.evaluations = 0
        problem = instance.problem
        self.periods = Periods(t, problem.hold, self.weights) if problem.hold else None
        # The days that each time stands for, in each constraint. A budget or target has them all
        # at the last time.
        self.shares = np.zeros((len(problem.constraints), len(t)))
        self.shares[: len(problem.limits)] = self.weights.T
        self.shares[len(problem.limits) :, -1] = t[-1]

    def level(self, a: Array) -> Array:
        """Rows averaged over each period, if the controls are held."""
        return self.periods.mean(a) if self.periods else a

    def steps(self, u: Array) -> Array:
        """A row for each step: h, then t and then u at its left, middle and right."""
        grid, m = self.grid.copy(), u.shape[1]
        grid[:, 4 : 4 + m] = u[:-1]
        grid[:, 4 + m : 4 + 2 * m] = (u[:-1] + u[1:]) / 2
        grid[:, 4 + 2 * m :] = u[1:]
        return grid

    def __call__(self, u: Array) -> "Trial":
        self.evaluations += 1
        return Trial(self, self.level(u))


class Trial:
    """One choice of controls u_k at the times t_k, with its J and the gradient of its merit.

    Forward, at once. An RK4 step F gives x_(k+1) = F(x_k, u_k, u_(k+1)), and its cost c_k. Then

        cost  = J = sum of c_k + terminal(x_N),
        merit = J + P,   where P is the `Penalty` for limits, or 0 without one.

    Backward, when it is needed. The adjoint lambda_k is d(merit)/dx_k, so by the chain rule

        lambda_N = d(terminal)/dx + dP/dx_N,
        lambda_k = d(c_k + lambda_(k+1).F)/dx_k + dP/dx_k.

    u_k enters the step before t_k and the step after it. So d(merit)/du_k is dP/du_k, plus the
    derivative of c + lambda.F in each of those two steps.
    """

    def __init__(self, objective: Objective, u: Array) -> None:
        self.objective, self.u = objective, u
        self.grid = objective.steps(u)
        self.cost = self.merit = self._forward()
        if objective.penalty and self.cost < np.inf:
            self.merit += self._charge_for_breaches(objective.penalty)
            self.merit += self._charge_for_roughness(objective.penalty)

    def _forward(self) -> float:
        """J, or infinity if the run fails. It keeps the RK4 `stages` for the way back, the last
        state as `end`, and d(terminal)/dx as `final`."""
        instance, last_day = self.objective.instance, self.objective.t[-1:]
        compiled, x0, p = instance.compiled, instance.x0.tolist(), instance.p
        try:
            self.stages, self.end, running = compiled.passes.forward(x0, p, self.grid)
            terminal, *self.final = compiled.terminal(self.end, self.u[-1], p, last_day)
            cost = float(running + terminal)
        except (ArithmeticError, ValueError):
            return np.inf
        return cost if math.isfinite(cost) and math.isfinite(sum(self.end)) else np.inf

    def _charge_for_breaches(self, penalty: Penalty) -> float:
        """The integral of pressure^2 / (2 weight). Its derivative by g/size is the `pressure`."""
        price = penalty.multipliers + penalty.weight * self.excess / penalty.size
        self.pressure = np.maximum(0, price)
        return float((self.pressure**2 * self.objective.shares).sum()) / (2 * penalty.weight)

    def _charge_for_roughness(self, penalty: Penalty) -> float:
        """The sum of (smoothing/2) h change^2. Its derivative by a change is the `tension`."""
        h, change = self.objective.grid[:, :1], np.diff(self.u, axis=0)
        self.tension = penalty.smoothing * h * change
        return float(np.vdot(self.tension, change)) / 2

    def _penalty_slopes(self) -> tuple[Array, Array]:
        """dP/dx_k and dP/du_k, with a row for each time."""
        penalty, n = self.objective.penalty, len(self.final)
        by_control = np.zeros(self.u.shape)
        if not penalty:
            return np.zeros((len(self.u), n)), by_control
        by_control[1:] += self.tension
        by_control[:-1] -= self.tension
        # The sum over the limits of (pressure / size) dg/d(x, u), times each time's share dt.
        force = self.pressure / penalty.size * self.objective.shares
        push = np.einsum("kt,kit->ti", force, self.excess_slopes)
        return push[:, :n], by_control + push[:, n:]

    @cached_property
    def _backward(self) -> tuple[Array, Array]:
        """The gradient, and the adjoints at every time but the last."""
        instance, n, m = self.objective.instance, len(self.final), self.u.shape[1]
        if instance.problem.constraints:
            by_state, gradient = self._penalty_slopes()
            final, kicks = self.final + by_state[-1], by_state[:-1]
        else:
            gradient, final, kicks = np.zeros(self.u.shape), self.final, None
        flat = instance.compiled.passes.backward(self.stages, instance.p, self.grid, final, kicks)
        rows = flat.reshape(-1, n + 2 * m)[::-1]  # one for each step, first step first
        adjoints, by_left, by_right = rows[:, :n], rows[:, n : n + m], rows[:, n + m :]
        gradient[:-1] += by_left
        gradient[1:] += by_right
        if periods := self.objective.periods:  # a period's slope is shared among its times
            gradient = periods.weights * periods.mean(gradient / periods.weights)
        return gradient, adjoints

    @property
    def gradient(self) -> Array:
        """The derivative of the merit with respect to each entry of u."""
        return self._backward[0]

    @property
    def adjoints(self) -> Array:
        """One row for each time. A state that cannot affect the cost has the adjoint 0."""
        result, priced = np.zeros(self.x.shape), self.objective.instance.compiled.priced
        result[:, priced] = np.vstack([self._backward[1], self.final])
        if self.objective.instance.problem.requirements:  # their prices act on the last day
            result[-1, priced] += self._penalty_slopes()[0][-1]
        return result

    @cached_property
    def x(self) -> Array:
        """The states, one row for each time."""
        return np.vstack([self.stages[:, : len(self.end)], self.end])

    def along(self, function: Any) -> Array:
        """A compiled function of (x, u, p, t), at every time."""
        return function(self.x.T, self.u.T, self.objective.instance.p, self.objective.t[None])

    def rise_from(self, other: "Trial") -> float:
        """Return this trial's merit minus another's on the same grid.

        Where that difference is lost in rounding, the trapezoid rule on the two gradients gives
        it instead. So a control can be resolved even if it changes J only in the 16th digit.
        """
        rise = self.merit - other.merit
        if abs(rise) > ROUND_OFF * abs(other.merit):
            return rise
        return float(np.vdot(self.gradient + other.gradient, self.u - other.u)) / 2

    def improves_on(self, other: "Trial") -> bool:
        return self.rise_from(other) < 0

    def negligible(self, change: float, fraction: float) -> bool:
        """Whether a change in J is within a fraction of J, or of the floor if J is nearly 0."""
        instance = self.objective.instance
        return change <= fraction * abs(self.cost) or change <= fraction * instance.floor

    @cached_property
    def excess(self) -> Array:
        """Each constraint's g, which should be at most 0. It is 0 where it does not apply."""
        excess = self.along(self.objective.instance.compiled.excess)
        return np.where(self.objective.shares > 0, excess, 0)

    @cached_property
    def excess_slopes(self) -> Array:
        """The derivatives of g, indexed by (limit, priced state or control, time)."""
        slopes = self.along(self.objective.instance.compiled.excess_slopes)
        slopes = slopes.reshape(len(self.excess), -1, len(self.u))
        return np.where(self.objective.shares[:, None] > 0, slopes, 0)
