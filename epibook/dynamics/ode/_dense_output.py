"""The state of a run between the days that it reports."""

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
class Between:
    """Solves on from the last reported day. Day `t[k]` has the parameters `table[stage[k]]`."""

    solve: Stepper
    t: Array
    states: Array
    table: Array
    stage: Array
    changing: dict[str, Array]  # the parameters to list with the state, on each day of t
    logs: dict[int, Array]  # by row, where infection was followed in logarithms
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
def _from_rows(model: Model, rtol: float, atol: float, **rows: Any) -> Between:
    """Return a Between with a new solver, given the other fields as a pickle stores them."""
    solve = Stepper(model, rtol, np.where(can_regrow(model), FLOOR, atol), rows["t"][-1])
    return Between(solve, **rows)
