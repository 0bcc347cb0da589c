"""One search for a least sum of squares, by SciPy's trust-region method within bounds."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from ..core.expressions.compiler import Array
from ._misfit import Misfit

STEP = 1e-5  # in z, for derivatives
NEGLIGIBLE = 1e-6  # a change in the model, as a fraction of the data
HUGE = 1e100  # a larger residual could overflow in the search's sums of squares
LEAST_GAIN = 1e-9  # stop if a step gains less than this share: the runs are hardly more exact
LEAST_MOVE = 1e-8  # or if it moves z by less than this share, which no estimate would show
LEAST_SLOPE = 1e-14  # all but off, since a small slope may be a plateau and not a minimum
NEAR_BOUND = 1e-4  # in z; an unknown this near the bound that it presses on is tried there
TIE = 1e-7  # figures this close, as a fraction, are the same minimum reached twice
RUN_ERROR = 1e-9  # of the data: what the solver's error can add to a figure that is nearly 0
BESIDE = 3e-4  # in z; a corner is a minimum if the loss is higher this far to each side
STALLED = "it stalled on a slope"


@dataclass(frozen=True, eq=False)
class Descent:
    """Where a search ended. `trouble` is empty if that is a minimum, and otherwise says why not.

    `rmse` is the loss's figure of merit there.
    """

    z: Array
    rmse: float
    trouble: str = ""


def slopes(misfit: Misfit, z: Array, here: Array | None = None) -> Array:
    """The derivatives of the residuals by differences: forward from `here`, or else central."""
    columns = []
    for k, (low, high) in enumerate(misfit.bounds.T):
        step = min(STEP if here is not None else 10 * STEP, (high - low) / 2)
        ends: list[tuple[float, Array]] = []
        for x in (z[k] + step, z[k] - step, z[k]):
            if len(ends) + (here is not None) < 2 and low <= x <= high:
                r = misfit.residuals(np.r_[z[:k], x, z[k + 1 :]])
                ends += [(x, r)] if np.isfinite(r).all() else []
        ends += [] if here is None else [(z[k], here)]
        (a, ra), (b, rb) = ends[0], ends[-1]
        columns.append((ra - rb) / (a - b) if a != b else np.zeros_like(ra))
    return np.array(columns).reshape(len(z), len(misfit.data)).T


def descend(misfit: Misfit, origin: Array, max_steps: int, gain: float = LEAST_GAIN) -> Descent:
    """Go downhill from `origin`. The figure is infinite if the model cannot be solved there.

    The loss has a corner wherever an event crosses a time of observation, and its minimum may lie
    on one. Slopes cannot show that, so the event is held there and then on either side.
    """
    end = _smoothly(misfit, origin, max_steps, gain)
    for k in 2 * misfit.timing:
        if end.trouble != STALLED:
            break
        nearby = np.clip(end.z[k] + np.array([0, -BESIDE, BESIDE]), *misfit.bounds[:, k])
        here, *sides = (_held(misfit, end.z, k, x, max_steps, gain) for x in nearby)
        side = min(sides, key=lambda d: d.rmse)
        end = here if here.rmse <= side.rmse else _smoothly(misfit, side.z, max_steps, gain)
    return end


def _held(misfit: Misfit, z: Array, k: int, x: float, max_steps: int, gain: float) -> Descent:
    unknown = misfit.unknowns[k]
    end = descend(misfit.holding(unknown.name, unknown.value(x)), np.delete(z, k), max_steps, gain)
    return Descent(np.insert(end.z, k, x), end.rmse, end.trouble)


def _smoothly(misfit: Misfit, origin: Array, max_steps: int, gain: float) -> Descent:
    figure = misfit.loss.figure
    size = float(np.linalg.norm(misfit.data)) or 1.0
    latest = {origin.tobytes(): misfit.residuals(origin)}

    def residuals(z: Array) -> Array:
        if z.tobytes() not in latest:
            latest.clear()
            latest[z.tobytes()] = misfit.residuals(z)
        return latest[z.tobytes()]

    if not np.abs(residuals(origin)).max() < HUGE:
        return Descent(origin, np.inf, "the model cannot be solved")
    if not len(origin):
        return Descent(origin, figure(residuals(origin)))
    low, high = misfit.bounds
    shift = origin - 0.3  # SciPy's first step is as long as its first point, so we choose that
    with np.errstate(all="ignore"):
        found = least_squares(
            lambda y: residuals(y + shift) / size,
            origin - shift,
            lambda y: slopes(misfit, y + shift, residuals(y + shift)) / size,
            bounds=(low - shift, high - shift),
            ftol=gain,
            xtol=LEAST_MOVE,
            gtol=LEAST_SLOPE,
            max_nfev=max_steps,
        )
    z = found.x + shift
    # The method stays strictly inside the bounds, so an unknown that presses on one is put there.
    pressed = np.where(found.grad > 0, low, high)
    moved = np.where(np.abs(z - pressed) < NEAR_BOUND, pressed, z)
    r = found.fun * size
    if figure(residuals(moved)) <= figure(r) * (1 + TIE) + RUN_ERROR * figure(misfit.data):
        z, r = moved, residuals(moved)
    if found.status == 0:
        return Descent(z, figure(r), f"it was still moving after {max_steps} steps")
    return Descent(z, figure(r), _trouble(found.jac, found.fun, z == pressed))


def _trouble(jacobian: Array, r: Array, held: Array) -> str:
    """At a minimum, r is at right angles to each column of the Jacobian that no bound holds."""
    lengths, miss = np.linalg.norm(jacobian, axis=0), np.linalg.norm(r)
    if miss < NEGLIGIBLE:
        return ""
    if lengths.max() < NEGLIGIBLE:
        return "where it stopped, no unknown has any effect on what is observed"
    downhill = np.abs(r @ jacobian) > 0.01 * lengths * miss
    return STALLED if np.any(downhill & ~held & (lengths > NEGLIGIBLE)) else ""
