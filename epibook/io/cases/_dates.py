"""Dates in their usual spellings. The order of day and month is settled for a whole column."""

import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from functools import lru_cache

from ...core.errors import ModelError

CLOCK = re.compile(
    r"[T ,]+\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([AP]M)? ?(Z|UTC|GMT|[+-]\d\d(:?\d\d)?)?$", re.I
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ", re.I)
MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
MONTH_NAME = re.compile(
    r"jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|"
    r"oct(ober)?|nov(ember)?|dec(ember)?"
)
ORDERS = ("dmy", "mdy", "ymd")


def _date(order: str, parts: Sequence[str]) -> date | None:
    """Return the date whose parts are in an order such as "dmy", or None if there is none."""
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    try:
        form = f"%{'y' if len(year) == 2 else 'Y'} %m %d"
        return datetime.strptime(f"{year} {month} {day}", form).date()
    except ValueError:
        return None


@lru_cache(maxsize=4096)
def readings(text: str) -> dict[str, date]:
    """Return the date that some text gives under each order of day, month and year that fits."""
    text = _WEEKDAY.sub("", CLOCK.sub("", text)).lower()
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b( of)?", "", text)
    text = re.sub(r"^(\d\d?)([a-z]+)(\d+)$", r"\1 \2 \3", text)
    parts = re.split(r"[-/., ]+", text.rstrip("."))
    if len(parts) != 3 or re.fullmatch(r"[\d ]+|.*\d,\d+,\d.*", text):
        return {}
    named = [k for k, part in enumerate(parts) if MONTH_NAME.fullmatch(part)]
    for k in named:
        parts[k] = str(MONTHS.index(parts[k][:3]) + 1)
    if named or len(parts[0]) == 4:  # There is only one way to read it.
        year_last = "mdy" if named == [0] else "dmy"
        only = _date("ymd" if len(parts[0]) == 4 else year_last, parts)
        return dict.fromkeys(ORDERS, only) if only else {}
    return {order: day for order in ORDERS if (day := _date(order, parts))}


def is_date(cell: object) -> bool:
    """Return True if a cell is a date under some order. A bare number is not a date."""
    return isinstance(cell, str) and bool(readings(cell))


def spelled_out(cell: object) -> str:
    """Return a cell as text, with 20200323 or a spreadsheet's 43913 written as 2020-03-23."""
    text = str(cell)
    if re.fullmatch(r"(19|20)\d{6}", text):
        return f"{text[:4]}-{text[4:6]}-{text[6:]}"
    if re.fullmatch(r"[2-5]\d{4}([.,]\d+)?", text):
        return str(date(1899, 12, 30) + timedelta(int(text[:5])))
    return text


def parse_dates(
    cells: Sequence[object], places: Sequence[str], day_first: bool | None, jhu: bool = False
) -> list[date]:
    """Return the date in each cell, or raise if the order of day and month is ambiguous.

    `places` say where the cells are, for messages. `jhu` says that the header is that of Johns
    Hopkins.
    """
    found = [readings(spelled_out(cell)) for cell in cells]
    orders = ["dmy", "mdy"] if day_first is None else ["dmy" if day_first else "mdy"]
    for cell, place, options in zip(cells, places, found, strict=True):
        if not options.keys() - {"ymd"}:
            raise ModelError(f"{cell!r} in {place} is not a date. Write it like 2020-03-23.")
        if not options.keys() & orders:
            raise ModelError(
                f"{cell!r} in {place} cannot have its {'day' if 'dmy' in orders else 'month'} "
                "first, as earlier dates or day_first require. Use one order throughout."
            )
        orders = [order for order in orders if order in options]
    first, last = ([options[order] for options in found] for order in (orders[0], orders[-1]))
    if all("ymd" in options for options in found):
        by_year = _span([options["ymd"] for options in found])
        if by_year < min(_span(first), _span(last)) and day_first is None:
            raise ModelError(
                f"{cells[0]!r} in {places[0]} is ambiguous: it may begin with the year. Write "
                "years with four digits, or pass day_first if the year is last."
            )
    if first == last or (jhu and _span(last) == len(last) - 1):  # Theirs are daily, month first.
        return last
    k = next(k for k in range(len(cells)) if first[k] != last[k])
    raise ModelError(
        f"The day and month are ambiguous: {cells[k]!r} in {places[k]} may be {first[k]} or "
        f"{last[k]}. Pass day_first=True or day_first=False."
    )


def _span(days: Sequence[date]) -> int:
    """Return the number of days from the earliest of these dates to the latest."""
    return (max(days) - min(days)).days
