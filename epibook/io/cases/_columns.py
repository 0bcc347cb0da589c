"""A table worked on by whole columns: each distinct cell is looked at once, however many rows."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ...core.errors import require_known
from ...core.expressions.compiler import Array
from ._cells import Row, tidy
from ._counts import is_blank, is_number, is_suppressed, parse_counts, readings
from ._dates import is_date
from ._names import COUNTED, COUNTS, is_count, plain

SAMPLE = 1000  # rows from which the kind of a column is judged


@dataclass(kw_only=True)
class Reading:
    """The arguments of `read_cases`, followed by what was found on the way."""

    country: str | None
    day_first: bool | None
    decimal: str | None
    where: Mapping[str, Any]
    date: str | None
    weeks: str | None
    line_list: bool | None
    period: str | None
    add: list[str]
    counts: list[str]

    notes: list[str] = field(default_factory=list)  # for the warning alone
    remarks: list[str] = field(default_factory=list)  # these also stay with the result
    unit: str | None = None  # the period that the times count, unless they are full dates
    covers: str = "day"  # the period of one row
    closing: bool = False  # whether each date is the last day of its period
    unnamed: str | None = None  # our name for a series to which the file gives none
    johns_hopkins: bool = False  # whether it is one of their time series, which are cumulative


class Columns:
    """The rows below a header. A column is known by its place, k, and a row by its place, i."""

    def __init__(self, header: Row, body: pd.DataFrame, whole: "Columns | None" = None) -> None:
        self.header, self.body = header, body
        self.whole = whole or self  # the table before any rows were chosen
        self.names = [plain(x) for x in header]
        self._distinct: dict[int, tuple[Array, Row]] = {}

    def find(self, pattern: re.Pattern[str]) -> int | None:
        return next((k for k, name in enumerate(self.names) if pattern.fullmatch(name)), None)

    def named(self, name: str, keyword: str) -> int:
        require_known([plain(name)], filter(None, self.names), keyword, "a column")
        return self.names.index(plain(name))

    def cell(self, i: Any, k: int) -> Any:
        return tidy(self.body.iat[i, k])

    def keep(self, rows: Array) -> "Columns":
        return self if rows.all() else Columns(self.header, self.body[rows], self.whole)

    def distinct(self, k: int) -> tuple[Array, Row]:
        """For each row a place in a list of cells, and that list, in order of first appearance."""
        if k not in self._distinct:
            codes, cells = pd.factorize(self.body[k], use_na_sentinel=False)
            self._distinct[k] = codes, [tidy(x) for x in cells.tolist()]
        return self._distinct[k]

    def each(self, k: int, test: Callable[[Any], Any]) -> Array:
        """Whether the cell of each row passes a test."""
        codes, cells = self.distinct(k)
        return np.array([bool(test(x)) for x in cells], dtype=bool)[codes]

    def count(self, test: Callable[[Any], Any]) -> Array:
        """How many cells of each row pass a test."""
        return np.sum([self.each(k, test) for k in range(len(self.names))], axis=0)

    def labels(self, k: int) -> Array:
        """A number for each row's key, with the spellings of one name taken together."""
        codes, cells = self.distinct(k)
        return pd.factorize(np.array([label(x) for x in cells], dtype=object))[0][codes]

    def sample(self, k: int) -> Row:
        """The cells that are not blank, from rows spread over the table if those have any."""
        spread = map(tidy, self.body[k].iloc[:: 1 + len(self.body) // SAMPLE].tolist())
        cells = [x for x in spread if not is_blank(x)]
        return cells or [x for x in self.distinct(k)[1] if not is_blank(x)]

    def is_dated(self, k: int) -> bool:
        return any(map(is_date, self.sample(k)))

    def is_numeric(self, k: int) -> bool:
        """Whether a column is named as a count, or at least half of its entries are numbers."""
        cells = self.sample(k)
        numbers, hidden = sum(map(is_number, cells)), sum(map(is_suppressed, cells))
        if hidden and numbers + hidden == len(cells):
            return bool(numbers or COUNTED.fullmatch(self.names[k]))
        return 2 * numbers >= max(len(cells), 1) or bool(COUNTS.fullmatch(self.names[k]))

    def numbers(self, k: int, reading: Reading) -> Array:
        """The number in each row. Only cells that are not plain digits need `parse_counts`."""
        if self.body[k].dtype.kind in "iuf" and not np.isinf(self.body[k]).any():
            return self.body[k].to_numpy(dtype=float, na_value=np.nan)
        codes, cells = self.distinct(k)
        values = np.array([float(x) if str(x).isdecimal() else -1.0 for x in cells])
        rest = np.flatnonzero(values < 0)
        rows = self.body.index[first_rows(codes)[rest]]
        places = [f"row {n}, column {self.names[k]!r}," for n in rows]
        counted = self.names[k] in reading.counts or is_count(self.header[k])
        values[rest] = self.parsed([cells[j] for j in rest], places, counted, reading)
        return values[codes]

    def parsed(self, cells: Row, places: list[str], counted: bool, reading: Reading) -> list[float]:
        """As `parse_counts`, with NaN for a suppressed cell. `counted` is true for counts."""
        if (j := next((j for j, x in enumerate(cells) if is_suppressed(x)), None)) is not None:
            example = f"{cells[j]!r} in {places[j]}"
            reading.remarks.append(f"Suppressed counts, such as {example} are NaN.")
        cells = ["" if is_suppressed(x) else x for x in cells]

        def elsewhere() -> str | None:
            marks = self.whole.decimal_marks()
            with_commas = self.body.attrs.get("commas") and any("," in str(x) for x in cells)
            if not marks and counted and with_commas:  # a count of "1,234" between commas
                return "."
            return marks.pop() if len(marks) == 1 else None

        return parse_counts(cells, places, reading.decimal, elsewhere)

    def decimal_marks(self) -> set[str]:
        """Return each decimal mark that some number in the table requires, as 81,2 does."""
        numeric = [k for k in range(len(self.names)) if self.is_numeric(k)]
        cells = {x for k in numeric for x in self.distinct(k)[1] if isinstance(x, str)}
        found = [readings(x) for x in cells if not x.isdecimal()]
        return {mark for options in found if len(options) == 1 for mark in options}


def label(cell: Any) -> str:
    """A key as it is compared: 01001 and 1001.0 are one code, but <5, 5 and 5+ are three ages."""
    if number := re.fullmatch(r"0*(\d+)(\.0)?", str(cell)):
        return number[1]
    return plain(cell) + "".join(re.findall(r"[<>≤≥+]|^-(?=\d)", str(cell)))


def first_rows(codes: Array) -> Array:
    """The first row of each code, for codes that are numbered in order of appearance."""
    return np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))


def listed(cells: Any) -> str:
    """A few of some names, for a message."""
    names = list(dict.fromkeys(cells))
    return ", ".join(map(repr, names[:6])) + ", ..." * (len(names) > 6)
