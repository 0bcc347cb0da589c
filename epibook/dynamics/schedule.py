"""The parameters on each day of a run, for `simulate`, `sweep`, `fit` and `gillespie` alike.

Changes, events and the days of a Series cut a run into stages. Within a stage the parameters are
constant, and a solver restarts at the beginning of each.

>>> import epibook as h
>>> decay = h.Model(["I"], ["I"], [h.Flow("I", None, "gamma*I")])
>>> for stage in Schedule(decay, 30, {10: {"gamma": 0.5}}).stages({"gamma": 0.1}):
...     print(stage.first, stage.last, stage.values)
0.0 10.0 {'gamma': 0.1}
10.0 30.0 {'gamma': 0.5}
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ..core.errors import ModelError
from ..core.expressions.compiler import Array
from ..core.model import Model
from ..core.validation import Values, as_number, numbers_for, positive_days, require_mapping
from ._series_as_changes import as_changes
from .ensemble import require_few
from .events import Event, checked_events
from .series import Series, on_day
from .switches import switch_days

OVERSHOOT = 1e-12  # Rounding may carry a reported day past the end by this fraction.
MOST_TIMES = 100_000_000  # So many days take 0.8 GB for each compartment.
ENSEMBLE_DAYS = 201  # An ensemble reports this many days by default.


@dataclass(frozen=True)
class Stage:
    """An interval of time, from day `first` to day `last`, in which the parameters are constant."""

    first: float
    last: float
    values: Mapping[str, Any]


class Course:
    """The day, the state and the parameters that a run has reached.

    A solver advances `day` and `state`. Changes and events alter `values`, and events the state
    too.
    """

    def __init__(self, model: Model, values: Mapping[str, Any], state: Mapping[str, Any]) -> None:
        self.model, self.day, self.values, self.state = model, 0.0, values, state
        self.fired: list[tuple[float, Event]] = []

    def change(self, changed: Mapping[str, float]) -> None:
        """Give some parameters new values from now on."""
        self.values = {**self.values, **changed}

    def fire(self, event: Event) -> None:
        """Apply an event on the present day, and record it in `fired`."""
        after = event.outcome(self.model, {**self.values, **self.state, "t": self.day})
        sizes = {name: after.pop(name) for name in self.model.compartments if name in after}
        self.state = {**self.state, **sizes}
        self.values = {**self.values, **{name: float(x) for name, x in after.items()}}
        self.fired.append((self.day, event))


class Schedule:
    """The length of a run, with the changes {day: {parameter: number}} and the events within it.

    The attribute `series` holds each Series among the values. The attribute `model` is the model to
    solve. In it, each Series that a rate or an event uses, or that is named in `outputs`, has
    become ordinary parameters, whose changes are in `knots`.
    """

    def __init__(
        self,
        model: Model,
        days: float,
        changes: Mapping[float, Values] | None = None,
        events: Iterable[Event] = (),
        values: Mapping[str, Any] | None = None,
        outputs: Iterable[str] = (),
    ) -> None:
        self.days, values = positive_days(days), values or {}
        self.changes = changes_within(model, {} if changes is None else changes, self.days)
        self.events = checked_events(model, events, values)
        taken = {*model.compartments, *model.define}
        self.series = {k: x for k, x in values.items() if isinstance(x, Series) and k not in taken}
        set_by_events = {name for event in self.events for name in event.set}
        if both := self.series.keys() & set_by_events.union(*self.changes.values()):
            raise ModelError(f"{min(both)} follows a Series, so no change or event can set it too.")
        self.set_by_events = sorted(set_by_events - taken)  # These are the parameters alone.
        used = set().union(*[event.names(model) for event in self.events]) - taken
        numbers_for(sorted(used), on_day(values, 0.0))  # Each of them must have a value.
        used |= {*model.parameters, *outputs}
        self.model, self.knots = as_changes(model, self.series, used, self.days)

    def starting(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Return the values of the parameters on day 0, with which a `Course` begins."""
        return on_day(values, 0.0) | self.knots.get(0.0, {})

    def follow(self, course: Course) -> Iterator[Stage]:
        """Yield the stages in order. After each, the solver must advance `course` to its end.

        On any one day the changes come first, and then the events in the order given. If the solver
        stops early, for instance because a condition has become true, the next stage starts from
        there.

        A switch in a rate that depends on t also ends a stage. A solver that is taking long steps
        would otherwise step over a short pulse.
        """
        due: dict[float, list[Event]] = {}
        for event in self.events:
            for day in event.days_within(self.model, course.values, self.days):
                due.setdefault(day, []).append(event)
        for first, last in pairwise(sorted({0.0, *self.changes, *self.knots, *due, self.days})):
            course.change({**self.knots.get(first, {}), **self.changes.get(first, {})})
            for event in due.get(first, []):
                course.fire(event)
            while course.day < last:
                cuts = {course.day, last}
                if self.model.uses_time:
                    p = self.model.parameter_vector(course.values)
                    cuts.update(switch_days(self.model, p, course.day, last))
                for a, b in pairwise(sorted(cuts)):
                    yield Stage(a, b, course.values)
                    if course.day < b:
                        break

    def stages(self, values: Mapping[str, Any]) -> Iterator[Stage]:
        """Yield the stages of a schedule with no events, which are known before any solving."""
        course = Course(self.model, self.starting(values), {})
        for stage in self.follow(course):
            yield stage
            course.day = stage.last

    def reported(self, times: Iterable[float] | None) -> Array:
        """Return the days that an ensemble reports, with both ends and each day of a change."""
        times = np.linspace(0, self.days, ENSEMBLE_DAYS) if times is None else times
        return np.union1d(report_times(self.days, times), [0, *self.changes, self.days])


