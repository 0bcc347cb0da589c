"""Following a bifurcation through two parameters, for `regions`.

A point is z = (logarithms of the occupied compartments, two positions). It solves the balance
equations and one test, whose derivatives are central differences.
"""

from itertools import combinations

import numpy as np
from scipy.linalg import null_space
from scipy.sparse.csgraph import connected_components

from ...core.errors import SolverError
from ...core.expressions.compiler import Array
from ...core.tolerances import COMPLEX_STEP, TINY
from ..equilibrium.newton import Balance
from .parameter_plane import ParameterPlane

DIFFERENCE = 1e-6  # the step of those differences
SETTLED = 1e-9  # Newton's method stops at a move this short
RESOLUTION = 1 / 100  # of a range, between neighbouring points
LONGEST = 0.4  # step, in the logarithms
SHORTEST = 1e-8  # below this length, halving the step is given up
STRAIGHT = 0.99  # the least cosine of the angle by which one step may turn
VANISHED = 1e-4  # of its peak: the rest of a compartment's way to 0 is taken as straight
STANDING = 1e-3  # provided that the parameters move by less than this for a factor e in it
AT_AN_EDGE = 1e-5  # a curve that sticks this close to an edge has reached it
SLOW = 1e-3  # of its largest: a Hopf curve that sticks with a lower frequency has ended
ON_IT = 2e-3  # a point this close to a traced path lies on the curve
MOST_POINTS = 3000


