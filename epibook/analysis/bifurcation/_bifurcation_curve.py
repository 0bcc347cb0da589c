"""Following a bifurcation through two parameters, for `regions`.

A point z is the logarithms of the occupied compartments, and then the positions of the two
parameters. It solves the balance equations, and makes a *test function* vanish. For a fold or a
transcritical point that is a determinant. For a Hopf point it is the product of all sums of two
eigenvalues, since the pair i omega and -i omega adds up to 0. So does a real pair of opposite
signs, which is no bifurcation and is rejected afterwards. Derivatives are central differences.
"""

from itertools import combinations

import numpy as np
from scipy.linalg import null_space
from scipy.sparse.csgraph import connected_components

from ...core.errors import SolverError
from ...core.expressions.compiler import Array
from ...core.tolerances import TINY
from ..equilibrium.newton import BalanceEquations
from ..reproduction.matrix_stacks import rate_jacobians
from .continuation import ImplicitCurve, Step
from .parameter_plane import ParameterPlane

DIFFERENCE = 1e-6  # the step of those differences
RESOLUTION = 1 / 100  # of a range, between neighbouring points
LONGEST = 0.4  # step, in the logarithms
VANISHED = 1e-4  # of its peak: the rest of a compartment's way to 0 is taken as straight
STANDING = 1e-3  # provided that the parameters move by less than this for a factor e in it
ON_AN_EDGE = 1e-8  # a position this close to 0 or 1 is put there
AT_AN_EDGE = 1e-5  # a curve that sticks this close to an edge has reached it
SLOW = 1e-3  # of its largest: a Hopf curve that sticks with a lower frequency has ended
ON_IT = 2e-3  # a point this close to a traced path lies on the curve


