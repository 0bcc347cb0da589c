"""Curves as polygonal lines on a pair of axes, and their thinning to what can be seen."""

import numpy as np
from numpy.typing import ArrayLike

from ..core.expressions.compiler import Array
from .panel import Panel

FAITHFUL = 5e-4  # A thinned curve stays within this fraction of its visible extent.
EVENLY_KEPT = 60  # A quick thinning starts from this many evenly spaced points.
ZERO_EXTENT = 1e-12  # This stands for the extent of a line that is 0 throughout, as a divisor.
NO_LENGTH = 1e-300  # This keeps a segment whose ends coincide from giving 0/0.


def on_axes(x: ArrayLike, y: ArrayLike, xlog: bool, ylog: bool) -> Array:
    """Return a row (x, y) for each point, with logarithms taken for a logarithmic axis."""
    with np.errstate(all="ignore"):
        columns = [np.array(v, dtype=float) for v in (x, y)]
        return np.column_stack(
            [np.log(v) if log else v for v, log in zip(columns, (xlog, ylog), strict=True)]
        )


def extent(points: Array) -> Array:
    """Return the width and the height that the finite points cover."""
    finite = points[np.isfinite(points).all(axis=1)]
    if not len(finite):
        return np.ones(2)
    size = np.abs(finite).max(axis=0)  # A floor on the extent hides a flat line's round-off.
    return np.where(size > 0, np.maximum(np.ptp(finite, axis=0), 0.05 * size), ZERO_EXTENT)


def distance(points: Array, left: Array, right: Array) -> Array:
    """Return the distances from points to the segments from `left` to `right`, broadcast."""
    chord, offset = right - left, points - left
    along = (offset * chord).sum(axis=-1) / np.maximum((chord**2).sum(axis=-1), NO_LENGTH)
    return np.linalg.norm(offset - np.clip(along, 0, 1)[..., None] * chord, axis=-1)


def points_to_keep(x: Array, y: Array, panel: Panel, quick: bool = False) -> Array:
    """Return a mask of the points that are needed to draw a curve faithfully.

    This is the Douglas–Peucker algorithm. It starts with the ends of each unbroken stretch, and
    splits each chord at the point furthest from it, until every point is within `FAITHFUL`.
    """
    points = on_axes(x, y, panel.xlog, panel.ylog)
    window = on_axes(panel.xlim or (1, np.inf), panel.ylim or (1, np.inf), panel.xlog, panel.ylog)
    points = points / np.minimum(extent(points), window[1] - window[0])
    finite = np.isfinite(points).all(axis=1)
    edge = np.diff(finite, prepend=~finite[0], append=~finite[-1])
    keep = edge[:-1] | edge[1:]
    keep[:: max(len(keep) // EVENLY_KEPT, 1)] |= quick
    z = np.where(finite, points[:, 0], 0) + 1j * np.where(finite, points[:, 1], 0)
    while True:  # Each pass splits every chord at once. The points are complex numbers.
        ends, chord = np.flatnonzero(keep), keep.cumsum() - 1
        left, span = z[ends][chord], np.append(np.diff(z[ends]), 0)[chord]
        along = ((z - left) * span.conj()).real / np.maximum(np.abs(span) ** 2, NO_LENGTH)
        gaps = np.abs(z - left - along.clip(0, 1) * span)
        far = np.flatnonzero((gaps == np.maximum.reduceat(gaps, ends)[chord]) & (gaps > FAITHFUL))
        if not len(far):
            return keep
        keep[far[np.append(True, np.diff(chord[far]) > 0)]] = True
