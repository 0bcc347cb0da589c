"""SBML events that can fire at one moment.

SBML executes such events in order of priority. Each may use the values from the moment of its
trigger, and a persistent one is executed even if an earlier one has made its trigger false.

`simulate` has one rule. It executes the events of a fixed day first, and then those with a
condition, each kind in the order of the list. Every event uses the values that the one before it
left, and a condition must still hold when its turn comes. A file is refused wherever the two
could differ, except that events of one fixed day are joined into a single equivalent event.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, permutations

import sympy as sp

from ...core.expressions.parser import TIME, exact, names_in
from ...core.formulas import value
from ...core.model import Model
from ...dynamics.events import Event
from ._document import refuse


@dataclass(frozen=True, eq=False)
class Firing:
    """One of our events, with what the file says of the event from which it came."""

    label: str
    event: Event
    trigger: sp.Basic
    assignments: Mapping[str, sp.Expr]  # with the definitions written out
    priority: float | None
    uses_trigger_values: bool  # whether it uses the values from the moment of its trigger
    persistent: bool
    day: float = math.nan  # its first day, at the file's values, unless it waits for a condition
    just_after: bool = False  # whether its trigger is like time > 4, and not like time >= 4

    @property
    def timed(self) -> bool:
        return self.event.when is None

    def alters(self, *formulas: sp.Basic) -> bool:
        """Return True if it sets a name that these formulas use."""
        return bool(self.assignments.keys() & names_in(*formulas))


Pair = frozenset[Firing]


def by_priority(firings: Sequence[Firing]) -> list[Firing]:
    """Sort the timed events among themselves, and the others among themselves."""
    ranked = sorted(firings, key=lambda firing: -(firing.priority or 0))
    queues = {kind: iter([x for x in ranked if x.timed == kind]) for kind in (True, False)}
    return [next(queues[firing.timed]) for firing in firings]


def equivalent_events(
    firings: Sequence[Firing], model: Model, constants: Mapping[str, float]
) -> list[Event]:
    """Return events that `simulate` executes as SBML would, or refuse the file."""
    firings, moments = by_priority(firings), _Moments(model, constants)
    likely, possible = (moments.shared(firings, surely) for surely in (True, False))
    for a, b in combinations(firings, 2):
        if {a, b} not in possible:
            continue
        cascades = any(x.alters(c.trigger) for x in (a, b) for c in firings if c not in (a, b))
        if (cascades or not _commute(a, b)) and moments.written_differently(a, b):
            _refuse(a, b, "one threshold is written in two ways, so round-off would order them")
        if not _commute(a, b):
            _require_same_outcome(a, b, {a, b} in likely)
        for c in firings:  # `simulate` reads the conditions only after all of a day's events.
            if a.timed and b.timed and not c.timed and a.alters(c.trigger) and b.alters(c.trigger):
                _refuse(a, b, f"both change the trigger of {c.label}")
    return [firing.event for firing in _joined(firings)]


def _refuse(a: Firing, b: Firing, why: str) -> None:
    refuse(f"events that can fire together ({a.label} and {b.label}), where {why}")


def _commute(a: Firing, b: Firing) -> bool:
    """Return True if neither event has any effect on what the other does."""
    shared = a.assignments.keys() & b.assignments.keys()
    return all(a.assignments[x] == b.assignments[x] for x in shared) and not any(
        x.alters(y.trigger, *y.assignments.values()) for x, y in [(a, b), (b, a)]
    )


def _order_matters(a: Firing, b: Firing) -> bool:
    """Return True if, in SBML, the result depends on which of two events is executed first."""
    shared = a.assignments.keys() & b.assignments.keys()
    return any(a.assignments[x] != b.assignments[x] for x in shared) or any(
        (not y.uses_trigger_values and x.alters(*y.assignments.values()))
        or (not y.persistent and x.alters(y.trigger))
        for x, y in [(a, b), (b, a)]
    )


def _require_same_outcome(a: Firing, b: Firing, likely: bool) -> None:
    """Refuse two events that affect each other, unless `simulate` treats them as SBML does."""
    ranked = a.priority is not None and b.priority is not None and a.priority != b.priority
    if likely and not ranked and _order_matters(a, b):
        _refuse(a, b, "the result depends on their order and no priorities settle it")
    if a.just_after != b.just_after and a.timed and b.timed:
        _refuse(a, b, "one trigger holds at that time and the other only after it")
    first, second = sorted(by_priority([a, b]), key=lambda firing: not firing.timed)
    if ranked and (first.priority or 0) < (second.priority or 0):
        _refuse(a, b, "one that the state triggers has priority over one that the time does")
    if first.alters(second.trigger) and second.persistent != second.timed:
        kind = "persistent" if second.persistent else "not persistent"
        _refuse(a, b, f"{first.label} changes the trigger of {second.label}, which is {kind}")
    if _needs_earlier_values(first, second) and not (_once(first) and _once(second)):
        _refuse(a, b, f"{second.label} uses values from the trigger time that the other changes")


def _needs_earlier_values(first: Firing, second: Firing) -> bool:
    """Return True if the second event uses a value from before the first changed it."""
    return second.uses_trigger_values and first.alters(*second.assignments.values())


def _once(firing: Firing) -> bool:
    """Return True if an event happens on one fixed day."""
    return firing.timed and firing.event.every is None


def _joined(firings: list[Firing]) -> list[Firing]:
    """Join the events of a day into one, if any needs the values from before another."""
    for day in {firing.day for firing in firings if _once(firing)}:
        group = [firing for firing in firings if _once(firing) and firing.day == day]
        if not any(_needs_earlier_values(a, b) for a, b in combinations(group, 2)):
            continue
        for a in group:  # Joining would move it past a repeating event.
            for b in (x for x in firings if x.timed and not _once(x) and not _commute(a, x)):
                _refuse(a, b, "one repeats and values from the trigger time are used")
        changes: dict[str, sp.Expr] = {}
        for firing in group:
            so_far = (
                {} if firing.uses_trigger_values else {sp.Symbol(x): e for x, e in changes.items()}
            )
            changes |= {x: e.xreplace(so_far) for x, e in firing.assignments.items()}
        whole = replace(group[0], event=replace(group[0].event, set=changes), assignments=changes)
        firings = [whole if x is group[0] else x for x in firings if x not in group[1:]]
    return firings


class _Moments:
    """Decides which events can be waiting for their turn at one moment.

    A comparison in a trigger is written as gap > 0. Two triggers can turn true together if two of
    their gaps reach 0 together, or if another event changes a name that they use.
    """

    def __init__(self, model: Model, constants: Mapping[str, float]) -> None:
        self.model, self.constants = model, constants
        self.numbers = {sp.Symbol(x): exact(n) for x, n in constants.items()}

    def shared(self, firings: Sequence[Firing], surely: bool) -> set[Pair]:
        """Return the pairs that can fire together.

        Unless `surely`, they include those that do so only if the dynamics tie their triggers, as
        they tie I > 50 to S < 950 in an SIS model of 1,000 people.
        """
        pairs = [(a, b) for a, b in combinations(firings, 2) if a.label != b.label]
        found = {frozenset(pair) for pair in pairs if self._together(*pair, firings, surely)}
        while more := {  # An event that c triggers joins those that were waiting with c.
            frozenset((a, b))
            for pair in found
            for a, c in permutations(pair)
            for b in firings
            if not b.timed and b is not c and b.label != a.label and c.alters(b.trigger)
        }.difference(found):
            found |= more
        return found

    def written_differently(self, a: Firing, b: Firing) -> bool:
        """Return True if two triggers write one threshold differently, as I > 50 and I >= 50."""
        if a.timed and b.timed:  # Their days are exact.
            return False
        return any(
            r.canonical != s.canonical and self._tied(f, g, surely=True)
            for r, f in self._gaps(a).items()
            for s, g in self._gaps(b).items()
        )

    def _together(self, a: Firing, b: Firing, firings: Iterable[Firing], surely: bool) -> bool:
        """Return True if two triggers can turn true at the same moment."""
        if a.timed and b.timed:
            return self._share_a_day(a, b)
        if not (a.timed or b.timed):
            if self._exclusive(a.trigger, b.trigger):
                return False
            third = (c for c in firings if c is not a and c is not b)
            if any(c.alters(a.trigger) and c.alters(b.trigger) for c in third):
                return True
        if any(x.event.every is not None and y.trigger.has(TIME) for x, y in [(a, b), (b, a)]):
            return True
        fs, gs = self._gaps(a).values(), self._gaps(b).values()
        return any(self._tied(f, g, surely) for f in fs for g in gs)

    def _share_a_day(self, a: Firing, b: Firing) -> bool:
        """Return True if two timed events, either of which may repeat, ever fall on one day."""
        a, b = sorted([a, b], key=lambda firing: firing.day)
        if a.day == b.day or a.event.every is None:
            return a.day == b.day
        steps = [x.event.every for x in (a, b) if x.event.every is not None]
        common = sp.gcd([exact(value(self.model.expression(x), self.constants)) for x in steps])
        return ((exact(b.day) - exact(a.day)) / common).is_integer

    def _gap(self, test: sp.Rel) -> sp.Expr:
        """Return the greater side of a comparison minus the lesser, with the constants put in."""
        return sp.expand((test.gts - test.lts).xreplace(self.numbers))

    def _gaps(self, firing: Firing) -> dict[sp.Rel, sp.Expr]:
        """Return the gap of each comparison that can turn as the run goes on, without a jump."""
        if firing.timed:
            day = exact(firing.day)
            return {(sp.Gt if firing.just_after else sp.Ge)(TIME, day, evaluate=False): TIME - day}
        tests = firing.trigger.to_nnf().atoms(sp.Lt, sp.Le, sp.Gt, sp.Ge)
        flowing = {"t", *self.model.compartments}
        return {test: self._gap(test) for test in tests if names_in(test) & flowing}

    def _tied(self, f: sp.Expr, g: sp.Expr, surely: bool) -> bool:
        """Return True if two gaps reach 0 together or, unless `surely`, if they may do so."""
        if relation := _linear_relation(f, g):
            return relation[1] == 0
        if surely or names_in(f) == {"t"} or names_in(g) == {"t"}:
            return False
        used = names_in(f, g)  # Their total may be conserved, if no flow joins them to the rest.
        inner = [x for x in self.model.flows if x.source and x.target]
        closed = all((x.source in used) == (x.target in used) for x in inner)
        return closed or bool(names_in(f) & names_in(g))

    def _exclusive(self, first: sp.Basic, second: sp.Basic) -> bool:
        """Return True if two triggers cannot both hold, as I > 50 and I < 20 cannot."""
        fs, gs = (
            [self._gap(x) for x in sp.And.make_args(trigger.to_nnf()) if isinstance(x, sp.Rel)]
            for trigger in (first, second)
        )
        relations = filter(None, (_linear_relation(f, g) for f in fs for g in gs))
        return any(slope < 0 and offset <= 0 for slope, offset in relations)


def _linear_relation(f: sp.Expr, g: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    """Return the numbers k and c for which f = k g + c, if there are any."""
    (f0, f1), (g0, g1) = (x.as_independent(*x.free_symbols, as_Add=True) for x in (f, g))
    if f1 == 0 or g1 == 0 or not (slope := sp.cancel(f1 / g1)).is_number:
        return None
    return slope, f0 - slope * g0
