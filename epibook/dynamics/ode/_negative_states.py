"""What can be wrong with a run that the solver has finished."""

import numpy as np
from scipy.optimize import brentq

from ...core.errors import ModelError, SolverError
from ...core.expressions.compiler import Array
from ...core.model import Model
from ..run import Run

DIP = 1e-7  # of a compartment's peak: a dip below 0 of less is the solver's error
DIP_IF_EMPTY = 1e-9  # the same for one that never fills, in people


def check_signs(run: Run, model: Model, states: Array, parameters: Array) -> None:
    """Raise if a flow keeps draining a compartment that is empty, and say when it emptied."""
    if states.min() >= 0:
        return
    below = states < -DIP * np.abs(states).max(axis=0) - DIP_IF_EMPTY * min(1.0, states.max())
    for k, i in np.argwhere(below)[:1]:
        name = model.compartments[i]
        k = np.flatnonzero(states[:k, i] >= 0)[-1]
        day = brentq(lambda day, name=name: run.at(day)[name], run.t[k], run.t[k + 1])
        face = np.maximum(states[k + 1], 0)
        drain = model.stoichiometry[i] * model.rates_at(face, parameters[k], run.t[k + 1])
        flows = [str(flow) for flow, term in zip(model.flows, drain, strict=True) if term < 0]
        if not flows:
            raise SolverError(f"{name} fell below 0 on day {day:.2f}. Try a smaller rtol.")
        raise ModelError(
            f"{name} reaches 0 on day {day:.2f} and then goes negative, because of the flow "
            f"{' and '.join(flows)}. A flow out of {name} must stop when {name} is 0, and no rate "
            "may be negative. To see the run anyway, pass allow_negative=True."
        )
