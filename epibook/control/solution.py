"""The answer to a control problem: a run x(t), with its controls u(t), adjoints lambda(t) and J.

Any part of J can be had by itself, as the integral of an expression from day 0 to day T.

>>> import epibook as h
>>> model = h.Model(["I"], ["I"], [h.Flow("I", None, "u*I")])
>>> problem = h.ControlProblem(model, {"u": (0, 1)}, "I + u**2", days=5)
>>> best = h.optimal_control(problem, {}, {"I": 1})
>>> round(best.total("I"), 2), round(best.total("u**2"), 2), round(best.cost, 2)
(1.79, 0.81, 2.6)

Taught in book/primer/6-control.ipynb, "Is it worth it?".
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import sympy as sp

from ..core.errors import ModelError, require_known
from ..core.expressions.compiler import Array
from ..core.expressions.parser import TIME
from ..core.pickling import StoredPartial, stored
from ..core.result import evaluate
from ..core.typeset.blocks import Shown, Table
from ..core.typeset.latex import number
from ..core.validation import Values
from ..dynamics.negative_flows import negative_flows
from ..dynamics.run import Run
from ._discretised import Instance, step_rows
from ._held import first_days
from ._splitting import evenly
from ._timetable import inner_ends
from .problem import ControlProblem
from .sweep import Outcome

NEGATIVE = 1e-6  # of a compartment's peak: a dip further below 0 is more than the error of RK4


@dataclass(frozen=True, repr=False, eq=False)
class Solution(Run):
    """`solution["u"]` is a control, linear between the times `t`. A held control is a step
    function: `t` has a time just before each jump, and `decisions` lists the levels.

    `converged` says that Pontryagin's conditions hold to the tolerance, that the limits are kept,
    that no flow or compartment is negative, and that a finer grid with a tighter tolerance gave
    the same J and the same states. No numerical method can say that no better optimum exists.
    `feasible` says only that the limits, budgets and targets are kept.

    `used["u <= 10"]` is the integral in that budget, and `reached` has the same for the targets.
    `prices` gives each one's multiplier: the fall in J for each unit by which it is relaxed.
    """

    problem: ControlProblem
    cost: float
    converged: bool
    residual: float  # root mean square of (control law - control), as a fraction of its range
    adjoints: dict[str, Array]
    evaluations: int
    cautions: tuple[str, ...]  # the reasons to read it with care, which are also given as warnings
    feasible: bool = field(default=True, kw_only=True)
    used: dict[str, float] = field(default_factory=dict, kw_only=True)
    reached: dict[str, float] = field(default_factory=dict, kw_only=True)
    prices: dict[str, float] = field(default_factory=dict, kw_only=True)

    @property
    def decisions(self) -> dict[str, Array]:
        """The level of each held control in each period, and under "t" the period's first day."""
        if not self.problem.hold:
            raise ModelError("The controls are not held. Give the problem a period, as in hold=7.")
        days = first_days(self.problem.days, self.problem.hold)
        return {"t": days} | {u: np.interp(days, self.t, self[u]) for u in self.problem.controls}

    @property
    def fewest_infected(self) -> float:
        """The least that the infected compartments hold between them, on any day."""
        return float(np.min(sum(self[x] for x in self.model.infected)))

    def accumulated(self, expression: object = None) -> Array:
        """The integral of an expression from day 0 to each time. By default, of the cost."""
        expression = self.problem.cost if expression is None else expression
        may_jump = self.problem.hold or self.model.uses_time or self.problem.cost.has(TIME)
        if may_jump or self.problem.requirements:
            return self._step_by_step(expression)
        return super().accumulated(expression)

    def _step_by_step(self, expression: Any) -> Array:
        """Simpson's rule within each step, so that no parabola is fitted across a jump."""
        h, (begins, ends) = np.diff(self.t), inner_ends(self.t)
        left = {x: a[:-1] for x, a in self.series.items()} | {"t": begins}
        right = {x: a[1:] for x, a in self.series.items()} | {"t": ends}
        middle = {x: (left[x] + right[x]) / 2 for x in left}
        for x, f in self.model.rhs.items():  # the cubic through both ends, with their slopes
            middle[x] += h / 8 * (self._evaluate(f, left) - self._evaluate(f, right))
        a, b, c = (self._evaluate(expression, known) for known in (left, middle, right))
        return np.append(0, np.cumsum(h / 6 * (a + 4 * b + c)))

    def full_effort(self, control: str, share: float = 0.999) -> list[tuple[float, float]]:
        """The stretches (first day, last day) on which a control is at the top of its range."""
        require_known([control], self.problem.controls, "full_effort", "a control")
        low, high = self.problem.controls[control]
        top = np.concatenate([[0], self[control] >= low + share * (high - low), [0]])
        edges = np.flatnonzero(np.diff(top)).reshape(-1, 2)
        jump = 1 if self.problem.hold else 0  # a held control stays until the next decision
        edges[:, 1] = np.minimum(edges[:, 1] + jump, len(self.t))
        return [(float(self.t[first]), float(self.t[last - 1])) for first, last in edges]

    def blocks(self) -> Iterable[str | Shown]:
        yield f"J = {number(self.cost, 5)}" + ("" if self.converged else " (not converged)")
        rows = [
            [sp.Symbol(u), round(self.total(u) / self.t[-1], 2), round(self[u].max(), 2)]
            for u in self.problem.controls
        ]
        yield Table(["control", "mean", "largest"], rows)
        if self.problem.hold:
            yield f"Each control is held for {number(self.problem.hold)} days at a time."
        if required := self.problem.requirements:
            amounts = {"budget": self.used, "target": self.reached}
            rows = [[f"{x.kind} {x.text}", amounts[x.kind][x.text]] for x in required]
            yield Table(["constraint", "this plan"], rows, 3)
        if required and not self.feasible:
            yield "No plan was found that meets the constraints. This one comes nearest."


