"""The equations of a branch of equilibria, in the coordinates that `continuation` steps in."""

from dataclasses import dataclass

import numpy as np

from ...core.complex_step import derivative
from ...core.errors import SolverError
from ...core.expressions.compiler import Array
from ..equilibrium.local_stability import spectrum
from ..equilibrium.newton import Balance, newton

CORNER = 1e-5  # the length of the step that leaves a corner
TURNED = 1e-9  # two unit tangents whose product is further than this from 1 are different
NEARBY = 1e-6  # a point this close to a tangent line may be on the branch
SAME = 1e-5  # and it is, if Newton's method lands this close to it


@dataclass(frozen=True)
class Range:
    """Parameter number `index` from `low` to `high`, as a position from 0 to 1."""

    p: Array
    index: int
    low: float
    high: float

    @property
    def log(self) -> bool:
        """Whether the range is wide enough to be measured in logarithms."""
        return self.low > 0 and self.high > 50 * self.low

    def value(self, position: Array | float) -> Array:
        """The parameter at a position."""
        if self.log:
            return self.low * np.exp(np.log(self.high / self.low) * position)
        return np.asarray(self.low + (self.high - self.low) * position)

    def position(self, value: float) -> float:
        """The position of a value."""
        if self.log:
            return float(np.log(value / self.low) / np.log(self.high / self.low))
        return (value - self.low) / (self.high - self.low)

    def parameters(self, position: Array | float) -> Array:
        """All the parameters at a position, or a column of them for each of several."""
        value = self.value(position)
        p = np.multiply.outer(self.p, np.ones_like(value))
        p[self.index] = value
        return p


class BranchEquations:
    """G(z) = 0, where z is (logarithms of the occupied compartments, position in the range)."""

    def __init__(self, balance: Balance, span: Range, totals: Array) -> None:
        self.balance, self.span, self.totals = balance, span, totals

    def residual(self, z: Array) -> Array:
        """G(z), for each column of z."""
        return self.balance(z[:-1], self.span.parameters(z[-1]))

    def state(self, z: Array) -> Array:
        """The compartments at z."""
        return self.balance.state(z[:-1])

    def tangent(self, z: Array, like: Array) -> Array:
        """The unit null vector of the Jacobian, pointing the same way as `like`."""
        direction = np.linalg.qr(derivative(self.residual, z).T, mode="complete")[0][:, -1]
        return direction if direction @ like >= 0 else -direction

    def correct(self, guess: Array, normal: Array) -> Array | None:
        """The point of the branch on the plane through `guess` at right angles to `normal`."""
        return newton(
            lambda z: np.vstack([self.residual(z), normal @ (z - guess[:, None])]), guess, 8
        )

    def eigenvalues(self, z: Array) -> tuple[Array, float]:
        """The eigenvalues at z, and the size below which one counts as 0."""
        p = self.span.parameters(z[-1])
        return spectrum(self.balance.model, p, self.state(z), self.totals)[1:]

    def contains(self, path: list[Array], z: Array) -> bool:
        """Whether the equilibrium z lies on a path that has been traced."""
        points = np.array(path)
        for k in np.argsort(np.linalg.norm(points - z, axis=1))[:4]:
            tangent = self.tangent(points[k], z - points[k])
            along = (z - points[k]) @ tangent
            if (
                np.linalg.norm(z - points[k] - along * tangent) <= 0.2 * abs(along) + NEARBY
                and abs(along) < 1.5
            ):
                on_path = self.correct(points[k] + along * tangent, tangent)
                if on_path is not None and np.abs(on_path - z).max() < SAME:
                    return True
        return False

    def round_corner(self, z: Array, tangent: Array) -> tuple[Array, Array]:
        """The next point and tangent where a Min, Max or Piecewise turns the branch sharply."""
        beyond = self.tangent(z + CORNER / 100 * tangent, tangent)
        for direction in (beyond, -beyond):
            new = self.correct(z + CORNER * direction, direction)
            if new is not None and np.linalg.norm(new - z - CORNER * direction) < CORNER / 100:
                turned = self.tangent(new, direction)
                if abs(turned @ tangent) < 1 - TURNED:  # not the way that it came
                    return new, turned
        raise SolverError(
            f"A branch could not be followed beyond the value {self.span.value(z[-1]):.6g}. "
            "Does a rate jump there?"
        )
