"""Gillespie's direct method for one realisation, in plain floats, which are quicker than arrays."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate
from math import inf

import numpy as np

from ...core.expressions.compiler import Array
from ...core.model import Model


@dataclass
class SingleRun:
    """One realisation, in state `x` on day `now`. It draws the same numbers as `Chain`."""

    x: list[float]
    now: float
    events: int = 0
    ended: bool = False  # This is true if the next event would fall after the stage.
    flow: int = 0  # This is the index of the last flow that happened.

    def advance(
        self,
        model: Model,
        p: list[float],
        last: float,
        most: int,
        pause: Callable[[list[float]], bool] | None,
        watched: list[int],
        t: list[float],
        reports: Array,
        rng: np.random.Generator,
    ) -> None:
        """Make at most `most` events, and write the state on the days t into `reports`.

        It stops as soon as `Chain` is needed: when a rate is invalid, a compartment is negative,
        `pause` is true, or all the `watched` compartments are empty.
        """
        rates = model.function(model.rates, False)
        exponential, uniform = rng.standard_exponential, rng.random
        place = {name: i for i, name in enumerate(model.compartments)}
        ends = [(place.get(f.source or "", -1), place.get(f.target or "", -1)) for f in model.flows]
        x, now, flow = self.x, self.now, self.flow
        k, count = bisect_left(t, now), 0
        while count < most:
            try:
                if pause and pause(x):
                    break
                each = rates(x, p, (now,))
                sums = list(accumulate(each))
                if not (0 < sums[-1] < inf and min(each) >= 0):
                    break
            except (ArithmeticError, TypeError, ValueError):
                break
            then = now + exponential() / sums[-1]
            if then > last:
                self.ended = True
                break
            if then > t[k]:
                reports[:, k], k = x, bisect_left(t, then)
            flow = bisect_right(sums, sums[-1] * uniform())
            source, target = ends[flow]
            now, count = then, count + 1
            if target >= 0:
                x[target] += 1
            if source >= 0:
                x[source] -= 1
                if x[source] < 0 or (not x[source] and watched and not any(x[i] for i in watched)):
                    break
        reports[:, k] = x
        self.now, self.events, self.flow = now, count, flow
