"""A chart as the JSON that the page's script draws, and whether two such charts look the same."""

import json
from collections.abc import Mapping
from dataclasses import fields, replace
from math import isfinite
from typing import Any

import numpy as np

from ..core.expressions.compiler import Array
from .marks import Band, Curve
from .panel import Drawable, Panel
from .types import PAGE_TYPE

MOST_BYTES = 150_000  # a chart with more data than this appears in the page as its picture
FAITHFUL = 5e-4  # a curve keeps enough points to stay within this fraction of its visible extent
HEAD_START = 60  # evenly spaced points, which a curve that is wanted at once keeps anyway
ALIKE = 1e-3  # a relative change that is under a pixel, yet far above a solver's error
UNSEEN = 1e-5  # beside the largest number of a list, a change of this share of it cannot be seen
ROUND_OFF = 1e-14  # what one machine may compute where another gets exactly 0
ZERO_EXTENT = 1e-12  # stands for the extent of a line that is 0 throughout, to divide by
NO_LENGTH = 1e-300  # keeps a chord whose ends coincide from giving 0/0


def as_data(chart: Drawable, hurried: bool = False) -> dict[str, Any]:
    """Plain lists and dictionaries, with numbers to six digits and gaps as null.

    If `hurried`, a curve keeps more points than it needs, which are quicker to choose.
    """
    return {
        "panels": [
            _fields(panel) | {"marks": [_mark(mark, panel, hurried) for mark in panel.marks]}
            for panel in chart.coloured()
        ],
        "readouts": [[str(name), _plain(value, 8)] for name, value in chart.readouts.items()],
        "alt": chart.alt,
        "message": chart.message,
        "columns": chart.columns,
    }


def still(chart: Drawable) -> dict[str, Any]:
    """The part of a notebook's output from which the page draws a chart that has no sliders."""
    page = {"version": 1, "kind": "chart", "chart": as_data(chart)}
    return {PAGE_TYPE: page} if len(json.dumps(page)) < MOST_BYTES else {}


def _plain(value: Any, digits: int = 6) -> Any:
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, Mapping):
        return [[_plain(key), str(text)] for key, text in value.items()]
    if isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype == float:
        return [float(f"{x:.6g}") if isfinite(x) else None for x in value.tolist()]
    if isinstance(value, list | tuple | np.ndarray) and np.ndim(value):
        return [_plain(x) for x in value]
    return float(f"{float(value):.{digits}g}") if np.isfinite(float(value)) else None


def _fields(item: Any) -> dict[str, Any]:
    pairs = ((f.name, getattr(item, f.name)) for f in fields(item) if f.name != "marks")
    return {
        name: _plain(value) for name, value in pairs if value is not None and value is not False
    }


def _mark(mark: Any, panel: Panel, hurried: bool = False) -> dict[str, Any]:
    if isinstance(mark, Curve) and len(mark.x) > 2:
        keep = _corners(mark.x, mark.y, panel, hurried)
        mark = replace(mark, x=mark.x[keep], y=mark.y[keep])
    if isinstance(mark, Band) and len(mark.x) > 2:
        keep = _corners(mark.x, mark.low, panel) | _corners(mark.x, mark.high, panel)
        mark = replace(mark, x=mark.x[keep], low=mark.low[keep], high=mark.high[keep])
    return {"kind": type(mark).__name__.lower()} | _fields(mark)


def _on_axes(x: Any, y: Any, xlog: bool, ylog: bool) -> Array:
    with np.errstate(all="ignore"):
        columns = [np.array(v, dtype=float) for v in (x, y)]
        return np.column_stack(
            [np.log(v) if log else v for v, log in zip(columns, (xlog, ylog), strict=True)]
        )


def _extent(points: Array) -> Array:
    finite = points[np.isfinite(points).all(axis=1)]
    if not len(finite):
        return np.ones(2)
    size = np.abs(finite).max(axis=0)  # so that the round-off in a flat line is not magnified
    return np.where(size > 0, np.maximum(np.ptp(finite, axis=0), 0.05 * size), ZERO_EXTENT)


