"""The equations of a branch of equilibria, in the coordinates that `continuation` steps in."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...core.errors import ModelError, SolverError
from ...core.expressions.compiler import Array
from ...core.validation import as_number
from ..equilibrium.local_stability import spectrum
from ..equilibrium.newton import BalanceEquations
from .continuation import ImplicitCurve, Step

RESOLUTION = 1 / 120  # of the parameter's range, between neighbouring points
ANY_TURN = 1e-7  # a step shorter than this may turn sharply, to cross a corner
AT_AN_END = 1e-6  # a branch that sticks this close to an end of the range has reached it
FADED = -11  # and so has one with a compartment below exp(-11) of its peak
VANISHED = 1e-9  # a compartment this far below its peak has left the branch
STANDING = 1e-8  # provided that the parameter's part of the tangent is below this
CORNER = 1e-5  # the length of the step that leaves a corner
TURNED = 1e-9  # two unit tangents whose product is further than this from 1 are different
NEARBY = 1e-6  # a point this close to a tangent line may be on the branch
SAME = 1e-5  # and it is, if Newton's method lands this close to it


@dataclass(frozen=True)
class Range:
    """The range of parameter number `index`, from `low` to `high`, as positions from 0 to 1."""

    p: Array
    index: int
    low: float
    high: float

    @property
    def log(self) -> bool:
        """Whether the range is wide enough to be measured in logarithms."""
        return self.low > 0 and self.high > 50 * self.low

    def value(self, position: Array | float) -> Array:
        """Return the value of the parameter at a position."""
        if self.log:
            return self.low * np.exp(np.log(self.high / self.low) * position)
        return np.asarray(self.low + (self.high - self.low) * position)

    def position(self, value: float) -> float:
        """Return the position of a value of the parameter."""
        if self.log:
            return float(np.log(value / self.low) / np.log(self.high / self.low))
        return (value - self.low) / (self.high - self.low)

    def parameters(self, position: Array | float) -> Array:
        """Return all the parameters at a position, or a column of them for each of several."""
        value = self.value(position)
        p = np.multiply.outer(self.p, np.ones_like(value))
        p[self.index] = value
        return p


def read_interval(given: Sequence[float], what: str) -> list[float]:
    """Return the two ends of an interval, or raise an error that begins with `what`."""
    ends = [as_number(end, "An end of the interval") for end in np.ravel(given).tolist()]
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise ModelError(f"{what} is {given!r}; give (low, high) with low below high.")
    return ends


class EquilibriumBranch(ImplicitCurve):
    """A branch of equilibria.

    A point z holds the logarithms of the non-zero compartments, followed by the *position* of the
    parameter, which is its value rescaled to run from 0 to 1.
    """

    def __init__(self, balance: BalanceEquations, span: Range, totals: Array) -> None:
        self.balance, self.span, self.totals = balance, span, totals

    def residual(self, z: Array) -> Array:
        """Return the balance equations at each column of z."""
        return self.balance(z[:-1], self.span.parameters(z[-1]))

    def state(self, z: Array) -> Array:
        """Return the compartments at z."""
        return self.balance.state(z[:-1])

    def longest_step(self, here: Step, peak: Array) -> float:
        """Return a step short enough to draw: no size moves by more than an eighth of its peak."""
        visible = np.abs(here.tangent[:-1]) * np.exp(here.z - peak)[:-1]
        return 1 / max(abs(here.tangent[-1]) / RESOLUTION, 8 * visible.max(initial=0), 0.7)

    def accepts(self, here: Step, new: Step) -> bool:
        return new.length < ANY_TURN or super().accepts(here, new)

    def has_ended(self, here: Step, seed: Array, peak: Array) -> bool:
        """Return True if a size is going to 0 or to infinity while the parameter stands still."""
        vanishes = (here.z - peak)[:-1].min(initial=0) < np.log(VANISHED)
        explodes = (here.z - seed).max() > -np.log(VANISHED)
        return bool((vanishes or explodes) and abs(here.tangent[-1]) < STANDING)

    def when_stuck(self, here: Step, path: list[Array], peak: Array) -> Step | None:
        """End the branch at the edge of the range or where it fades, or else turn a corner."""
        position, faded = here.z[-1], (here.z - peak)[:-1].min(initial=0) < FADED
        if min(position, 1 - position) < AT_AN_END or faded:
            return None
        return Step(*self._round_corner(here.z, here.tangent), CORNER)

    def eigenvalues(self, z: Array) -> tuple[Array, float]:
        """Return the eigenvalues at z, and the size below which one counts as 0."""
        p = self.span.parameters(z[-1])
        return spectrum(self.balance.model, p, self.state(z), self.totals)[1:]

    def contains(self, path: list[Array], z: Array) -> bool:
        """Return True if the equilibrium z lies on a path that has been traced."""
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

    def _round_corner(self, z: Array, tangent: Array) -> tuple[Array, Array]:
        """Return the next point and tangent, where a Min, Max or Piecewise bends the branch."""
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
