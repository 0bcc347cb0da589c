"""Boxes, arrows and labels for a flow diagram.

Each arrow and each label takes, of a few candidate places, the one that runs into the least of
what is already drawn.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import sympy as sp
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser
from matplotlib.patches import FancyBboxPatch

from ..core.errors import ModelError
from ..core.expressions.compiler import Array
from ..core.typeset.blocks import latex
from . import colours

TILT = 1e-3  # a label goes above its arrow; this sends that of an upright arrow to the right
BOX = 0.27  # half the side of a box, in inches


def arcs(start: Array, end: Array) -> Iterable[tuple[Array, float]]:
    """Curves from one box to another, each with the price of its bend."""
    s = np.linspace(0, 1, 160)[:, None]
    normal = np.array([start[1] - end[1], end[0] - start[0]])
    for bend in (0, 0.32, -0.32, 0.5, -0.5, 0.75, -0.75):
        path = start + s * (end - start) + 2 * s * (1 - s) * bend * normal
        clear = [np.abs(path - box).max(axis=1) > BOX + 0.04 for box in (start, end)]
        yield path[clear[0] & clear[1]], 6 * abs(bend)


def stubs(centre: Array, leaving: bool) -> Iterable[tuple[Array, float]]:
    """Short arrows out of a box, at best downward, or into it, at best from the left."""
    angles = (
        [270, 90, 0, 315, 225, 45, 135, 180] if leaving else [180, 90, 135, 225, 270, 45, 315, 0]
    )
    for price, angle in enumerate(np.radians(angles)):
        way = np.array([np.cos(angle), np.sin(angle)])
        path = centre + np.outer((BOX + 0.04) / np.abs(way).max() + np.linspace(0, 0.34, 20), way)
        yield (path if leaving else path[::-1]), price / 4


class Sketch:
    """A figure measured in inches, and a cloud of points that marks what has been drawn."""

    def __init__(self, centres: list[Array]) -> None:
        self.figure = Figure(figsize=(1, 1), dpi=150, facecolor="white")
        self.canvas = FigureCanvasAgg(self.figure)
        self.axes = self.figure.add_axes((0, 0, 1, 1))
        self.axes.axis("off")
        self.ink = self.centres = np.array(centres)

    def mark(self, centre: Array, half: Array) -> None:
        across, up = (np.linspace(-h, h, int(2 * h / 0.03) + 2) for h in half)
        self.ink = np.vstack(
            [self.ink, centre + np.stack(np.meshgrid(across, up), -1).reshape(-1, 2)]
        )

    def hits(self, centre: Array, half: Array) -> int:
        return int(np.all(np.abs(self.ink - centre) < half, axis=1).sum())

    def box(self, centre: Array, name: str, shade: str) -> None:
        corner, side = centre - BOX + 0.06, 2 * BOX - 0.12
        look: dict[str, Any] = {"ec": shade, "fc": to_rgba(shade, 0.16), "lw": 2}
        self.axes.add_patch(FancyBboxPatch(tuple(corner), side, side, "round,pad=0.06", **look))
        size = min(15, 48 / len(name))
        x, y = centre
        self.axes.text(x, y, _mathtext(sp.Symbol(name)), ha="center", va="center", size=size)
        self.mark(centre, np.full(2, BOX - 0.04))

    def arrow(
        self, candidates: Iterable[tuple[Array, float]], shade: str, width: float, dashed: bool
    ) -> Array:
        def price(candidate: tuple[Array, float]) -> float:
            path, bend = candidate
            probes = path[:: max(len(path) // 14, 1)]
            if len(path) == 20:  # a stub also needs room for its label, beyond either end
                probes = np.vstack(
                    [probes, 1.6 * path[-1] - 0.6 * path[0], 1.6 * path[0] - 0.6 * path[-1]]
                )
            return bend + sum(min(self.hits(point, np.full(2, 0.075)), 3) for point in probes)

        path = min((c for c in candidates if len(c[0]) > 8), key=price, default=(None,))[0]
        if path is None:
            raise ModelError("Two boxes are too close for an arrow. Spread out the positions.")
        shaft = path[np.linalg.norm(path - path[-1], axis=1) > 0.07]
        self.axes.plot(*shaft.T, color=shade, lw=width, ls="--" if dashed else "-")
        head = {"arrowstyle": "-|>", "color": shade, "lw": width, "shrinkA": 0, "shrinkB": 0}
        self.axes.annotate("", tuple(path[-1]), tuple(shaft[-1]), arrowprops=head)
        self.ink = np.vstack([self.ink, path])
        return path

    def link(self, box: Array, arrow: Array) -> None:
        """A dotted curve from a box to a dot on an arrow."""
        s = np.linspace(0, 1, 80)[:, None]
        choices = []
        for share in (0.5, 0.35, 0.65):
            end = arrow[int(share * len(arrow))]
            normal = np.array([box[1] - end[1], end[0] - box[0]])
            for bend in (0, 0.2, -0.2, 0.35, -0.35, 0.5, -0.5, 0.75, -0.75, 1.3, -1.3):
                path = box + s * (end - box) + 2 * s * (1 - s) * bend * normal
                path = path[np.abs(path - box).max(axis=1) > BOX + 0.03]
                probes = path[np.linalg.norm(path - end, axis=1) > 0.12][::2]
                step = np.linalg.norm(np.diff(path, axis=0), axis=1).sum() / len(path[::2])
                crowded = sum(self.hits(point, np.full(2, 0.07)) > 0 for point in probes)
                boxed = (np.abs(probes[:, None] - self.centres).max(axis=2) < BOX + 0.05).sum()
                price = step * (len(path) / 2 + 5 * crowded + 30 * boxed) + abs(share - 0.5)
                choices.append((price, path))
        path = min(choices, key=lambda choice: choice[0])[1]
        shade = colours.colour("I")
        self.axes.plot(*path.T, color=shade, lw=1.2, ls=":", zorder=1)
        self.axes.plot(*path[-1], "o", color=shade, ms=5)
        self.ink = np.vstack([self.ink, path])

    def label(self, path: Array, rate: sp.Expr, shade: str, tip: int | None) -> None:
        size = 13 if r"\frac" in latex(rate) else 11
        text = self.axes.text(
            0, 0, _mathtext(rate), ha="center", va="center", size=size, color=shade
        )
        text.set(zorder=1.5, bbox={"fc": "white", "lw": 0, "pad": 0})  # over links, under arrows
        extent = text.get_window_extent(self.canvas.get_renderer())
        half = np.array(extent.size) / self.figure.dpi / 2
        spots = []  # (point on the arrow, direction away from it, price)
        if tip is not None:
            spots.append((path[tip], path[tip] - path[len(path) // 2], 0.0))
        for k, share in enumerate([0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8]):
            i = int(share * len(path))
            normal = (path[i + 1] - path[i - 1])[::-1] * [-1, 1]
            normal *= 1 if normal[1] + TILT * normal[0] > 0 else -1
            spots += [(path[i], normal, 0.3 + k / 5), (path[i], -normal, 0.4 + k / 5)]
        places = []
        for point, away, price in spots:
            away = away / np.linalg.norm(away)
            for gap in (0.05, 0.16, 0.28):
                centre = point + away * (np.abs(away) @ half + gap)
                places.append((3 * self.hits(centre, half + 0.03) + price + 12 * gap, centre))
        centre = min(places, key=lambda place: place[0])[1]
        text.set_position(tuple(centre))
        self.mark(centre, half)

    def cropped(self) -> Figure:
        low, high = self.ink.min(axis=0) - 0.15, self.ink.max(axis=0) + 0.15
        self.axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
        self.figure.set_size_inches(*(high - low))
        return self.figure


def _mathtext(expression: sp.Expr) -> str:
    """Matplotlib typesets most LaTeX, but not the cases of a Piecewise.

    A formula that it cannot read, for the sake of some name in it, is shown as it was typed.
    """
    for piecewise in expression.atoms(sp.Piecewise):
        expression = expression.xreplace(
            {piecewise: sp.Function("cases")(*piecewise.free_symbols & {sp.Symbol("t")})}
        )
    formula = f"${latex(expression)}$"
    try:
        MathTextParser("path").parse(formula)
    except ValueError:
        return str(expression).replace("$", r"\$")
    return formula
