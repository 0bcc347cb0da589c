"""The one call of LSODA, the solver behind SciPy's `odeint`, which handles stiff equations too."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.integrate import ODEintWarning, odeint

from ...core.expressions.compiler import Array

Derivative = Callable[[Array, float], Sequence[float] | Array]


def lsoda(derivative: Derivative, x: Array, t: Array, **settings: Any) -> Array | None:
    """Return the solution of x' = derivative(x, t) at the times t, or None if the solver fails.

    After a failure, `odeint` warns and returns whatever was in memory. The filter below hides that
    warning for this module alone, and stays in place, because `catch_warnings` is not thread-safe.
    """
    warnings.filterwarnings("ignore", category=ODEintWarning, module=__name__)
    try:
        y, info = odeint(derivative, x, t, full_output=True, **settings)
    except (ArithmeticError, ValueError):
        return None
    return y if info["message"] == "Integration successful." and np.isfinite(y).all() else None


def lsoda_with_stops(
    function: Derivative, x: Array, t: Array, stops: Array, settings: dict[str, Any]
) -> Array | None:
    """Return the solution at the times t, with a step ending on each of `stops` and on t[-1]."""
    if not len(stops):
        return lsoda(function, x, t, tcrit=t[-1:], **settings)
    # LSODA moves on to its next stop only at a time that it reports.
    times = np.union1d(t, stops)
    y = lsoda(function, x, times, tcrit=np.append(stops, t[-1]), **settings)
    return None if y is None else y[times.searchsorted(t)]
