"""The backward pass, solved as one triangular system of linear equations.

The chain rule through an RK4 step turns out to be RK4 on lambda' = -dH/dx, at the stored stages
taken last first. Write a_s for dH/dx at stage s, and m_3 for the adjoint at the right of the step:

    m_2 = m_3 + (h/2) a_3,      m_1 = m_3 + (h/2) a_2,      m_0 = m_3 + h a_1,

    adjoint at the left = m_3 + (h/6) (a_3 + 2 a_2 + 2 a_1 + a_0)
                        = (-m_3 + m_2 + 2 m_1 + m_0)/3 + (h/6) a_0.

H is linear in the adjoint, so a_s = b_s + A_s m_s, where b and A are known from the forward pass.
Each m is thus a linear function of the four before it. Listed in that order, all the m of all the
steps solve a banded triangular system, and BLAS runs that loop far faster than Python could.
"""

from collections.abc import Sequence

import numpy as np
import sympy as sp
from scipy.linalg.blas import dtbsv

from ..core.expressions.compiler import Array, as_function

# These fractions of h multiply a_3, a_2, a_1 and a_0 in the equations above.
LENGTHS = np.array([1 / 2, 1 / 2, 1, 1 / 6])
# There is a row for each of m_3, m_2, m_1 and m_0, with its coefficient in each of the next four m.
SHARES = np.array([[1, 1, 1, -1 / 3], [0, 0, 1 / 3, 0], [0, 2 / 3, 0, 0], [1 / 3, 0, 0, 0]])
PLACES = [2, 1, 1, 0]  # Those stages are at the right, middle, middle and left of the step.
MOST_ENTRIES = 40_000  # The band is solved in stretches of this size, which stay in the cache.


class Backward:
    """The backward pass of one problem, which `Passes` describes.

    `gradient` holds dH/dx and dH/du. `groups` holds the symbols of the states, the controls, the
    parameters and time.
    """

    def __init__(
        self,
        gradient: Sequence[sp.Expr],
        adjoints: Sequence[sp.Symbol],
        groups: Sequence[Sequence[sp.Symbol]],
    ) -> None:
        self.n, self.controls = len(adjoints), len(groups[1])
        holds = [e.free_symbols for e in gradient]
        pairs = [(i, j) for i, x in enumerate(holds) for j, m in enumerate(adjoints) if m in x]
        b = [e.xreplace(dict.fromkeys(adjoints, sp.S.Zero)) for e in gradient]
        a = [gradient[i].diff(adjoints[j]) for i, j in pairs]  # These are the nonzero entries of A.
        self.coefficients = as_function([*b, *a], *groups, arrays=True)
        self.i, self.j = np.array(pairs, int).reshape(-1, 2).T
        # So many belong to dH/dx, and the rest to dH/du.
        self.count = np.count_nonzero(self.i < self.n)

    def __call__(
        self, stages: Array, p: Sequence[float], grid: Array, final: Array, sources: Array | None
    ) -> Array:
        n, controls, count, grid = self.n, self.controls, self.count, np.asarray(grid)[::-1]
        steps, h = len(grid), grid[:, :1]
        # One column for each stage, from the last stage of the last step to the first of the first.
        x = np.asarray(stages).reshape(4 * steps, -1)[::-1].T.copy()
        u = grid[:, 4:].reshape(steps, 3, controls)[:, PLACES].reshape(-1, controls).T
        t = grid[:, 1:4][:, PLACES].reshape(1, -1)
        known = self.coefficients(x, u, np.asarray(p), t)
        b, a, length = known[: n + controls], known[n + controls :], (h * LENGTHS).ravel()

        m = np.empty((4 * steps + 1, n))
        with np.errstate(all="ignore"):
            m[0], m[1:] = final, (length * b[:n]).T
            if sources is not None:
                m[4::4] += np.asarray(sources)[::-1]
            if n:
                self.substitute(m, length * a[:count])
            by_control = b[n:]
            for i, j, entry in zip(self.i[count:], self.j[count:], a[count:], strict=True):
                by_control[i - n] += entry * m[:-1, j]
            g = by_control.T.reshape(steps, 4, controls)  # This is dH/du at each stage.
            middle = g[:, 1] + g[:, 2]  # The control there is the mean of the two ends.
            ends = h / 6 * (g[:, 3] + middle), h / 6 * (g[:, 0] + middle)
        return np.concatenate([m[4::4], *ends], axis=1).ravel()

    def substitute(self, m: Array, entries: Array) -> None:
        """Turn the right-hand sides `m` into the solution, given the entries of length times A.

        band[k, j, d] is the matrix's entry d places below the diagonal, in the column of m[k, j].
        """
        n, i, j = self.n, self.i[: self.count], self.j[: self.count]
        stretch = 4 * max(MOST_ENTRIES // (4 * n) ** 2, 1)
        band = np.zeros((stretch + 1, n, 4 * n + 1))
        band[:-1].reshape(-1, 4, n, 4 * n + 1)[..., n::n] = -SHARES[:, None]
        shares = band[:-1, j, n + i - j]
        for first in range(0, len(m) - 1, stretch):
            part = m[first : first + stretch + 1]
            rows = len(part) - 1
            band[:rows, j, n + i - j] = shares[:rows] - entries[:, first : first + rows].T
            matrix = band[: rows + 1].reshape(part.size, -1).T
            part[:] = dtbsv(4 * n, matrix, part.ravel(), lower=1, diag=1).reshape(-1, n)
