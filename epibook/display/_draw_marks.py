"""Drawing the marks of one panel on a pair of Matplotlib's axes."""

from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.ticker import Formatter

from .colours import GREY
from .labels import readable, ticks, written
from .marks import SIDES, Band, Bars, Curve, Guide, Note, Points, Surface
from .panel import Panel

MANY_DOTS = 120  # If a panel has this many dots, they are drawn small.
LISTED = " "  # This goes before a label, since Matplotlib hides one that starts with an underscore.
# Only the lighter part of the colour map is used, so that a black contour shows on it.
SHADES = ListedColormap(mpl.colormaps["YlGnBu"](np.linspace(0, 0.7, 64)))


class TickLabels(Formatter):
    """A formatter that writes the ticks of an axis as the built page does."""

    def __init__(self, log: bool) -> None:
        self.log = log

    def __call__(self, x: float, pos: int | None = None) -> str:
        return written(x)

    def format_ticks(self, values: list[float]) -> list[str]:
        low, high = sorted(self.axis.get_view_interval()) if self.axis else (-np.inf, np.inf)
        return ticks(values, self.log, [x for x in values if low <= x <= high])


def draw_marks(axes: Axes, panel: Panel) -> None:
    """Draw the marks of a panel, in place of any earlier lines and text, and fit the axes."""
    for artist in [*axes.lines, *axes.texts]:
        artist.remove()
    for mark in panel.marks:
        if isinstance(mark, Curve | Points):
            _draw_series(axes, mark, panel)
        elif isinstance(mark, Band):
            axes.fill_between(mark.x, mark.low, mark.high, lw=0, alpha=mark.opacity, **_key(mark))
        elif isinstance(mark, Note):
            _draw_note(axes, mark)
        elif isinstance(mark, Guide):
            line, place = (axes.axhline, mark.y) if mark.x is None else (axes.axvline, mark.x)
            line(float(place or 0), ls=mark.style, lw=1.3, **_key(mark))
        elif isinstance(mark, Bars):
            _draw_bars(axes, mark, panel)
        else:
            _draw_surface(axes, mark)
    _set_limits(axes, panel)


def _key(mark: Curve | Points | Band | Guide | Bars) -> dict[str, Any]:
    """Return Matplotlib's keywords for a mark's colour and for its entry in the legend."""
    label = LISTED + readable(str(mark.label)) if mark.label else ""
    return {"label": label, "color": mark.colour}


def _draw_series(axes: Axes, mark: Curve | Points, panel: Panel) -> None:
    """Draw a curve or dots, leaving out any point that a logarithmic axis cannot show."""
    x = np.where(mark.x > 0, mark.x, np.nan) if panel.xlog else mark.x
    y = np.where(mark.y > 0, mark.y, np.nan) if panel.ylog else mark.y
    if isinstance(mark, Curve):
        axes.plot(x, y, ls=mark.style, lw=0.9 * mark.width, alpha=mark.opacity, **_key(mark))
    else:
        size = 6 if sum(len(m.x) for m in panel.marks if isinstance(m, Points)) < MANY_DOTS else 2
        face = "white" if mark.hollow else mark.colour
        axes.plot(x, y, "o", mfc=face, ms=size, zorder=3, alpha=mark.opacity, **_key(mark))


def _draw_note(axes: Axes, note: Note) -> None:
    right, up = SIDES[note.side]
    axes.annotate(
        note.text, (note.x, note.y), (6 * right, 5 * up), textcoords="offset points",
        size=0.9 * mpl.rcParams["font.size"],
        ha=["center", "left", "right"][right], va=["center", "bottom", "top"][up],
    )  # fmt: skip


def _draw_bars(axes: Axes, bars: Bars, panel: Panel) -> None:
    """Draw one set of bars, which shares each row with the panel's other sets."""
    sets = [mark for mark in panel.marks if isinstance(mark, Bars)]
    thickness = 0.8 / len(sets)
    places = np.arange(len(bars.names)) - 0.4 + thickness * (sets.index(bars) + 0.5)
    axes.barh(places, bars.values, thickness, **_key(bars))


def _draw_surface(axes: Axes, surface: Surface) -> None:
    low, high = surface.limits or (None, None)
    mesh = axes.pcolormesh(
        surface.x, surface.y, surface.z, shading="gouraud", cmap=SHADES, vmin=low, vmax=high
    )
    mesh.set_rasterized(True)  # Otherwise a PDF would hold thousands of triangles.
    axes.figure.colorbar(mesh, ax=axes, label=surface.label, format=TickLabels(False))


def _set_limits(axes: Axes, panel: Panel) -> None:
    """Fit the axes to the marks, except where the panel gives their ranges."""
    if bars := [mark for mark in panel.marks if isinstance(mark, Bars)]:
        axes.set_yticks(range(len(bars[0].names)), bars[0].names)
        axes.set_ylim(len(bars[0].names) - 0.4, -0.6)
        axes.grid(False, axis="y")
        axes.axvline(0, color=GREY, lw=1)
    else:
        axes.relim()  # This sees only the lines, so the bands are added to it.
        for band in (m for m in panel.marks if isinstance(m, Band)):
            axes.update_datalim(np.c_[np.tile(band.x, 2), np.append(band.low, band.high)])
        axes.margins(x=0.04 if any(isinstance(m, Points) for m in panel.marks) else 0)
        axes.autoscale()
    for surface in (m for m in panel.marks if isinstance(m, Surface)):
        axes.set(xlim=surface.x[[0, -1]], ylim=surface.y[[0, -1]])
    if panel.xlim:
        axes.set_xlim(panel.xlim)
    if panel.ylim:
        axes.set_ylim(panel.ylim)
