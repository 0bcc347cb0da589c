"""The greatest likelihood near a point, over the unknowns and the size of the noise."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core.expressions.compiler import Array
from ..core.pickling import stored
from ._descent import LEAST_GAIN, descend
from ._misfit import Misfit
from .likelihood import CountLoss, as_means, best_dispersion, log_probability

SETTLED = 1e-6  # a new k that adds less to the log-likelihood ends the rounds
ROUGH_GAIN = 1e-5  # of the sum of squares: enough for a point of a profile
ROUGHLY_SETTLED = 0.02  # the next round would add only a small part of this
MOST_ROUNDS = 30


@stored("Fit.Maximum")
@dataclass(frozen=True, eq=False)
class Summit:
    """Where a search ended. `misfit` has the dispersions found there, and `trouble` is as in a
    `Descent`. For least squares, `height` is the normal log-likelihood, less a constant."""

    misfit: Misfit
    z: Array
    height: float
    trouble: str = ""


def climb(misfit: Misfit, origin: Array, max_steps: int, rough: bool = False) -> Summit:
    """Fit the unknowns at the present k, then k at their means, and so on.

    k has little effect on the best means, so two or three rounds are usually enough.
    """
    for _ in range(MOST_ROUNDS):
        end = descend(misfit, origin, max_steps, ROUGH_GAIN if rough else LEAST_GAIN)
        if np.isinf(end.rmse):
            return Summit(misfit, end.z, -np.inf, end.trouble)
        loss = misfit.loss
        if not isinstance(loss, CountLoss):
            return Summit(misfit, end.z, normal_height(misfit, end.rmse), end.trouble)
        pairs = counts_and_means(misfit, misfit.predicted(end.z))
        height = log_likelihood(misfit, pairs)
        if loss.likelihood == "poisson":
            return Summit(misfit, end.z, height, end.trouble)
        ks, heights = zip(*[best_dispersion(y, m) for y, m in pairs.values()], strict=True)
        misfit, origin = with_dispersions(misfit, ks), end.z
        if sum(heights) - height < (ROUGHLY_SETTLED if rough else SETTLED):
            return Summit(misfit, end.z, sum(heights), end.trouble)
    return Summit(misfit, end.z, sum(heights), "the dispersion did not settle")


def normal_height(misfit: Misfit, rmse: float) -> float:
    """-n log RMSE: the log-likelihood of independent normal errors, of the likeliest size."""
    return float(-len(misfit.data) * np.log(max(rmse, misfit.loss.resolution(misfit.data))))


def counts_and_means(misfit: Misfit, predicted: dict[Any, Array]) -> dict[Any, tuple[Array, Array]]:
    """For each series, the counts that are not missing, and their means."""
    return {
        key: (y[~np.isnan(y)], as_means(predicted[key][~np.isnan(y)]))
        for key, y in misfit.observed.items()
    }


def log_likelihood(misfit: Misfit, pairs: dict[Any, tuple[Array, Array]]) -> float:
    """The sum of log P over all the counts, at the misfit's dispersions."""
    ks = dispersions(misfit)
    return float(sum(log_probability(y, m, ks[key]).sum() for key, (y, m) in pairs.items()))


def dispersions(misfit: Misfit) -> dict[Any, float]:
    """The k of each series."""
    each = misfit.by_series(np.broadcast_to(misfit.count_loss("A dispersion").k, misfit.data.shape))
    return {key: float(np.nanmax(k)) for key, k in each.items()}


def with_dispersions(misfit: Misfit, ks: Any) -> Misfit:
    """The same problem with another k for each series."""
    sizes = [np.count_nonzero(~np.isnan(y)) for y in misfit.observed.values()]
    loss = replace(misfit.count_loss("A dispersion"), k=np.repeat(ks, sizes))
    return replace(misfit, other_loss=loss)
