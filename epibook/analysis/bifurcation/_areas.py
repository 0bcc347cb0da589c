"""The areas into which curves cut the unit square, found on a grid of pixels."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...core.expressions.compiler import Array
from ...core.pickling import stored
from .parameter_plane import ParameterPlane

PIXELS = 300
NARROWEST = 2  # pixels from its middle to its edge: a thinner area is passed over


@stored("Regions.Area")
@dataclass(frozen=True)
class Area:
    """One region, with the equilibria that are `stable` at a `point` in it.

    `room` is the distance from that point to the nearest curve, as a share of the ranges.
    """

    point: dict[str, float]
    stable: tuple[str, ...]
    room: float

    @property
    def label(self) -> str:
        """A description, such as "disease-free or endemic"."""
        return " or ".join(self.stable) or "no equilibrium"


def areas_between(
    curves: Sequence[Array], plane: ParameterPlane, stable_at: Callable[[Array], list[str]]
) -> tuple[Area, ...]:
    """Return each region, with the point in it that is furthest from any curve."""
    free = np.ones((PIXELS + 1, PIXELS + 1), dtype=bool)
    for curve in curves:
        steps = np.arange(curve.shape[1])
        fine = np.linspace(0, steps[-1], 12 * len(steps))
        i, j = (np.rint(PIXELS * np.interp(fine, steps, row)).astype(int) for row in curve)
        free[i, j] = False
    free = ndimage.binary_erosion(free, np.ones((3, 3)))  # which closes the gaps where curves meet
    labels, count = ndimage.label(free)
    room, areas = ndimage.distance_transform_edt(free), []
    for k in range(1, count + 1):
        inside = room * (labels == k)
        if inside.max() >= NARROWEST:
            best = np.argwhere(inside == inside.max())
            position = best[len(best) // 2] / PIXELS
            areas.append(
                Area(plane.point(position), tuple(stable_at(position)), inside.max() / PIXELS)
            )
    return tuple(sorted(areas, key=lambda area: (area.label, *area.point.values())))
