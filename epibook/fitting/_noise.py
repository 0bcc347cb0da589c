"""The noise that a fit assumes: the one that is named, or else the one that suits the data."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..core.errors import ModelError, require_known
from ..core.expressions.compiler import Array
from ._observations import are_whole
from .incidence import Incidence
from .likelihood import LIKELIHOODS, CountLoss

LEAST_SQUARES = "least-squares"
FIRST_DISPERSION = 10.0  # the searches for a negative binomial fit begin with this k


def chosen_likelihood(
    series: Mapping[Any, Array], likelihood: str | None, scale: str | None
) -> CountLoss | None:
    """Return the likelihood with which to fit these counts, or None for least squares."""
    if likelihood is None:
        likelihood = _default(series) if scale is None else LEAST_SQUARES
    require_known([likelihood], [*LIKELIHOODS, LEAST_SQUARES], "likelihood", "a likelihood")
    if likelihood == LEAST_SQUARES:
        return None
    if scale not in (None, "linear"):
        raise ModelError(f"scale={scale!r} is for least squares. Give it or a likelihood.")
    return CountLoss(likelihood, np.inf if likelihood == "poisson" else FIRST_DISPERSION)


def _default(series: Mapping[Any, Array]) -> str:
    """Reported incidence is noisier where it is larger, which least squares does not allow for."""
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
