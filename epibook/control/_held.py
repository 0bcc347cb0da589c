"""Controls that are held: constant on each period of `hold` days, with a jump between periods.

The grid has a time at the start of each period, and another a sliver before it. So a control that
is linear between the grid's times can jump, a limit is seen on both sides of the jump, and a plot
shows steps. Averaging over each period then turns any control into a held one.
"""

import numpy as np

from ..core.expressions.compiler import Array

SLIVER = 1e-11  # A jump takes this fraction of the horizon.
SHORTEST = 1e-8  # A last period below this fraction of the horizon is only round-off.


def first_days(days: float, hold: float) -> Array:
    """Return the day on which each period begins. The last period may be shorter than the rest."""
    return hold * np.arange(np.ceil(days * (1 - SHORTEST) / hold))


def held_times(days: float, hold: float, steps: int) -> Array:
    """Return a grid that is even within each period, with steps no longer than days/steps."""
    firsts = first_days(days, hold)
    lasts = np.append(firsts[1:] - SLIVER * days, days)
    counts = np.ceil(steps * (lasts - firsts) / days).astype(int)
    return np.concatenate([*map(np.linspace, firsts, lasts, counts + 1)])


class Periods:
    """The period in which each time of a grid lies."""

    def __init__(self, t: Array, hold: float, weights: Array) -> None:
        firsts = first_days(t[-1], hold)
        self.of = np.searchsorted(firsts, t, side="right") - 1
        self.first, self.weights = np.searchsorted(t, firsts), weights
        self.lengths = np.add.reduceat(weights, self.first)

    def mean(self, a: Array) -> Array:
        """Return each row replaced by the mean over its period. A constant stays exactly so."""
        base = a[self.first][self.of]
        rest = np.add.reduceat(self.weights * (a - base), self.first) / self.lengths
        return base + rest[self.of]

    def membership(self, movable: Array) -> Array:
        """Return the 0-1 matrix that maps the level in each period to the movable entries of u."""
        times, controls = np.nonzero(movable)
        choice = self.of[times] * movable.shape[1] + controls
        return (choice[:, None] == np.unique(choice)).astype(float)
