"""The result that holds many runs of one model, all reported on the same days."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from ..core.errors import ModelError
from ..core.expressions.compiler import Array
from ..core.model import Model
from ..core.result import Result, evaluate

MAX_NUMBERS = 500_000_000  # One ensemble may keep this many floats, which take 4 GB.
MOST_STARTS = 100_000  # A search may try this many initial guesses, each of which is many runs.


@dataclass(frozen=True, repr=False, eq=False)
class Ensemble(Result):
    """Many runs. `runs["I + H"]` has a row for each run and a column for each day in `runs.t`."""

    model: Model
    t: Array
    series: Mapping[str, Array]  # the compartments kept
    values: Mapping[str, Any]  # each a number, or an array that broadcasts against the series

    def _entries(self) -> Mapping[str, Array]:
        return self.series

    def _compute(self, expression: str | sp.Expr) -> Array:
        known = {**self.values, **self.series, "t": self.t}
        blank = 0 * next(iter(self.series.values()))  # NaN wherever a run has no state
        return evaluate(self.model, expression, known, "a kept compartment") + blank


def require_few(count: int, what: str, most: int) -> None:
    """Raise a ModelError if a count is too large to hold in memory, or to work through."""
    if count > most:
        raise ModelError(f"{what} is {count:,}, which is above the limit of {most:,}.")


def require_room(runs: int, compartments: int, days: int) -> None:
    """Raise a ModelError if an ensemble of this shape would be too large to hold in memory."""
    if runs * compartments * days > MAX_NUMBERS:
        raise ModelError(
            f"{runs:,} runs of {compartments} compartments on {days:,} days are above the limit "
            f"of {MAX_NUMBERS:,} numbers. Give fewer times=, or make fewer runs at once."
        )
