"""The discontinuities and the events of a run, in the form that the page's solver reads."""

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
    """Return JavaScript for the times at which the solver must restart.

    Times that have a formula are written out. The page itself searches for the jumps of a floor or
    a mod. `script` translates a list of expressions into JavaScript.
    """
    formulas = [*switches(model.rates), *centres(model)]
    listed = script(e for e in formulas if not e.has(TIME, *model.states))
    if stairs := staircases(model):
        return f"{listed}.concat(window.epibookSolve.jumps((t) => {script(stairs)}, {days!r}))"
    return listed


def schedule_data(
    schedule: Schedule, parameters: Sequence[str], script: Callable[[Iterable[sp.Expr]], str]
) -> dict[str, Any]:
    """Return the "changes" and the "events" of a schedule, if it has any.

    Each name is given by its "slot", which is its index among the compartments and then
    `parameters`.
    """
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
