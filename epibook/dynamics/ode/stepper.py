"""LSODA over one stage of a run, with the care that tiny and empty compartments need.

A compartment that can regrow is followed to a relative error, and in logarithms once it is too
small for that. Neither works at the instant when such a compartment empties, or starts to fill. A
stage with such an instant is therefore divided, again and again, until the piece that holds the
instant is so short that an absolute error does no harm there.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np

from ...core.errors import SolverError
from ...core.expressions.compiler import Array
from ...core.model import Model
from ..pulses import checkpoints, mixes_time_and_state
from ._logarithms import Logarithms, Slope
from ._long_chains import LARGEST_FALL, is_passed_through, negligible_sizes
from ._right_hand_side import TooDeep, slope_maker
from .lsoda import lsoda
from .regrowth import DEEP, can_regrow, depths, staying_empty

FLOOR = 1e-290  # compartments that can regrow are resolved down to about this size
LOG_RTOL = 1e-13  # the error of a logarithm is absolute, so its relative part is all but off
LOG_STEPS = 200  # at least, in a stage: a longer step could overshoot a returning wave by far
MAX_STEPS = 100_000  # between two output times
PIECE_STEPS = 2000  # the same in a piece of a stage, which can be divided if it needs more
NEAR_FLOOR = 1e100 * FLOOR  # below this, LSODA's own choice of a first step overflows
FIRST_STEP = 1e-150  # so it is given this one
LIFTING = 1e-12  # times rtol, of the infected: the error allowed while one leaves 0
ROUGH = 1e-9  # of the largest compartment: the absolute error, where a relative one cannot be kept
LEAST_SCALE = 1e-6  # stands in for the size of a population that starts empty
MARGIN = 1e-11  # of the last day: how far a rate is read from the switch that ends a stage
UNBOUNDED = 1e100  # a compartment this large is growing without bound
PIECES = 8  # into which a stretch of time is divided
INSTANT = 1e-9  # of the last day: a piece as short as this is not divided
MOST_PIECES = 20_000  # in one stage

Note = Callable[[Array, float], None]  # is shown a state, and its day
Rows = tuple[Array, Array | None]  # the states, and their logarithms if those were needed


class Stepper:
    """LSODA over one stretch of time with fixed parameters.

    A `spy` is shown each state at which the equations are evaluated, with its day.
    """

    spy: Callable[[list[float], float], None] | None = None

    def __init__(self, model: Model, rtol: float, atol: Array, days: float) -> None:
        self.model, self.rtol, self.atol = model, rtol, atol
        self.longest = days / 1000 if model.uses_time and mixes_time_and_state(model) else 0.0

    def __call__(self, x: Array, p: Array, t: Array, logs: Array | None = None) -> Rows:
        """Return the states on the days t, and their logarithms if the stage needed those.

        `logs` is the row of logarithms that came with x, if one did.
        """
        if found := self.in_one_piece(x, p, t, logs, MAX_STEPS):
            return found
        self.require_a_rough_solution(x, p, t)
        return self.in_pieces(x, p, t, logs)

    def in_one_piece(
        self, x: Array, p: Array, t: Array, logs: Array | None, steps: int
    ) -> Rows | None:
        """Return None if the solver fails, or needs more `steps` between two of the days t."""
        present = x > 0 if logs is None else (x > 0) | (logs > -np.inf)
        if not (present & (x < depths(self.model))).any():
            with suppress(TooDeep):
                states = self.lifting(x, p, t, steps)
                return None if states is None else (states, None)
        return self.in_logarithms(x, p, t, logs, steps)

    def require_a_rough_solution(self, x: Array, p: Array, t: Array) -> None:
        """Raise a SolverError if there is no solution even to an absolute error.

        The cause is then not a small size. LSODA can stall after a single jump in a rate, so it is
        started afresh once, from where it stopped.
        """
        reached: list[Any] = [x, t[0]]

        def note(y: Array, day: float) -> None:
            if np.isfinite(y).all():
                reached[:] = y.copy(), day

        for _ in range(2):
            x, day = reached
            rest = np.r_[day, t[t > day]]
            if len(rest) > 1 and self.absolutely(x, p, rest, note) is not None:
                return
        raise SolverError(self.explain(p, *reached))

    def in_pieces(self, x: Array, p: Array, t: Array, logs: Array | None) -> Rows:
        """Solve piece by piece, and divide each piece that cannot be solved whole."""
        logs = _logarithms(x) if logs is None else logs
        states, rows = np.tile(x, (len(t), 1)), np.tile(logs, (len(t), 1))
        waiting = _divided(t[0], t[-1])
        for _ in range(MOST_PIECES):
            first, last = waiting.pop()
            inner = slice(t.searchsorted(first, "right"), t.searchsorted(last, "right"))
            days = np.unique(np.r_[first, t[inner], last])
            found = self.in_one_piece(x, p, days, logs, PIECE_STEPS)
            if found is None and last - first > INSTANT * max(t[-1], 1):
                waiting += _divided(first, last)
                continue
            sizes, logarithms = found or self.across_an_instant(x, p, days, logs)
            logarithms = _logarithms(sizes) if logarithms is None else logarithms
            reported = days.searchsorted(t[inner])
            states[inner], rows[inner] = sizes[reported], logarithms[reported]
            x, logs = sizes[-1], logarithms[-1]
            if not waiting:
                return states, rows
        raise SolverError(self.explain(p, x, first))

    def across_an_instant(self, x: Array, p: Array, t: Array, logs: Array) -> Rows:
        """A compartment that is too small for a float keeps its logarithm for this instant."""
        followed = can_regrow(self.model)
        states = self.absolutely(x, p, t)
        if states is None:
            raise SolverError(self.explain(p, x, t[0]))
        states = np.where(followed & (x >= 0), np.maximum(states, 0), states)
        found = _logarithms(states)
        return states, np.where(logs < np.log(DEEP), np.maximum(found, logs), found)

    def absolutely(self, x: Array, p: Array, t: Array, note: Note | None = None) -> Array | None:
        """Solve to an absolute error. A size that this makes negative counts as 0."""
        followed = can_regrow(self.model)
        atol = np.where(followed, ROUGH * max(x.max(), LEAST_SCALE), self.atol)
        slope, least = self.slope(p, t), np.where(followed & (x >= 0), DEEP * (x > 0), -np.inf)

        def clipped(y: Array, s: float) -> list[float]:
            if note is not None:
                note(y, t[0] + s)
            return slope(np.maximum(y, least), s)

        return self.attempt(clipped, x, p, t, atol, MAX_STEPS)

    def lifting(self, x: Array, p: Array, t: Array, steps: int) -> Array | None:
        """Relative control is slow to lift a compartment from 0, so it starts as absolute."""
        followed, infected = can_regrow(self.model), self.model.is_infected
        empty = followed & (x == 0) & ~staying_empty(self.model, x, p)
        if not empty.any():
            return self.relatively(x, p, t, steps)
        totals = [x[infected].sum(), x[followed & ~infected].sum()]
        scale = min(filter(None, totals), default=max(x.max(), LEAST_SCALE))
        loose = np.where(empty, max(LIFTING * self.rtol * scale, FLOOR), self.atol)
        moment = np.array([t[0], t[0] + min((t[1] - t[0]) / 2, 0.1)])
        lifted = self.attempt(self.slope(p, moment), x, p, moment, loose, steps)
        if lifted is None:
            return None
        rest = self.filling(lifted[1], p, np.r_[moment[1], t[1:]], steps)
        return None if rest is None else np.vstack([x, rest[1:]])

    def filling(self, x: Array, p: Array, t: Array, steps: int, span: float = 1.0) -> Array | None:
        """Solve over longer and longer spans, while the end of a long chain is negligibly small."""
        negligible = negligible_sizes(self.model, x)
        if negligible is None:
            return self.relatively(x, p, t, steps)
        end = min(t[0] + span, t[-1])
        days, least = np.r_[t[t < end], end], depths(self.model)
        entries = self.model.is_infected & ~is_passed_through(self.model)
        least = np.where(entries, np.maximum(least, LARGEST_FALL * x), least)
        watched = np.where((x >= least) & (negligible == 0), least, 0)[can_regrow(self.model)]
        try:
            slope = self.slope(p, days, watched.tolist())
            rows = self.attempt(slope, x, p, days, np.maximum(self.atol, negligible), steps)
        except TooDeep:
            rows = None
        if rows is None:
            return self.relatively(x, p, t, steps)
        rows = np.where(np.abs(rows) < negligible, np.abs(rows), rows)
        if end == t[-1]:
            return rows
        rest = self.filling(rows[-1], p, np.r_[end, t[t > end]], steps, PIECES * span)
        return None if rest is None else np.vstack([rows[:-1], rest[0 if end in t else 1 :]])

    def relatively(self, x: Array, p: Array, t: Array, steps: int) -> Array | None:
        """Solve to a relative error, and raise TooDeep if a size falls too low for that."""
        least = depths(self.model)
        watched = np.where(x >= least, least, 0)[can_regrow(self.model)]
        slope, absent = self.slope(p, t, watched.tolist()), (least > 0) & (x == 0)
        if (absent & ~staying_empty(self.model, x, p)).any():  # These may start to fill later.
            slope = _without(absent, slope)
        return self.attempt(slope, x, p, t, np.where(absent, 1, self.atol), steps)

    def in_logarithms(
        self, x: Array, p: Array, t: Array, logs: Array | None, steps: int
    ) -> Rows | None:
        """Return None if a compartment reaches 0, or leaves it after the stage has begun."""
        logged, span = can_regrow(self.model) & (x > -DEEP), float(t[-1] - t[0])
        logs = _logarithms(x) if logs is None else logs
        try:
            system = Logarithms(self.slope(p, t, tiny=True), logged, x, logs)
        except (ArithmeticError, ValueError):
            return None
        rtol = max(self.rtol / 10, LOG_RTOL)
        settings: dict[str, Any] = {
            "rtol": np.where(logged, LOG_RTOL, rtol)[system.kept],
            "atol": np.where(logged, rtol, self.atol)[system.kept],
            "hmax": min(self.longest or span, max(span / LOG_STEPS, 1.0)),
            "mxstep": steps,
        }
        stops = self.stops(x, p, t)
        rows = _integrate(system, system.start, t - t[0], stops, settings) if system.kept else None
        if rows is None:
            return None
        states, found = system.unpack(rows)
        states[0] = x
        return (states, found) if np.isfinite(states).all() else None

    def slope(self, p: Array, t: Array, watched: Sequence[float] = (), tiny: bool = False) -> Slope:
        """x' as a function of x and of the time since t[0]."""
        model, origin = self.model, float(t[0])
        early, late = _inside(t)
        make = model.derived(("slope", tiny), lambda: slope_maker(model, tiny))
        watched = watched or [0.0] * can_regrow(model).sum()
        plain = make(p.tolist(), watched, origin, early, late, TooDeep)

        def on_boundary(y: Array, s: float) -> list[float]:
            try:
                return plain(y, s)
            except ValueError:  # a trial step just below zero, under a root or a fractional power
                return plain(np.maximum(y, 0), s)

        slope, spy = on_boundary if self.model.has_roots else plain, self.spy
        if spy is None:
            return slope

        def spied(y: Array, s: float) -> list[float]:
            spy(y.tolist(), origin + s)
            return slope(y, s)

        return spied

    def stops(self, x: Array, p: Array, t: Array) -> Array:
        """Return the times since t[0] on which a step must end, so that no pulse is missed."""
        if not self.model.uses_time:
            return np.empty(0)
        return checkpoints(self.model, x, p, *_inside(t)) - t[0]

    def attempt(
        self, function: Slope, x: Array, p: Array, t: Array, atol: Array, steps: int
    ) -> Array | None:
        """Return the solution on the days t, or None if LSODA fails."""
        absent = staying_empty(self.model, x, p)
        if absent.any():
            function, atol = _without(absent, function), np.where(absent, 1, atol)
        at_floor = ((np.abs(x) < NEAR_FLOOR) & (atol < NEAR_FLOOR)).any()
        settings: dict[str, Any] = {
            "rtol": self.rtol, "atol": atol, "h0": FIRST_STEP if at_floor else 0.0,
            "hmax": self.longest, "mxstep": steps,
        }  # fmt: skip
        return _integrate(function, x, t - t[0], self.stops(x, p, t), settings)

    def explain(self, p: Array, x: Any, day: Any) -> str:
        huge = np.abs(x).max() > UNBOUNDED
        for flow, rate in zip(self.model.flows, self.model.rates_at(x, p, day), strict=True):
            if not np.isfinite(rate) and not huge:
                return f"The rate of the flow {flow} is undefined on day {day:.4g}. Is a divisor 0?"
        return (
            f"The solver could not follow the solution beyond day {day:.4g}. It may grow without "
            "bound there, or a rate may switch on and off without end; if so, smooth the switch, "
            "or write it as two events with a gap between their conditions."
        )


