"""What the search and the profiles need to know about a loss.

The search minimises a sum of squared residuals, and the loss says what a residual is. A likelihood
fits this form through its deviance residuals, sign(y - m) sqrt(2 log(L(y; y) / L(y; m))), whose
sum of squares is least where the likelihood is greatest.
"""

from typing import Protocol

from ..core.expressions.compiler import Array


class Loss(Protocol):
    """A measure of how far a model's values m are from observations y."""

    @property
    def name(self) -> str:
        """The name of the loss in a message, such as "the log scale"."""

    @property
    def label(self) -> str:
        """The name of the figure of merit, such as "RMSE"."""

    def scaled(self, y: Array) -> Array:
        """Return the observations in the units of the residuals, or NaN or infinity if invalid."""

    def residuals(self, y: Array, m: Array) -> Array:
        """Return a residual for each observation, which is positive where y is above m."""

    def figure(self, residuals: Array) -> float:
        """Return the figure of merit, which rises from 0 with the sum of squares."""

    def resolution(self, data: Array) -> float:
        """Return the figure below which a fit counts as exact, given the scaled observations."""

    def describe(self, figure: float) -> str:
        """Return a figure of merit in words."""
