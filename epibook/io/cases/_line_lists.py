"""A line list has one row for each case, so its rows are counted and none of its numbers read."""

import re

import numpy as np
import pandas as pd

from ...core.errors import ModelError
from ...core.expressions.compiler import Array
from ._columns import Columns, Reading, listed
from ._counts import is_number
from ._keys import choose
from ._names import CASE_ID, COUNTED, NOT_COUNTS, is_key
from ._periods import read_times
from ._spacing import length, months_in, spacing
from .series import Cases

FEWEST_DATES = 4  # This many dates hardly ever fall on one day of the week by chance.


def is_line_list(table: Columns, when: int, reading: Reading) -> bool:
    """Return True if each row is certainly one case.

    That is so if no column could hold counts, or if each row has its own case identifier and no
    column is named as a count. Any other table is read as counts, which fails if a date repeats.
    """
    if reading.line_list is not None:
        return reading.line_list
    names = {k: x for k, x in enumerate(table.names) if x and k != when}
    others = [k for k, x in names.items() if not (is_key(x) or NOT_COUNTS.fullmatch(x))]
    others = [k for k in others if not CASE_ID.fullmatch(names[k])]
    numeric = [
        names[k] for k in others if table.is_numeric(k) or any(map(is_number, table.sample(k)))
    ]
    identifier = table.find(CASE_ID)
    if not numeric:
        repeats = table.body[when][:1000].duplicated().any()
        identified = identifier is not None or "id" in names.values()
        return bool(reading.date or repeats or identified or any(map(table.is_dated, names)))
    return (
        identifier is not None
        and table.body[identifier].is_unique
        and not any(map(COUNTED.fullmatch, numeric))
    )


def count_cases(table: Columns, when: int, reading: Reading) -> pd.DataFrame:
    """Return the number of rows in each period, which is 0 for one with no row."""
    dated = [x for k, x in enumerate(table.header) if table.is_dated(k)]
    if reading.date is None and len(dated) > 1:
        raise ModelError(f"It lists cases, with the dates {listed(dated)}. Try date={dated[0]!r}.")
    table = choose(table, reading, None, single=False)
    known = table.each(when, lambda x: re.search(r"\d", str(x)))
    if not known.any():
        raise ModelError(f"No case has a date in {table.names[when]!r}. Choose another with date=.")
    if not known.all():
        reading.remarks.append(
            f"Cases with no date in {table.names[when]!r} are left out: {np.sum(~known)} of "
            f"{len(known)}, the first in row {table.body.index[known.argmin()]}."
        )
    times = read_times(table.keep(known), when, reading)
    reading.covers = reading.period or reading.unit or _precision(np.unique(times))
    if reading.period and reading.unit is None:
        times = _starts(times, reading.period, reading.weeks)
    elif reading.period not in (None, reading.unit):
        raise ModelError(f"Its cases are listed by {reading.unit}, so leave out period=.")
    times, counts = np.unique(times, return_counts=True)
    cases = Cases(times, {"cases": counts}, reading.covers, unit=reading.unit).with_gaps()
    return pd.DataFrame(cases.series, cases.dates).fillna(0)


def _precision(dates: Array) -> str:
    """Return "day", unless the cases are dated only by their week, month or year."""
    if len(dates) < FEWEST_DATES:
        return "day"
    if months_in(period := spacing(dates).replace("unknown", "day")):
        return period
    return "day" if np.any(np.diff(dates).astype(int) % 7) else "week"


def _starts(dates: Array, period: str, weeks: str | None) -> Array:
    """Return the first day of the period that holds each date.

    Months follow the calendar. Other periods are counted from the first case, or from the start
    of its week if `weeks` says on which day a week starts.
    """
    if step := months_in(period):
        months = dates.astype("datetime64[M]")
        return (months - months.astype(int) % step).astype("datetime64[D]")
    if not length(period).is_integer():
        raise ModelError(f"Cases cannot be counted in periods of {period}. Give whole days.")
    first = dates.min()
    if weeks:
        first = np.busday_offset(first, 0, "backward", "Mon" if weeks == "iso" else "Sun")
    return dates - (dates - first).astype(int) % int(length(period))
