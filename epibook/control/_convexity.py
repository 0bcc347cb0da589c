"""A quick test of whether J may have more than one local minimum.

A convex J has only one. Convexity cannot be proved by sampling, but a failure of it can be seen:
hold one control at several constant levels, and look for a level at which J lies above the chord
between its neighbours. In an epidemic this happens near the level that makes R0 equal to 1.

The cost of the control itself is usually convex, and can hide such a bend in the rest of J. So the
test is made on J, and again on J without that cost.
"""

import numpy as np

from ..core.expressions.compiler import Array
from ._discretised import Objective, Trial
from ._grids import interpolated

LEVELS = np.linspace(0, 1, 5)  # These fractions of a control's range are always tried.

# If the optimal control is small, these multiples of its mean are tried too, provided that they lie
# between the fractions NOTHING and LITTLE of the range.
NEAR = np.array([1 / 2, 3 / 2, 9 / 2])
NOTHING = 1e-4
LITTLE = 0.15

CONCAVITY = 1e-4  # A rise above a chord by a smaller fraction of J may be the error of the grid.


def looks_convex(optimum: Trial) -> bool:
    """Return True if no constant level of any one control shows that J is not convex.

    The other controls stay as they are in `optimum`. The runs need no gradient and little
    accuracy, so they use half as many steps, with which RK4 is still stable.
    """
    grid, instance = optimum.objective, optimum.objective.instance
    coarse = Objective(instance, instance.times(len(grid.t) // 2))
    u = interpolated(optimum.u, grid.t, coarse.t)
    for control in np.flatnonzero(instance.free).tolist():
        levels = constant_levels(optimum, control)
        costs = np.array([coarse(_held_at(u, control, level)).cost for level in levels])
        if not np.isfinite(costs).all() or costs.min() < optimum.cost - CONCAVITY * abs(
            optimum.cost
        ):
            return False
        for curve in (costs, costs - _direct_costs(optimum, control, levels)):
            if not optimum.negligible(_rise_above_chords(levels, curve), CONCAVITY):
                return False
    return True


def constant_levels(optimum: Trial, control: int) -> Array:
    """Return levels that cover a control's range, with more near the optimum if that is small."""
    instance = optimum.objective.instance
    low, span = instance.low[control], instance.high[control] - instance.low[control]
    near = NEAR * (optimum.u[:, control].mean() - low) / span
    return low + span * np.union1d(LEVELS, near[(near > NOTHING) & (near < LITTLE)])


def _held_at(u: Array, control: int, level: float) -> Array:
    held = u.copy()
    held[:, control] = level
    return held


def _direct_costs(optimum: Trial, control: int, levels: Array) -> Array:
    """Return the integral of the running cost at each level, if the states did not respond."""
    grid, instance = optimum.objective, optimum.objective.instance
    u = np.stack([_held_at(optimum.u, control, level).T for level in levels], axis=1)
    running = instance.compiled.cost(optimum.x.T, u, np.array(instance.p), grid.t[None])[0]
    return running @ grid.weights[:, 0]


def _rise_above_chords(x: Array, y: Array) -> float:
    """Return the most by which a point lies above the chord between its two neighbours."""
    share = (x[1:-1] - x[:-2]) / (x[2:] - x[:-2])
    return float((y[1:-1] - (1 - share) * y[:-2] - share * y[2:]).max())