def _integrate(
    function: Slope, x: Array, t: Array, stops: Array, settings: dict[str, Any]
) -> Array | None:
    """Return the solution at the times t, with a step ending on each of `stops` and on t[-1]."""
    if not len(stops):
        return lsoda(function, x, t, tcrit=t[-1:], **settings)
    # LSODA moves on to its next stop only at a time that it reports.
    times = np.union1d(t, stops)
    y = lsoda(function, x, times, tcrit=np.append(stops, t[-1]), **settings)
    return None if y is None else y[times.searchsorted(t)]


def _without(absent: Array, slope: Slope) -> Slope:
    """Return the equations with the `absent` compartments held at exactly 0.

    Otherwise the solver's rounding could start an epidemic of a strain that was never there. If one
    of them starts to fill, its size is at first too small for a relative error.
    """
    present, places = 1.0 * ~absent, np.flatnonzero(absent).tolist()

    def held(y: Array, s: float) -> list[float]:
        slopes = slope(y * present, s)
        for i in places:
            if abs(slopes[i]) > 0:
                raise TooDeep
        return slopes

    return held


def _inside(t: Array) -> tuple[float, float]:
    """Return the first and last times at which rates are read, just inside any switch at an end."""
    first, last = float(t[0]), float(t[-1])
    margin = min(MARGIN * max(last, 1), (last - first) / 2)
    return first + margin, last - margin


def _divided(first: float, last: float) -> list[tuple[float, float]]:
    """Return the pieces of a stretch of time, with the earliest last."""
    return list(pairwise(np.linspace(first, last, PIECES + 1).tolist()))[::-1]


def _logarithms(x: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.log(np.maximum(x, 0))
