"""A run's schedule for the page's solver: the days on which it starts afresh, and the events."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import sympy as sp

from ..core.expressions.parser import TIME
from ..core.model import Model
from ..dynamics.events import Event
from ..dynamics.pulses import centres
from ..dynamics.schedule import Schedule
from ..dynamics.switches import staircases, switches


def switch_script(model: Model, days: float, script: Callable[[Iterable[sp.Expr]], str]) -> str:
    """Days with a formula are written out. The jumps of a floor or mod are sought in the page."""
    formulas = [*switches(model.rates), *centres(model)]
    listed = script(e for e in formulas if not e.has(TIME, *model.states))
    if stairs := staircases(model):
        return f"{listed}.concat(window.epibookSolve.jumps((t) => {script(stairs)}, {days!r}))"
    return listed


def schedule_data(
    schedule: Schedule, parameters: Sequence[str], script: Callable[[Iterable[sp.Expr]], str]
) -> dict[str, Any]:
    """The `changes` and `events`, if there are any. A slot counts the states, then `parameters`."""
    model = schedule.model
    slot = [*model.compartments, *parameters].index

    def entry(event: Event) -> dict[str, Any]:
        parts = {"set": event.set.values()}
        if event.when is None:
            parts["days"] = [event.day, event.every or 0]
        else:
            parts["when"] = [sp.Piecewise((1, event.when), (0, True))]
        codes = {key: script(map(model.expression, each)) for key, each in parts.items()}
        return {"slots": list(map(slot, event.set)), **codes}

    knots = [(day, changed) for day, changed in sorted(schedule.knots.items()) if day > 0]
    found = {
        "changes": [[day, list(map(slot, changed)), [*changed.values()]] for day, changed in knots],
        "events": list(map(entry, schedule.events)),
    }
    return {key: listed for key, listed in found.items() if listed}
