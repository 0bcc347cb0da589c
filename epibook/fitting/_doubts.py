"""Counts that cannot be what they are said to be, and fits whose noise is not as assumed."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..core.cumulative import never_falls
from ..core.expressions.compiler import Array
from ..core.typeset.blocks import number
from ._maximum import counts_and_means
from ._misfit import Misfit
from .likelihood import LEAST_MEAN, CountLoss, best_dispersion, log_probability

OVERDISPERSED = 5.41  # the 1% point of the likelihood-ratio test of an infinite k, at its boundary
FEWEST = 6  # so many counts may well rise in a row by chance, or with the outbreak
PERSISTENT = 0.5  # a correlation of each residual with the next, which makes intervals too short
NOISELESS = 0.3  # deviance residuals that are smaller, in the mean square, are not noise


def doubts(misfit: Misfit, predicted: dict[Any, Array], residuals: dict[Any, Array]) -> list[str]:
    """The reasons to distrust a fit to counts. Running totals would explain all the others."""
    if not isinstance(misfit.loss, CountLoss):
        return []
    return (
        [*_running_totals(misfit)]
        or [*_noise(misfit, predicted)]
        or [*persistence(misfit, residuals)]
    )


def _running_totals(misfit: Misfit) -> Iterator[str]:
    flows, order = misfit.model.flows, np.argsort(misfit.times, kind="stable")
    sinks = {flow.target for flow in flows} - {flow.source for flow in flows}
    for key, series in misfit.observed.items():
        y = series[order][~np.isnan(series[order])]
        if key in sinks and len(y) >= FEWEST and y[-1] > y[0] and never_falls(y):
            yield (
                f"Nobody leaves {key}, so its counts look like running (cumulative) totals, whose "
                "errors are not independent. Fit them as the Incidence of its inflow, with "
                "cumulative=True."
            )


def _noise(misfit: Misfit, predicted: dict[Any, Array]) -> Iterator[str]:
    poisson = misfit.count_loss("This test").likelihood == "poisson"
    for key, (y, m) in counts_and_means(misfit, predicted).items():
        if (impossible := (y > 0) & (m < 2 * LEAST_MEAN)).any():
            day = misfit.times[~np.isnan(misfit.observed[key])][impossible][0]
            yield (
                f"{key!r} is {y[impossible][0]:g} on day {day:g}, where the fitted model gives "
                "none. Check the start and the bounds, or mark that count as missing with NaN."
            )
        elif poisson:
            gain = best_dispersion(y, m)[1] - log_probability(y, m, np.inf).sum()
            if 2 * gain > OVERDISPERSED:
                ratio = np.sum((y - m) ** 2) / m.sum()
                yield (
                    f"The counts of {key!r} are overdispersed: their variance about the curve is "
                    f"{number(ratio, 2)} times Poisson's, so the intervals are too short. Use "
                    "likelihood='negative-binomial', and check the model's shape."
                )


def persistence(misfit: Misfit, residuals: Mapping[Any, Array]) -> Iterator[str]:
    """A sentence on each series whose residuals follow one another, by three standard errors."""
    counts = isinstance(misfit.loss, CountLoss)
    floor = NOISELESS if counts else misfit.loss.resolution(misfit.data)
    for key, series in residuals.items():
        r, follows = series[~np.isnan(series)], misfit.autocorrelation(series)
        if follows > max(PERSISTENT, 3 / np.sqrt(len(r))) and misfit.loss.figure(r) > floor:
            yield (
                f"The residuals of {key!r} are not independent: the correlation of each with the "
                f"next is {follows:.2f}. So intervals and forecast bands are too narrow."
            )
