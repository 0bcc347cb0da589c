"""Choosing a grid of times that RK4 can follow, and making it finer."""

from typing import Any

import numpy as np

from ..core.errors import SolverError
from ..core.expressions.compiler import Array
from ._discretised import Instance, Objective, Trial
from ._guesses import guessed
from ._held import SLIVER

FEWEST_STEPS = 100
MOST_STEPS = 50_000
SHORTFALL = 1.05  # a grid will do if it needs at most this many times its steps
LAST_STEPS = 2  # that are halved from the start, if the steps are as long as the rates allow


def first_trial(instance: Instance, guess: Any, steps: int | None, graded: bool = False) -> Trial:
    """The guess, on a grid that RK4 can follow: one step for each of the fastest time scale.

    The adjoints reach their last values within that time scale, and take the controls with them.
    One step cannot show that, so a `graded` grid has its last steps halved.
    """
    asked = steps = int(steps or FEWEST_STEPS)
    days, graded = instance.problem.days, graded and may_split(instance)
    ends = np.array([instance.low, instance.high])
    rate = instance.fastest_rate(np.array([instance.x0] * 2), ends, np.zeros(2))
    if days * rate > SHORTFALL * MOST_STEPS:
        raise SolverError(
            f"The equations cannot be followed in {MOST_STEPS:,} steps. They are too stiff for "
            f"{days:,.10g} days: a rate of {rate:.3g} a day at the start needs {days * rate:.3g} "
            "steps. Use fewer days, or narrower bounds."
        )
    if days * rate > SHORTFALL * steps:
        steps = int(np.ceil(min(days * rate, MOST_STEPS) / 10) * 10)
    while steps <= MOST_STEPS:
        t, even = instance.times(steps), None
        if graded and steps > asked:
            t, even = np.append(t[: -LAST_STEPS - 1], halved(t[-LAST_STEPS - 1 :])), t
        trial = Objective(instance, t, even=even)(guessed(instance, guess, t))
        needed = 4.0 * steps
        if trial.cost < np.inf:
            needed = steps_needed(trial, samples=6)
            if needed <= SHORTFALL * steps:
                return trial
        steps = int(np.ceil(min(needed, 4 * steps) / 10) * 10)
    raise SolverError(
        f"The equations cannot be followed in {MOST_STEPS:,} steps. They are too stiff, grow "
        "without bound, or hold an undefined rate or cost. Check a run with simulate."
    )


def may_split(instance: Instance) -> bool:
    """Whether some steps may be split and not others. Limits and held controls need them even."""
    return bool(instance.free.any()) and not (instance.problem.constraints or instance.problem.hold)


def steps_needed(trial: Trial, samples: int) -> float:
    """The days over the shortest time scale, at some times of a run and both ends of the bounds."""
    instance, t = trial.objective.instance, trial.objective.t
    some = np.arange(len(t))[:: max(len(t) // samples, 1)]
    ends = np.repeat([instance.low, instance.high], len(some), axis=0)
    twice = [*some, *some]
    return instance.problem.days * instance.fastest_rate(trial.x[twice], ends, t[twice])


def finer(objective: Objective) -> Array:
    """Which rows of a `halved` array belong to the next grid: all but the middles of the jumps."""
    kept = np.ones(2 * len(objective.t) - 1, bool)
    if objective.periods:
        kept[1::2] = np.diff(objective.t) > 2 * SLIVER * objective.t[-1]
    return kept


def halved(a: Array) -> Array:
    """Put the mean of each two neighbouring rows between them."""
    result = np.repeat(a, 2, axis=0)[:-1]
    result[1::2] = (a[:-1] + a[1:]) / 2
    return result


def carried(a: Array, t: Array, times: Array) -> Array:
    """`a` has a row for each of t (its last axis but one). Interpolate it linearly to `times`."""
    k = np.minimum(np.searchsorted(t, times, side="right"), len(t) - 1)
    share = ((times - t[k - 1]) / (t[k] - t[k - 1]))[:, None]
    left = a.take(k - 1, axis=-2)
    return left + share * (a.take(k, axis=-2) - left)
