"""SBML's events as ours.

An event fires when its trigger turns true. For a trigger in time alone, that can only be where one
of its comparisons changes, so each such day is found and tried. A trigger `time >= next`,
whose event adds a constant to `next`, repeats.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import sympy as sp

from ...core.errors import ModelError, warn
from ...core.expressions.parser import TIME, exact, names_in, parse_condition
from ...core.expressions.step_functions import floors_in
from ...core.formulas import value
from ...core.model import Model
from ...dynamics.events import Event
from ._document import refuse
from ._from_mathml import RATE_OF, truth
from ._quantities import Quantities
from ._simultaneous import Firing, by_priority, equivalent_events


class TimedEvents:
    """`events` are those of the file. `clocks` are the parameters that only timed a repeat, and
    `left_out` are those whose values are unknown, because an event that sets them was left out."""

    def __init__(self, known: Quantities, numbers: Mapping[str, float], model: Model) -> None:
        self.known, self.numbers = known, numbers
        self.clocks, self.left_out = set[str](), set[str]()
        self.moving = {*model.compartments, *map(known.name, known.set_by_events)}
        listed = [self._parts(k, event) for k, event in enumerate(known.source.getListOfEvents())]
        firings: list[Firing] = []
        for label, source, trigger, changes in listed:
            others = [e for *_, t, c in listed if c is not changes for e in (t, *c.values())]
            elsewhere = {*model.compartments, *model.parameters}
            elsewhere |= names_in(*map(known.written_out, others))
            elsewhere |= {x for *_, c in listed if c is not changes for x in c}
            firings += self._firings(label, source, trigger, changes, elsewhere)
        if known.ours and not any(firing.early for firing in firings):  # written from our events
            self.events = [firing.event for firing in by_priority(firings)]
        else:
            constants = {x: n for x, n in numbers.items() if x not in {"t", *self.moving}}
            self.events = equivalent_events(firings, model, constants)

    def _parts(self, k: int, event: Any) -> tuple[str, Any, Any, dict[str, sp.Expr]]:
        label, formulas = f"the event {event.getId() or k + 1}", self.known.formulas
        if event.isSetDelay() and self._constant(event.getDelay(), f"delay of {label}") != 0:
            refuse(f"a delay, in {label}")
        trigger = truth(formulas.any(event.getTrigger(), f"the trigger of {label}"))
        changes = {
            self.known.name(a.getVariable()): formulas.number(a, label)
            for a in event.getListOfEventAssignments()
        }
        return label, event, self.known.written_out(trigger), changes

    def _constant(self, holder: Any, what: str) -> float:
        e = self.known.written_out(self.known.formulas.number(holder, f"the {what}"))
        if names_in(e) & {"t", *self.moving}:
            refuse(f"a changing {what}")
        return value(e, self.numbers)

    def _firings(
        self, label: str, source: Any, trigger: Any, changes: dict[str, Any], elsewhere: set[str]
    ) -> Iterator[Firing]:
        every = None
        for clock in names_in(trigger) & (changes.keys() - elsewhere):
            step = self.known.written_out(changes[clock]) - sp.Symbol(clock)
            rest = {x: e for x, e in changes.items() if x != clock}
            waits = isinstance(trigger, sp.Rel) and trigger.rel_op[0] in "<>"
            waits = waits and (trigger.lts, trigger.gts) == (sp.Symbol(clock), TIME)
            steady = not names_in(step) & {"t", *self.moving}
            if waits and steady and clock not in names_in(*rest.values()) and clock in self.numbers:
                first = self.known.written_out(self.known.given[clock])
                trigger, every, changes = trigger.xreplace({sp.Symbol(clock): first}), step, rest
                self.clocks.add(clock)
        priority = None
        if source.isSetPriority():
            priority = self._constant(source.getPriority(), f"priority of {label}")
        firing = partial(
            Firing,
            label=label,
            trigger=trigger,
            assignments={x: self.known.written_out(e) for x, e in changes.items()},
            priority=priority,
            early=source.getUseValuesFromTriggerTime(),
            persistent=source.getTrigger().getPersistent(),
        )
        held = source.getTrigger().getInitialValue()
        if not changes:
            return
        if names_in(trigger) & self.moving:
            if _is_inequality(trigger):
                yield from self._waiting(firing, trigger, held, changes)
            elif changes.keys() & elsewhere:
                refuse(f"a trigger on the state that is no inequality ({label}, when {trigger})")
            else:
                self.left_out |= changes.keys()
                warn(
                    f"Left out: {label}, whose trigger cannot be read. It only sets "
                    f"{', '.join(changes)}, on which no rate depends, so that is left out too."
                )
            return
        days = self._days(label, trigger, held)
        if every is not None and not (days and value(first, self.numbers) >= 0):
            refuse(f"a repeat whose trigger already holds on day 0 ({label})")
        for day, (formula, just_after) in days.items():
            event = Event(day=formula, every=every, set=changes)
            yield firing(event=event, day=day, just_after=just_after)

    def _waiting(
        self, firing: Callable[..., Firing], trigger: Any, held: bool, changes: dict[str, Any]
    ) -> Iterator[Firing]:
        """An event that the state triggers. Unless `held`, it fires if that is so on day 0."""
        yield firing(event=Event(when=trigger.to_nnf(), set=changes))
        at_first = {sp.Symbol(x): exact(n) for x, n in {**self.numbers, "t": 0}.items()}
        if not held and trigger.xreplace(at_first) == sp.true:
            yield firing(event=Event(day=0, set=changes), day=0.0)

    def _days(self, label: str, trigger: Any, held: bool) -> dict[float, tuple[sp.Expr, bool]]:
        """Each day on which a trigger turns true, with its formula, and whether it does so only
        just after that time. `held` says whether it was true before day 0."""
        names = names_in(trigger) - {"t"}
        numbers = {sp.Symbol(x): exact(value(x, self.numbers)) for x in names}
        edges = {sp.S.Zero: sp.S.Zero}
        for gap in sorted((test.lhs - test.rhs for test in trigger.atoms(sp.Rel)), key=str):
            slope = gap.diff(TIME)
            if slope.has(TIME) or any(x.has(TIME) for x in floors_in(gap) | gap.atoms(sp.Rel)):
                refuse(f"a trigger that is not linear in time ({label}, when {trigger})")
            if slope.xreplace(numbers) != 0:
                formula = -gap.xreplace({TIME: sp.S.Zero}) / slope
                edges[formula.xreplace(numbers)] = formula
        days, found = sorted(day for day in edges if day >= 0), {}
        for day, following in zip(days, [*days[1:], days[-1] + 1], strict=True):
            now, after = (
                bool(trigger.xreplace(numbers | {TIME: x})) for x in (day, (day + following) / 2)
            )
            if (now and not held) or (after and not now):
                found[float(day)] = edges[day], not now
            held = after
        return found


def _is_inequality(trigger: Any) -> bool:
    """Return True if a trigger can be the condition of one of our events."""
    try:
        parse_condition(trigger.to_nnf())
    except ModelError:
        return False
    return not trigger.has(RATE_OF)
