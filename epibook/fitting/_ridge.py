"""Following a profile outwards from the estimate, to where it crosses the cutoff."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..core.errors import SolverError, warn
from ..core.expressions.compiler import Array
from ._descent import slopes
from ._maximum import Summit, climb
from .likelihood import CountLoss

CLOSE = 2e-3  # of the depth at the cutoff; what is left is interpolated
FIRST_STRIDE, LONGEST_STRIDE = 0.3, 1.0  # in z: a longer one could lose the ridge
FARTHEST = 20.0  # in z, towards an infinite bound: a factor of 500 million
NARROW = 1e-4  # a bracket this narrow, as a share of its distance, holds a jump
RIDGE = 1e-10  # of the largest curvature, added to each so that a flat direction has an inverse
HIGHER = 0.05  # a log-likelihood this far above the fit's belongs to another maximum
MOST_POINTS, MOST_STEPS = 120, 200


@dataclass(frozen=True, eq=False)
class _Point:
    """`depth` is sqrt(fall / cutoff): 0 at the estimate, 1 at the end, and nearly linear."""

    distance: float
    depth: float
    summit: Summit  # of the other unknowns


class Ridge:
    """The profile of one unknown, in the coordinates z."""

    def __init__(self, summit: Summit, name: str, cutoff: float) -> None:
        misfit = summit.misfit
        self.summit, self.cutoff, self.beaten = summit, cutoff, False
        self.k = [u.name for u in misfit.unknowns].index(name)
        self.unknown = misfit.unknowns[self.k]
        # The quadratic approximation gives the first stride, and its direction.
        r = misfit.residuals(summit.z)
        jacobian = slopes(misfit, summit.z, r)
        curvature = jacobian.T @ jacobian
        curvature += RIDGE * (curvature.max() or 1.0) * np.eye(len(curvature))
        column = np.linalg.inv(curvature)[self.k]
        noise = 1.0 if isinstance(misfit.loss, CountLoss) else misfit.loss.figure(r)
        noise = max(noise, misfit.loss.resolution(misfit.data)) or 1.0
        self.stride = min(noise * math.sqrt(cutoff * column[self.k]), FIRST_STRIDE)
        self.heading = np.delete(column / column[self.k], self.k)

    def end(self, side: int) -> float:
        """The end below the estimate (side -1) or above it (+1). It is infinite if open."""
        centre = self.summit.z[self.k]
        room = abs(self.summit.misfit.bounds[int(side > 0), self.k] - centre)
        room = FARTHEST if math.isinf(room) else room
        inner = last = _Point(0, 0, replace(self.summit, z=np.delete(self.summit.z, self.k)))
        outer, heading, distance = None, side * self.heading, min(self.stride, room)
        for _ in range(MOST_POINTS):
            if inner.distance >= room:
                return side * math.inf
            point = self._visit(side, distance, inner, heading)
            rise = (point.depth - last.depth) / (distance - last.distance or math.inf)
            aim = distance + (1 - point.depth) / rise if 0 < rise < math.inf else math.inf
            if abs(point.depth - 1) < CLOSE:
                return self._value(side, aim if abs(aim / distance - 1) < 0.01 else distance, point)
            if point.depth < 1:
                heading = (point.summit.z - inner.summit.z) / (distance - inner.distance)
                inner, outer = point, None if outer and outer.distance <= distance else outer
            elif distance - inner.distance < NARROW * distance:
                return self._value(side, distance, point)
            else:
                outer = point
            last = point
            if outer is None:
                distance = min(aim, 2.5 * distance, distance + LONGEST_STRIDE, room)
            elif outer.distance - inner.distance < NARROW * outer.distance:
                distance = outer.distance  # again, from close by: its search may have gone astray
            elif inner.distance < aim < outer.distance:
                distance = aim
            else:
                distance = (inner.distance + outer.distance) / 2
        raise SolverError(
            f"The profile of {self.unknown.name} is too rough for an interval. Use h.profile."
        )

    def _visit(self, side: int, distance: float, inner: _Point, heading: Array) -> _Point:
        name, held = self.unknown.name, self.unknown.value(self.summit.z[self.k] + side * distance)
        problem = replace(self.summit.misfit, other_loss=inner.summit.misfit.other_loss)
        problem = problem.holding(name, held)
        ahead = np.clip(inner.summit.z + heading * (distance - inner.distance), *problem.bounds)
        found = climb(problem, ahead, MOST_STEPS, rough=True)
        if found.trouble:
            again = climb(problem, inner.summit.z, MOST_STEPS)
            found = again if again.height >= found.height else found
        if found.height > self.summit.height + HIGHER and not self.beaten:
            self.beaten = True
            warn(f"The profile of {name} found a better fit, at {held:.3g}. Fit again from there.")
        fall = 2 * max(self.summit.height - found.height, 0)
        return _Point(distance, math.sqrt(fall / self.cutoff), found)

    def _value(self, side: int, distance: float, point: _Point) -> float:
        value = self.unknown.value(self.summit.z[self.k] + side * distance)
        if point.summit.trouble:
            warn(
                f"The profile did not converge at {self.unknown.name} = {value:.3g}: "
                f"{point.summit.trouble}. The interval may be too short at that end."
            )
        return value
