"""Splitting only the steps that need it, and reporting the answer at even times all the same.

A control can fall from full effort to none within an hour of the last day. To follow that by
halving every step would take tens of thousands of them.
"""

import numpy as np
from scipy.interpolate import CubicSpline

from ..core.expressions.compiler import Array
from ..core.tolerances import TINY
from ._discretised import Objective, Trial
from ._grids import MOST_STEPS, carried, halved, may_split

BLAME = 0.1  # a step is rough if it shows this fraction of what the roughest shows
MOST_HALVINGS = 3  # of a rough step, between one check and the next
SHORTEST = 1e-11  # of the horizon: no step is split further than this
CREEP = 200  # evaluations; if the check took more, a flat valley moved the answer, not the grid


def split_where_rough(coarse: Objective, fine: Trial, excess: float) -> Objective | None:
    """The coarse grid with its rough steps split, or None if it is as well to halve them all.

    `fine` is the answer with every step halved, whose states moved `excess` times too far.
    """
    if excess <= 1 or fine.objective.evaluations > CREEP or not may_split(coarse.instance):
        return None
    rough = _rough_steps(fine)
    parts = np.array([coarse.t[:-1][rough], coarse.t[1:][rough]])
    for _ in range(MOST_HALVINGS):
        if excess > 0.5:
            parts, excess = halved(parts), excess / 4  # linear controls err as h^2
    t, even = np.union1d(coarse.t, parts), coarse.t if coarse.even is None else coarse.even
    if rough.mean() > 0.5 or np.diff(parts, axis=0).min() < SHORTEST * t[-1]:
        return None
    return Objective(coarse.instance, t, even=even)


def _rough_steps(fine: Trial) -> Array:
    """Which of the steps that were halved to make this trial's grid are most to blame.

    They are those where one RK4 step lands furthest from the two, those within which a control
    bends most, and their neighbours. The last is always one, since it can hide a whole fall.
    """
    t, x, u = fine.objective.t, fine.x, fine.u
    error = np.abs(_stepped(fine, np.arange(0, len(t) - 1, 2), t[2::2], u[2::2]) - x[2::2])
    bend = np.abs(u[1::2] - (u[:-1:2] + u[2::2]) / 2)
    error = (error / np.maximum(np.abs(x).max(axis=0), TINY)).max(axis=1)
    bend = (bend / np.maximum(np.abs(u).max(axis=0), TINY)).max(axis=1)
    rough = (error > BLAME * error.max()) | (bend > BLAME * bend.max())
    rough[-1] = True
    return np.convolve(rough, np.ones(3))[1:-1] > 0


def _covering(even: Array, t: Array) -> Array:
    """The grid `even`, halved throughout until it holds all of t, which was split from it.

    If that would take too many steps, the shortest of t stay shorter than the rest.
    """
    shares = np.diff(t) / np.diff(even)[np.searchsorted(even, t[:-1], side="right") - 1]
    for _ in range(round(-np.log2(shares.min()))):
        if len(even) <= MOST_STEPS / 2:
            even = halved(even)
    return np.union1d(even, t)


def evenly(trial: Trial) -> tuple[Array, Array, Array, Array]:
    """The times, states, controls and adjoints, with every step as short as the trial's shortest.

    Each state is one short RK4 step from the grid's time before it, as in `Solution.at`.
    """
    t, even = trial.objective.t, trial.objective.even
    if even is None:
        return t, trial.x, trial.u, trial.adjoints
    times = _covering(even, t)
    u = carried(trial.u, t, times)
    x = _stepped(trial, np.searchsorted(t, times, side="right") - 1, times, u)
    adjoints = CubicSpline(t, trial.adjoints)(times)
    adjoints[-1] = trial.adjoints[-1]  # to the last digit
    return times, x, u, adjoints


def _stepped(trial: Trial, k: Array, times: Array, u: Array) -> Array:
    """One RK4 step from each row k of a trial, to the given times and controls."""
    instance, t = trial.objective.instance, trial.objective.t[k]
    x, before, h = trial.x.T.take(k, axis=1), trial.u[k], times - t

    def slope(state: Array, share: float) -> Array:
        control = before + share * (u - before)
        day = np.nextafter(t + share * h, t + h / 2)  # on this side of any switch
        return instance.compiled.rhs(state, control.T, np.array(instance.p), day[None])

    a = slope(x, 0)
    b = slope(x + h / 2 * a, 0.5)
    c = slope(x + h / 2 * b, 0.5)
    return (x + h / 6 * (a + 2 * (b + c) + slope(x + h * c, 1))).T
