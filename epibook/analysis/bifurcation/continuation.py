"""Following a branch of equilibria as a parameter moves: pseudo-arclength continuation.

A point on the branch is z = (logarithms of the occupied compartments, position in the range), and
solves G(z) = 0. From one point, with its unit tangent T, a step of length s is

    predict   guess = z + s T,
    correct   solve G(new) = 0 and T.(new - guess) = 0, by Newton's method.

The correction is at right angles to the tangent, so the branch can be followed round a fold.

>>> import epibook as h
>>> flows = [h.Flow(None, "S", "Lambda"), h.Flow("S", "I", "beta*S*I", infection=True)]
>>> flows += [h.Flow("S", None, "mu*S"), h.Flow("I", None, "(gamma + mu)*I")]
>>> model = h.Model(["S", "I"], ["I"], flows)
>>> values = {"Lambda": 0.1, "mu": 0.1, "beta": 0.8, "gamma": 0.1}
>>> endemic = h.bifurcation_diagram(model, values, "beta", (0.4, 0.8)).branches[-1]
>>> endemic["S"][[0, -1]].round(6).tolist()  # (gamma + mu)/beta at the two ends
[0.5, 0.25]

Taught in book/primer/5-bifurcation.ipynb, "A picture of every equilibrium".
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...core.errors import SolverError
from ...core.expressions.compiler import Array
from ._branch import CORNER, BranchEquations
from .special_points import special_points

RESOLUTION = 1 / 120  # of the parameter's range, between neighbouring points
MOST_POINTS = 20_000
STRAIGHT = 0.98  # the least cosine of the angle by which one step may turn
ANY_TURN = 1e-7  # except that a step shorter than this may cross a corner
SHORTEST = 1e-11  # below this length, halving the step is given up
IN_RANGE = 1e-12  # how far rounding may put a point outside the range
AT_AN_END = 1e-6  # a branch that sticks this close to an end of the range has reached it
FADED = -11  # and so has one with a compartment below exp(-11) of its peak
VANISHED = 1e-9  # a compartment this far below its peak has left the branch
STANDING = 1e-8  # provided that the parameter's part of the tangent is below this


class Step(NamedTuple):
    """A point that has been reached, the tangent there, and the length of the step to it."""

    z: Array
    tangent: Array
    length: float
    at_the_end: bool = False  # of the range


class Tracer(BranchEquations):
    """Follows the solutions of the balance equations over a range."""

    def trace(self, seed: Array) -> list[Array]:
        """The whole branch through a point, in order along it."""
        up = np.eye(len(seed))[-1]
        ahead = self.follow(seed, self.tangent(seed, up))
        if len(ahead) > 1 and ahead[-1] is seed:  # a closed loop
            return ahead
        return self.follow(seed, -self.tangent(seed, up), ahead)[:0:-1] + ahead

    def follow(self, seed: Array, tangent: Array, known: list[Array] | None = None) -> list[Array]:
        """Step until the branch leaves the range, empties a compartment or returns to its seed."""
        path, here = [seed], Step(seed, tangent, 0.01)
        peak = np.max(known or path, axis=0)[:-1]
        while len(path) < MOST_POINTS:
            peak = np.maximum(peak, here.z[:-1])
            new = self._advance(here, peak)
            if new is None:
                return path
            if len(path) > 5 and _passes(here.z, new.z, seed):
                return [*path, seed]
            path.append(new.z)
            if new.at_the_end or _runs_away(new, seed, peak):
                return path
            here = new
        raise SolverError(f"A branch did not end within {MOST_POINTS:,} steps.")

    def _advance(self, here: Step, peak: Array) -> Step | None:
        """The next point, by the longest step that works. None if the branch ends here."""
        length = min(2 * here.length, _longest_step(here, peak))
        while (new := self._predict_and_correct(here, length)) is None:
            length /= 2
            if length < SHORTEST:
                position, faded = here.z[-1], (here.z[:-1] - peak).min(initial=0) < FADED
                if min(position, 1 - position) < AT_AN_END or faded:
                    return None
                return Step(*self.round_corner(here.z, here.tangent), CORNER)
        return new

    def _predict_and_correct(self, here: Step, length: float) -> Step | None:
        """One step, or None if it was too long to be sure that it stayed on this branch."""
        z, tangent = here.z, here.tangent
        guess, normal = z + length * tangent, tangent
        leaving = not 0 < guess[-1] < 1
        if leaving:  # land exactly on the end of the range
            edge = float(guess[-1] >= 1)
            guess, normal = z + (edge - z[-1]) / tangent[-1] * tangent, np.eye(len(z))[-1]
        new = self.correct(guess, normal)
        if new is None or not np.linalg.norm(new - guess) < 0.2 * length:
            return None
        if not -IN_RANGE < new[-1] < 1 + IN_RANGE:
            return None
        turned = self.tangent(new, tangent)
        gentle = turned @ tangent > STRAIGHT or length < ANY_TURN
        return Step(new, turned, length, leaving) if gentle else None

    def events(self, path: list[Array]) -> Iterator[tuple[int, Array, str]]:
        """The path's special points: (index before it, z, kind)."""
        return special_points(self, path)


def _longest_step(here: Step, peak: Array) -> float:
    """Short enough to draw: no compartment moves by over an eighth of its peak."""
    visible = np.abs(here.tangent[:-1]) * np.exp(here.z[:-1] - peak)
    return 1 / max(abs(here.tangent[-1]) / RESOLUTION, 8 * visible.max(initial=0), 0.7)


def _runs_away(new: Step, seed: Array, peak: Array) -> bool:
    """Whether a compartment is going to 0 or to infinity while the parameter stands still."""
    vanishes = (new.z[:-1] - peak).min(initial=0) < np.log(VANISHED)
    explodes = (new.z - seed).max() > -np.log(VANISHED)
    return bool((vanishes or explodes) and abs(new.tangent[-1]) < STANDING)


def _passes(z: Array, new: Array, point: Array) -> bool:
    """Whether the step from z to new runs through a point."""
    detour = np.linalg.norm(point - z) + np.linalg.norm(new - point)
    return bool(detour < 1.01 * np.linalg.norm(new - z))
