"""Drawing a chart with Matplotlib."""

import base64
import io
import os
import textwrap
from dataclasses import replace
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.ticker import Formatter, FuncFormatter, MaxNLocator
from PIL import Image

from ._threads import drawing
from .colours import GREY
from .labels import DAYS, LONG_RUN, YEAR, YEARS, readable, ticks, written
from .lesson import MODE
from .marks import SIDES, Band, Bars, Curve, Guide, Note, Points, Surface
from .panel import Drawable, Panel

CROWD = 120  # from this many in a panel, dots are small
WIDTH = 7.2  # inches; shown at 100 pixels an inch
NARROWEST = 2.2  # inches for one panel of a row
STEADY = 0.25  # an axis keeps its first range while the data fill this share of it
LISTED = " "  # goes before a label, because Matplotlib hides one that starts with an underscore
STYLE: Any = {
    "font.size": 10, "axes.titlesize": 10.5, "axes.spines.top": False, "axes.spines.right": False,
    "axes.grid": True, "grid.color": "#e8e8e8", "axes.axisbelow": True, "legend.frameon": False,
    "text.parse_math": False, "figure.facecolor": "white", "axes.facecolor": "white",
}  # fmt: skip
SHADES = ListedColormap(mpl.colormaps["YlGnBu"](np.linspace(0, 0.7, 64)))  # light enough for ink


def png(figure: Figure, small: bool = True) -> bytes:
    """The figure as a PNG: `small` for storing, and otherwise quick."""
    canvas: Any = figure.canvas
    if not isinstance(canvas, FigureCanvasAgg):  # A figure from a pickle has lost its canvas.
        canvas = FigureCanvasAgg(figure)
    with drawing(STYLE):
        canvas.draw()
    image, file = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"), io.BytesIO()
    if small:
        image = image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    image.save(file, "png", compress_level=9 if small else 1)
    return file.getvalue()


