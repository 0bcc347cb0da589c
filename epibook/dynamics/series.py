"""A parameter whose value follows data: mobility, rainfall, school terms, or four seasons.

>>> import epibook as h
>>> decay = h.Model(["I"], ["I"], [h.Flow("I", None, "gamma*I")])
>>> gamma = h.Series([0, 10], [0, 0.2], between="linear")  # its integral to day 10 is 1
>>> round(h.simulate(decay, {"gamma": gamma}, {"I": 100}, 10).end["I"], 3)  # 100/e
36.788
"""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from ..core.errors import ModelError, require_known
from ..core.expressions.compiler import Array
from ..core.pickling import stored
from ..core.typeset.latex import number
from ..core.validation import as_number, require_mapping

MOST_KNOTS = 200_000  # in one run: the solver starts afresh at each
DIGITS = 9  # decimals of a repeat's day, so that a knot has the same day wherever it is computed


@stored()
@dataclass(frozen=True, repr=False, eq=False)
class Series:
    """`numbers[k]` is the value on `days[k]`. Put it among the values: `{"beta": Series(...)}`.

    Between those days it keeps its last value ("steps") or follows a straight line ("linear").
    Before the first day and after the last it keeps the nearest value. With `period=365`, the
    days lie within one period, and it repeats.
    """

    days: Any
    numbers: Any
    between: str = "steps"
    _: KW_ONLY
    period: float | None = None

    def __post_init__(self) -> None:
        require_known([self.between], ["steps", "linear"], "Series", "a choice for between")
        days, numbers = _column(self.days, "days"), _column(self.numbers, "numbers")
        if len(days) != len(numbers):
            raise ModelError(f"A Series has {len(days)} days and {len(numbers)} numbers.")
        for k in np.flatnonzero(np.diff(days) <= 0)[:1]:
            raise ModelError(
                f"The days of a Series must rise, but {days[k + 1]:g} follows {days[k]:g}."
            )
        if self.period is not None and not 0 <= days[0] <= days[-1] < as_number(
            self.period, "period"
        ):
            raise ModelError(
                f"With a period, each day must be 0 or more, and below {self.period:g}."
            )
        object.__setattr__(self, "days", days)
        object.__setattr__(self, "numbers", numbers)

    def knots(self, last: float) -> tuple[Array, Array]:
        """The days and numbers, repeated so as to cover day 0 to `last` if there is a period."""
        if self.period is None:
            return self.days, self.numbers
        if last / self.period * len(self.days) > MOST_KNOTS:
            raise ModelError(f"{self} would change over {MOST_KNOTS:,} times in this run.")
        turns = np.arange(-1, last // self.period + 2)
        days = np.add.outer(turns * self.period, self.days).ravel()
        return days.round(DIGITS), np.tile(self.numbers, len(turns))

    def at(self, day: Any) -> Any:
        """The value on a day, or on each of an array of days."""
        days, numbers = self.knots(float(np.max(day)))
        if self.between == "linear":
            return np.interp(day, days, numbers)
        return numbers[np.maximum(np.searchsorted(days, day, side="right") - 1, 0)]

    def __repr__(self) -> str:
        repeat = "" if self.period is None else f", period {number(self.period)}"
        span = f"days {number(self.days[0])} to {number(self.days[-1])}"
        return f"Series({len(self.days)} numbers, {span}, {self.between}{repeat})"


def _column(given: Any, what: str) -> Array:
    try:
        column = np.array(given, dtype=float if np.asarray(given).dtype.kind in "iufO" else None)
    except (TypeError, ValueError):
        column = np.array(None)
    if column.dtype != float or column.ndim != 1 or not len(column):
        hint = " For dates, count the days from the start of the run." * (what == "days")
        raise ModelError(f"The {what} of a Series must be a list of numbers.{hint}")
    for k in np.flatnonzero(~np.isfinite(column))[:1]:
        raise ModelError(f"Entry {k} of a Series' {what} is {column[k]}. Leave that day out.")
    column.flags.writeable = False
    return column


def on_day(values: Mapping[str, Any], day: Any) -> dict[str, Any]:
    """The values, with each Series replaced by its value on this day or these days."""
    require_mapping(values, "values")
    return {name: x.at(day) if isinstance(x, Series) else x for name, x in values.items()}
