"""Telling early that a random run will need too many events.

With many people, a run stays near the solution of the differential equations, and its number of
events near the integral of the total rate. After n events that move it, a compartment strays by
about sqrt(n). No forecast is made if straying could end the outbreak or stop the run first.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ...core.errors import ModelError, SolverError
from ...core.expressions.compiler import Array
from ...core.model import Model
from ..ode.simulation import solved
from ..schedule import Stage

STRAY = 6  # times sqrt(n): chance all but never moves a run further
SURPLUS = 1.25  # the forecast must pass the limit by this factor
RTOL = 1e-6
SHARES = np.union1d(np.linspace(0, 1, 500), np.geomspace(1e-6, 1, 500))  # of a stage, to report


def day_of_excess(
    model: Model,
    stages: Sequence[Stage],
    stops: Sequence[Callable[[Array], Array]],
    x: Array,
    now: float,
    allowed: int,
) -> float | None:
    """The day by which a run, now at x, will surely have had more than `allowed` more events."""
    moves, infected = np.abs(model.stoichiometry), model.is_infected.astype(float)
    counts = np.zeros((len(model.flows), 1))
    for stage, stop in zip(stages, stops, strict=True):
        if (days := stage.last - now) <= 0:
            continue
        try:
            run, _ = solved(model, stage.values, model.as_state(x), days, None, days * SHARES, RTOL)
        except (ModelError, SolverError):
            return None
        path = np.array([run[name] for name in model.compartments])
        rates = model.rates_at(path, model.parameter_vector(stage.values))
        steps = np.minimum(rates[:, :-1], rates[:, 1:]).clip(0) * np.diff(run.t)
        counts = np.hstack([counts[:, -1:], steps]).cumsum(axis=1)
        over = np.flatnonzero(counts.sum(axis=0) > SURPLUS * allowed + STRAY**2)
        seen = slice(over[0] + 1 if len(over) else None)
        near, stray = path[:, seen], STRAY * np.sqrt(moves @ counts[:, seen])
        doubt = STRAY * np.sqrt(np.abs(infected @ model.stoichiometry) @ counts[:, seen])
        shifts = [sign * stray * unit[:, None] for unit in np.eye(len(x)) for sign in (1, -1)]
        if (infected @ near < doubt).any() or any(stop(near + shift).any() for shift in shifts):
            return None
        if len(over):
            return now + float(run.t[over[0]])
        x, now = path[:, -1], stage.last
    return None
