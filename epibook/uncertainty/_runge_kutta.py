"""The Dormand-Prince method on many samples at once, each with its own steps.

A step of length h gives a result of order 5 and an estimate of its error. The step is kept if the
error in every compartment is within tolerance, and the next length is 0.9 h / error^(1/5).

Stacking the samples into one system for SciPy would be as quick, but SciPy controls the mean
square of the errors, in which one hard sample is lost among thousands of easy ones.
"""

from collections.abc import Callable

import numpy as np
from scipy.integrate import RK45

from ..core.expressions.compiler import Array
from ..dynamics.ode.stepper import FLOOR

STEP_BUDGET = 5_000  # A sample that is on course to need more steps is taken to be stiff.
# Deep troughs are looked for at this interval of steps, which is too few to fall from there to
# FLOOR.
TROUGH_INTERVAL = 8
FIRST_STEP = 1e-4  # This fraction of the span costs little, as each step may grow tenfold.


def solve_together(
    rhs: Callable[[Array, Array], Array],
    x: Array,
    p: Array,
    t: Array,
    depths: Array,
    rtol: float,
) -> Array:
    """Solve x' = rhs(x, p) from t[0]. Each column of x and of p is one sample.

    The result has the axes (sample, time, compartment). Steps land on each of `t`, so nothing is
    interpolated. A compartment with a depth above 0 is followed to a relative error. A sample that
    is stiff or undefined, or falls below one of its `depths`, is given up, and is NaN from then on.
    """
    n, span = x.shape[1], t[-1] - t[0]
    followed = depths > 0
    result = np.full((n, len(t), len(x)), np.nan)
    result[:, 0] = x.T
    atol = rtol / 1000 * np.minimum(1.0, np.where(x.any(axis=0), x.max(axis=0), 1.0))
    # These are the samples that are still running, and the index of each one's next reported time.
    sample, due = np.arange(n), np.ones(n, dtype=int)
    now, length, tries = np.full(n, t[0]), np.full(n, FIRST_STEP * span), 0
    with np.errstate(all="ignore"):
        first = rhs(x, p)
        while len(sample):
            gap = t[due] - now
            pieces = np.maximum(np.ceil(gap / length), 1)
            h = gap / pieces
            new, last, error = _step(rhs, x, p, first, h)
            ratio = (np.abs(error) / _tolerance(x, new, followed, rtol, atol)).max(axis=0)
            kept = ratio <= 1
            x, first = np.where(kept, new, x), np.where(kept, last, first)
            arrived = kept & (pieces == 1)
            now = np.where(arrived, t[due], np.where(kept, now + h, now))
            result[sample[arrived], due[arrived]] = x[:, arrived].T
            due += arrived
            length = h * np.fmin(np.fmax(0.9 * ratio**-0.2, 0.2), 10)

            tries += 1
            going = (due < len(t)) & (tries - due < 300 + STEP_BUDGET * (now - t[0]) / span)
            if tries % TROUGH_INTERVAL == 1:
                sizes = np.abs(x)
                going &= ~((sizes > 0) & (sizes < depths[:, None])).any(axis=0)
            if not going.all():
                x, p, first, atol, sample, due, now, length = (
                    np.compress(going, a, axis=-1)
                    for a in (x, p, first, atol, sample, due, now, length)
                )
    return result


def _step(
    rhs: Callable[[Array, Array], Array], x: Array, p: Array, first: Array, h: Array
) -> tuple[Array, Array, Array]:
    """Return the state after one step, the right-hand side there, and the estimate of the error."""
    stages = np.empty((7, *x.shape))
    stages[0] = first

    def move(weights: Array) -> Array:
        return h * (weights @ stages[: len(weights)].reshape(len(weights), -1)).reshape(x.shape)

    for k in range(1, 6):
        stages[k] = rhs(x + move(RK45.A[k, :k]), p)
    new = x + move(RK45.B)
    stages[6] = rhs(new, p)
    return new, stages[6], move(RK45.E)


def _tolerance(x: Array, new: Array, followed: Array, rtol: float, atol: Array) -> Array:
    """Return the error that is allowed in each compartment of each sample.

    As in `simulate`, the error in a compartment that can regrow is relative to its size, however
    small. One that is still empty is measured against the others.
    """
    allowed = rtol * np.maximum(np.abs(x), np.abs(new))
    if followed.any():
        others = allowed[followed].max(axis=0) / 1000
        allowed[followed] += FLOOR + np.where(x[followed] == 0, others, 0)
    allowed[~followed] += atol
    return allowed
