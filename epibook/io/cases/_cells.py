"""A CSV file or a workbook as a grid of cells, with the rows numbered as an editor shows them."""

import csv
import io
import math
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from bs4 import UnicodeDammit

from ...core.errors import ModelError, require_known

Row = list[Any]  # Each cell is text, which is "" if it is empty, or a number from a workbook.
Grid = dict[int, Row]
# The call sheet(after, most, typed) returns at most `most` rows that follow the row `after`. Of the
# first `typed` columns, pandas may convert those that hold nothing but whole numbers.
Sheet = Callable[[int, int | None, int], pd.DataFrame]
# A line that starts with # is a comment, unless that is a spreadsheet's #DIV/0!, #N/A or ####.
_COMMENT = r"\n#(?![A-Z/0]+[!?]|(N/A|#+)[,;|\t]).*"


def read_sheets(path: Path, sheet: str | None, encoding: str | None) -> dict[str, Sheet]:
    """Return the sheets of a file by name, or only the one asked for. A CSV has one, named ""."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise ModelError(f"It cannot be opened: {error.strerror}.") from None
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ModelError("It is an old or locked Excel file. Save it as .xlsx or .csv.")
    with _readable():
        if content.startswith(b"PK\x03\x04"):
            frames = pd.read_excel(
                io.BytesIO(content), None, header=None, dtype=object, engine="openpyxl"
            )
            sheets = {name: in_memory(x.set_axis(x.index + 1)) for name, x in frames.items()}
        else:
            sheets = {"": _read_text(_decode(content, encoding).strip("\ufeff\x1a"))}
    if sheet is not None:
        require_known([sheet], sheets, "sheet", "a sheet of this file")
    return {name: rows for name, rows in sheets.items() if sheet in (None, name)}


@contextmanager
def _readable() -> Iterator[None]:
    """Turn the errors of the libraries that read files into a ModelError."""
    try:
        yield
    except (ValueError, KeyError, OSError, SyntaxError, csv.Error, zipfile.BadZipFile) as error:
        raise ModelError(f"It is not a readable CSV or xlsx file: {str(error).strip()}") from None


def _decode(content: bytes, encoding: str | None) -> str:
    if encoding is None:
        return UnicodeDammit(content, user_encodings=["utf-8", "windows-1252"]).unicode_markup or ""
    try:
        return content.decode(encoding)
    except (LookupError, TypeError, UnicodeError) as error:
        raise ValueError(f"{error}. Check encoding=.") from None


def _read_text(text: str) -> Sheet:
    """Return the text of a CSV file as a sheet, split at the separator that fits it best."""
    if "\0" in text:
        raise ValueError("it is not text, or it needs encoding=.")
    text = re.sub(_COMMENT, "\n", "\n" + text.replace("\r\n", "\n").replace("\r", "\n"))[1:]
    if not text or text.isspace():
        raise ValueError("it is empty.")
    lines = [line + "\n" for line in text.split("\n", 500)[:500]]

    def regularity(separator: str) -> int:
        """Return how many rows it splits into the commonest number of cells above one."""
        widths = Counter(len(row) for row in csv.reader(lines, delimiter=separator))
        return max((rows for width, rows in widths.items() if width > 1), default=0)

    separator = max("\t;|,", key=regularity)  # The comma loses a tie, as it may be a decimal mark.
    written_by_r = re.match(r'"[^"]*" "[^"]*"\s', lines[0])
    if regularity(separator) < 2 or written_by_r:
        separator = " "
    content = text.encode()
    # The longest line decides the number of columns.
    signs = np.frombuffer(content, np.uint8)
    marks, ends = np.flatnonzero(signs == ord(separator)), np.flatnonzero(signs == ord("\n"))
    names = range(1 + np.diff(marks.searchsorted(ends), prepend=0, append=len(marks)).max())

    def rows(after: int, most: int | None, typed: int) -> pd.DataFrame:
        with _readable(), warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            frame = pd.read_csv(
                io.BytesIO(content),
                sep=separator,
                header=None,
                names=names,
                skiprows=after,
                nrows=most,
                dtype=dict.fromkeys(names[typed:], object),
                decimal="\x01",  # 1.234 stays text until its whole column has been seen
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
            )
        frame.attrs["commas"] = separator == ","
        # Without quotes, a number such as 1,234 may have been split into two cells.
        frame.attrs["bare commas"] = separator == "," and '\n"' not in text[:5000]
        return frame.set_axis(frame.index + after + 1)

    return rows


def in_memory(frame: pd.DataFrame) -> Sheet:
    """Return as a sheet a frame of cells whose index holds the numbers of the rows."""
    return lambda after, most, _: frame.loc[after + 1 :].iloc[:most]


def as_grid(frame: pd.DataFrame, most: int | None = None) -> Grid:
    """Return the rows that are not blank, or the first `most` of them, by their numbers."""
    rows = zip(frame.index, ([*map(tidy, x)] for x in frame.to_numpy(dtype=object)), strict=True)
    return dict(islice(((n, row) for n, row in rows if any(x != "" for x in row)), most))


def from_pandas(given: pd.DataFrame | pd.Series) -> tuple[Row, pd.DataFrame]:
    """Return the header and the rows of a reader's frame.

    Its index becomes a column, unless it only numbers the rows.
    """
    frame = given.to_frame(given.name or "cases") if isinstance(given, pd.Series) else given
    if frame.index.names != [None] or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(allow_duplicates=True)
    header = [str(tidy(name)) for name in frame.columns]
    frame = frame.set_axis(range(len(header)), axis=1).reset_index(drop=True)
    for k in frame.select_dtypes(["datetime", "datetimetz"]):
        frame[k] = frame[k].dt.tz_localize(None).dt.normalize()
    return header, frame


def tidy(x: Any) -> Any:
    """Return a cell as text without stray spaces, or as a number if it was stored as one."""
    if isinstance(x, str):
        return " ".join(x.replace("\u200b", "").replace("\ufeff", "").split()).removeprefix("'")
    if pd.isna(x):
        return ""
    if isinstance(x, date):
        return x.isoformat()
    x = x.item() if isinstance(x, np.number) else x
    return x if type(x) in (int, float) and math.isfinite(x) else str(x)
