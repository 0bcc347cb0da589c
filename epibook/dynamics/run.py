"""One solution of a model's equations, and any expression along it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import sympy as sp
from scipy.integrate import cumulative_simpson
from scipy.optimize import minimize_scalar

from ..core.errors import ModelError
from ..core.expressions.compiler import Array
from ..core.expressions.parser import parse
from ..core.model import Model
from ..core.result import Result, evaluate
from ..core.typeset.blocks import Shown, Table
from ..core.validation import Values, as_number
from .events import Event

SHOWN_AS_ZERO = 1e-6  # of a compartment's peak: a table has no room for what is left of a decay


@dataclass(frozen=True, repr=False, eq=False)
class Run(Result):
    """A solution. `run["I"]` or `run["I + H"]` gives an array, one entry for each of `run.t`."""

    model: Model
    values: Values
    t: Array
    series: Mapping[str, Array]  # compartments, and any parameter that changes with time
    between: Callable[[float], dict[str, float]] = field(repr=False)
    fired: list[tuple[float, Event]] = field(default_factory=list, kw_only=True)  # (day, event)
    _integral: Callable[[Any], Array] | None = field(default=None, repr=False, kw_only=True)

    def _entries(self) -> Mapping[str, Array]:
        return self.series

    def _compute(self, expression: Any) -> Array:
        return self._evaluate(expression, {**self.series, "t": self.t}) + np.zeros_like(self.t)

    def _evaluate(self, expression: Any, known: Mapping[str, Any]) -> Array:
        return evaluate(self.model, expression, {**self.values, **known}, "a compartment")

    def at(self, day: float) -> dict[str, float]:
        """The state on any day of the run, whether or not that day is in `t`.

        It also lists the parameters that change during the run. It can start another run, which
        takes its parameters from its own `values`.
        """
        if not self.t[0] <= as_number(day, "The day") <= self.t[-1]:
            raise ModelError(f"Day {day:g} is outside the run, {self.t[0]:g} to {self.t[-1]:g}.")
        return self.between(float(day))

    @property
    def end(self) -> dict[str, float]:
        """The compartments on the last day."""
        return {name: float(self.series[name][-1]) for name in self.model.compartments}

    def peak(self, expression: Any) -> tuple[float, float]:
        """The day on which an expression is largest, and its value then."""
        curve = self[expression]
        k = int(np.argmax(curve))
        best = minimize_scalar(
            lambda day: -float(self._evaluate(expression, {**self.at(day), "t": day})),
            bounds=(self.t[max(k - 1, 0)], self.t[min(k + 1, len(self.t) - 1)]),
            method="bounded",
        )
        if -best.fun > curve[k]:
            return float(best.x), float(-best.fun)
        return float(self.t[k]), float(curve[k])

    def accumulated(self, expression: Any) -> Array:
        """The integral of an expression from day 0 to each of `t`."""
        curve = self[parse(expression)]
        if self._integral is None:
            return cumulative_simpson(curve, x=self.t, initial=0)
        return self._integral(expression)

    def total(self, expression: Any) -> float:
        """The integral of an expression over the whole run: of "beta*S*I", all the infections."""
        return float(self.accumulated(expression)[-1])

    def blocks(self) -> Iterable[str | Shown]:
        rows = []
        for name in self.model.compartments:
            curve = self.series[name]
            last = curve[-1] if abs(curve[-1]) > SHOWN_AS_ZERO * curve.max() else 0.0
            rows.append([sp.Symbol(name), curve[0], curve.max(), last])
        return [Table(["", f"day {self.t[0]:g}", "largest", f"day {self.t[-1]:g}"], rows, 4)]
