"""Equilibria in numbers: Newton's method on log(inflow) - log(outflow) = 0.

The unknowns are the logarithms of the occupied compartments. That keeps them positive, treats a
compartment of 1e-3 and one of 1e9 alike, and makes mass-action terms linear.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.linalg import lapack
from scipy.sparse import csr_array

from ...core.expressions.compiler import Array
from ...core.model import Model
from ...core.tolerances import COMPLEX_STEP, STEEPEST, TINY
from ..algebra.signs import has_one_sign
from ..invariance.conservation import leading

# Newton's method stops when (the residual, the step) are below either of these pairs. The first
# suits a double root, where steps stay long, and the second a residual that rounding keeps up.
CONVERGED = [(1e-11, 1e-4), (1e-8, 1e-9)]
SINGULAR = 1e-14  # of the largest: the step ignores singular values of the Jacobian below this
REGULAR = 1e-10  # a Jacobian with 1/(condition number) above this has none of those
LONGEST = 5  # no step changes a compartment by more than a factor of exp(5)
ENOUGH = 1e-4  # a step is kept if it gains this fraction of what its slope promised
SPARSE = 1000  # entries in a matrix, above which it pays to skip the zeros


class BalanceEquations:
    """The equations log(inflow/outflow) = 0 for the `occupied` compartments.

    For each conserved total, one redundant equation is replaced by the conservation law.
    """

    def __init__(self, model: Model, occupied: Array, totals: Array, levels: Array) -> None:
        self.model, self.occupied = model, occupied
        active = totals[:, occupied].any(axis=1)
        self.totals, self.levels = totals[active], levels[active]
        self.redundant = leading(self.totals[:, occupied])
        stoichiometry = model.stoichiometry[occupied]
        self.enters, self.leaves = np.maximum(stoichiometry, 0), np.maximum(-stoichiometry, 0)
        ends = np.vstack([self.enters, self.leaves])
        self.ends = csr_array(ends) if ends.size > SPARSE else ends
        self.two_way = model.derived("two-way", lambda: _two_way_flows(model))

    def state(self, logs: Array) -> Array:
        """Return the whole state, from the logarithms of the occupied compartments."""
        x = np.zeros((len(self.occupied), *logs.shape[1:]), logs.dtype)
        x[self.occupied] = _exp(logs)
        return x

    def __call__(self, logs: Array, p: Array) -> Array:
        """Return the residuals for each column of `logs`."""
        with np.errstate(all="ignore"):
            x = self.state(logs)
            rates = self.model.rates_at(x, p)
            if self.two_way.any() or (rates.real < 0).any():
                forward, backward = self._both_ways(rates, x, p)
                gain, loss = self._sums(forward) + self._sums(backward)[::-1]
            else:
                rates[rates.real == 0] = 0
                gain, loss = self._sums(rates)
            for row, weights, level in zip(self.redundant, self.totals, self.levels, strict=True):
                gain[row] = np.maximum(weights, 0) @ x + max(-level, 0)
                loss[row] = np.maximum(-weights, 0) @ x + max(level, 0)
            return _log_ratio(gain, loss)

    def _sums(self, rates: Array) -> Array:
        """Return the inflow to each compartment from these rates, and the outflow from it."""
        return (self.ends @ rates.view(float)).view(rates.dtype).reshape(2, -1, rates.shape[1])

    def _both_ways(self, rates: Array, x: Array, p: Array) -> tuple[Array, Array]:
        """Return each rate as a forward flow less a backward flow, neither of them negative."""
        forward, backward = rates * (rates.real > 0), -rates * (rates.real < 0)
        if self.two_way.any():  # a net rate such as r S (1 - S/K) can be 0
            nearby = self.model.rates_at(x * np.linspace(0.8, 0.9, len(x))[:, None], p)
            net = rates[self.two_way]
            gross = np.sqrt(net**2 + nearby[self.two_way] ** 2)
            forward[self.two_way], backward[self.two_way] = gross + net / 2, gross - net / 2
        return forward, backward


def _two_way_flows(model: Model) -> Array:
    """Return True for each flow whose rate can have either sign."""
    return np.array([not has_one_sign(rate, model.states) for rate in model.rates], dtype=bool)


def _exp(z: Array) -> Array:
    """Return exp(z) for a real z or a complex step. NumPy's complex exp is far slower."""
    return np.exp(z.real) * (1 + 1j * z.imag) if np.iscomplexobj(z) else np.exp(z)


def _log_ratio(a: Array, b: Array) -> Array:
    """Return log(a/b) for real arguments or for a complex step."""
    logs = np.log(a.real / b.real).astype(a.dtype)
    if np.iscomplexobj(logs):
        logs.imag = a.imag / a.real - b.imag / b.real
    return logs


Residual = Callable[[Array], Array]  # which takes and returns one column for each point
Linearisation = Callable[[Array], tuple[Array, Array]]  # the residual at a point, and its Jacobian


def newton(
    equations: Residual, z: Array, steps: int = 60, linearise: Linearisation | None = None
) -> Array | None:
    """Return a root of the equations near z, or None if Newton's method does not converge.

    A step is halved until it reduces the residual enough, which is Armijo's line search. The
    Jacobian comes from a complex step, unless `linearise` supplies it.
    """
    linearise = linearise or partial(by_complex_step, equations)
    lengths = 0.5 ** np.arange(12)
    residual, jacobian = linearise(z)
    for _ in range(steps):
        size = np.linalg.norm(residual)
        if not (np.isfinite(size) and np.isfinite(jacobian).all()):
            return None
        step = _solve(jacobian, -residual)
        longest = np.abs(step).max(initial=0)
        if any(size < residual_limit and longest < limit for residual_limit, limit in CONVERGED):
            return z + step
        trials = z[:, None] + np.outer(step * min(1, LONGEST / max(longest, TINY)), lengths)
        wanted = size * (1 - ENOUGH * lengths)
        z = trials[:, 0]
        residual, jacobian = linearise(z)
        if not np.linalg.norm(residual) < wanted[0]:  # The whole step is too long.
            better = np.flatnonzero(np.linalg.norm(equations(trials), axis=0) < wanted)
            if not len(better):
                return None
            z = trials[:, better[0]]
            residual, jacobian = linearise(z)
    return None


def by_complex_step(equations: Residual, z: Array) -> tuple[Array, Array]:
    """Return the residual and its Jacobian, from the real and imaginary parts of a complex step.

    The residual is NaN if it is not real, as when it takes the root of a negative number.
    """
    stepped = equations(z[:, None] + 1j * COMPLEX_STEP * np.eye(len(z)))
    jacobian = stepped.imag / COMPLEX_STEP
    is_real = np.abs(jacobian).max(initial=0) < STEEPEST
    return np.where(is_real, stepped[:, 0].real, np.nan), jacobian


def _solve(A: Array, b: Array) -> Array:
    """Return A^-1 b by elimination, or by least squares if A is nearly singular."""
    if A.shape[0] == A.shape[1]:
        factors, _, x, failed = lapack.dgesv(A, b)
        if not failed and lapack.dgecon(factors, np.linalg.norm(A, 1))[0] > REGULAR:
            return x
    return np.linalg.lstsq(A, b, rcond=SINGULAR)[0]
