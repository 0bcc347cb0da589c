"""Finding the header of a table, and reading the layout below it.

In the long layout the dates run down a column, beside columns of counts. In the wide layout they
run along the header, as in the Johns Hopkins files. A line list has one row for each case.
"""

import re
from itertools import chain

import numpy as np
import pandas as pd

from ...core.errors import ModelError
from ._cells import Grid, Row, Sheet, as_grid, tidy
from ._columns import Columns, Reading
from ._counts import is_number, is_suppressed
from ._dates import is_date, parse_dates, spelled_out
from ._keys import choose
from ._labels import is_time
from ._line_lists import count_cases, is_line_list
from ._names import COUNTRY, DATE, NOT_COUNTS, PROVINCE, SUMMARY, TIME, is_key, plain
from ._periods import read_times, settle_period, time_column
from ._sums import add_up, groups


def find_header(grid: Grid, date: str | None = None, strict: bool = False) -> int | None:
    """Return the number of the row that names the columns, or None. Rows above it are titles.

    `date` is the name of the column of times, if it is known. If `strict`, a table counts only if
    it has full dates.
    """
    numbers, named = list(grid)[:100], date and plain(date)
    rows = [(n, grid[n], [grid[x] for x in numbers[k + 1 : k + 3]]) for k, n in enumerate(numbers)]
    for number, row, below in rows:
        if _is_wide(row) and any(any(map(is_number, x)) and not _has_date(x) for x in below):
            return number
        if _is_names(row) and any(DATE.fullmatch(x) or x == named for x in map(plain, row)):
            return number
    for number, row, below in rows[:-1]:  # The column of dates may have another name.
        if _is_names(row, 1) and _has_date(below[0]) and any(map(is_number, below[0])):
            return number
    for least in () if strict else (2, 1):  # It may have numbered periods, or be a line list.
        for number, row, below in rows:
            timed = any(map(is_time, chain(*below)))
            if _is_names(row, least) and timed and any(TIME.fullmatch(plain(x)) for x in row):
                return number
    return None


def _has_date(row: Row) -> bool:
    return any(map(is_date, row))


def _is_wide(row: Row) -> bool:
    """Return True if a row could be the header of a wide table, with dates and no numbers."""
    return sum(map(is_date, row)) >= 2 and not any(map(is_number, row))


def _is_names(row: Row, least: int = 2) -> bool:
    """Return True if a row has at least `least` names, and neither dates nor numbers."""
    return (
        sum(x != "" for x in row) >= least and not _has_date(row) and not any(map(is_number, row))
    )


def below_header(sheet: Sheet, grid: Grid, top: int) -> Columns:
    """Return the table whose header is the row numbered `top`."""
    header = grid[top]
    width = max(k for k, x in enumerate(header) if x != "") + 1
    table = Columns(header, sheet(top, None, 0 if _is_wide(header) else width))
    if width < len(header) and _has_row_names(table, width):
        table, width = Columns(["", *header[:-1]], table.body), width + 1
    for k in range(width, len(header)):
        if (extra := table.each(k, is_number)).any():
            raise ModelError(
                f"Row {table.body.index[extra.argmax()]} has more numbers than the header has "
                "names. Name every column, and put a number such as 1,234 in quotes."
            )
    return table


def _has_row_names(table: Columns, width: int) -> bool:
    """Return True if the header is one name short at its start, as R's write.table leaves it."""
    rows = [x for x in as_grid(table.body[:100]).values() if any(map(is_time, x[:width]))]
    times = [k for k, name in enumerate(table.names) if TIME.fullmatch(name)]
    if not rows or any(is_date(row[k]) for row in rows for k in times):
        return False
    if any(is_date(rows[0][k + 1]) for k in times if table.names[k] != "day"):
        return True
    last = [str(row[width]) for row in rows]
    split = all(re.fullmatch(r"\d{3}", x) for x in last) and table.body.attrs.get("bare commas")
    numeric = any(map(is_number, [*last, *(rows[0][k + 1] for k in times)]))
    return len({row[0] for row in rows}) == len(rows) and all(last) and numeric and not split


def read_columns(table: Columns, name: str | None, reading: Reading) -> pd.DataFrame:
    """Return a frame with a row for each date and a column for each series.

    `name` is the name of the series in a wide table, if the name of the file gives one.
    """
    if _is_wide(table.header):
        return _read_wide(table, name, reading)
    table, when = time_column(table, reading)
    if is_line_list(table, when, reading):
        return count_cases(_records(table, when, listing=True), when, reading)
    return _read_long(choose(_records(table, when), reading, when), when, reading)


