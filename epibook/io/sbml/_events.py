"""Translating the events of an SBML file into those of `simulate`.

An SBML event fires when its trigger turns true. If the trigger depends on time alone, that can
happen only where one of its comparisons changes, so each such time is found and tested. If the
trigger is `time >= next`, and the event adds a constant to `next`, then it is a repeating event.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import sympy as sp

from ...core.errors import ModelError, warn
from ...core.expressions.parser import TIME, exact, names_in, parse_condition
from ...core.expressions.step_functions import floors_in
from ...core.formulas import value
from ...core.model import Model
from ...dynamics.events import Event
from ._document import SbmlObject, refuse
from ._from_mathml import RATE_OF, as_condition
from ._quantities import Quantities
from ._simultaneous import Firing, by_priority, equivalent_events


class FileEvents:
    """The events of a file, which are listed in `events`.

    `clocks` are the parameters that served only to time a repeating event. `left_out` are those
    whose values are unknown, because an event that sets them could not be read.
    """

    def __init__(self, quantities: Quantities, numbers: Mapping[str, float], model: Model) -> None:
        self.quantities, self.numbers = quantities, numbers
        self.clocks, self.left_out = set[str](), set[str]()
        self.varying = {*model.compartments, *quantities.set_by_events}
        listed = [
            self._parts(k, event) for k, event in enumerate(quantities.source.getListOfEvents())
        ]
        firings: list[Firing] = []
        for label, source, trigger, changes in listed:
            # These are the names that the model, or any other event, uses or sets.
            others = [e for *_, t, c in listed if c is not changes for e in (t, *c.values())]
            elsewhere = {*model.compartments, *model.parameters}
            elsewhere |= names_in(*map(quantities.written_out, others))
            elsewhere |= {x for *_, c in listed if c is not changes for x in c}
            firings += self._firings(label, source, trigger, changes, elsewhere)
        if quantities.written_by_epibook and not any(
            firing.uses_trigger_values for firing in firings
        ):
            self.events = [firing.event for firing in by_priority(firings)]
        else:
            constants = {x: n for x, n in numbers.items() if x not in {"t", *self.varying}}
            self.events = equivalent_events(firings, model, constants)

    def _parts(
        self, k: int, event: SbmlObject
    ) -> tuple[str, SbmlObject, sp.Basic, dict[str, sp.Expr]]:
        """Return the label, the element, the trigger and the assignments of the kth event."""
        label, formulas = f"the event {event.getId() or k + 1}", self.quantities.formulas
        if event.isSetDelay() and self._constant(event.getDelay(), f"delay of {label}") != 0:
            refuse(f"a delay, in {label}")
        trigger = as_condition(formulas.formula(event.getTrigger(), f"the trigger of {label}"))
        changes = {
            self.quantities.name(a.getVariable()): formulas.number(a, label)
            for a in event.getListOfEventAssignments()
        }
        return label, event, self.quantities.written_out(trigger), changes

    def _constant(self, holder: SbmlObject, what: str) -> float:
        """Return the value of a delay or a priority, which must not change during the run."""
        e = self.quantities.written_out(self.quantities.formulas.number(holder, f"the {what}"))
        if names_in(e) & {"t", *self.varying}:
            refuse(f"a changing {what}")
        return value(e, self.numbers)

    def _firings(
        self,
        label: str,
        source: SbmlObject,
        trigger: sp.Basic,
        changes: dict[str, sp.Expr],
        elsewhere: set[str],
    ) -> Iterator[Firing]:
        """Yield the events of ours that together stand for one event of the file.

        `elsewhere` holds the names that are used or set outside this event.
        """
        every = None
        for clock in names_in(trigger) & (changes.keys() - elsewhere):
            step = self.quantities.written_out(changes[clock]) - sp.Symbol(clock)
            rest = {x: e for x, e in changes.items() if x != clock}
            waits = isinstance(trigger, sp.Rel) and trigger.rel_op[0] in "<>"
            waits = waits and (trigger.lts, trigger.gts) == (sp.Symbol(clock), TIME)
            steady = not names_in(step) & {"t", *self.varying}
            if waits and steady and clock not in names_in(*rest.values()) and clock in self.numbers:
                first = self.quantities.written_out(self.quantities.given[clock])
                trigger, every, changes = trigger.xreplace({sp.Symbol(clock): first}), step, rest
                self.clocks.add(clock)
        priority = None
        if source.isSetPriority():
            priority = self._constant(source.getPriority(), f"priority of {label}")
        firing = partial(
            Firing,
            label=label,
            trigger=trigger,
            assignments={x: self.quantities.written_out(e) for x, e in changes.items()},
            priority=priority,
            uses_trigger_values=source.getUseValuesFromTriggerTime(),
            persistent=source.getTrigger().getPersistent(),
        )
        initially_true = source.getTrigger().getInitialValue()
        if not changes:
            return
        if names_in(trigger) & self.varying:
            if _is_inequality(trigger):
                yield from self._state_firings(firing, trigger, initially_true, changes)
            elif changes.keys() & elsewhere:
                refuse(f"a trigger on the state that is no inequality ({label}, when {trigger})")
            else:
                self.left_out |= changes.keys()
                warn(
                    f"Left out: {label}, whose trigger cannot be read. It only sets "
                    f"{', '.join(changes)}, on which no rate depends, so that is left out too."
                )
            return
        days = self._days(label, trigger, initially_true)
        if every is not None and not (days and value(first, self.numbers) >= 0):
            refuse(f"a repeat whose trigger already holds on day 0 ({label})")
        for day, (formula, just_after) in days.items():
            event = Event(day=formula, every=every, set=changes)
            yield firing(event=event, day=day, just_after=just_after)

    def _state_firings(
        self,
        firing: Callable[..., Firing],
        trigger: sp.Basic,
        initially_true: bool,
        changes: dict[str, sp.Expr],
    ) -> Iterator[Firing]:
        """Yield an event whose trigger depends on the state.

        Unless the trigger counts as `initially_true`, the event also fires if it holds at time 0.
        """
        yield firing(event=Event(when=trigger.to_nnf(), set=changes))
        at_first = {sp.Symbol(x): exact(n) for x, n in {**self.numbers, "t": 0}.items()}
        if not initially_true and trigger.xreplace(at_first) == sp.true:
            yield firing(event=Event(day=0, set=changes), day=0.0)

    def _days(
        self, label: str, trigger: sp.Basic, initially_true: bool
    ) -> dict[float, tuple[sp.Expr, bool]]:
        """Return the days on which a trigger in time alone turns true.

        Each has its formula, and whether the trigger holds only just after that time.
        `initially_true` says whether the trigger counts as true before time 0.
        """
        names = names_in(trigger) - {"t"}
        numbers = {sp.Symbol(x): exact(value(x, self.numbers)) for x in names}
        crossings = {sp.S.Zero: sp.S.Zero}
        for gap in sorted((test.lhs - test.rhs for test in trigger.atoms(sp.Rel)), key=str):
            slope = gap.diff(TIME)
            if slope.has(TIME) or any(x.has(TIME) for x in floors_in(gap) | gap.atoms(sp.Rel)):
                refuse(f"a trigger that is not linear in time ({label}, when {trigger})")
            if slope.xreplace(numbers) != 0:
                formula = -gap.xreplace({TIME: sp.S.Zero}) / slope
                crossings[formula.xreplace(numbers)] = formula
        days, found = sorted(day for day in crossings if day >= 0), {}
        for day, following in zip(days, [*days[1:], days[-1] + 1], strict=True):
            now, after = (
                bool(trigger.xreplace(numbers | {TIME: x})) for x in (day, (day + following) / 2)
            )
            if (now and not initially_true) or (after and not now):
                found[float(day)] = crossings[day], not now
            initially_true = after
        return found


def _is_inequality(trigger: sp.Basic) -> bool:
    """Return True if a trigger can be the condition of one of our events."""
    try:
        parse_condition(trigger.to_nnf())
    except ModelError:
        return False
    return not trigger.has(RATE_OF)
