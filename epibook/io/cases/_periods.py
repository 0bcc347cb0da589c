"""The time of each row: a date, a week, a month or a year, or only the number of one."""

import re
from datetime import date

import numpy as np
import pandas as pd
from epiweeks import Week

from ...core.errors import ModelError
from ...core.expressions.compiler import Array
from ._cells import Row, tidy
from ._columns import Columns, Reading, first_rows, label
from ._dates import CLOCK, is_date, parse_dates, spelled_out
from ._labels import Label, decimal_years, is_decimal_year, is_time, read_label
from ._names import DATE, DAY, ENDING, MONTH, WEEK, YEAR
from ._spacing import (
    NAMED,
    UNKNOWN,
    are_month_ends,
    length,
    require_fits,
    shifted,
    spacing,
    usual_gap,
)


def time_column(table: Columns, reading: Reading) -> tuple[Columns, int]:
    """Return the table with its times in one column, and the index of that column.

    Separate columns, such as a year and a week, are joined into cells such as 2026-14.
    """
    header, names, body = table.header, table.names, table.body.copy(deep=False)
    day, week, month, year = map(table.find, (DAY, WEEK, MONTH, YEAR))
    dated = [k for k in range(len(names)) if table.is_dated(k)]
    named = [k for k, name in enumerate(names) if DATE.fullmatch(name)]
    found = dated + named + [k for k in (day, week, month, year) if k is not None]
    found.sort(key=lambda k: (k not in dated, names[k] != "date", k not in named))
    if reading.date is not None:
        found = [table.named(reading.date, "date=")]
    if not found:
        raise ModelError("It has no column of dates. Name the column of times with date=.")
    when = next((k for k in found if any(map(is_time, table.sample(k)))), found[0])
    unit = _unit_named(names[when])
    parts = [year, month, when] if unit == "day" else [year, when]
    numbered = any(not x.year for x in map(read_label, table.sample(when)) if x)
    if unit != "year" and None not in parts and numbered:
        groups = body.groupby(parts, sort=False, dropna=False)
        joined = ["-".join(map(label, map(tidy, x))) for x in groups.size().index]
        body[when] = np.array(joined, dtype=object)[groups.ngroup()]
        header = ["" if k in parts and k != when else x for k, x in enumerate(header)]
    elif any(CLOCK.search(x) for x in body[when][:50] if isinstance(x, str)):
        # Cutting off the time of day changes no result, but leaves far fewer distinct cells.
        cells = map(str, body[when].tolist())
        days = [x[: j - 2] if (j := x.find(":")) > 7 and x[0].isdigit() else x for x in cells]
        body[when] = pd.Series([x.removesuffix("T") for x in days], body.index, dtype=object)
    return Columns(header, body), when


def _unit_named(name: str) -> str | None:
    """Return the unit that the whole name of a column gives. "biweek" does not give weeks."""
    for unit, pattern in [("week", WEEK), ("month", MONTH), ("year", YEAR), ("day", DAY)]:
        if pattern.fullmatch(name) and name != "period":
            return unit
    if name in ("date", "time"):
        return "day"
    return name if name in NAMED else None


def read_times(table: Columns, when: int, reading: Reading) -> Array:
    """Return the date, or else the number, of each row's period.

    If the cells number weeks, months or other periods, `reading.unit` is set to say which.
    """
    codes, cells = table.distinct(when)
    places = [f"row {n}" for n in table.body.index[first_rows(codes)]]
    name, read = table.names[when], [read_label(x) for x in cells]
    named, labels = _unit_named(name), [x for x in read if x]
    complete = len(labels) == len(cells)
    in_years = named not in ("week", "month") and not DAY.fullmatch(name)
    if in_years and not complete and all(map(is_decimal_year, cells)):
        return decimal_years(cells)[codes]
    dated = any(is_date(spelled_out(x)) for x in cells) or not labels
    if dated and not (complete and named in ("week", "month")):  # 20203 may be a week of 2020.
        dates = parse_dates(cells, places, reading.day_first)
        return np.array(dates, dtype="datetime64[D]")[codes]
    has_years = any(x.year for x in labels)
    for cell, place, x in zip(cells, places, read, strict=True):
        if x is None or bool(x.year) != has_years:
            raise ModelError(f"{cell!r} in {place} is not a date, or a whole number of periods.")
    reading.unit = unit = _unit(labels, cells, name, reading)
    numbers = np.array([x.number for x in labels])
    if unit == "year" and not has_years and numbers.min() >= 1000:
        labels, has_years = [Label(1, x.number, unit) for x in labels], True
    if not has_years:
        _require_one_year(numbers, unit, places)
        return numbers[codes]
    system = _week_system(name, cells[0], labels[0], reading) if unit == "week" else None
    starts = [_start(x, unit, system, place) for x, place in zip(labels, places, strict=True)]
    return np.array(starts, dtype="datetime64[D]")[codes]


