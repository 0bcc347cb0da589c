"""Local refinement: splitting only the steps that need it.

A control can fall from full effort to none within an hour of the final time. To follow that by
halving every step would take tens of thousands of them. The solution is still reported at evenly
spaced times.
"""

import numpy as np
from scipy.interpolate import CubicSpline

from ..core.expressions.compiler import Array
from ..core.tolerances import TINY
from ._discretised import Objective, Trial
from ._grids import MOST_STEPS, halved, interpolated, may_split

ROUGH = 0.1  # A step is rough if its error is this fraction of the largest.
MOST_HALVINGS = 3  # A rough step is halved at most this often between one check and the next.
SHORTEST = 1e-11  # No step is split below this fraction of the horizon.
# If the check took more, the solution moved along a flat valley of J, and the grid was not the
# cause.
MOST_EVALUATIONS = 200


def split_where_rough(coarse: Objective, fine: Trial, excess: float) -> Objective | None:
    """Return the coarse grid with its rough steps split, or None if all should be halved.

    `fine` is the solution with every step halved, whose states moved `excess` times too far.
    """
    if (
        excess <= 1
        or fine.objective.evaluations > MOST_EVALUATIONS
        or not may_split(coarse.instance)
    ):
        return None
    rough = _rough_steps(fine)
    parts = np.array([coarse.t[:-1][rough], coarse.t[1:][rough]])
    for _ in range(MOST_HALVINGS):
        if excess > 0.5:
            parts, excess = halved(parts), excess / 4  # The error of linear controls is O(h^2).
    t, even = np.union1d(coarse.t, parts), coarse.t if coarse.even is None else coarse.even
    if rough.mean() > 0.5 or np.diff(parts, axis=0).min() < SHORTEST * t[-1]:
        return None
    return Objective(coarse.instance, t, even=even)


def _rough_steps(fine: Trial) -> Array:
    """Return a mask of the rough steps, among those that were halved to make this trial's grid.

    They are those where one RK4 step lands furthest from two half steps, those within which a
    control bends most, and their neighbours. The last is always one, since it can hide a whole
    fall.
    """
    t, x, u = fine.objective.t, fine.x, fine.u
    error = np.abs(_stepped(fine, np.arange(0, len(t) - 1, 2), t[2::2], u[2::2]) - x[2::2])
    bend = np.abs(u[1::2] - (u[:-1:2] + u[2::2]) / 2)
    error = (error / np.maximum(np.abs(x).max(axis=0), TINY)).max(axis=1)
    bend = (bend / np.maximum(np.abs(u).max(axis=0), TINY)).max(axis=1)
    rough = (error > ROUGH * error.max()) | (bend > ROUGH * bend.max())
    rough[-1] = True
    return np.convolve(rough, np.ones(3))[1:-1] > 0


def _covering(even: Array, t: Array) -> Array:
    """Return the grid `even`, halved throughout until it contains t, which was split from it.

    If that would take too many steps, the shortest steps of t stay shorter than the rest.
    """
    shares = np.diff(t) / np.diff(even)[np.searchsorted(even, t[:-1], side="right") - 1]
    for _ in range(round(-np.log2(shares.min()))):
        if len(even) <= MOST_STEPS / 2:
            even = halved(even)
    return np.union1d(even, t)


def evenly(trial: Trial) -> tuple[Array, Array, Array, Array]:
    """Return the times, states, controls and adjoints, on a grid as fine as the shortest step.

    Each state is one short RK4 step from the grid's time before it, as in `Solution.at`.
    """
    t, even = trial.objective.t, trial.objective.even
    if even is None:
        return t, trial.x, trial.u, trial.adjoints
    times = _covering(even, t)
    u = interpolated(trial.u, t, times)
    x = _stepped(trial, np.searchsorted(t, times, side="right") - 1, times, u)
    adjoints = CubicSpline(t, trial.adjoints)(times)
    adjoints[-1] = trial.adjoints[-1]  # This keeps the transversality condition exact.
    return times, x, u, adjoints


def _stepped(trial: Trial, k: Array, times: Array, u: Array) -> Array:
    """Return the states after one RK4 step from each row k of a trial, to the given times."""
    instance, t = trial.objective.instance, trial.objective.t[k]
    x, before, h = trial.x.T.take(k, axis=1), trial.u[k], times - t

    def rhs(state: Array, share: float) -> Array:
        control = before + share * (u - before)
        day = np.nextafter(t + share * h, t + h / 2)  # It stays on this side of any jump.
        return instance.compiled.rhs(state, control.T, np.array(instance.p), day[None])

    a = rhs(x, 0)
    b = rhs(x + h / 2 * a, 0.5)
    c = rhs(x + h / 2 * b, 0.5)
    return (x + h / 6 * (a + 2 * (b + c) + rhs(x + h * c, 1))).T
