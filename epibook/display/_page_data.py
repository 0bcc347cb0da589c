"""A chart as the JSON that the page's script draws."""

import json
from collections.abc import Mapping
from dataclasses import fields, replace
from math import isfinite
from typing import Any

import numpy as np

from ._polylines import points_to_keep
from .marks import Band, Curve, Mark
from .panel import Drawable, Panel
from .types import PAGE_TYPE

MOST_BYTES = 150_000  # A chart with more data than this appears in the page as a picture.


def as_data(chart: Drawable, quick: bool = False) -> dict[str, Any]:
    """Return a chart as plain lists and dictionaries, with numbers to six digits and gaps as None.

    Each curve is thinned. If `quick` is true, less time is spent on that, and more points are kept.
    """
    return {
        "panels": [
            _fields(panel) | {"marks": [_mark(mark, panel, quick) for mark in panel.marks]}
            for panel in chart.coloured()
        ],
        "readouts": [[str(name), _plain(value, 8)] for name, value in chart.readouts.items()],
        "alt": chart.alt,
        "message": chart.message,
        "columns": chart.columns,
    }


def still(chart: Drawable) -> dict[str, Any]:
    """Return the output from which the page draws a chart without sliders, unless it is too big."""
    page = {"version": 1, "kind": "chart", "chart": as_data(chart)}
    return {PAGE_TYPE: page} if len(json.dumps(page)) < MOST_BYTES else {}


def _plain(value: Any, digits: int = 6) -> Any:
    """Return a value in the types of JSON, with its numbers rounded."""
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, Mapping):
        return [[_plain(key), str(text)] for key, text in value.items()]
    if isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype == float:
        return [float(f"{x:.6g}") if isfinite(x) else None for x in value.tolist()]
    if isinstance(value, list | tuple | np.ndarray) and np.ndim(value):
        return [_plain(x) for x in value]
    return float(f"{float(value):.{digits}g}") if np.isfinite(float(value)) else None


def _fields(item: Panel | Mark) -> dict[str, Any]:
    """Return the fields of a panel or a mark, leaving out those that are None or False."""
    pairs = ((f.name, getattr(item, f.name)) for f in fields(item) if f.name != "marks")
    return {
        name: _plain(value) for name, value in pairs if value is not None and value is not False
    }


def _mark(mark: Mark, panel: Panel, quick: bool = False) -> dict[str, Any]:
    """Return the data of one mark, with a curve or a band thinned."""
    if isinstance(mark, Curve) and len(mark.x) > 2:
        keep = points_to_keep(mark.x, mark.y, panel, quick)
        mark = replace(mark, x=mark.x[keep], y=mark.y[keep])
    if isinstance(mark, Band) and len(mark.x) > 2:
        keep = points_to_keep(mark.x, mark.low, panel) | points_to_keep(mark.x, mark.high, panel)
        mark = replace(mark, x=mark.x[keep], low=mark.low[keep], high=mark.high[keep])
    return {"kind": type(mark).__name__.lower()} | _fields(mark)
