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
        """For messages, such as "the log scale"."""

    @property
    def label(self) -> str:
        """What the figure of merit is called, such as "RMSE"."""

    def scaled(self, y: Array) -> Array:
        """Observations in the units of the residuals. One that is not allowed is not finite."""

    def residuals(self, y: Array, m: Array) -> Array:
        """One for each observation, positive where y is above m."""

    def figure(self, residuals: Array) -> float:
        """The figure of merit. It is 0 for a perfect fit, and rises with the sum of squares."""

    def resolution(self, data: Array) -> float:
        """A figure that is as good as 0, given the scaled observations."""

    def describe(self, figure: float) -> str:
        """A figure in words."""
