"""Events that wait for a condition: whether each holds, and the day on which one turns true.

A trial run shows the solver's own steps, which are short wherever the state moves fast. The
conditions are read on those days, and at any near miss between them. The first that turns true
is then located by Brent's method.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import sympy as sp
from scipy.optimize import brentq

from ...core.errors import SolverError
from ...core.expressions.compiler import Array, as_function
from ...core.expressions.parser import TIME, names_in
from ...core.flow import Flow
from ...core.model import Model, remade
from ..events import Event
from ..switches import switch_days
from .stepper import Stepper

CELLS = 1000  # at least, in a whole run: a condition in t can turn while the state rests
CLOSEST = 1e-7  # of a stage: the solver's first steps are closer than this, and tell nothing
LOCATED = 1e-12  # of its day, or of one day: how closely a firing is found
MOST_FIRINGS = 5000  # in one run
BURST, CHATTER = 30, 50_000  # so many in a row, at a pace of so many in a run, are refused


class Conditions:
    """The conditions of some events, as functions of a state x, the values and the day."""

    def __init__(self, model: Model, events: Sequence[Event]) -> None:
        self.events = [event for event in events if event.when is not None]
        tests = tuple(event.condition(model) for event in self.events)
        self.names = sorted(names_in(*tests) - {"t", *model.compartments})
        self.use_time = any(test.has(TIME) for test in tests)

        def compiled() -> list[Any]:
            groups = model.states, sp.symbols(self.names), [TIME]
            margins = list(map(_margin, tests))
            truths = [sp.Piecewise((1, test), (0, True)) for test in tests]
            kinds = [(truths, True), (margins, True), (margins, False)]
            return [as_function(each, *groups, arrays=arrays) for each, arrays in kinds]

        self._truths, self._margins, self.quick = model.derived(("conditions", tests), compiled)

    def hold(self, x: Array, values: Mapping[str, Any], day: Any) -> Array:
        """One row for each event, and a column for each column of x."""
        return self._truths(x, [values[name] for name in self.names], [day]) > 0

    def margins(self, x: Array, values: Mapping[str, Any], day: Any) -> Array:
        """Positive where a condition holds, and negative where it does not."""
        return self._margins(x, [values[name] for name in self.names], [day])


def _margin(test: Any) -> sp.Expr:
    if isinstance(test, sp.And | sp.Or):
        least_or_most = sp.Min if isinstance(test, sp.And) else sp.Max
        return least_or_most(*map(_margin, test.args), evaluate=False)
    return test.gts - test.lts if isinstance(test, sp.Rel) else sp.Integer(1 if test else -1)


def _clock(model: Model, tests: Sequence[Any]) -> Model:
    """Return a model whose rates switch when the parts of the conditions that use t alone do."""
    parts = {part for test in tests for part in test.atoms(sp.Rel) if part.has(TIME)}
    timed = sorted((part for part in parts if not part.has(*model.states)), key=str)
    name = model.compartments[0]
    return remade([name], [], [Flow(None, name, sp.Piecewise((1, x), (0, True))) for x in timed])


class _Seen(Exception):
    """The trial run has seen a condition turn true."""


class Triggers(Conditions):
    """The conditions along one run. `held` says which were true when last read."""

    def __init__(
        self, solve: Stepper, events: Sequence[Event], x: Array, values: Any, days: float
    ) -> None:
        super().__init__(solve.model, events)
        self.solve, self.days, self.firings = solve, days, list[float]()
        self.held = self.hold(x, values, 0.0)
        tests = tuple(event.condition(solve.model) for event in self.events)
        self.clock = solve.model.derived(("clock", tests), lambda: _clock(solve.model, tests))

    def turned(self, x: Array, values: Any, day: float) -> Event | None:
        """The first event whose condition has turned true since it was last read."""
        now = self.hold(x, values, day)
        self.held &= now
        for k in np.flatnonzero(now & ~self.held):
            self.held[k] = True
            self._count(self.events[k], day)
            return self.events[k]
        return None

    def _count(self, event: Event, day: float) -> None:
        self.firings.append(day)
        recent = self.firings[-BURST:]
        if len(recent) == BURST and (day - recent[0]) * CHATTER < BURST * self.days:
            raise SolverError(
                f"The events chatter: they fire {BURST} times within {day - recent[0]:.2g} days, "
                f"near day {day:.4g}, the last being {event}. Leave a gap between the conditions "
                "that switch on and off, such as I > 50 and I < 40."
            )
        if len(self.firings) > MOST_FIRINGS:
            raise SolverError(
                f"The events have fired {MOST_FIRINGS:,} times by day {day:.4g}. Leave a wider gap "
                "between their conditions, or take a shorter run."
            )

    def next_turn(
        self, x: Array, logs: Array | None, values: Any, first: float, last: float
    ) -> tuple[float, Array] | None:
        """The first day of a stage on which a condition turns true, with the state there."""
        p = self.solve.model.parameter_vector(values)
        for hasty in (True, False):  # a trial step can raise a false alarm
            t = self._days_to_read(x, p, logs, values, first, last, hasty)
            states, rows = self.solve(x, p, t, logs)
            if len(close := _near_misses(t, self.margins(states.T, values, t))):
                t = np.union1d(t, close)
                states, rows = self.solve(x, p, t, logs)
            holds = self.hold(states.T, values, t)
            holds[:, 0] = self.held
            turns = holds[:, 1:] & ~holds[:, :-1]
            for k in np.flatnonzero(turns.any(axis=0))[:1]:
                self.held = holds[:, k]
                cell = states[k], p, None if rows is None else rows[k], values, t[k], t[k + 1]
                found = [self._located(i, *cell) for i in np.flatnonzero(turns[:, k]).tolist()]
                return min(found, key=lambda turn: turn[0])
            if t[-1] == last:
                self.held = holds[:, -1]  # so that a jump on this day can turn one true again
                break
        return None

    def _days_to_read(
        self, x: Array, p: Array, logs: Any, values: Any, first: float, last: float, hasty: bool
    ) -> Array:
        """The days of the solver's steps. If `hasty`, they end soon after a condition turns."""
        steps, held, numbers = [], self.held.tolist(), [float(values[n]) for n in self.names]

        def spy(state: list[float], day: float) -> None:
            steps.append(day)
            with suppress(ArithmeticError, ValueError):
                now = [margin > 0 for margin in self.quick(state, numbers, (day,))]
                if hasty and day > first and any(a > b for a, b in zip(now, held, strict=True)):
                    raise _Seen
                held[:] = now

        self.solve.spy = spy
        try:
            self.solve(x, p, np.linspace(first, last, 2 + int(min(last - first, CELLS))), logs)
        except _Seen:
            last = min(last, steps[-1] + (steps[-1] - first) / 20)
        finally:
            self.solve.spy = None
        shares = (np.array(steps) - first) / (last - first) // CLOSEST * CLOSEST
        even = np.linspace(0, 1, 3 + int(CELLS * (last - first) / self.days))
        t = np.unique(first + np.append(shares, even) * (last - first))
        if self.use_time:  # A window of days may be shorter than any of those gaps.
            days = switch_days(self.clock, self.clock.parameter_vector(values), first, last)
            edges = np.unique([first, *days, last])
            t = np.union1d(t, (edges[:-1] + edges[1:]) / 2)
        return np.append(t[t < last], last)

    def _located(
        self, i: int, x: Array, p: Array, logs: Any, values: Any, low: float, high: float
    ) -> tuple[float, Array]:
        """The first day after `low` on which condition i holds, as it does by `high`."""
        origin, least = low, LOCATED * max(high, 1)

        def at(day: float) -> Array:
            return self.solve(x, p, np.array([origin, day]), logs)[0][1] if day > origin else x

        with suppress(ValueError):  # rounding may leave the ends with one sign
            root = brentq(lambda t: self.margins(at(t), values, t)[i], low, high, xtol=least)
            if not self.hold(at(root - 2 * least), values, root - 2 * least)[i]:
                low = max(low, root - 2 * least)
        # It must hold on the day returned, so step on until it does, and then halve back.
        step = least
        while high - low > 2 * least:
            day = min(low + step, (low + high) / 2)
            if self.hold(at(day), values, day)[i]:
                high = day
            else:
                low, step = day, 4 * step
        return float(high), at(high)


def _near_misses(t: Array, margins: Array) -> Array:
    """The days on which a margin turns back close to 0, by the parabola through three readings."""
    before, here, after = margins[:, :-2], margins[:, 1:-1], margins[:, 2:]
    left, right = np.diff(t)[:-1], np.diff(t)[1:]
    with np.errstate(all="ignore"):
        rise, fall = (here - before) / left, (here - after) / right
        bend = (rise + fall) / (left + right)
        shift = (rise - bend * left) / (2 * bend)
        close = (rise * fall > 0) & (bend * here < 0) & (np.abs(here) < 2 * np.abs(bend) * shift**2)
    return (t[1:-1] + shift)[close]
