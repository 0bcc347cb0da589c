"""A table that is examined column by column.

Each distinct cell of a column is looked at only once, which keeps a file of a million rows quick.
"""

import re
from collections.abc import Callable, Iterable, Mapping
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

SAMPLE = 1000  # The kind of a column is judged from about this many rows.


@dataclass(kw_only=True)
class Reading:
    """The options of one call of `read_cases`, followed by what it has found out so far."""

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

    notes: list[str] = field(default_factory=list)  # These go into the warning only.
    remarks: list[str] = field(default_factory=list)  # These are also kept in the result.
    unit: str | None = None  # the period that the times count, unless they are full dates
    covers: str = "day"  # the period of one row
    closing: bool = False  # whether each date is the last day of its period
    unnamed: str | None = None  # our name for a series to which the file gives none
    johns_hopkins: bool = False  # whether it is one of their time series, which are cumulative


class Columns:
    """The rows below a header. Throughout, k is the index of a column, and i that of a row."""

    def __init__(self, header: Row, body: pd.DataFrame, whole: "Columns | None" = None) -> None:
        self.header, self.body = header, body
        self.whole = whole or self  # the table before any rows were chosen
        self.names = [plain(x) for x in header]
        self.has_jhu_header = "country region" in self.names  # as Johns Hopkins spells it
        self._distinct: dict[int, tuple[Array, Row]] = {}

    def find(self, pattern: re.Pattern[str]) -> int | None:
        """Return the index of the first column whose name matches a pattern, or None."""
        return next((k for k, name in enumerate(self.names) if pattern.fullmatch(name)), None)

    def named(self, name: str, keyword: str) -> int:
        """Return the index of the column that the reader named under this keyword."""
        require_known([plain(name)], filter(None, self.names), keyword, "a column")
        return self.names.index(plain(name))

    def cell(self, i: int | np.integer, k: int) -> Any:
        return tidy(self.body.iat[i, k])

    def keep(self, rows: Array) -> "Columns":
        """Return the table with only the rows for which the mask `rows` is true."""
        return self if rows.all() else Columns(self.header, self.body[rows], self.whole)

    def distinct(self, k: int) -> tuple[Array, Row]:
        """Return a code for each row, and the distinct cells of a column, which the codes index.

        The cells are in order of first appearance.
        """
        if k not in self._distinct:
            codes, cells = pd.factorize(self.body[k], use_na_sentinel=False)
            self._distinct[k] = codes, [tidy(x) for x in cells.tolist()]
        return self._distinct[k]

    def each(self, k: int, test: Callable[[Any], object]) -> Array:
        """Return for each row whether its cell in a column passes a test."""
        codes, cells = self.distinct(k)
        return np.array([bool(test(x)) for x in cells], dtype=bool)[codes]

    def count(self, test: Callable[[Any], object]) -> Array:
        """Return for each row the number of its cells that pass a test."""
        return np.sum([self.each(k, test) for k in range(len(self.names))], axis=0)

    def labels(self, k: int) -> Array:
        """Return a code for each row's key, which is the same for all spellings of one name."""
        codes, cells = self.distinct(k)
        return pd.factorize(np.array([label(x) for x in cells], dtype=object))[0][codes]

    def sample(self, k: int) -> Row:
        """Return some cells of a column that are not blank, from rows spread over the table."""
        spread = map(tidy, self.body[k].iloc[:: 1 + len(self.body) // SAMPLE].tolist())
        cells = [x for x in spread if not is_blank(x)]
        return cells or [x for x in self.distinct(k)[1] if not is_blank(x)]

    def is_dated(self, k: int) -> bool:
        """Return True if a sample of the column includes a date."""
        return any(map(is_date, self.sample(k)))

    def is_numeric(self, k: int) -> bool:
        """Return True if a column is named as a count, or at least half of it is numbers."""
        cells = self.sample(k)
        numbers, suppressed = sum(map(is_number, cells)), sum(map(is_suppressed, cells))
        if suppressed and numbers + suppressed == len(cells):
            return bool(numbers or COUNTED.fullmatch(self.names[k]))
        return 2 * numbers >= max(len(cells), 1) or bool(COUNTS.fullmatch(self.names[k]))

    def numbers(self, k: int, reading: Reading) -> Array:
        """Return the number in each row of a column, or NaN where there is none."""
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
        """Return the number in each cell, or NaN if it is blank or suppressed.

        `places` say where the cells are, for messages. `counted` says that they are known to be
        counts.
        """
        if (j := next((j for j, x in enumerate(cells) if is_suppressed(x)), None)) is not None:
            example = f"{cells[j]!r} in {places[j]}"
            reading.remarks.append(f"Suppressed counts, such as {example} are NaN.")
        cells = ["" if is_suppressed(x) else x for x in cells]

        def elsewhere() -> str | None:
            marks = self.whole.decimal_marks()
            with_commas = self.body.attrs.get("commas") and any("," in str(x) for x in cells)
            if not marks and counted and with_commas:  # In a CSV, the count "1,234" is 1234.
                return "."
            return marks.pop() if len(marks) == 1 else None

        return parse_counts(cells, places, reading.decimal, elsewhere)

    def decimal_marks(self) -> set[str]:
        """Return each decimal mark that some number in the table requires, as 81,2 does."""
        numeric = [k for k in range(len(self.names)) if self.is_numeric(k)]
        cells = {x for k in numeric for x in self.distinct(k)[1] if isinstance(x, str)}
        found = [readings(x) for x in cells if not x.isdecimal()]
        return {mark for options in found if len(options) == 1 for mark in options}


def label(cell: object) -> str:
    """Return a key in the form in which it is compared.

    Thus 01001 and 1001.0 are one code, but <5, 5 and 5+ are three age groups.
    """
    if number := re.fullmatch(r"0*(\d+)(\.0)?", str(cell)):
        return number[1]
    return plain(cell) + "".join(re.findall(r"[<>≤≥+]|^-(?=\d)", str(cell)))


def first_rows(codes: Array) -> Array:
    """Return the first row of each code, for codes that are numbered in order of appearance."""
    return np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))


def listed(cells: Iterable[object]) -> str:
    """Return the first few of some names, for a message."""
    names = list(dict.fromkeys(cells))
    first = ", ".join(map(repr, names[:6]))
    return f"{first}, ..." if len(names) > 6 else first