def _distance(points: Array, left: Array, right: Array) -> Array:
    """From points to the segments from left to right, as NumPy broadcasts them."""
    chord, offset = right - left, points - left
    along = (offset * chord).sum(axis=-1) / np.maximum((chord**2).sum(axis=-1), NO_LENGTH)
    return np.linalg.norm(offset - np.clip(along, 0, 1)[..., None] * chord, axis=-1)


def _corners(x: Array, y: Array, panel: Panel, hurried: bool = False) -> Array:
    """Which points to keep (Douglas and Peucker): split each chord at the point furthest off it."""
    points = _on_axes(x, y, panel.xlog, panel.ylog)
    window = _on_axes(panel.xlim or (1, np.inf), panel.ylim or (1, np.inf), panel.xlog, panel.ylog)
    points = points / np.minimum(_extent(points), window[1] - window[0])
    finite = np.isfinite(points).all(axis=1)
    edge = np.diff(finite, prepend=~finite[0], append=~finite[-1])
    keep = edge[:-1] | edge[1:]
    keep[:: max(len(keep) // HEAD_START, 1)] |= hurried
    z = np.where(finite, points[:, 0], 0) + 1j * np.where(finite, points[:, 1], 0)
    while True:  # every chord at once
        ends, chord = np.flatnonzero(keep), keep.cumsum() - 1
        left, span = z[ends][chord], np.append(np.diff(z[ends]), 0)[chord]
        along = ((z - left) * span.conj()).real / np.maximum(np.abs(span) ** 2, NO_LENGTH)
        gaps = np.abs(z - left - along.clip(0, 1) * span)
        far = np.flatnonzero((gaps == np.maximum.reduceat(gaps, ends)[chord]) & (gaps > FAITHFUL))
        if not len(far):
            return keep
        keep[far[np.append(True, np.diff(chord[far]) > 0)]] = True


def alike(a: Any, b: Any, panel: dict[str, Any] | None = None) -> bool:
    """Whether two results of `as_data` have the same text, and numbers within 0.1%."""
    if isinstance(a, dict) and isinstance(b, dict):
        panel = a if "marks" in a else panel
        lines = {"curve": ["y"], "band": ["low", "high"]}.get(a.get("kind", ""), [])
        skip = ["x", *lines] if lines else []
        if a.keys() != b.keys() or not all(alike(a[k], b[k], panel) for k in a if k not in skip):
            return False
        return all(_same_line(a, b, y, panel or {}) for y in lines)
    if isinstance(a, list) and isinstance(b, list):
        if len(a) == len(b) > 0 and all(isinstance(x, float) for x in a + b):
            return bool(np.allclose(a, b, rtol=ALIKE, atol=UNSEEN * np.abs(a).max() + ROUND_OFF))
        return len(a) == len(b) and all(alike(x, y, panel) for x, y in zip(a, b, strict=True))
    if isinstance(a, float) and isinstance(b, float):
        return abs(a - b) <= ALIKE * abs(a) + ROUND_OFF
    return bool(a == b)


def _same_line(a: dict[str, Any], b: dict[str, Any], y: str, panel: dict[str, Any]) -> bool:
    """Rounding may change which points were kept, so compare the lines, not the lists."""
    lines = [_on_axes(c["x"], c[y], "xlog" in panel, "ylog" in panel) for c in (a, b)]
    one, other = (line[np.isfinite(line).all(axis=1)] / _extent(lines[0]) for line in lines)
    if not len(one) or not len(other):
        return len(one) == len(other)
    return all(
        _distance(p[:, None], q, np.vstack([q[1:], q[-1:]])).min(axis=1).max() < 4 * FAITHFUL
        for p, q in [(one, other), (other, one)]
    )
