"""Reading numbers in their usual spellings, with one decimal mark for a whole file."""

import math
import re
from collections.abc import Callable, Sequence

from ...core.errors import ModelError

BLANKS = {
    "", "-", "--", "–", "—", ".", "..", "?", "na", "n/a", "#n/a", "nan", "null", "none", "\\n",
}  # fmt: skip
_SUPPRESSED = re.compile(
    r"(<=?|>=?|≤|≥|(less|fewer) than) ?\d+|\d+ ?(-|–|to) ?\d+|\*+|x|s|\[[cx]\]|"
    r"supp(ressed)?|redacted|masked|withheld",
    re.I,
)


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    """Return the pattern of a number with this decimal mark and this mark between groups.

    A group has three digits, or two if it is not the last, as in India's 12,34,567.
    """
    grouped = rf"[1-9]\d{{0,2}}([{group} '’]\d{{2,3}})*[{group} '’]\d{{3}}([{decimal}]\d*)?"
    plain = rf"(\d+([{decimal}]\d*)?|[{decimal}]\d+)(e[-+]?\d{{1,2}})?"
    return re.compile(rf"[-+]?({grouped}|{plain})", re.I)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def is_blank(cell: object) -> bool:
    """Return True if a cell is empty, or holds a usual sign for a missing value."""
    return isinstance(cell, str) and cell.lower() in BLANKS


def is_suppressed(cell: object) -> bool:
    """Return True if a cell stands for a count that was withheld, such as <5, 1-4 or *."""
    return isinstance(cell, str) and bool(_SUPPRESSED.fullmatch(cell))


def readings(cell: str | float) -> dict[str, float]:
    """Return the value of a cell under each decimal mark with which it can be read."""
    if is_blank(cell) or not isinstance(cell, str):
        return dict.fromkeys(_PATTERNS, math.nan if is_blank(cell) else float(cell))
    text = cell.translate(str.maketrans("−．，", "-.,"))
    return {
        mark: float(re.sub(rf"[^-+\deE{mark}]", "", text).replace(",", "."))
        for mark, pattern in _PATTERNS.items()
        if pattern.fullmatch(text)
    }


def is_number(cell: str | float) -> bool:
    """Return True if a cell is a number under some decimal mark."""
    return not is_blank(cell) and bool(readings(cell))


def parse_counts(
    cells: Sequence[str | float],
    places: Sequence[str],
    decimal: str | None,
    elsewhere: Callable[[], str | None],
) -> list[float]:
    """Return the number in each cell, or NaN for a blank.

    If these cells do not settle the decimal mark, `elsewhere()` gives the one that the rest of
    the file shows, or None.
    """
    found = [readings(cell) for cell in cells]
    marks = [decimal] if decimal else [".", ","]
    for cell, place, options in zip(cells, places, found, strict=True):
        if not options:
            raise ModelError(f"{cell!r} in {place} is not a number. Correct it, or leave it blank.")
        if not options.keys() & marks:
            raise ModelError(
                f"{cell!r} in {place} cannot have the decimal mark {marks[0]!r}, as earlier "
                "numbers or decimal require. Use one mark throughout."
            )
        marks = [mark for mark in marks if mark in options]
    ambiguous = [k for k, x in enumerate(found) if marks[1:] and abs(x["."] - x[","]) > 0]
    mark = elsewhere() if ambiguous else marks[0]
    if mark is None:
        k = ambiguous[0]
        raise ModelError(
            f"{cells[k]!r} in {places[k]} is ambiguous. Pass decimal='.' to read it as "
            f"{found[k]['.']:g}, or decimal=',' to read it as {found[k][',']:g}."
        )
    return [options[mark] for options in found]
