"""The equations with each compartment that can regrow written as z = log x.

Then z_i' = f_i(x)/x_i. A steady decay is a straight line in z, which takes few steps, and z is an
ordinary number however deep the trough is. To evaluate f, a size that is too small for a float is
held as an mpmath number, whose exponent has no limit, so that nothing underflows.
"""

import math
from collections.abc import Callable
from math import exp, inf, log
from typing import Any

import numpy as np
from mpmath import mp

from ...core.expressions.compiler import Array
from ...core.expressions.functions import TABLE

SMALL = 1e-80  # A product of three sizes above this is still a float.
LOG_SMALL = log(SMALL)
LARGEST = 200.0  # Exponents are capped here, so that a trial step which overshoots stays finite.
INSTANT = 1e-10  # An empty compartment starts with this many days of its inflow.
SUDDEN = 1e12  # If z' is larger than this, its compartment is emptying or has begun to fill.

RightHandSide = Callable[[Array, float], list[float]]


def wide_exp(x: Any) -> Any:
    """Return exp(x), as an mpmath number if a few such factors could overflow or underflow."""
    return mp.exp(x) if -LOG_SMALL < abs(x) < inf else exp(x)


def _linear_if_small(name: str) -> Callable[[Any], Any]:
    """Return a function such as sin, which is taken to be x itself when x is tiny."""
    usual = getattr(math, name)
    return lambda x: x if abs(x) < SMALL else usual(x)


# The functions of the math module would round a small argument, or a small result, to 0.
WITHOUT_UNDERFLOW = {
    "exp": wide_exp,
    "log": lambda x: mp.log(x) if 0 < x < SMALL else log(x),
    **{f.name: _linear_if_small(f.name) for f in TABLE if f.linear_at_zero},
    "pow": lambda x, y: x**y if 0 < x < SMALL else math.pow(x, y),
}


class Logarithms:
    """A stage's equations, from the state x whose `logged` entries have the logarithms `logs`.

    Such a compartment that nothing flows into stays at exactly 0, and is left out. If it starts to
    fill, or another empties, logarithms will not do, and ArithmeticError is raised.
    """

    def __init__(self, rhs: RightHandSide, logged: Array, x: Array, logs: Array) -> None:
        self.rhs, self.logged, self.size = rhs, logged, len(x)
        self.places = np.flatnonzero(logged).tolist()
        whole = np.where(logged, logs, x).tolist()
        for _ in self.places:  # A flow that has just begun would make z' all but infinite.
            before, derivatives = list(whole), self._sizes_and_derivatives(whole, 0.0)[1]
            for i in self.places:
                if derivatives[i] > 0:
                    whole[i] = max(whole[i], float(mp.log(derivatives[i])) + log(INSTANT))
            if whole == before:
                break
        self.kept = [i for i, z in enumerate(whole) if z > -inf]
        self.start = np.array(whole)[self.kept]

    def _sizes_and_derivatives(self, whole: list[float], s: float) -> tuple[list[Any], list[Any]]:
        """Return x and f(x), for a state whose logged entries are logarithms."""
        sizes: list[Any] = list(whole)
        for i in self.places:
            sizes[i] = wide_exp(min(whole[i], LARGEST))
        return sizes, self.rhs(np.array(sizes, dtype=object), s)

    def __call__(self, state: Array, s: float) -> list[float]:
        whole = [-inf] * self.size
        for i, z in zip(self.kept, state.tolist(), strict=True):
            whole[i] = z
        sizes, derivatives = self._sizes_and_derivatives(whole, s)
        for i in self.places:
            if derivatives[i]:
                # The division raises an error if an empty compartment has started to fill.
                derivatives[i] = float(derivatives[i] / sizes[i])
                if abs(derivatives[i]) > SUDDEN and whole[i] < 0:
                    raise ArithmeticError
        return [float(derivatives[i]) for i in self.kept]

    def unpack(self, rows: Array) -> tuple[Array, Array]:
        """Return the states, and the logarithms of their logged entries, from the solver's rows."""
        logs = np.full((len(rows), self.size), -inf)
        logs[:, self.kept] = rows
        states = logs.copy()
        logs[:, ~self.logged] = -inf
        with np.errstate(under="ignore", over="ignore"):
            states[:, self.logged] = np.exp(logs[:, self.logged])
        return states, logs