class SpecialCurve:
    """The curve through a seed, as `positions` and `states`, with a column for each point."""

    def __init__(
        self, kind: str, balance: Balance, plane: ParameterPlane, totals: Array, seed: Array
    ) -> None:
        self.kind, self.balance, self.plane, self.doubts = kind, balance, plane, list[str]()
        self.basis = null_space(totals) if len(totals) else np.eye(len(balance.occupied))
        self.block = self._critical_block(seed) if kind == "transcritical" else None
        self.rate = float(np.abs(self._jacobians(seed[:, None])).max())
        jacobian = self._linearised(seed)[1]
        tangent = np.linalg.svd(jacobian)[2][-1] if np.isfinite(jacobian).all() else None
        if tangent is None or self._correct(seed, tangent) is None:
            raise SolverError(self._stuck(seed))
        ahead, last = self._follow(seed, tangent, seed)
        closed = len(ahead) > 1 and ahead[-1] is seed
        behind, first = ([seed], []) if closed else self._follow(seed, -tangent, np.max(ahead, 0))
        self.path = np.array(behind[:0:-1] + ahead).T
        points = np.column_stack([*first, self._plain(self.path), *last])
        points = (
            points[:, ::-1]
            if tuple(points[-2:, 0].round(6)) > tuple(points[-2:, -1].round(6))
            else points
        )
        self.states, self.positions = points[:-2], points[-2:].clip(0, 1)
        for edge in (0, 1):
            self.positions[np.abs(self.positions - edge) < 10 * SETTLED] = edge

    def holds(self, kind: str, occupied: Array, z: Array) -> bool:
        """Whether a special point is on this curve."""
        if kind != self.kind or (occupied != self.balance.occupied).any():
            return False
        chords, offsets = np.diff(self.path), z[:, None] - self.path[:, :-1]
        shares = ((chords * offsets).sum(axis=0) / ((chords**2).sum(axis=0) + TINY)).clip(0, 1)
        gaps = offsets - shares * chords
        gaps[:-2] /= 10
        return bool(np.linalg.norm(gaps, axis=0).min(initial=np.inf) < ON_IT)

    # The equations

    def _plain(self, z: Array) -> Array:
        return np.concatenate([self.balance.state(z[:-2]), z[-2:]])

    def _jacobians(self, z: Array) -> Array:
        """The model's Jacobian at each column of z, by complex steps, in one call."""
        model, x = self.plane.model, self.balance.state(z[:-2])
        n, m = x.shape
        stepped = (x[:, :, None] + 1j * COMPLEX_STEP * np.eye(n)[:, None, :]).reshape(n, m * n)
        rates = model.rates_at(stepped, np.repeat(self.plane.parameters(z[-2:]), n, axis=1))
        slopes = model.stoichiometry @ rates.imag / COMPLEX_STEP
        return slopes.reshape(n, m, n).transpose(1, 0, 2)

    def _critical_block(self, seed: Array) -> Array:
        """The empty compartments that feed one another, and have the eigenvalue 0."""
        empty = np.flatnonzero(~self.balance.occupied)
        if not len(empty):
            raise SolverError(self._stuck(seed))
        jacobian = self._jacobians(seed[:, None])[0]
        count, labels = connected_components(
            jacobian[np.ix_(empty, empty)] != 0, connection="strong"
        )
        blocks = [empty[labels == k] for k in range(count)]
        return min(blocks, key=lambda b: np.abs(np.linalg.eigvals(jacobian[np.ix_(b, b)])).min())

    def _pairs(self, jacobians: Array) -> tuple[Array, Array]:
        eigenvalues = np.linalg.eigvals(self.basis.T @ jacobians @ self.basis) / self.rate
        i, j = np.transpose(list(combinations(range(eigenvalues.shape[1]), 2)))
        return eigenvalues[:, i], eigenvalues[:, j]

    def _test(self, z: Array) -> Array:
        """A smooth function of z that is 0 at this kind of point, up to a constant factor."""
        jacobians = self._jacobians(z)
        if not np.isfinite(jacobians).all():
            return np.full(z.shape[1], np.nan)
        if self.kind == "hopf":
            sums = np.add(*self._pairs(jacobians)).astype(complex) + TINY
            signs, sizes = (
                np.prod(sums / np.abs(sums), axis=1).real,
                np.log(np.abs(sums)).sum(axis=1),
            )
        elif self.block is not None:
            signs, sizes = np.linalg.slogdet(jacobians[:, self.block][:, :, self.block])
        else:  # in rates for each head, since I' itself vanishes with I
            full, x = self.balance.occupied, np.exp(z[:-2]).T
            square = jacobians[:, full][:, :, full]
            square[:, self.balance.redundant] = self.balance.totals[:, full]
            signs, sizes = np.linalg.slogdet(square)
            sick = self.plane.model.is_infected[full]
            sizes = sizes - (np.log(x[:, sick].sum(axis=1)) if sick.any() else 0)
        return signs * np.exp(sizes - sizes.max())

    def _frequency(self, z: Array) -> float:
        """The square of the frequency of the pair that adds up to 0. It is negative at a saddle."""
        first, second = (row[0] for row in self._pairs(self._jacobians(z[:, None])))
        k = np.argmin(np.abs(first + second))
        return float((first[k] * second[k]).real)

    def _linearised(self, z: Array) -> tuple[Array, Array]:
        """The residuals and their Jacobian, with each row scaled to length 1."""
        steps = DIFFERENCE * np.eye(len(z))
        many = z[:, None] + np.hstack([np.zeros((len(z), 1)), steps, -steps])
        many[-2:] = many[-2:].clip(min(0, z[-2:].min()), max(1, z[-2:].max()))
        with np.errstate(all="ignore"):
            balance = self.balance(many[:-2], self.plane.parameters(many[-2:]))
            found = np.vstack([balance, self._test(many)])
            widths = np.diag(np.subtract(*np.hsplit(many[:, 1:], 2)))
            jacobian = np.subtract(*np.hsplit(found[:, 1:], 2)) / widths
            lengths = np.linalg.norm(jacobian, axis=1)
            return found[:, 0] / lengths, jacobian / lengths[:, None]

    def _correct(self, guess: Array, normal: Array) -> tuple[Array, Array] | None:
        """The point on the plane through `guess` at right angles to `normal`, and its tangent."""
        z = guess
        for _ in range(8):
            residual, jacobian = self._linearised(z)
            if not (np.isfinite(residual).all() and np.isfinite(jacobian).all()):
                return None
            move = np.linalg.lstsq(np.vstack([jacobian, normal]), np.append(-residual, 0))[0]
            z = z + move
            if np.abs(move).max() < SETTLED and np.abs(residual).max() < 10 * SETTLED:
                return z, np.linalg.svd(jacobian)[2][-1]
        return None

    # The steps

    def _step(self, z: Array, tangent: Array, length: float) -> tuple[Array, Array, bool] | None:
        """The next point, its tangent, and whether it is on an edge. None if that is too far."""
        guess, normal = z + length * tangent, tangent
        outside = [k for k in (-2, -1) if not 0 <= guess[k] <= 1]
        if outside:
            reach, k = min(((float(guess[k] > 1) - z[k]) / tangent[k], k) for k in outside)
            guess, normal = z + reach * tangent, np.eye(len(z))[k]
        found = self._correct(guess, normal)
        if found is None or np.linalg.norm(found[0] - guess) > 0.2 * length:
            return None
        new, turned = found[0], found[1] * np.sign(found[1] @ tangent)
        if turned @ tangent < STRAIGHT or np.abs(new[-2:] - 0.5).max() > 0.5 + SETTLED:
            return None
        return (
            None
            if self.kind == "hopf" and self._frequency(new) <= 0
            else (new, turned, bool(outside))
        )

    def _follow(self, seed: Array, tangent: Array, peak: Array) -> tuple[list[Array], list[Array]]:
        """The path one way, and the state and position beyond it where a compartment is empty."""
        path, length = [seed], RESOLUTION
        while len(path) < MOST_POINTS:
            z, speed = path[-1], np.abs(tangent[-2:]).max()
            length = min(2 * length, LONGEST, RESOLUTION / (speed + TINY))
            while (found := self._step(z, tangent, length)) is None and length > SHORTEST:
                length /= 2
            if found is None:
                break
            new, tangent, at_an_edge = found
            detour = np.linalg.norm(seed - z) + np.linalg.norm(new - seed)
            if len(path) > 5 and detour < 1.01 * np.linalg.norm(new - z):
                return [*path, seed], []
            path.append(new)
            peak = np.maximum(peak, new)
            k = int(np.argmin((new - peak)[:-2]))
            if at_an_edge or (new - seed).max() > -3 * np.log(VANISHED):
                return path, []
            if new[k] - peak[k] < np.log(VANISHED) and speed < STANDING * -tangent[k]:
                return path, [self._emptied(z, new, k)]
        z = path[-1]
        ended = np.abs(z[-2:] - 0.5).max() > 0.5 - AT_AN_EDGE
        if self.kind == "hopf":  # on a fold, at a Bogdanov-Takens point
            ended |= self._frequency(z) < SLOW * max(map(self._frequency, [seed, *path[::10]]))
        if not ended:
            self.doubts.append(self._stuck(z))
        return path, []

    def _emptied(self, z: Array, new: Array, k: int) -> Array:
        """Where the straight line through two points has 0 in occupied compartment k."""
        before, after = self._plain(z), self._plain(new)
        end = after + (after - before) / np.expm1(z[k] - new[k])
        end[:-2] *= end[:-2] > 0.1 * after[:-2]  # others vanish with it
        return end

    def _stuck(self, z: Array) -> str:
        where = ", ".join(f"{name} = {x:.3g}" for name, x in self.plane.point(z[-2:]).items())
        return (
            f"A {self.kind} curve could not be followed beyond {where}, so regions may be merged."
        )
