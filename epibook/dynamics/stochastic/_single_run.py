"""One random run by itself, in plain floats: for a single run, arrays cost more than they save."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from itertools import accumulate
from math import inf

import numpy as np

from ...core.expressions.compiler import Array
from ...core.model import Model


@dataclass
class Alone:
    """The state `x` on the day `now`. It draws the same random numbers as `Chain` would."""

    x: list[float]
    now: float
    events: int = 0
    ended: bool = False  # whether the next event would fall after the stage
    flow: int = 0  # the last to happen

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
        """Go on for at most `most` events, and stop before anything that needs `Chain`'s care: a
        rate that is no proper one, a negative size, `pause`, or none left in the `watched` classes.
        """
        rates = model.function(model.rates, False)
        exponential, uniform = rng.standard_exponential, rng.random
        place = {name: i for i, name in enumerate(model.compartments)}
        ends = [(place.get(f.source or "", -1), place.get(f.target or "", -1)) for f in model.flows]
        x, now, k, count, flow = self.x, self.now, bisect_left(t, self.now), 0, self.flow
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
            (source, target), now, count = ends[flow], then, count + 1
            if target >= 0:
                x[target] += 1
            if source >= 0:
                x[source] -= 1
                if x[source] < 0 or (not x[source] and watched and not any(x[i] for i in watched)):
                    break
        reports[:, k] = x
        self.now, self.events, self.flow = now, count, flow