class BifurcationCurve(ImplicitCurve):
    """The curve of one `kind` of bifurcation through a seed.

    `positions` and `states` have a column for each point. `warnings` says where it stopped short.
    """

    parameters = 2
    least_cosine = 0.99
    shortest_step = 1e-8
    most_points = 3000

    def __init__(
        self,
        kind: str,
        balance: BalanceEquations,
        plane: ParameterPlane,
        totals: Array,
        seed: Array,
    ) -> None:
        self.kind, self.balance, self.plane, self.warnings = kind, balance, plane, list[str]()
        self.basis = null_space(totals) if len(totals) else np.eye(len(balance.occupied))
        self.block = self._critical_block(seed) if kind == "transcritical" else None
        self.rate = float(np.abs(self._jacobians(seed[:, None])).max())
        if self.correct(seed, self.tangent(seed, seed)) is None:
            raise SolverError(self._stuck(seed))
        path = self.trace(seed)
        self.path, peak = np.array(path).T, np.max(path, axis=0)
        first, last = self._where_emptied(path[::-1], peak), self._where_emptied(path, peak)
        points = np.column_stack([*first, self._plain(self.path), *last])
        if tuple(points[-2:, 0].round(6)) > tuple(points[-2:, -1].round(6)):
            points = points[:, ::-1]
        self.states, self.positions = points[:-2], points[-2:].clip(0, 1)
        for edge in (0, 1):
            self.positions[np.abs(self.positions - edge) < ON_AN_EDGE] = edge

    def contains(self, kind: str, occupied: Array, z: Array) -> bool:
        """Return True if a bifurcation point lies on this curve."""
        if kind != self.kind or (occupied != self.balance.occupied).any():
            return False
        chords, offsets = np.diff(self.path), z[:, None] - self.path[:, :-1]
        shares = ((chords * offsets).sum(axis=0) / ((chords**2).sum(axis=0) + TINY)).clip(0, 1)
        gaps = offsets - shares * chords
        gaps[:-2] /= 10
        return bool(np.linalg.norm(gaps, axis=0).min(initial=np.inf) < ON_IT)

    # The equations

    def _plain(self, z: Array) -> Array:
        """Return z with the sizes of all compartments in place of the logarithms."""
        return np.concatenate([self.balance.state(z[:-2]), z[-2:]])

    def _jacobians(self, z: Array) -> Array:
        """Return the model's Jacobian at each column of z."""
        model, x = self.plane.model, self.balance.state(z[:-2])
        everything = np.ones(len(x), dtype=bool)
        return model.stoichiometry @ rate_jacobians(
            model, x, self.plane.parameters(z[-2:]), everything
        )

    def _critical_block(self, seed: Array) -> Array:
        """Return the empty compartments that feed one another and have the eigenvalue 0."""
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
        """Return the first and the second member of every pair of eigenvalues."""
        eigenvalues = np.linalg.eigvals(self.basis.T @ jacobians @ self.basis) / self.rate
        i, j = np.transpose(list(combinations(range(eigenvalues.shape[1]), 2)))
        return eigenvalues[:, i], eigenvalues[:, j]

    def _test(self, z: Array) -> Array:
        """Return the test function at each column of z, up to a common factor."""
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
        else:  # Use per capita rates, since I' itself vanishes with I.
            full, x = self.balance.occupied, np.exp(z[:-2]).T
            square = jacobians[:, full][:, :, full]
            square[:, self.balance.redundant] = self.balance.totals[:, full]
            signs, sizes = np.linalg.slogdet(square)
            infected = self.plane.model.is_infected[full]
            sizes = sizes - (np.log(x[:, infected].sum(axis=1)) if infected.any() else 0)
        return signs * np.exp(sizes - sizes.max())

    def _squared_frequency(self, z: Array) -> float:
        """Return the squared frequency of the pair that adds to 0. At a saddle it is negative."""
        first, second = (row[0] for row in self._pairs(self._jacobians(z[:, None])))
        k = np.argmin(np.abs(first + second))
        return float((first[k] * second[k]).real)

    def linearised(self, z: Array) -> tuple[Array, Array]:
        """Return the residuals and their Jacobian, with each row scaled to length 1."""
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

    def residual(self, z: Array) -> Array:
        return np.column_stack([self.linearised(point)[0] for point in z.T])

    # The steps

    def longest_step(self, here: Step, peak: Array) -> float:
        return min(LONGEST, RESOLUTION / (np.abs(here.tangent[-2:]).max() + TINY))

    def accepts(self, here: Step, new: Step) -> bool:
        """Return False for a step from Hopf points into saddles whose eigenvalues add to 0."""
        return super().accepts(here, new) and (
            self.kind != "hopf" or self._squared_frequency(new.z) > 0
        )

    def has_ended(self, here: Step, seed: Array, peak: Array) -> bool:
        explodes = (here.z - seed).max() > -3 * np.log(VANISHED)
        return bool(explodes) or _vanishing(here.z, here.tangent, peak) is not None

    def when_stuck(self, here: Step, path: list[Array], peak: Array) -> None:
        """End the curve, with a warning unless it is at an edge or at a Bogdanov-Takens point."""
        ended = np.abs(here.z[-2:] - 0.5).max() > 0.5 - AT_AN_EDGE
        if self.kind == "hopf":
            ended |= self._squared_frequency(here.z) < SLOW * max(
                map(self._squared_frequency, path[::10])
            )
        if not ended:
            self.warnings.append(self._stuck(here.z))

    def _where_emptied(self, path: list[Array], peak: Array) -> list[Array]:
        """Return the point beyond the end of the path at which a compartment reaches 0, if any.

        The logarithms cannot reach it, so it is found on the line through the last two points.
        """
        if len(path) < 2 or (k := _vanishing(path[-1], self._heading(path), peak)) is None:
            return []
        before, after = self._plain(path[-2]), self._plain(path[-1])
        end = after + (after - before) / np.expm1(path[-2][k] - path[-1][k])
        end[:-2] = np.where(end[:-2] > 0.1 * after[:-2], end[:-2], 0)  # Others vanish with it.
        return [end]

    def _heading(self, path: list[Array]) -> Array:
        return self.tangent(path[-1], path[-1] - path[-2])

    def _stuck(self, z: Array) -> str:
        """Return the warning for a curve that could not be followed beyond z."""
        where = ", ".join(f"{name} = {x:.3g}" for name, x in self.plane.point(z[-2:]).items())
        return (
            f"A {self.kind} curve could not be followed beyond {where}, so regions may be merged."
        )


def _vanishing(z: Array, tangent: Array, peak: Array) -> int | None:
    """Return the compartment that is going to 0 while the parameters stand still, if one is."""
    if len(z) == 2:  # Every compartment is empty already.
        return None
    k = int(np.argmin((z - peak)[:-2]))
    is_standing = np.abs(tangent[-2:]).max() < STANDING * -tangent[k]
    return k if z[k] - peak[k] < np.log(VANISHED) and is_standing else None
