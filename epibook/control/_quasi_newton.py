"""Minimising the merit function by SciPy's L-BFGS-B, for when the sweep is slow."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import Bounds, minimize

from ..core.expressions.compiler import Array
from ..core.tolerances import TINY
from ._discretised import Objective, Trial

UNIT = 1e-3  # SciPy's first step has length 1, and should gain about this fraction of the merit.
UNDEFINED = 1e10  # This stands for an infinite merit, which SciPy's line search cannot take.


def lbfgsb(
    objective: Objective,
    trial: Trial,
    hessian: Array,
    settled: Callable[[Trial], bool],
    budget: int,
) -> Trial:
    """Return the best trial that L-BFGS-B finds.

    It works in scaled variables z, in which the cost of the controls has unit curvature.
    """
    low, high = objective.instance.low, objective.instance.high
    unit = max(abs(trial.merit) * UNIT, TINY)
    root, origin, best = np.sqrt(hessian / unit), trial.merit, trial

    def merit(z: Array) -> tuple[float, Array]:
        nonlocal best
        new = objective(np.minimum(np.maximum(z.reshape(root.shape) / root, low), high))
        if new.merit == np.inf:
            return UNDEFINED, np.zeros(len(z))
        best = new if new.merit < best.merit else best
        return (new.merit - origin) / unit, (new.gradient / root / unit).ravel()

    def stop(intermediate_result: object) -> None:
        if settled(best):
            raise StopIteration

    minimize(
        merit, (trial.u * root).ravel(), jac=True, method="L-BFGS-B", callback=stop,
        bounds=Bounds((low * root).ravel(), (high * root).ravel()),
        options={"maxfun": budget, "maxiter": budget, "ftol": 0, "gtol": 0, "maxcor": 20},
    )  # fmt: skip
    return best
