"""Foreseeing that a realisation will need too many events, so that it is refused quickly.

In a large population, a realisation stays near the solution of the differential equations, and its
number of events stays near the integral of the total rate. After n events that change it, a
compartment has a standard deviation of about sqrt(n). Nothing is foreseen if a fluctuation could
end the outbreak, or stop the realisation, before the limit is reached.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ...core.errors import ModelError, SolverError
from ...core.expressions.compiler import Array
from ...core.model import Model
from ..ode.simulation import solved
from ..schedule import Stage

DEVIATIONS = 6  # A fluctuation almost never exceeds this many standard deviations.
SURPLUS = 1.25  # The expected number of events must exceed the limit by this factor.
RTOL = 1e-6
FRACTIONS = np.union1d(np.linspace(0, 1, 500), np.geomspace(1e-6, 1, 500))  # of a stage


def day_of_excess(
    model: Model,
    stages: Sequence[Stage],
    stops: Sequence[Callable[[Array], Array]],
    x: Array,
    now: float,
    allowed: int,
) -> float | None:
    """Return the day by which a realisation will almost surely need over `allowed` more events.

    The realisation is in the state x on the day `now`. The result is None if there is no such day,
    or if it is uncertain.
    """
    moves, infected = np.abs(model.stoichiometry), model.is_infected.astype(float)
    counts = np.zeros((len(model.flows), 1))
    for stage, stop in zip(stages, stops, strict=True):
        if (days := stage.last - now) <= 0:
            continue
        try:
            run, _ = solved(
                model, stage.values, model.as_state(x), days, None, days * FRACTIONS, RTOL
            )
        except (ModelError, SolverError):
            return None
        path = np.array([run[name] for name in model.compartments])
        rates = model.rates_at(path, model.parameter_vector(stage.values))
        steps = np.minimum(rates[:, :-1], rates[:, 1:]).clip(0) * np.diff(run.t)
        counts = np.hstack([counts[:, -1:], steps]).cumsum(axis=1)
        over = np.flatnonzero(counts.sum(axis=0) > SURPLUS * allowed + DEVIATIONS**2)
        seen = slice(over[0] + 1 if len(over) else None)
        mean, spread = path[:, seen], DEVIATIONS * np.sqrt(moves @ counts[:, seen])
        spread_of_infected = DEVIATIONS * np.sqrt(
            np.abs(infected @ model.stoichiometry) @ counts[:, seen]
        )
        shifts = [sign * spread * unit[:, None] for unit in np.eye(len(x)) for sign in (1, -1)]
        if (infected @ mean < spread_of_infected).any() or any(
            stop(mean + shift).any() for shift in shifts
        ):
            return None
        if len(over):
            return now + float(run.t[over[0]])
        x, now = path[:, -1], stage.last
    return None
