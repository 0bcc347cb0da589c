"""A model's equations x' = C r(x), and their derivatives, in numbers.

A state x and the parameters p are arrays, in the order of the model's `compartments` and
`parameters`. The Jacobian matrix is C r'(x), where r' comes from a complex step.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import sympy as sp

from ._layers import Layers, suits
from .expressions.compiler import Array, as_function
from .expressions.parser import TIME
from .expressions.step_functions import floors_in
from .tolerances import COMPLEX_STEP, INFINITE_SLOPE, TINY

FINER_STEP = COMPLEX_STEP**2  # a slope that changes with the step is really 0 or infinite
CHANGE = 1e-9  # a relative difference above this is more than rounding
LEAST_JUMP = 1e-50  # far above what COMPLEX_STEP itself can add to a rate

MANY_FLOWS = 40  # with more, the rates are quicker in layers

MOST_KEPT = 256  # compiled functions and the like, for one model: the least lately used go first

T = TypeVar("T")


class Evaluator:
    """The rates as compiled functions, with whatever else is worked out once for a model."""

    def __init__(
        self,
        states: Sequence[sp.Symbol],
        parameters: Sequence[str],
        rates: Sequence[sp.Expr],
        stoichiometry: Array,
    ) -> None:
        self.states, self.parameters, self.rates = states, parameters, rates
        self.stoichiometry = stoichiometry
        self._derived: dict[Any, Any] = {}

    def derived(self, key: Any, make: Callable[[], T]) -> T:
        """`make()`, kept under `key` so as not to be computed again."""
        kept = self._derived
        try:
            found = kept.pop(key)
        except KeyError:
            found = make()
        kept[key] = found  # now the latest
        if len(kept) > MOST_KEPT:
            kept.pop(list(kept)[0], None)
        return found

    def function(self, expressions: Iterable[sp.Expr], arrays: bool = True) -> Callable[..., Any]:
        """Expressions in the model's symbols as a function f(x, p, [t])."""
        listed = tuple(expressions)
        return self.derived(
            (listed, arrays),
            lambda: as_function(
                listed, self.states, sp.symbols(self.parameters), [TIME], arrays=arrays
            ),
        )

    @cached_property
    def _rates(self) -> Callable[..., Any]:
        return self.function(self.rates)

    @cached_property
    def _layers(self) -> Layers:
        return Layers(self.rates, self.states, sp.symbols(self.parameters))

    def rates_at(self, x: Array, p: Array, t: Any = 0.0) -> Array:
        """The rates r(x). Each column of a two-dimensional x is one state."""
        times = np.asarray(t, dtype=float)[None]
        if len(self.rates) > MANY_FLOWS and suits(x, p) and times.ndim == 1:
            return self._layers(x, p, times)
        return self._rates(x, p, times)

    def slopes_at(self, x: Array, p: Array) -> Array:
        """The derivative of each rate (rows) with respect to each compartment (columns).

        At a corner it is the derivative from above, and at a jump it is infinite.
        """
        return self.slopes_along(x, p, np.eye(len(x)))

    def slopes_along(self, x: Array, p: Array, axes: Array) -> Array:
        """The columns of `slopes_at` that these columns of the identity matrix pick out.

        If x and p have a column for each of many points, the points run along a third axis.
        """
        z, axes = x[:, None], axes.reshape(*axes.shape, *[1] * (x.ndim - 1))
        slopes = self.rates_at(z + 1j * COMPLEX_STEP * axes, p).imag / COMPLEX_STEP
        if self.has_switches and not x.all():  # treatment at a fixed rate, say, as soon as I > 0
            here = self.rates_at(x, p)[:, None]
            above = self.rates_at(z + 1j * COMPLEX_STEP * axes * (z == 0), p).real
            jumps = np.abs(above - here) > CHANGE * np.abs(here) + LEAST_JUMP
            slopes = np.where(jumps, INFINITE_SLOPE, slopes)
        if self.has_roots and not x.all():
            # At I = 0 the slope of I**q is 0 or infinite, and a finite step h gives h**(q - 1).
            finer = self.rates_at(z + 1j * FINER_STEP * axes, p).imag / FINER_STEP
            steep = np.abs(finer) > (1 + CHANGE) * np.abs(slopes)
            flat = np.abs(finer) < (1 - CHANGE) * np.abs(slopes)
            return np.where(steep, INFINITE_SLOPE, np.where(flat, 0.0, slopes))
        return slopes

    def jacobian_at(self, x: Array, p: Array) -> Array:
        """The Jacobian matrix C r'(x)."""
        return self.stoichiometry @ self.slopes_at(x, p)

    def imbalance(self, x: Array, p: Array) -> Array:
        """Each x_i' as a fraction of the size of its terms: 0 at an equilibrium."""
        rates = self.rates_at(x, p)
        sizes = np.abs(rates) + np.abs(np.nan_to_num(self.slopes_at(x, p))) @ np.abs(x)
        return np.abs(self.stoichiometry @ rates) / (np.abs(self.stoichiometry) @ sizes + TINY)

    @cached_property
    def has_roots(self) -> bool:
        """Whether a rate raises the state to a power that need not be a whole number."""
        powers = [power for rate in self.rates for power in rate.atoms(sp.Pow)]
        return any(not power.exp.is_Integer and power.base.has(*self.states) for power in powers)

    @cached_property
    def has_switches(self) -> bool:
        """Whether a rate has a Piecewise whose conditions depend on the state, or such a floor."""
        tests = [test for rate in self.rates for test in rate.atoms(sp.Rel) | floors_in(rate)]
        return any(test.has(*self.states) for test in tests)