def unphysical(outcome: Outcome) -> str | None:
    """Return what to say if a flow, or a compartment of an epidemic model, is ever negative."""
    trial, instance = outcome.trial, outcome.trial.objective.instance
    problem = instance.problem
    known = dict(zip(problem.parameters, instance.p, strict=True))
    known |= zip(problem.controls, trial.u.T, strict=True)
    p = [np.asarray(known[name]) for name in problem.model.parameters]
    x = trial.x[:, : len(problem.model.compartments)]
    said = list(negative_flows(problem.model, x.T[:, None], p, trial.objective.t).values())
    below = x.min(axis=0) < -NEGATIVE * np.abs(x).max(axis=0)
    if problem.model.infected and below.any():
        name = problem.model.compartments[below.argmax()]
        said.append(f"{name} becomes negative. Check the model with positivity.")
    return " ".join(said) or None


def cautions(outcome: Outcome) -> Iterable[str]:
    """Why a reader should not take this answer at face value."""
    problem = outcome.trial.objective.instance.problem
    compartments = problem.model.compartments
    x = outcome.trial.x[:, : len(compartments)]
    if outcome.trouble:
        yield f"The optimal control has not converged: {outcome.trouble}."
    if fault := unphysical(outcome):
        yield f"This is not a true optimum. {fault}"
    if not problem.model.infected:
        return
    infected = x[:, [compartments.index(name) for name in problem.model.infected]].sum(axis=1)
    persons = x[0].sum() >= 100 and infected[0] >= 1 if problem.persons is None else problem.persons
    if persons and infected.min() < 1:
        yield (
            "This solution passes through less than one infected person. A real outbreak could "
            "end there, but in the equations it can grow back, so the optimum may be an artefact."
        )


def as_solution(outcome: Outcome) -> Solution:
    """Dress the end of a sweep as a run."""
    trial = outcome.trial
    instance, t, x, u = trial.objective.instance, trial.objective.t, trial.x, trial.u
    problem, model = instance.problem, instance.problem.model
    names = [*model.compartments, *problem.controls]

    between = StoredPartial(_between, problem, instance.values, t, x, u)
    n = len(model.compartments)  # the states after these add up the budgets
    t, x, u, prices = evenly(trial)
    series = dict(zip(names, [*x.T[:n], *u.T], strict=True))
    adjoints = dict(zip(model.compartments, prices.T[:n], strict=True))
    converged = not (outcome.trouble or unphysical(outcome))
    return Solution(
        model, instance.values, t, series, between, problem, trial.cost, converged,
        outcome.residual, adjoints, outcome.evaluations, tuple(cautions(outcome)),
        feasible=not outcome.shortfall, **_accounts(outcome),
    )  # fmt: skip


def _accounts(outcome: Outcome) -> dict[str, Any]:
    """What each budget used and each target reached, and the price of each."""
    trial, instance = outcome.trial, outcome.trial.objective.instance
    problem, model = instance.problem, instance.problem.model
    if not (problem.requirements and outcome.penalty):
        return {}
    last = instance.values | dict(zip(problem.system.compartments, trial.end, strict=True))
    tallies = trial.end[len(model.compartments) :]
    reached = {
        x.text: float(evaluate(model, x.amount, last | {"t": problem.days}, "a compartment"))
        for x in problem.requirements[len(tallies) :]
    }
    prices = problem.days * trial.pressure[:, -1] / outcome.penalty.size[:, 0]
    prices = np.where(outcome.shortfall, np.nan, prices[len(problem.limits) :])
    return {
        "used": dict(zip(problem.budgets, tallies, strict=True)),
        "reached": reached,
        "prices": dict(zip([*problem.budgets, *problem.final], prices.tolist(), strict=True)),
    }


@stored("Solution.between")
def _between(
    problem: ControlProblem, values: Values, t: Array, x: Array, u: Array, day: float
) -> dict[str, float]:
    """The state and the controls on any day."""
    k = np.searchsorted(t, day, side="right") - 1
    now = np.array([np.interp(day, t, column) for column in u.T])
    state = x[k].tolist()
    if day > t[k]:  # one short RK4 step from the grid point before
        instance = Instance(problem, values, dict.fromkeys(problem.model.compartments, 0), None)
        step = step_rows(np.array([t[k], day]), len(now))
        step[0, 4:] = [*u[k], *(u[k] + now) / 2, *now]
        state = instance.compiled.passes.forward(state, instance.p, step)[1]
    names = [*problem.model.compartments, *problem.controls]
    state = state[: len(problem.model.compartments)]
    return dict(zip(names, [*state, *now.tolist()], strict=True))
