"""Times that are not full dates: week 14, 2026-W14, Nov 2019, or the decimal year 1944.038."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.errors import ModelError
from ...core.expressions.compiler import Array
from ._dates import MONTH_NAME, MONTHS, is_date, spelled_out

_YEAR = r"(?P<year>[12]\d{3})"
_MONTH = rf"(?P<month>{MONTH_NAME.pattern})\.?"
_FORMS = [
    re.compile(form)
    for form in [
        r"(?P<number>-?\d{1,4})([.,]0+)?",
        rf"{_YEAR}[-/_ ]?(?P<letter>[wmq])?(?P<number>\d\d?)(\.0)?",
        rf"(?P<letter>[wq])?(?P<number>\d\d?)[-/ ]{_YEAR}",
        rf"{_MONTH}([-/, ]*{_YEAR})?",
        rf"{_YEAR}[-/ ]*{_MONTH}",
    ]
]
_LETTERS = {"w": "week", "m": "month", "q": "quarter"}
_DECIMAL_YEAR = re.compile(r"(1[5-9]|2[01])\d\d([.,]\d+)?")
NEAR_MONTH = 0.065  # the error in months of a twelfth rounded to two decimals, with a margin


class Label(NamedTuple):
    """The number of a period, with its year and its kind where the cell gives them."""

    number: int
    year: int  # 0 if the cell gives none
    unit: str | None


def read_label(cell: object) -> Label | None:
    """Return what a cell says about its period, or None if it is no such label."""
    for form in _FORMS:
        if found := form.fullmatch(str(cell).lower()):
            parts = found.groupdict()
            year = int(parts["year"]) if parts.get("year") else 0
            if "month" in parts:
                return Label(MONTHS.index(parts["month"][:3]) + 1, year, "month")
            return Label(int(parts["number"]), year, _LETTERS.get(parts.get("letter", "")))
    return None


def is_time(cell: object) -> bool:
    """Return True if a cell can be read as a date or a period."""
    return is_date(spelled_out(cell)) or bool(read_label(cell) or is_decimal_year(cell))


def is_decimal_year(cell: object) -> bool:
    """Return True for a number from 1500 to 2200, with or without a fraction."""
    return bool(_DECIMAL_YEAR.fullmatch(str(cell)))


def decimal_years(cells: Sequence[object]) -> Array:
    """Return the date of each decimal year. Twelfths of a year are calendar months."""
    years = np.array([float(str(x).replace(",", ".")) for x in cells])
    hundredths = 100 * np.unique(years)
    steps = np.diff(hundredths.round())
    if np.allclose(hundredths, hundredths.round(), rtol=0) and min(steps, default=0) in (1, 10):
        raise ModelError(
            f"Times such as {cells[-1]!r} may be decimal years, or may be years with the numbers "
            "of weeks or months. Write those like 2020-W03 or 2020-03."
        )
    months = 12 * (years - 1970)
    for offset in (0, 0.5):  # A month may be given by its start or by its middle.
        if np.abs(months - offset - (months - offset).round()).max() < NEAR_MONTH:
            return (months - offset).round().astype("datetime64[M]").astype("datetime64[D]")
    whole = (years // 1 - 1970).astype("datetime64[Y]")
    first, following = whole.astype("datetime64[D]"), (whole + 1).astype("datetime64[D]")
    return first + (years % 1 * (following - first).astype(int)).round().astype(int)