def _unit(labels: list[Label], cells: Row, name: str, reading: Reading) -> str:
    """Return the period that the numbers count, from the cells, their header or `period=`."""
    named, period = _unit_named(name), reading.period
    numbers = np.array([x.number for x in labels])
    if labels[0].unit:
        return labels[0].unit
    if labels[0].year:
        if named not in (None, "day", "year"):
            return named
        if reading.weeks:
            return "week"
        iso_months = all(re.fullmatch(r"\d{4}-(0\d|1[0-2])", str(x)) for x in cells)
        unit = "month" if iso_months and DATE.fullmatch(name) and not period else period
    elif period:  # The numbers keep their own unit if one row can then cover that period.
        gap = usual_gap(numbers) if len(set(numbers)) > 1 else 1
        steps = length(period) / length(named or "day")
        keeps = steps == gap or (named and steps.is_integer() and steps < gap)
        unit = named or "day" if keeps else period
    elif numbers.min() >= 1500 and named != "year" and "day" not in name:
        raise ModelError(f"The numbers in {name!r} may be years. Pass period='year' or period=1.")
    else:
        unit = named
    if unit is None:
        raise ModelError(
            f"Times such as {cells[0]!r} in {name!r} may number days, weeks, months or other "
            "periods. Say which, as in period='week', period='month' or period=14 (days)."
        )
    return unit


def _require_one_year(numbers: Array, unit: str, places: list[str]) -> None:
    """Raise if the numbers start again with a new year, since 51, 52, 1 would be sorted wrongly."""
    per_year, steps = length("year") / length(unit), np.diff(numbers)
    if not len(steps) or numbers.min() < 0 or numbers.max() > per_year + 1:
        return
    k = int(np.abs(steps).argmax())
    if abs(steps[k]) > max(per_year / 2, 1) and np.all(np.delete(steps, k) * steps[k] < 0):
        raise ModelError(f"The periods pass into another year in {places[k + 1]}. Add their years.")


def _week_system(name: str, cell: object, first: Label, reading: Reading) -> str:
    """Return "iso" or "mmwr", as `weeks=` or the header says."""
    if system := reading.weeks or next((x for x in ("iso", "mmwr") if x in name), None):
        return system
    iso, mmwr = (Week(first.year, 1, x).startdate() for x in ("iso", "cdc"))
    later = np.timedelta64(7 * (first.number - 1), "D")
    raise ModelError(
        f"Weeks are numbered in two ways, so {cell!r} may begin on {np.datetime64(iso) + later} or "
        f"on {np.datetime64(mmwr) + later}. Pass weeks='iso' for the first (from Monday: ECDC, "
        "WHO), or weeks='mmwr' for the second (from Sunday: CDC)."
    )


def _start(x: Label, unit: str, system: str | None, place: str) -> date:
    """Return the first day of a numbered period of a year."""
    if system is None:
        start = shifted(np.datetime64(f"{x.year}-01-01"), unit, x.number - 1).item()
        if start.year != x.year:
            raise ModelError(f"{x.year} has no {unit} {x.number}, as in {place}. Check period=.")
        return start
    try:
        return Week(x.year, x.number, "iso" if system == "iso" else "cdc").startdate()
    except ValueError:
        fault = f"{x.year} has no {system.upper()} week {x.number}"
        raise ModelError(f"{fault}, as in {place}. Check weeks=, or correct it.") from None


def settle_period(times: Array, name: str, reading: Reading) -> None:
    """Decide the period that one row covers, and whether its date is that period's last day.

    The answers go into `reading.covers` and `reading.closing`. `name` is that of the column of
    times.
    """
    unit, several = reading.unit, len(np.unique(times)) > 1
    scale = length(unit) if unit and times.dtype.kind != "M" else 1
    if reading.period:
        reading.covers = reading.period
        if several:
            require_fits(reading.period, usual_gap(times) * scale)
    elif unit in (None, "day"):
        reading.covers = spacing(times)
    else:  # Weeks 2, 4, 6 may be fortnights, or may be weeks with every other one missing.
        skips = several and usual_gap(times) * scale > 1.5 * length(unit)
        reading.covers = UNKNOWN if skips else unit
    if unit is None:
        reading.closing = bool(ENDING.search(name)) or are_month_ends(times)