def _records(table: Columns, when: int, listing: bool = False) -> Columns:
    """Return the rows that hold data, without any footnotes, units or totals.

    A row with a mistyped date is kept, so that it is reported. `listing` is true for a line list.
    """
    dated = table.is_dated(when)  # Among dates, a bare number is not a time.
    keep = table.each(when, lambda x: is_date(spelled_out(x)) if dated else is_time(x))
    odd = table.keep(~keep)
    found = odd.count(is_number) > 0
    if listing:  # A case may have neither a date nor a number.
        found |= odd.count(lambda x: x != "") + odd.each(when, lambda x: str(x)[:1].isdigit()) > 1
        found &= ~odd.each(when, lambda x: plain(x) == table.names[when])
    keep[~keep] = found & ~(odd.each(0, _is_summary) if listing else odd.count(_is_summary) > 0)
    return table.keep(keep)


def _is_summary(cell: object) -> bool:
    return bool(SUMMARY.fullmatch(plain(cell)))


def _read_long(table: Columns, when: int, reading: Reading) -> pd.DataFrame:
    """Return the counts of a table whose times are in the column `when`."""
    times = read_times(table, when, reading)
    parts = groups(table, times, [when], reading)
    settle_period(times, table.names[when], reading)
    keys = {when, table.find(COUNTRY), table.find(PROVINCE)}
    keys |= {table.named(name, "where=") for name in [*reading.where, *reading.add]}
    series = {}
    for k, name in enumerate(table.names):
        is_code = NOT_COUNTS.fullmatch(name) or ((parts.any() or reading.where) and is_key(name))
        if name and k not in keys and not is_code and table.is_numeric(k):
            if name in series:
                raise ModelError(f"Two columns are named {name!r}. Rename one.")
            series[name] = table.numbers(k, reading)
    if not series:
        raise ModelError(
            "It has no named column of counts. If it lists cases, pass line_list=True."
        )
    return add_up(table, pd.DataFrame(series, times), parts, reading)


def _read_wide(table: Columns, name: str | None, reading: Reading) -> pd.DataFrame:
    """Return the counts of a table whose dates run along the header."""
    header, country = table.header, table.find(COUNTRY)
    first = next(k for k, x in enumerate(header) if is_date(x))
    days = [k for k in range(first, len(header)) if re.search(r"\d", header[k])]
    places = [f"column {k + 1}" for k in days]
    is_jhu = table.has_jhu_header
    found = parse_dates([header[k] for k in days], places, reading.day_first, is_jhu)
    for day, place in zip(found, places, strict=True):
        if (other := places[found.index(day)]) != place:
            raise ModelError(f"The date {day} is a duplicate, in {other} and in {place}. Keep one.")
    dates = np.array(found, dtype="datetime64[D]")
    settle_period(dates, "", reading)
    reading.johns_hopkins = is_jhu
    is_series = [_is_series(row, first, country) for row in table.body.to_numpy(dtype=object)]
    table = choose(table.keep(np.array(is_series, dtype=bool)), reading, None)
    rows = as_grid(table.body)
    cells = [row[k] for row in rows.values() for k in days]
    where = [f"row {number}, {place}," for number in rows for place in places]
    counted = is_jhu or name is not None
    counts = np.reshape(table.parsed(cells, where, counted, reading), (len(rows), len(days)))
    if country is None and not (reading.where or reading.add):  # Each row is a named series.
        names = [plain(row[0]) for row in rows.values()]
        if twice := [x for x in names if names.count(x) > 1]:
            raise ModelError(f"The name {twice[0]!r} is a duplicate. Choose a row with where=.")
        return pd.DataFrame(counts.T, dates, names)
    if name is None:
        reading.unnamed = "confirmed"
        reading.notes.append(
            "The counts are called 'confirmed', since the file's name does not say whether they "
            "are confirmed, recovered or deaths."
        )
    parts = groups(table, dates[:1].repeat(len(rows)), days, reading)
    series = pd.DataFrame({name or "confirmed": counts.T.ravel()}, dates.repeat(len(rows)))
    return add_up(table, series, np.tile(parts, len(days)), reading)


def _is_series(cells: Row, first: int, country: int | None) -> bool:
    """Return True if a row of a wide table holds counts, and is not a total over countries."""
    keys = [tidy(x) for x in cells[:first]]
    counted = any(is_number(x) or is_suppressed(x) for x in map(tidy, cells[first:]))
    if country is not None and tidy(cells[country]) != "":
        return not _is_summary(cells[country]) and (counted or any(map(is_number, keys)))
    return counted and not (country is not None and any(map(_is_summary, keys)))
