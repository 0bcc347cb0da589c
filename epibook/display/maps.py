"""Charts in a plane of two parameters: regions, and the contours of R0."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..analysis.bifurcation.parameter_plane import plane_of
from ..analysis.bifurcation.two_parameters import Regions
from ..analysis.reproduction.r0 import r0
from ..core.arguments import checked
from ..core.errors import ModelError
from ..core.model import Model
from ..core.typeset.blocks import pretty
from ..core.validation import Values
from .marks import Curve, Mark, Note, Points, Surface
from .panel import Panel

LOOKS = {
    "transcritical": ("transcritical", "indigo", "solid"),
    "fold": ("fold", "olive", "dashed"),
    "hopf": ("Hopf", "teal", "dashdot"),
}
ROOM = 0.07  # of the ranges: an area with less round its middle has no room for its name


@checked
def regions_panel(
    regions: Regions, xlabel: str | None = None, ylabel: str | None = None, **panel: Any
) -> Panel:
    """The curves of bifurcations. Each region is named by what is stable in it.

    A region too thin for its name gets a ring, which the legend names.
    """
    x, y = regions.ranges
    marks: list[Mark] = []
    for curve in regions.curves:
        label, shade, style = LOOKS[curve.kind]
        marks.append(Curve(curve[x], curve[y], label, colour=shade, style=style))
    for area in regions.areas:
        words = " ".join(map(pretty, area.label.split())) if area.stable else "none stable"
        if area.room >= ROOM:
            marks.append(Note(area.point[x], area.point[y], words, side="centre"))
        else:
            marks.append(Points(area.point[x], area.point[y], words, hollow=True))
    axes: dict[str, Any] = {"xlim": regions.ranges[x], "ylim": regions.ranges[y]}
    axes |= {"xlog": regions.log[0], "ylog": regions.log[1]}
    return Panel(marks, xlabel or pretty(x), ylabel or pretty(y), **axes | panel)


@checked
def r0_panel(
    model: Model,
    values: Values,
    ranges: Mapping[str, Sequence[float]],
    start: Values | None = None,
    *,
    level: float = 1,
    points: int = 31,
    **panel: Any,
) -> Panel:
    """R0 in colour over {parameter: (low, high)} for two parameters, and its contour at `level`.

    It is computed at `points` values of each. Where there is no R0 the map is blank.
    """
    plane = plane_of(model, values, ranges)
    if not isinstance(points, int) or points < 2:
        raise ModelError(f"points is {points!r}; give a whole number above 1.")
    inside = plane.values(np.array([0.4321, 0.5678]))
    r0(model, inside, start)  # a mistake is reported from here
    places = np.linspace(0, 1, points)
    diagonal = [plane.point(np.array([place, place])) for place in places]
    grid = np.meshgrid(*[[point[name] for point in diagonal] for name in plane.names])
    heights = r0(model, inside | dict(zip(plane.names, grid, strict=True)), start, otherwise=np.nan)
    x, y = plane.spans
    surface = Surface(x.value(places), y.value(places), heights, "R₀", level=level)
    axes: dict[str, Any] = {"xlabel": pretty(plane.names[0]), "ylabel": pretty(plane.names[1])}
    axes |= {"xlog": x.log, "ylog": y.log}
    return Panel([surface], **axes | panel)
