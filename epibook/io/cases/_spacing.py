"""The period that each count covers, from the spacing of the dates.

A period has a name: one of those in `NAMED`, or one such as "10 days" or "6 months". It is
`UNKNOWN` if the dates do not show it.
"""

import numbers
import re
from typing import Any

import numpy as np

from ...core.errors import ModelError
from ...core.expressions.compiler import Array

UNKNOWN = "unknown"
NAMED = {
    "day": "1 days",
    "week": "7 days",
    "fortnight": "14 days",
    "month": "1 months",
    "quarter": "3 months",
    "year": "12 months",
}
MONTH = 365.25 / 12  # in days
LONGEST = 36_525  # the most days in one period
SLACK = 2  # A calendar may stretch a week or more by this many days, as at the New Year.


def _name(count: float, unit: str) -> str:
    """Return the name of a period of `count` "days" or "months"."""
    spelled = f"{count:.10g} {unit}"
    return next((name for name, meaning in NAMED.items() if meaning == spelled), spelled)


def _parts(period: str) -> tuple[float, str]:
    """Return the length of a period, as a count and the unit "days" or "months"."""
    count, unit = NAMED.get(period, period).split()
    return float(count), unit


def length(period: str) -> float:
    """Return the average number of days in a period."""
    count, unit = _parts(period)
    return count * MONTH if unit == "months" else count


def months_in(period: str) -> int:
    """Return the number of calendar months in a period, or 0 if it is measured in days."""
    count, unit = _parts(period)
    return int(count) if unit == "months" else 0


def as_period(given: object) -> str:
    """Return the name of the period that was given as `period=`."""
    text = f"{given} days" if isinstance(given, numbers.Real) else str(given).lower().strip()
    text = NAMED.get(text, text)
    if re.fullmatch(r"\d+(\.\d+)? days|\d+ months", text) and 1 <= length(text) <= LONGEST:
        return _name(*_parts(text))
    raise ModelError(
        f"period is {given!r}. It must be a number of days, from 1 to {LONGEST:,}, or one of: "
        f"{', '.join(NAMED)}."
    )


def usual_gap(times: Array) -> int:
    """Return the lower median of the gaps between two or more distinct times."""
    return int(np.quantile(np.diff(np.unique(times)).astype(int), 0.5, method="lower"))


def are_month_ends(dates: Array) -> bool:
    """Return True if every date is the last of its month."""
    return dates.dtype.kind == "M" and bool(np.all(_day_of_month(dates + 1) == 0))


def _day_of_month(dates: Array) -> Array:
    """Return the day of the month of each date, counted from 0."""
    return (dates - dates.astype("datetime64[M]")).astype(int)


def spacing(times: Array) -> str:
    """Return the period that some dates, or numbered days, show.

    Most of the gaps must be that period exactly. Each of the others must be a whole number of
    periods, to within `SLACK` days, or be the short period that is left at the end of a year.
    """
    times = np.unique(times)
    if len(times) < 2:
        return "day"
    dated = times.dtype.kind == "M"
    if dated and (np.ptp(_day_of_month(times)) == 0 or are_month_ends(times)):
        months = times.astype("datetime64[M]").astype(int)
        step = usual_gap(months)
        return UNKNOWN if np.any(np.diff(months) % step) else _name(step, "months")
    gaps, step = np.diff(times).astype(int), usual_gap(times)
    errors = np.abs(gaps - step * np.maximum(np.round(gaps / step), 1))
    fits = errors == 0
    if step >= 7 and fits.mean() >= 0.5:
        fits |= errors <= SLACK
        if dated:
            fits |= (gaps < 1.5 * step) & (times[1:] == times[1:].astype("datetime64[Y]"))
    return _name(step, "days") if fits.all() else UNKNOWN


def require_fits(period: str, gap: float) -> None:
    """Raise unless rows that are usually `gap` days apart can each cover this period."""
    periods = gap / length(period)
    if abs(periods - max(round(periods), 1)) > 0.25:
        raise ModelError(
            f"Its rows are usually {gap:.4g} days apart, which does not fit period={period!r}: the "
            "periods would overlap, or leave days out. Check period=."
        )


def shifted(date: Any, period: str, count: int) -> Any:
    """Return the date that is `count` periods after this one."""
    if not months_in(period):
        return date + round(count * length(period))
    month = date.astype("datetime64[M]") + count * months_in(period)
    last = (month + 1).astype("datetime64[D]") - 1
    return min(month.astype("datetime64[D]") + _day_of_month(date), last)
