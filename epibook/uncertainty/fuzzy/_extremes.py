"""The least and greatest values of many outputs at once, over nested cubes around the origin.

A monotone output is extreme at corners. Any other may be extreme inside, so the corners and a
seeded sample only give each output a place to start. A compass search then steps from that place
along each axis, moves if that helps, and shortens its step when nothing does. Every point tried
for one output is offered to all the others, which is what makes a whole time course affordable.
"""

from collections.abc import Callable
from itertools import product

import numpy as np
from scipy.stats import qmc

from ...core.errors import ModelError, SolverError
from ...core.expressions.compiler import Array

MOST_CORNERS = 8  # Up to this many axes every corner is tried. Above it, the search finds them.
TOLERANCE = 1e-4  # A gain below this fraction of an output's range is not pursued.
RUN_NOISE = 1e-7  # Nor is one below this fraction of its size, which may be a solver's error.
STEPS = tuple(0.25**k for k in range(6))  # These are fractions of the side of a cube.
MOST_ROUNDS = 500


class _Records:
    """For each cube, the best value so far of each output and of its negative, and where."""

    def __init__(self, evaluate: Callable[[Array], Array], axes: int, radii: Array) -> None:
        self.evaluate, self.radii = evaluate, radii
        self.tried = {(0.0,) * axes}
        centre = evaluate(np.zeros((1, axes)))[0]
        self.best = np.tile(np.concatenate([-centre, centre]), (len(radii), 1))
        self.places = np.zeros((*self.best.shape, axes))

    def offer(self, points: Array) -> bool:
        """Try the points that are new. Return True if a record improved beyond the tolerance."""
        untried = sorted(set(map(tuple, points.tolist())) - self.tried)
        if not untried:
            return False
        self.tried.update(untried)
        points, moved = np.array(untried), False
        outputs = self.evaluate(points)
        scores = np.hstack([-outputs, outputs])
        for best, places, radius in zip(self.best, self.places, self.radii, strict=True):
            inside = np.flatnonzero(np.abs(points).max(axis=1) <= radius)
            if len(inside):
                winner = inside[scores[inside].argmax(axis=0)]
                gain = scores[winner, np.arange(len(best))] - best
                best += np.maximum(gain, 0)
                width = np.tile(best.reshape(2, -1).sum(axis=0), 2)
                better = gain > TOLERANCE * width + RUN_NOISE * np.abs(best)
                places[better] = points[winner[better]]
                moved |= bool(better.any())
        return moved

    def neighbours(self, step: float) -> Array:
        """Return the points one step along each axis from the place of each record."""
        axes = self.places.shape[-1]
        moves = 2 * step * np.vstack([np.eye(axes), -np.eye(axes)])
        return np.vstack(
            [
                np.clip(np.unique(places, axis=0)[:, None] + r * moves, -r, r).reshape(-1, axes)
                for places, r in zip(self.places, self.radii, strict=True)
            ]
        )


def extremes(
    evaluate: Callable[[Array], Array], axes: int, radii: Array, samples: int, corners_only: bool
) -> tuple[Array, Array]:
    """Return the least and greatest outputs, with one row for each cube |z_j| <= radius.

    `evaluate` takes points, one in each row, and returns a row of outputs for each.
    """
    if corners_only and axes > 16:
        raise ModelError(f"{axes} fuzzy numbers have too many corners to list. The limit is 16.")
    records = _Records(evaluate, axes, radii)
    if axes and (corners_only or axes <= MOST_CORNERS):
        corners = np.array(list(product([-1.0, 1.0], repeat=axes)))
        records.offer(np.vstack([r * corners for r in radii]))
    if axes and not corners_only:
        spread = 2 * qmc.LatinHypercube(axes, rng=np.random.default_rng(0)).random(samples) - 1
        records.offer(np.vstack([r * spread for r in radii]))
        _compass_search(records)
    negated, greatest = np.split(records.best, 2, axis=1)
    return -negated, greatest


def _compass_search(records: _Records) -> None:
    """Improve the records with steps of each length in turn, until none gains."""
    steps = list(STEPS)
    for _ in range(MOST_ROUNDS):
        if not records.offer(records.neighbours(steps[0])):
            steps.pop(0)
        if not steps:
            return
    raise SolverError(
        f"The search for the ends of the bands was still gaining after {MOST_ROUNDS} rounds. The "
        "output may be noisy, or unbounded on the cuts."
    )
