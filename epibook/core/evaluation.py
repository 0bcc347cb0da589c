"""A model's equations x' = C r(x), and their derivatives, in numbers.

A state x and the parameters p are arrays, in the order of the model's `compartments` and
`parameters`. The Jacobian matrix is C r'(x), where r' comes from a complex step.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np
import sympy as sp

from .complex_step import derivative
from .expressions.compiler import Array, as_function
from .expressions.parser import TIME
from .expressions.step_functions import floors_in
from .tolerances import COMPLEX_STEP, INFINITE_DERIVATIVE, TINY

FINER_STEP = COMPLEX_STEP**2  # A derivative that changes with the step is really 0 or infinite.
CHANGE = 1e-9  # A relative difference above this is more than rounding.
LEAST_JUMP = 1e-50  # This is far above what the complex step itself can add to a rate.
CACHE_SIZE = 256  # So many derived objects are kept for one model.

T = TypeVar("T")


class Evaluator:
    """A model's rates as compiled functions, with a cache for whatever else is derived from it."""

    def __init__(
        self,
        states: Sequence[sp.Symbol],
        parameters: Sequence[str],
        rates: Sequence[sp.Expr],
        stoichiometry: Array,
    ) -> None:
        self.states, self.parameters, self.rates = states, parameters, rates
        self.stoichiometry = stoichiometry
        self._derived: dict[Hashable, Any] = {}

    def derived(self, key: Hashable, make: Callable[[], T]) -> T:
        """Return `make()`, which is cached under `key`. The least recently used is evicted."""
        cache = self._derived
        try:
            found = cache.pop(key)
        except KeyError:
            found = make()
        cache[key] = found  # It is now the last in the dictionary's order.
        if len(cache) > CACHE_SIZE:
            cache.pop(list(cache)[0], None)
        return found

    def function(self, expressions: Iterable[sp.Expr], arrays: bool = True) -> Callable[..., Any]:
        """Return expressions in the model's symbols as a compiled function f(x, p, [t])."""
        listed = tuple(expressions)
        return self.derived(
            (listed, arrays),
            lambda: as_function(
                listed, self.states, sp.symbols(self.parameters), [TIME], arrays=arrays
            ),
        )

    @cached_property
    def _rates(self) -> Callable[..., Array]:
        return self.function(self.rates)

    def rates_at(self, x: Array, p: Array, t: float | Array = 0.0) -> Array:
        """Return the rates r(x). Each column of a two-dimensional x is one state."""
        return self._rates(x, p, np.asarray(t, dtype=float)[None])

    def rate_jacobian_at(self, x: Array, p: Array) -> Array:
        """Return r'(x), which has a row for each rate and a column for each compartment.

        At a corner the derivative is the one from above, and at a jump it is infinite.
        """
        return self.rate_derivatives(x, p, np.eye(len(x)))

    def rate_derivatives(self, x: Array, p: Array, axes: Array) -> Array:
        """Return the columns of r'(x) that these columns of the identity matrix pick out.

        If x and p have a column for each of many points, the points run along a third axis.
        """
        rates = partial(self.rates_at, p=p)
        found = derivative(rates, x, axes)
        if self.has_switches and not x.all():
            found = np.where(self._jumps(x, p, axes), INFINITE_DERIVATIVE, found)
        if self.has_roots and not x.all():
            # At I = 0 the derivative of I**q is 0 or infinite, but a step h gives h**(q - 1).
            finer = derivative(rates, x, axes, step=FINER_STEP)
            is_infinite = np.abs(finer) > (1 + CHANGE) * np.abs(found)
            is_zero = np.abs(finer) < (1 - CHANGE) * np.abs(found)
            found = np.where(is_infinite, INFINITE_DERIVATIVE, np.where(is_zero, 0.0, found))
        return found

    def _jumps(self, x: Array, p: Array, axes: Array) -> Array:
        """Return True where a rate jumps as a compartment leaves 0.

        Treatment at a fixed rate, which begins as soon as I > 0, is an example.
        """
        z, axes = x[:, None], axes.reshape(*axes.shape, *[1] * (x.ndim - 1))
        here = self.rates_at(x, p)[:, None]
        above = self.rates_at(z + 1j * COMPLEX_STEP * axes * (z == 0), p).real
        return np.abs(above - here) > CHANGE * np.abs(here) + LEAST_JUMP

    def jacobian_at(self, x: Array, p: Array) -> Array:
        """Return the Jacobian matrix C r'(x)."""
        return self.stoichiometry @ self.rate_jacobian_at(x, p)

    def imbalance(self, x: Array, p: Array) -> Array:
        """Return each |x_i'| as a fraction of the size of its terms. It is 0 at an equilibrium."""
        rates = self.rates_at(x, p)
        sizes = np.abs(rates) + np.abs(np.nan_to_num(self.rate_jacobian_at(x, p))) @ np.abs(x)
        return np.abs(self.stoichiometry @ rates) / (np.abs(self.stoichiometry) @ sizes + TINY)

    @cached_property
    def has_roots(self) -> bool:
        """True if a rate raises the state to a power that need not be a whole number."""
        powers = [power for rate in self.rates for power in rate.atoms(sp.Pow)]
        return any(not power.exp.is_Integer and power.base.has(*self.states) for power in powers)

    @cached_property
    def has_switches(self) -> bool:
        """True if a rate has a condition, or a floor, that depends on the state."""
        tests = [test for rate in self.rates for test in rate.atoms(sp.Rel) | floors_in(rate)]
        return any(test.has(*self.states) for test in tests)
