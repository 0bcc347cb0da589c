"""Many runs of one model, reported on the same days."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..core.errors import ModelError
from ..core.expressions.compiler import Array
from ..core.model import Model
from ..core.result import Result, evaluate

MAX_NUMBERS = 500_000_000  # kept by one ensemble: 4 GB
MOST_STARTS = 100_000  # of a search, each of which is many runs


@dataclass(frozen=True, repr=False, eq=False)
class Ensemble(Result):
    """`runs["I + H"]` has a row for each run and a column for each of `runs.t`."""

    model: Model
    t: Array
    series: Mapping[str, Array]  # the compartments kept
    values: Mapping[str, Any]  # each a number, or an array that broadcasts against the series

    def _entries(self) -> Mapping[str, Array]:
        return self.series

    def _compute(self, expression: Any) -> Array:
        known = {**self.values, **self.series, "t": self.t}
        blank = 0 * next(iter(self.series.values()))  # NaN wherever a run has no state
        return evaluate(self.model, expression, known, "a kept compartment") + blank


def require_few(count: int, what: str, most: int) -> None:
    """Raise if a count is too large to hold, or to work through."""
    if count > most:
        raise ModelError(f"{what} is {count:,}, which is above the limit of {most:,}.")


def require_room(runs: int, compartments: int, days: int) -> None:
    """Raise if the result would be too large to hold."""
    if runs * compartments * days > MAX_NUMBERS:
        raise ModelError(
            f"{runs:,} runs of {compartments} compartments on {days:,} days are above the limit "
            f"of {MAX_NUMBERS:,} numbers. Give fewer times=, or make fewer runs at once."
        )
