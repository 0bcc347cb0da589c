"""The days on which a problem's formulas jump or have a pulse, so that the grid can follow them.

A grid and its halved copy can both step over a brief pulse, such as exp(-(t - 100)^2), and they
then agree with each other. So pulses and jumps are found from the formulas, as `simulate` finds
them, before any grid is chosen.
"""

import numpy as np

from ..core.expressions.compiler import Array
from ..core.expressions.parser import TIME
from ..core.flow import Flow
from ..core.model import Model, remade
from ..dynamics.pulses import checkpoints
from ..dynamics.switches import switch_days
from .problem import ControlProblem

MARGIN = 1e-10  # The time of a jump is known to within this fraction of the horizon.


def timed_model(problem: ControlProblem) -> Model | None:
    """Return a model whose rates are the problem's formulas in t, or None if there are none."""
    system = problem.system
    formulas = [e for e in (*system.rates, problem.cost, *problem.excesses) if e.has(TIME)]
    if not formulas:
        return None
    flows = [Flow(None, system.compartments[0], formula) for formula in formulas]
    return remade(system.compartments, [], flows)


def jumps_and_flanks(
    model: Model, values: dict[str, float], x: Array, days: float
) -> tuple[Array, Array]:
    """Return the days on which a rate jumps, and some days on the flanks of every pulse."""
    p = np.array([values[name] for name in model.parameters])
    jumps = np.unique(switch_days(model, p, 0, days))
    distinct = np.diff(jumps, append=days) > MARGIN * days
    return jumps[distinct], checkpoints(model, x, p, 0, days)


def inner_ends(t: Array) -> tuple[Array, Array]:
    """Return a time just inside each end of every step, and so on the step's side of a jump."""
    margin = np.minimum(MARGIN * t[-1], np.diff(t) / 4)
    return t[:-1] + margin, t[1:] - margin


def following(t: Array, flanks: Array) -> Array:
    """Halve the steps of t until they are as short, near each pulse, as its flanks are apart.

    Away from a pulse, a step may be longer by its distance from it, so the steps grow gradually.
    """
    if len(flanks) < 2:
        return t
    gaps = np.diff(flanks)
    widths = np.minimum(np.append(gaps, np.inf), np.append(np.inf, gaps))
    while True:
        middles = (t[:-1] + t[1:]) / 2
        after = np.searchsorted(flanks, middles).clip(1, len(flanks) - 1)
        nearest = np.array([after - 1, after])
        allowed = (widths[nearest] + np.abs(middles - flanks[nearest]) / 2).min(axis=0)
        too_long = np.diff(t) > allowed
        if not too_long.any():
            return t
        t = np.union1d(t, middles[too_long])
