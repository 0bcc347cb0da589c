"""Figures as files that a journal accepts: vector PDF and SVG, or PNG at 600 dots an inch."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from ..core.errors import ModelError
from ..core.validation import as_number
from ._threads import drawing

INCH = 25.4  # millimetres
WIDTHS = {"single": 85.0, "double": 174.0}  # millimetres, for one column and for two
NARROWEST, WIDEST = 40, 600
POINTS = 8  # the size of type
DOTS_PER_INCH = 600
# A file records no date, so that the same chart always gives the same file.
UNDATED: dict[str, dict[str, Any]] = {
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
    "png": {},
}
FONTS = {"pdf.fonttype": 42, "svg.hashsalt": "epibook"}  # Journals refuse Type 3 fonts.


def inches(width: str | float) -> float:
    """Return in inches a width that is named, or given in millimetres."""
    if isinstance(width, str) and width in WIDTHS:
        return WIDTHS[width] / INCH
    if isinstance(width, str) or not NARROWEST <= as_number(width, "The width") <= WIDEST:
        raise ModelError(
            f"The width is {width!r}. Give 'single', 'double', or from {NARROWEST} to {WIDEST} "
            "millimetres."
        )
    return width / INCH


def rendered(figure: Figure, path: Path, style: Mapping[str, Any]) -> bytes:
    """Return the figure as the contents of the kind of file that the path ends in."""
    kind = path.suffix.lower().lstrip(".")
    if kind not in UNDATED:
        raise ModelError(f"Cannot save a figure as {path.name!r}. End it in .pdf, .svg or .png.")
    file = io.BytesIO()
    with drawing({**style, **FONTS}):
        figure.savefig(file, format=kind, dpi=DOTS_PER_INCH, metadata=UNDATED[kind])
    return file.getvalue()
