"""The formulas of a control problem and their derivatives, as numerical functions."""

import sympy as sp

from ..core.expressions.compiler import as_function
from ..core.expressions.parser import TIME
from ._passes import Passes
from ._timetable import timed_model
from .problem import ControlProblem


class Compiled:
    """Everything about a problem that is derived once, whatever its values."""

    def __init__(self, problem: ControlProblem) -> None:
        model = problem.system
        self.passes = Passes(problem)
        controls, priced = self.passes.controls, list(self.passes.adjoints)
        self.priced = [model.states.index(x) for x in priced]
        groups = (model.states, controls, self.passes.parameters, [TIME])
        self.terminal = as_function(
            [problem.terminal, *map(problem.terminal.diff, priced)], *groups
        )
        self.rhs = as_function(list(model.rhs.values()), *groups, arrays=True)
        self.cost = as_function([problem.cost], *groups, arrays=True)
        # A Min or Max of a control has a corner, whose infinite curvature cannot scale a step.
        bends = [problem.cost.diff(u, 2).replace(sp.DiracDelta, lambda *_: 0) for u in controls]
        self.curvature = as_function(bends, *groups, arrays=True)
        self.timed = timed_model(problem)
        slopes = [g.diff(x) for g in problem.constraints for x in [*priced, *controls]]
        sizes = [
            sp.Max(*[s * x for x in sp.Add.make_args(g) for s in (1, -1)], evaluate=False)
            for g in problem.constraints
        ]
        bounds = [
            g.as_independent(*model.states, *controls, as_Add=True)[0] for g in problem.constraints
        ]
        self.excess, self.excess_slopes, self.excess_size, self.excess_bound = (
            as_function(e, *groups, arrays=True)
            for e in (problem.constraints, slopes, sizes, bounds)
        )
