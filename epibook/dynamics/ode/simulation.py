"""Solving the equations x' = f(x) in time.

The solver is LSODA, which changes method by itself when the equations are stiff. The infected
compartments, and any others that can regrow, are followed to a *relative* error however small they
become, because the day on which an epidemic returns depends on the depth of the trough before it.
Below what a float can hold, they are followed in logarithms.

>>> import epibook as h
>>> decay = h.Model(["I"], ["I"], [h.Flow("I", None, "gamma*I")])
>>> round(h.simulate(decay, {"gamma": 0.1}, {"I": 100}, 10).end["I"], 3)  # 100/e
36.788

Taught in book/primer/1-model.ipynb, "Solving them by hand".
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ...core.arguments import checked
from ...core.errors import ModelError, held_warnings, warn
from ...core.expressions.compiler import Array
from ...core.flow import Flow
from ...core.model import Model
from ...core.pickling import StoredPartial, stored
from ...core.validation import Values, as_number
from ..events import Event
from ..negative_flows import negative_flows
from ..run import Run
from ..schedule import Course, Schedule, report_times
from ..series import on_day
from ._dense_output import Between
from ._negative_states import check_signs
from ._stages import solve_stages
from .regrowth import can_regrow
from .stepper import FLOOR, Stepper

RTOLS = (1e-14, 0.1)  # the relative errors that LSODA can be asked for


@checked
def simulate(
    model: Model,
    values: Values,
    start: Values,
    days: float,
    changes: Mapping[float, Values] | None = None,
    *,
    events: Iterable[Event] = (),
    times: Iterable[float] | None = None,
    rtol: float = 1e-8,
    allow_negative: bool = False,
) -> Run:
    """Solve the model from `start` for `days` days.

    `changes={30: {"beta": 0.1}}` gives parameters new values from a day on. `times` chooses the
    days to report (day 0, the last day and the days of changes are always among them). If a flow
    drives a compartment below zero, that is an error unless `allow_negative` is true. A
    flow that is negative gives a warning.

    `events=[Event(day=20, set={"S": "0.6*S"})]` makes the state or the values jump. An event's day
    is reported with the state just after it, and `run.fired` lists each (day, event). With
    `Event(when="I > 50", ...)` the state decides the day. A value may be a `Series`.
    """
    run, cautions = solved(model, values, start, days, changes, times, rtol, allow_negative, events)
    for caution in cautions:
        warn(caution)
    return run


def solved(
    model: Model,
    values: Values,
    start: Values,
    days: float,
    changes: Mapping[float, Values] | None,
    times: Iterable[float] | None,
    rtol: float,
    allow_negative: bool = False,
    events: Iterable[Event] = (),
) -> tuple[Run, list[str]]:
    """The run, and the reasons to read it with care."""
    model.parameter_vector(on_day(values, 0.0))
    schedule = Schedule(model, days, changes or {}, events, values)
    days, x = schedule.days, model.state_vector(start)
    if not RTOLS[0] <= as_number(rtol, "rtol") <= RTOLS[1]:
        raise ModelError(f"rtol is {rtol!r}; it must be from 1e-14 to 0.1.")
    atol = np.where(can_regrow(schedule.model), FLOOR, rtol / 10 * min(1.0, x.max() or 1.0))
    solve = Stepper(schedule.model, rtol, atol, days)
    course = Course(schedule.model, schedule.starting(values), model.as_state(x))
    times = report_times(days, times)
    times = times if (times[1:] > times[:-1]).all() else np.unique(times)
    path = solve_stages(solve, schedule, course, times, allow_negative)
    t, states, table, stage = path.t, path.states, path.table, path.stage

    touched = {name for _, event in course.fired for name in event.set} - {*model.compartments}
    changing = {}
    for name in sorted({*model.parameters, *touched}) if len(table) > 1 or touched else ():
        column = np.array([float(each.values[name]) for each in path.stages])
        if name in touched or np.ptp(column):
            changing[name] = column[stage]
    changing |= {name: each.at(t) for name, each in schedule.series.items()}

    between = Between(solve, t, states, table, stage, changing, path.logs, series=schedule.series)
    inputs = (model, dict(values), model.as_state(x), schedule.changes, schedule.events, t, rtol)
    integral = StoredPartial(_integral, *inputs)
    series = dict(zip(model.compartments, states.T, strict=True)) | changing
    run = Run(model, dict(values), t, series, between, fired=course.fired, _integral=integral)
    p = table[0] if len(table) == 1 else table[stage].T
    cautions = list(negative_flows(schedule.model, states.T[:, None], p, t).values())
    happened = {id(event) for _, event in course.fired}
    cautions += [
        f"{event} is not before the last day, {days:g}, so it has no effect."
        for event in schedule.events
        if event.day is not None and id(event) not in happened
    ][:1]
    if not allow_negative:
        check_signs(run, schedule.model, states, table[stage])
        between.lowest = 0.0  # what is left below 0 is within the solver's tolerance of it
        np.maximum(states, 0.0, out=states)
    return run, cautions


@stored("simulate.integral")
def _integral(
    model: Model,
    values: Values,
    start: Values,
    changes: Mapping[float, Values],
    events: Iterable[Event],
    t: Array,
    rtol: float,
    expression: Any,
) -> Array:
    """Run again with one more compartment, which the expression fills, so that the integral is as
    accurate as the run however few days are reported."""
    tally = max([*model.compartments, *values, *model.define], key=len) + "_total"
    flows = [*model.flows, Flow(None, tally, expression)]
    with held_warnings():  # given already
        counting = Model([*model.compartments, tally], model.infected, flows, model.define)
        run = simulate(
            counting, values, {**start, tally: 0}, t[-1], changes,
            events=events, times=t, rtol=rtol, allow_negative=True,
        )  # fmt: skip
    return run[tally][np.searchsorted(run.t, t)]
