"""Random runs whose rates depend on time, by thinning (Lewis and Shedler, 1979)."""

import numpy as np

from ...core.errors import ModelError
from ...core.expressions.compiler import Array
from ..intervals import ceilings
from ._markov_chain import Chain

SHORTEST = 1e-12  # of the run: a rate with no bound even over this long has none


class ThinnedChain(Chain):
    """Each run looks a little ahead, and draws its wait as if the rates were at their ceilings.

    The event then happens with the probability (total rate)/(total ceiling). How far a run looks
    changes only how many draws are wasted, so it grows when none falls within it.
    """

    windows: Array | None = None

    def next_events(
        self, x: Array, p: Array, now: Array, last: float, run: Array
    ) -> tuple[Array, Array, Array]:
        if self.windows is None:
            self.windows = np.full(self.x.shape[1], self.t[-1] / 100)
        highest = self.model.derived("ceilings", lambda: ceilings(self.model))
        empty = (self.model.stoichiometry < 0).T @ (x == 0)
        while True:
            until = np.minimum(now + self.windows[run], last)
            tops = highest(x, p, now, until)
            total = np.where(empty & np.isnan(tops), 0, tops).clip(0).sum(axis=0)
            if not (unbounded := ~np.isfinite(total)).any():
                break
            self.windows[run[unbounded]] /= 16
            for k in np.flatnonzero(self.windows[run] < SHORTEST * self.t[-1])[:1]:
                flow = self.model.flows[np.argmin(np.isfinite(tops[:, k]))]
                raise ModelError(f"The rate of the flow {flow} has no bound near day {now[k]:.4g}.")
        with np.errstate(divide="ignore", over="ignore"):
            drawn = now + self.rng.standard_exponential(len(run)) / total
        beyond = drawn > until  # nothing happens in this window
        running_sum = self.rates(x, p, np.minimum(drawn, until)).cumsum(axis=0)
        loose = running_sum[-1] < total / 2
        self.windows[run] *= np.where(beyond, np.where(until < last, 2, 1), np.where(loose, 0.5, 1))
        np.maximum(self.windows, SHORTEST * self.t[-1], out=self.windows)
        return np.where(beyond & (until < last), until, drawn), running_sum * ~beyond, total
