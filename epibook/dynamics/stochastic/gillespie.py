"""The same flows with whole people and chance: Gillespie's direct method.

Each flow is an event that moves one person, and its rate r_j(x) is the event's probability per unit
time. The wait for the next event is exponential with mean 1/r, where r is the sum of the rates, and
that event is flow j with probability r_j/r. There is no time step, so the runs are exact.

If a rate depends on time, waits are drawn at a rate that the total cannot exceed, and each event is
kept with the probability (total rate)/(that ceiling). This thinning is exact too.

>>> import epibook as h
>>> decay = h.Model(["I"], ["I"], [h.Flow("I", None, "gamma*I")])
>>> h.gillespie(decay, {"gamma": 1}, {"I": 5}, 100, runs=3).events.tolist()
[5, 5, 5]
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from ...core.arguments import checked
from ...core.errors import ModelError
from ...core.expressions.compiler import Array
from ...core.model import Model
from ...core.typeset.blocks import Shown, Table
from ...core.validation import Values, as_count
from ..ensemble import Ensemble, require_room
from ..events import Event
from ..schedule import Schedule, values_in_time
from ..series import on_day
from ._events import Jumps, carrying
from ._forecast import day_of_excess
from ._markov_chain import Chain, Until
from ._thinning import ThinnedChain


@dataclass(frozen=True, repr=False, eq=False)
class Realisations(Ensemble):
    """Random runs. `runs["I"]` has a row for each run and a column for each of `runs.t`.

    The other arrays have one entry for each run. A day that never came is infinite. A run that
    was stopped by `until` is NaN on later days, and its `end` is the state in which it stopped.
    """

    end: dict[str, Array]
    events: Array  # how many there were
    extinction_day: Array  # the first on which no one was infected
    stop_day: Array  # the first on which `until` held
    fired: list[list[tuple[float, Event]]] = field(default_factory=list)  # each (day, event)

    @property
    def extinct(self) -> Array:
        """True for each run in which, at some time, no one was infected."""
        return np.isfinite(self.extinction_day)

    @property
    def stopped(self) -> Array:
        """True for each run that was stopped by `until`."""
        return np.isfinite(self.stop_day)

    def blocks(self) -> Iterable[str | Shown]:
        text = f"Runs: {len(self.events):,}, of {self.t[-1]:g} days."
        if self.model.infected:
            text += f" Infection died out in {self.extinct.sum():,}."
        yield text + f" Stopped early: {self.stopped.sum():,}." * bool(self.stopped.any())
        rows = [[sp.Symbol(x), int(n.min()), n.mean(), int(n.max())] for x, n in self.end.items()]
        yield Table(["at the end", "least", "mean", "most"], rows)


@checked
def gillespie(
    model: Model,
    values: Values,
    start: Values,
    days: float,
    changes: Mapping[float, Values] | None = None,
    *,
    events: Iterable[Event] = (),
    runs: int = 1,
    seed: int = 0,
    times: Iterable[float] | None = None,
    until: Any = None,
    max_events: int = 1_000_000,
) -> Realisations:
    """Exact random runs from `start`, which counts people. The same call gives the same runs.

    `changes`, `events` and `times` are as in `simulate`; by default 201 days are reported. An
    inequality such as `until="I >= 100"` stops each run as soon as it holds. A run that needs more
    than `max_events` events is an error. Two or more runs advance together on arrays, which pays
    from some dozens of them.

    Flows are independent events: a move written as one flow out and another in is not one move.
    The sizes that an `Event` sets are rounded to whole people, in a way that keeps their total.
    """
    if not model.flows:
        raise ModelError("The model has no flows, so nothing can happen.")
    x = model.state_vector(start)
    for name, size in zip(model.compartments, x.tolist(), strict=True):
        if size % 1 or size >= 2**53:
            raise ModelError(
                f"{name!r} in start is {size!r}; a random run needs a whole number of people, "
                "below 2**53. If the model uses densities, write its rates for counts."
            )
    model.parameter_vector(on_day(values, 0.0))
    schedule = Schedule(model, days, changes, events, values)
    t = schedule.reported(times)
    runs, max_events = as_count(runs, "runs"), as_count(max_events, "max_events")
    require_room(runs, len(x), len(t))

    inner, numbers = carrying(schedule.model, schedule.set_by_events), schedule.starting(values)
    state = np.append(x, [numbers[name] for name in schedule.set_by_events])
    course = Jumps(inner, numbers, schedule.events, np.repeat(state[:, None], runs, axis=1), len(x))
    kind = ThinnedChain if inner.uses_time else Chain
    chain = kind(course, t, np.random.default_rng(seed), max_events)
    stages = [] if schedule.events or inner.uses_time else list(schedule.stages(values))
    forecast = partial(
        day_of_excess, inner, stages, [Until(inner, s.values, until) for s in stages]
    )
    for stage in schedule.follow(course):
        p, stop = inner.parameter_vector(stage.values), Until(inner, stage.values, until)
        chain.advance(p, stage.first, stage.last, stop, forecast)
    history = dict(zip(inner.compartments, chain.history(), strict=True))
    series = {name: history.pop(name) for name in model.compartments}
    end = dict(zip(model.compartments, chain.x, strict=False))
    known = values_in_time(model, values, schedule.changes, t) | history
    return Realisations(
        model, t, series, known, end, chain.events, chain.extinction_day, chain.stop_day, course.log
    )
