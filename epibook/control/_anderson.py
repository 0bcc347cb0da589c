"""Anderson mixing, which speeds up an iteration u <- g(u).

Of the last few points u_k, take the combination (with weights a_k that sum to 1) whose moves
g(u_k) - u_k cancel best, and go to the sum of a_k g(u_k). In terms of the differences between
successive moves, finding the weights is an ordinary problem of least squares.
"""

from collections import deque
from collections.abc import Iterable

import numpy as np

from ..core.expressions.compiler import Array
from ..core.tolerances import TINY

RIDGE = 1e-12  # Successive moves can be almost parallel, which would make the matrix singular.


class Mixer:
    """The memory of the last `depth` steps. The squared norm of a move is sum(hessian move^2).

    Each entry of `changes` holds what one step did to the move g(u) - u, and what it did to g(u).
    Those from another grid are nearly right on this one, so they can be given at the outset.
    """

    def __init__(self, depth: int, hessian: Array, changes: Iterable[Array] = ()) -> None:
        self.root = np.sqrt(hessian).ravel()
        self.changes = deque(changes, maxlen=depth)
        self.latest: Array | None = None

    @property
    def mixed(self) -> bool:
        """True if the latest point drew on earlier steps."""
        return bool(self.changes)

    def next(self, u: Array, move: Array) -> Array:
        """Return the point to try next, given u and g(u) - u."""
        now = np.array([move, u + move])
        if self.latest is not None:
            self.changes.append(now - self.latest)
        self.latest = now
        if not self.mixed:
            return now[1]
        m, g = np.array(self.changes).reshape(len(self.changes), 2, -1).transpose(1, 0, 2)
        weights = _least_squares(m * self.root, move.ravel() * self.root)
        return now[1] - (weights @ g).reshape(u.shape)

    def forget(self) -> None:
        """Keep only the latest step, because the earlier ones have misled."""
        self.changes.clear()


def _least_squares(rows: Array, target: Array) -> Array:
    """Return the weights with which a sum of `rows` comes nearest to `target`."""
    gram = rows @ rows.T
    gram.flat[:: len(gram) + 1] += RIDGE * gram.diagonal() + TINY
    return np.linalg.solve(gram, rows @ target)