def picture(figure: Figure, text: str, alt: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """A figure as Jupyter output: its data and its metadata."""
    stored = os.environ.get(MODE) != "test"  # a test's picture is thrown away, so need not be small
    data = {"image/png": base64.b64encode(png(figure, stored)).decode(), "text/plain": text}
    return data, {"image/png": {"width": round(100 * figure.get_figwidth()), "alt": alt}}


class Canvas:
    """One figure, reused: making axes and laying them out costs more than drawing on them."""

    def __init__(
        self, dpi: int = 150, readouts: bool = True, width: float = WIDTH, points: float = 10
    ) -> None:
        self.figure = Figure(dpi=dpi, facecolor="white")
        FigureCanvasAgg(self.figure)
        self.readouts, self.scale = readouts, points / 10
        self.width = width / self.scale  # all is laid out for type of 10 points, and then scaled
        self.style = STYLE | {"font.size": points, "axes.titlesize": 1.05 * points}
        self.layout: object = None
        self.axes: list[Axes] = []
        self.homes: dict[object, Any] = {}  # the range that each vertical axis had at first

    def draw(self, chart: Drawable) -> Figure:
        """Draw the chart in place of the last one."""
        panels = list(map(_in_years, chart.coloured()))
        heading = readable("     ".join(chart.readings())) if self.readouts else ""
        lines = f"{heading}\n{chart.message * self.readouts}".splitlines()
        heading = "\n".join(part for line in lines for part in _wrapped(line, self.width))
        layout = [_outline(panel) for panel in panels], chart.columns, heading
        fresh = layout != self.layout or any(
            isinstance(m, Surface | Bars | Band) for p in panels for m in p.marks
        )
        with drawing(self.style):
            if fresh:
                fitting = max(1, int(self.width / NARROWEST))
                self._arrange(panels, min(chart.columns or 1, fitting), heading)
            for axes, panel in zip(self.axes, panels, strict=True):
                _fill(axes, panel)
                if axes.get_autoscaley_on():
                    self._hold_still(axes, panel)
            if fresh:
                self._finish(panels, heading)
        self.layout = layout
        return self.figure

    def _hold_still(self, axes: Axes, panel: Panel) -> None:
        """Keep the first range, so that a reader sees the curve move and not the ticks."""
        now, length = axes.get_ylim(), np.log if panel.ylog else np.array
        home = self.homes.setdefault((self.axes.index(axes), panel.ylabel, panel.ylog), now)
        both = min(now[0], home[0]), max(now[1], home[1])
        if np.ptp(length(now)) >= STEADY * np.ptp(length(both)):
            axes.set_ylim(both)

    def _arrange(self, panels: list[Panel], columns: int, heading: str) -> None:
        rows = -(-len(panels) // columns)
        bars = max(
            (len(m.names) for p in panels for m in p.marks if isinstance(m, Bars)), default=0
        )
        height = rows * max(
            3.1 if len(panels) == 1 else 2.7 if rows == 1 else 2.25, 0.8 + 0.26 * bars
        )
        self.figure.clear()
        room = 0.08 if self.readouts else 0.16  # a live chart's tick labels may grow
        self.figure.set_layout_engine("constrained", w_pad=room, h_pad=0.06)
        height += 0.3 * len(heading.splitlines()) + 0.3
        self.figure.set_size_inches(self.scale * self.width, self.scale * height)
        self.axes = [self.figure.add_subplot(rows, columns, k + 1) for k in range(len(panels))]
        for axes, panel in zip(self.axes, panels, strict=True):
            axes.set(xlabel=panel.xlabel, ylabel=panel.ylabel, title=panel.title)
            for axis, log in [(axes.xaxis, panel.xlog), (axes.yaxis, panel.ylog)]:
                axes.set(
                    **{f"{'x' if axis is axes.xaxis else 'y'}scale": "log" if log else "linear"}
                )
                axis.set_major_formatter(_Ticks(log))
                axis.set_minor_formatter(FuncFormatter(lambda x, _, a=axis: _minor(x, a)))
            if panel.xticks:
                axes.set_xticks(list(panel.xticks), list(panel.xticks.values()))
            elif not panel.xlog:
                inches = self.width / columns
                axes.locator_params(axis="x", nbins=8 if inches > 5 else 5 if inches > 3 else 3)

    def _finish(self, panels: list[Panel], heading: str) -> None:
        entries = {
            label.removeprefix(LISTED): handle
            for axes in self.axes
            for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
        }
        if entries:
            letters = round(95 * self.width / WIDTH)
            across = max(1, min(len(entries), letters // (max(map(len, entries)) + 9)))
            across = -(-len(entries) // -(-len(entries) // across))  # rows of equal length
            legend = self.figure.legend(
                entries.values(),
                [LISTED + label for label in entries],
                loc="outside lower center",
                ncols=across,
                handlelength=2.6,
            )
            for text, label in zip(legend.get_texts(), entries, strict=True):
                text.set_text(label)
        if heading:
            self.figure.suptitle(heading, fontsize="medium")
        engine: Any = self.figure.get_layout_engine()
        if self.axes:
            engine.execute(self.figure)
        self.figure.set_layout_engine("none")  # or it would run again at every drawing


def _wrapped(text: str, width: float) -> list[str]:
    """Lines that fit the figure. Matplotlib's own wrapping takes two $ for mathematics."""
    font, measure = FontProperties(size=10), text_to_path.get_text_width_height_descent
    for characters in range(120, 20, -6):
        lines = textwrap.wrap(text, characters)
        if all(measure(line, font, ismath=False)[0] < 72 * (width - 0.2) for line in lines):
            break
    return lines


def _outline(panel: Panel) -> object:
    marks = {tuple(getattr(m, x, "") for x in ("label", "style", "colour")) for m in panel.marks}
    return panel.xlabel, panel.ylabel, panel.title, panel.xlog, panel.ylog, panel.xticks, marks


class _Ticks(Formatter):
    def __init__(self, log: bool) -> None:
        self.log = log

    def __call__(self, x: float, pos: int | None = None) -> str:
        return written(x)

    def format_ticks(self, values: list[float]) -> list[str]:
        low, high = sorted(self.axis.get_view_interval()) if self.axis else (-np.inf, np.inf)
        return ticks(values, self.log, [x for x in values if low <= x <= high])


def _minor(value: float, axis: Any) -> str:
    low, high = axis.get_view_interval()
    return written(value) if high < 12 * low and f"{value:e}"[0] in "235" else ""


def _in_years(panel: Panel) -> Panel:
    """A long run's panel, with its ticks at round numbers of years."""
    curves = [mark.x for mark in panel.marks if isinstance(mark, Curve)]
    last = panel.xlim[1] if panel.xlim else max(map(np.nanmax, curves), default=0)
    if panel.xlabel != DAYS or panel.xlog or panel.xticks or last <= LONG_RUN:
        return panel
    first = panel.xlim[0] if panel.xlim else min(map(np.nanmin, curves))
    years = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(first / YEAR, last / YEAR)
    labels = {YEAR * x: written(x) for x in years if first <= YEAR * x <= last}
    return replace(panel, xlabel=YEARS, xticks=labels)


def _fill(axes: Axes, panel: Panel) -> None:
    for artist in [*axes.lines, *axes.texts]:
        artist.remove()
    bars = [mark for mark in panel.marks if isinstance(mark, Bars)]
    dots = sum(len(mark.x) for mark in panel.marks if isinstance(mark, Points))
    for mark in panel.marks:
        label = getattr(mark, "label", "") and LISTED + readable(str(getattr(mark, "label", "")))
        if isinstance(mark, Curve | Points):
            x = np.where(mark.x > 0, mark.x, np.nan) if panel.xlog else mark.x
            y = np.where(mark.y > 0, mark.y, np.nan) if panel.ylog else mark.y
            look: Any = {"label": label, "color": mark.colour, "alpha": mark.opacity}
            if isinstance(mark, Curve):
                axes.plot(x, y, ls=mark.style, lw=0.9 * mark.width, **look)
            else:
                face = "white" if mark.hollow else mark.colour
                axes.plot(x, y, "o", mfc=face, ms=6 if dots < CROWD else 2, zorder=3, **look)
        elif isinstance(mark, Band):
            look = {"label": label, "color": mark.colour, "alpha": mark.opacity}
            axes.fill_between(mark.x, mark.low, mark.high, lw=0, **look)
        elif isinstance(mark, Note):
            right, up = SIDES[mark.side]
            axes.annotate(
                mark.text, (mark.x, mark.y), (6 * right, 5 * up), textcoords="offset points",
                size=0.9 * mpl.rcParams["font.size"],
                ha=["center", "left", "right"][right], va=["center", "bottom", "top"][up],
            )  # fmt: skip
        elif isinstance(mark, Guide):
            across, place = (axes.axhline, mark.y) if mark.x is None else (axes.axvline, mark.x)
            across(float(place or 0), label=label, color=mark.colour, ls=mark.style, lw=1.3)
        elif isinstance(mark, Bars):
            thickness = 0.8 / len(bars)
            places = np.arange(len(mark.names)) - 0.4 + thickness * (bars.index(mark) + 0.5)
            axes.barh(places, mark.values, thickness, label=label, color=mark.colour)
        else:
            low, high = mark.limits or (None, None)
            mesh = axes.pcolormesh(
                mark.x, mark.y, mark.z, shading="gouraud", cmap=SHADES, vmin=low, vmax=high
            )
            mesh.set_rasterized(True)  # or a PDF would hold thousands of triangles
            axes.figure.colorbar(mesh, ax=axes, label=mark.label, format=_Ticks(False))
    if bars:
        axes.set_yticks(range(len(bars[0].names)), bars[0].names)
        axes.set_ylim(len(bars[0].names) - 0.4, -0.6)
        axes.grid(False, axis="y")
        axes.axvline(0, color=GREY, lw=1)
    else:
        axes.relim()
        for band in (m for m in panel.marks if isinstance(m, Band)):  # relim sees only lines
            axes.update_datalim(np.c_[np.tile(band.x, 2), np.append(band.low, band.high)])
        axes.margins(x=0.04 * any(isinstance(m, Points) for m in panel.marks))
        axes.autoscale()
    for surface in (m for m in panel.marks if isinstance(m, Surface)):
        axes.set(xlim=surface.x[[0, -1]], ylim=surface.y[[0, -1]])
    if panel.xlim:
        axes.set_xlim(panel.xlim)
    if panel.ylim:
        axes.set_ylim(panel.ylim)
