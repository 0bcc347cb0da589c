"""Profile-likelihood intervals: the values of one unknown that the data do not reject.

Hold the unknown at c, refit all the others, and call the greatest log-likelihood l(c). The 95%
interval is the stretch around the estimate where

    2 (l(estimate) - l(c)) <= cutoff.

For Poisson counts the cutoff is 3.84, the 95% point of chi-squared with one degree of freedom. If
the size of the noise is estimated too, 3.84 is too low for short series. With n observations and p
unknowns we then use n log(1 + F/(n - p)), where F is the 95% point of F(1, n - p). That is exact
for a linear model with normal errors, and tends to 3.84.

If the profile is still within the cutoff at a bound of the unknown, that end is open.

>>> import epibook as h
>>> constant, free = h.Model(["x"], [], []), {"x": (1, 12)}
>>> found = h.fit(constant, {}, {}, [1, 2, 3], {"x": [8, 12, 10]}, free, likelihood="poisson")
>>> found.intervals["x"], found.intervals["x"].open
(6.84 to open, True)

Taught in book/beyond/counts.ipynb, "Intervals from the profile".
"""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, fdtri

from ..core.errors import ModelError, UnknownName, warn
from ..core.pickling import stored
from ..core.typeset.blocks import Shown, Table, number
from ._doubts import persistence
from ._maximum import Summit
from ._misfit import Misfit
from ._ridge import Ridge
from .likelihood import CountLoss

LEVEL = 0.95


@stored()
class Interval(NamedTuple):
    """(low, high). An end that the data leave open, within the unknown's bounds, is infinite."""

    low: float
    high: float

    @property
    def open(self) -> bool:
        """Whether either end is open."""
        return math.isinf(self.low) or math.isinf(self.high)

    def __repr__(self) -> str:
        ends = ["open" if math.isinf(x) else number(x, 3) for x in self]
        return "open at both ends" if ends == ["open", "open"] else " to ".join(ends)


def cutoff(misfit: Misfit) -> float:
    """How far twice the log-likelihood may fall. It is infinite if nothing measures the noise."""
    if isinstance(misfit.loss, CountLoss) and misfit.loss.likelihood == "poisson":
        return float(chdtri(1, 1 - LEVEL))
    n, p = len(misfit.data), len(misfit.unknowns)
    return n * math.log1p(fdtri(1, n - p, LEVEL) / (n - p)) if n > p else math.inf


@stored("Fit.Intervals")
class Intervals(Shown, Mapping[str, Interval]):
    """The 95% interval of each unknown. Each is computed when it is first asked for."""

    def __init__(self, summit: Summit) -> None:
        self._summit, self.cutoff = summit, cutoff(summit.misfit)
        self._names = [u.name for u in summit.misfit.unknowns]
        self._found: dict[str, Interval] = {}

    def __getitem__(self, name: str) -> Interval:
        if name not in self._names:
            raise UnknownName(
                f"{name!r} has no interval. The unknowns are: {', '.join(self._names) or 'none'}. "
                "For a ratio such as R0, write the model with it as a parameter, and free that."
            )
        if name not in self._found:
            self._found[name] = self._interval(name)
        return self._found[name]

    def _interval(self, name: str) -> Interval:
        summit, misfit = self._summit, self._summit.misfit
        if summit.trouble:
            raise ModelError("The fit did not converge, so it has no intervals. Fit again first.")
        if np.isinf(self.cutoff):
            return Interval(-math.inf, math.inf)
        if not (self._found or isinstance(misfit.loss, CountLoss)):  # a fit to counts has said so
            for doubt in persistence(misfit, misfit.by_series(misfit.residuals(summit.z))):
                warn(doubt)
        ridge = Ridge(summit, name, self.cutoff)
        return Interval(ridge.end(-1), ridge.end(+1))

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def blocks(self) -> Iterator[Table]:
        yield Table(["unknown", "95% interval"], [[x, repr(self[x])] for x in self])
