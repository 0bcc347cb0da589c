"""Likelihoods for counts: the probability of a count y, when the model gives it the mean m.

    Poisson              variance m            P(y) = m^y e^(-m) / y!
    negative binomial    variance m + m^2/k    P(y) = C(y + k - 1, y) q^k (1 - q)^y,  q = k/(k + m)

The dispersion k is estimated too. As it grows without bound, the second becomes the first.
The counts are taken as independent, so their log-likelihood is the sum of log P(y_i). At a given k
it is greatest where the squares of the deviance residuals have their least sum:

    r = sign(y - m) sqrt(2 log(P(y; mean y) / P(y; mean m))).

So the search for least squares serves here too. The likeliest constant is the mean of the counts:

>>> import epibook as h
>>> constant, counts = h.Model(["x"], [], []), {"x": [2, 30, 9, 0, 14, 5]}
>>> found = h.fit(
...     constant, {}, {}, range(6), counts, {"x": (1, 99)}, likelihood="negative-binomial"
... )
>>> round(found.estimates["x"], 2), round(found.dispersion, 1), round(found.aic, 1)
(10.0, 0.8, 44.1)

Taught in book/beyond/counts.ipynb, "A likelihood for counts".
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import gammaln, xlog1py, xlogy

from ..core.expressions.compiler import Array
from ..core.typeset.blocks import number

LIKELIHOODS = {"poisson": "Poisson", "negative-binomial": "negative binomial"}
DISPERSIONS = (1e-3, 1e8)  # the range in which k is sought; beyond it, k is taken as infinite
LEAST_MEAN = 1e-12  # added to each mean, so that a search can leave a curve that has died out
ROUND_OFF = 1e-9  # of the largest mean: a difference of two totals may be so far below 0
NO_GAIN = 1e-4  # in the log-likelihood: the round-off in log Gamma(k) at the largest k
RESOLUTION = 1e-4  # a smaller deviance residual is the error of the search


def as_means(m: Array) -> Array:
    """The model's values as means, which are above 0. One that is truly negative becomes NaN."""
    return np.where(m < -ROUND_OFF * np.abs(m).max(), np.nan, np.maximum(m, 0) + LEAST_MEAN)


def log_probability(y: Array, m: Array, k: float) -> Array:
    """log P(y) at the means m. An infinite k gives Poisson's."""
    common = xlogy(y, m) - gammaln(y + 1)
    if np.isinf(k):
        return common - m
    return common + gammaln(y + k) - gammaln(k) - y * np.log(k + m) - k * np.log1p(m / k)


def best_dispersion(y: Array, m: Array) -> tuple[float, float]:
    """The likeliest k at these means, and the log-likelihood there."""
    found = minimize_scalar(
        lambda z: -log_probability(y, m, np.exp(z)).sum(), bounds=np.log(DISPERSIONS)
    )
    poisson = float(log_probability(y, m, np.inf).sum())
    if -found.fun < poisson + NO_GAIN:
        return np.inf, poisson
    return float(np.exp(found.x)), float(-found.fun)


@dataclass(frozen=True, eq=False)
class CountLoss:
    """The loss of one of the `LIKELIHOODS`, at a given k: one number, or one for each count."""

    likelihood: str
    k: Any = np.inf
    label = "RMS deviance residual"

    def scaled(self, y: Array) -> Array:
        """Counts on a scale where their variance is about 1."""
        return 2 * np.sqrt(y / (1 + y / self.k))

    def residuals(self, y: Array, m: Array) -> Array:
        """The deviance residuals."""
        m = as_means(m)
        with np.errstate(all="ignore"):
            second = (y + self.k) * np.log1p((y - m) / (m + self.k))
        half = xlog1py(y, (y - m) / m) - np.where(np.isinf(self.k), y - m, second)
        return np.sign(y - m) * np.sqrt(2 * np.abs(half))

    def figure(self, residuals: Array) -> float:
        """Their root mean square, which is about 1 if the model and its noise are right."""
        return float(np.sqrt(np.mean(residuals**2)))

    def resolution(self, data: Array) -> float:
        """A figure that is as good as 0."""
        return RESOLUTION

    @property
    def name(self) -> str:
        return f"the {LIKELIHOODS[self.likelihood]} likelihood"

    def describe(self, figure: float) -> str:
        return f"{self.label} {number(figure, 3)}"
