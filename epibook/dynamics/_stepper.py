"""LSODA over one stage of a run, with the care that tiny and empty compartments need."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ..core.compiler import Array
from ..core.errors import SolverError
from ..core.model import Model
from ._logarithms import Logarithms, Slope
from ._slope import TooDeep, longest_step, slope_maker
from .lsoda import lsoda

FLOOR = 1e-290  # infected compartments are resolved down to about this size
DEEP = 1e-250  # a stage in which one falls below this is solved again, in logarithms
LOG_RTOL = 1e-13  # the error of a logarithm is absolute, so its relative part is all but off
LOG_STEPS = 200  # at least, in a stage: a longer step could overshoot a returning wave by far
MAX_STEPS = 100_000  # between two output times
NEAR_FLOOR = 1e100 * FLOOR  # below this, LSODA's own choice of a first step overflows
FIRST_STEP = 1e-150  # so it is given this one
LIFTING = 1e-12  # times rtol, of the infected: the error allowed while one leaves 0
SWITCHING_ON = 1e-14  # of the largest compartment: the same, if a flow into it starts mid-run
LEAST_SCALE = 1e-6  # stands in for the size of a population that starts empty
MARGIN = 1e-11  # of the last day: how far a rate is read from the switch that ends a stage
UNBOUNDED = 1e100  # a compartment this large is growing without bound


class Stepper:
    """LSODA over one stretch of time with fixed parameters.

    `lost` becomes true if infection fell below DEEP and logarithms could not follow it. A `spy` is
    shown each state at which the equations are evaluated, with its day.
    """

    spy: Callable[[list[float], float], None] | None = None

    def __init__(self, model: Model, rtol: float, atol: Array, days: float) -> None:
        self.model, self.rtol, self.atol, self.lost = model, rtol, atol, False
        self.longest = days / 1000 if model.uses_time else 0.0  # so as not to miss a smooth pulse

    def __call__(
        self, x: Array, p: Array, t: Array, logs: Array | None = None
    ) -> tuple[Array, Array | None]:
        """The states on the days t, and their logarithms if the stage needed those.

        `logs` is the row of logarithms that came with x, if one did.
        """
        infected = self.model.is_infected
        if logs is None:
            deep = any(0 < size < DEEP for size in x[infected].tolist())
        else:
            deep = any(-np.inf < z < np.log(DEEP) for z in logs[infected].tolist())
        if not deep:
            try:
                return self.lifting(x, p, t, watch=True), None
            except TooDeep:
                deep = True
            except SolverError:
                if x[infected].all():
                    raise
        if found := self.in_logarithms(x, p, t, logs):
            return found
        self.lost = True
        if deep:
            with suppress(SolverError):
                return self.lifting(x, p, t, watch=False), None
        # A flow that switches on into an empty compartment defeats purely relative control.
        empty = infected & (np.abs(x) < DEEP)
        atol = np.where(empty, SWITCHING_ON * max(x.max(), LEAST_SCALE), self.atol)
        return self.attempt(x, p, t, np.maximum(atol, DEEP)), None

    def lifting(self, x: Array, p: Array, t: Array, watch: bool) -> Array:
        """Relative control is slow to lift a compartment from 0, so it starts as absolute."""
        empty = self.model.is_infected & (x == 0)
        if not empty.any():
            return self.attempt(x, p, t, self.atol, watch)
        scale = x[self.model.is_infected].sum() or max(x.max(), LEAST_SCALE)
        loose = np.where(empty, max(LIFTING * self.rtol * scale, FLOOR), self.atol)
        moment = t[0] + min((t[1] - t[0]) / 2, 0.1)
        lifted = self.attempt(x, p, np.array([t[0], moment]), loose)[1]
        return np.vstack([x, self.attempt(lifted, p, np.r_[moment, t[1:]], self.atol, watch)[1:]])

    def in_logarithms(
        self, x: Array, p: Array, t: Array, logs: Array | None
    ) -> tuple[Array, Array] | None:
        """None if an infected compartment reaches 0, or leaves it after the stage has begun."""
        infected, span = self.model.is_infected, float(t[-1] - t[0])
        if x[infected].min() < -DEEP:
            return None
        if logs is None:
            with np.errstate(divide="ignore"):
                logs = np.log(np.maximum(x, 0))
        try:
            system = Logarithms(self.slope(p, t), infected, x, logs)
        except (ArithmeticError, ValueError):
            return None
        logged, rtol = infected[system.kept], max(self.rtol / 10, LOG_RTOL)
        settings: dict[str, Any] = {
            "rtol": np.where(logged, LOG_RTOL, rtol),
            "atol": np.where(logged, rtol, self.atol[system.kept]),
            "hmax": min(self.longest or span, max(span / LOG_STEPS, 1.0)),
            "mxstep": MAX_STEPS, "tcrit": [span],
        }  # fmt: skip
        rows = lsoda(system, system.start, t - t[0], **settings) if system.kept else None
        if rows is None:
            return None
        states, found = system.unpack(rows)
        states[0] = x
        return (states, found) if np.isfinite(states).all() else None

    def slope(self, p: Array, t: Array, depths: Sequence[float] = ()) -> Slope:
        """x' as a function of x and of the time since t[0]."""
        model, origin, span = self.model, float(t[0]), float(t[-1] - t[0])
        margin = min(MARGIN * max(float(t[-1]), 1), span / 2)  # to stay on one side of a switch
        make = model.derived("slope", lambda: slope_maker(model))  # kept there, so a run can pickle
        depths = depths or [0.0] * len(model.infected)
        plain = make(p.tolist(), depths, origin, origin + margin, origin + span - margin, TooDeep)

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

    def attempt(self, x: Array, p: Array, t: Array, atol: Array, watch: bool = False) -> Array:
        origin, span = float(t[0]), float(t[-1] - t[0])
        sizes = x[self.model.is_infected].tolist() if watch else []
        function = self.slope(p, t, [DEEP * (size >= DEEP) for size in sizes])
        longest = self.longest and longest_step(self.model, p, origin, origin + span, self.longest)
        at_floor = ((np.abs(x) < NEAR_FLOOR) & (atol < NEAR_FLOOR)).any()
        settings: dict[str, Any] = {
            "rtol": self.rtol, "atol": atol, "h0": FIRST_STEP if at_floor else 0.0,
            "hmax": longest, "mxstep": MAX_STEPS, "tcrit": [span],
        }  # fmt: skip
        y = lsoda(function, x, t - origin, **settings)
        if y is not None:
            return y
        reached = [x, origin]

        def watched(y: Array, s: float) -> list[float]:
            if np.isfinite(y).all():
                reached[:] = y.copy(), origin + s
            return function(y, s)

        lsoda(watched, x, t - origin, **settings)  # again, to learn where it fails
        raise SolverError(self.explain(p, *reached))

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
