"""The error model of a fit: the one that is named, or else the one that suits the data."""

from collections.abc import Mapping

import numpy as np

from ..core.errors import ModelError, require_known
from ..core.expressions.compiler import Array
from ._loss import Loss
from ._observations import are_whole
from .incidence import Incidence, Observable
from .least_squares import LeastSquares
from .likelihood import LIKELIHOODS, CountLoss

LEAST_SQUARES = "least-squares"
FIRST_DISPERSION = 10.0  # The searches of a negative binomial fit begin with this k.


def chosen_loss(
    series: Mapping[Observable, Array], likelihood: str | None, scale: str | None
) -> Loss:
    """Return the likelihood for counts, or the least-squares loss, with which to fit the data."""
    if likelihood is None:
        likelihood = _default(series) if scale is None else LEAST_SQUARES
    require_known([likelihood], [*LIKELIHOODS, LEAST_SQUARES], "likelihood", "a likelihood")
    if likelihood == LEAST_SQUARES:
        return LeastSquares(scale or "linear")
    if scale not in (None, "linear"):
        raise ModelError(f"scale={scale!r} is for least squares. Give it or a likelihood.")
    return CountLoss(likelihood, np.inf if likelihood == "poisson" else FIRST_DISPERSION)


def _default(series: Mapping[Observable, Array]) -> str:
    """Return the name of the default likelihood, which is negative binomial for counts of cases.

    Reported incidence is noisier where it is larger, which least squares does not allow for.
    """
    counted = [key for key, y in series.items() if isinstance(key, Incidence) and are_whole(y)]
    if not counted:
        return LEAST_SQUARES
    if others := [key for key, y in series.items() if not are_whole(y)]:
        raise ModelError(
            f"{counted[0]!r} holds counts, which need the negative binomial likelihood, but "
            f"{others[0]!r} does not hold whole numbers, and one fit has one kind of noise. Give "
            "counts for both, or choose least squares with scale='sqrt', 'log' or 'linear'."
        )
    return "negative-binomial"