def changes_within(
    model: Model, changes: Mapping[float, Values], days: float
) -> dict[float, Values]:
    """Check all the changes, and return those that fall within the run, in order."""
    require_mapping(changes, "changes")
    for day, changed in changes.items():
        if as_number(day, "A day in changes") < 0:
            raise ModelError(f"Day {day} in changes is before the run starts, on day 0.")
        require_mapping(changed, f"changes[{day}]")
        model.require_parameters(changed, "changes")
        numbers_for(changed, changed, f"changes[{day}]")
    return {float(day): changes[day] for day in sorted(changes) if day < days}


def report_times(days: float, times: Iterable[float] | None) -> Array:
    """Return the days on which a run is reported.

    These are the given `times`, after a check. By default they are evenly spaced, at least daily
    and at least 1,000 in number. A run of over 50,000 days has 50,000 of them, and 1,000 more near
    its start.
    """
    if times is None:
        even = np.linspace(0, days, int(np.clip(np.ceil(days), 1000, 50_000)) + 1)
        return even if days <= 50_000 else np.union1d(even, np.geomspace(0.01, days / 500, 1000))
    if isinstance(times, range):
        require_few(len(times), "The number of times", MOST_TIMES)
    try:
        chosen = np.asarray(times if isinstance(times, np.ndarray) else list(times), dtype=float)
    except (TypeError, ValueError):
        chosen = np.array(np.nan)
    if chosen.ndim != 1 or not np.all((chosen >= 0) & (chosen <= days * (1 + OVERSHOOT))):
        raise ModelError(f"times must be a list of days from 0 to {days:g}.")
    return np.minimum(chosen, days)


def values_in_time(
    model: Model, values: Mapping[str, Any], stages: Mapping[float, Values], t: Array
) -> dict[str, Any]:
    """Return the values, with an array over the days `t` for each parameter that changes."""
    known = {name: x for name, x in on_day(values, t).items() if name not in model.compartments}
    for day, changed in stages.items():
        known |= {name: np.where(t >= day, x, known[name]) for name, x in changed.items()}
    return known
