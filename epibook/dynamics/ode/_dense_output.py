"""Dense output: the state of a run between the days that it reports."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...core.expressions.compiler import Array
from ...core.model import Model
from ...core.pickling import rebuilt, stored
from ..series import Series
from .regrowth import can_regrow
from .stepper import FLOOR, Stepper


@dataclass(eq=False)
class DenseOutput:
    """A function that gives the state on any day, by solving on from the last reported day.

    Day `t[k]` has the state `states[k]`, the parameters `table[stage[k]]` and, if they were needed,
    the logarithms `logs[k]`. The parameters in `changing` and `series` are listed with the state.
    """

    solve: Stepper
    t: Array
    states: Array
    table: Array
    stage: Array
    changing: dict[str, Array]
    logs: dict[int, Array]
    lowest: float = -np.inf
    series: dict[str, Series] = field(default_factory=dict)

    def __call__(self, day: float) -> dict[str, float]:
        model, k = self.solve.model, np.searchsorted(self.t, day, side="right") - 1
        x, p = self.states[k], self.table[self.stage[k]]
        if self.t[k] != day:
            x = self.solve(x, p, np.array([self.t[k], day]), self.logs.get(int(k)))[0][1]
        now = {name: float(column[k]) for name, column in self.changing.items()}
        now |= {name: float(each.at(day)) for name, each in self.series.items()}
        return model.as_state(np.maximum(x, self.lowest)) | now

    def __reduce__(self) -> tuple[Any, ...]:
        rows = {name: value for name, value in vars(self).items() if name != "solve"}
        solve = self.solve
        return rebuilt(_from_rows, solve.model, solve.rtol, solve.atol.max(), **rows)


@stored("simulate.between")
def _from_rows(model: Model, rtol: float, atol: float, **rows: Any) -> DenseOutput:
    """Return the dense output with a new solver, given its other fields as a pickle holds them."""
    solve = Stepper(model, rtol, np.where(can_regrow(model), FLOOR, atol), rows["t"][-1])
    return DenseOutput(solve, **rows)
