"""Finding where a branch of equilibria changes stability, and how.

Along the branch, count the eigenvalues with a positive real part. Where the count changes, one has
crossed the imaginary axis, and bisection finds the place. It is

    a Hopf point            if a complex pair crossed,
    a fold                  if a real one crossed and the branch turns back,
    a transcritical point   if a real one crossed and the branch carries on, or
    a pitchfork             if it does so by breaking a symmetry, with no quadratic term.

A complex pair can cross and return between two neighbouring points of the branch. So wherever a
pair comes close to the axis and turns back, its closest approach is found and counted too.

>>> import epibook as h
>>> flows = [h.Flow(None, "S", "Lambda"), h.Flow("S", "I", "beta*S*I", infection=True)]
>>> flows += [h.Flow("S", None, "mu*S"), h.Flow("I", None, "(gamma + mu)*I")]
>>> model = h.Model(["S", "I"], ["I"], flows)
>>> values = {"Lambda": 0.1, "mu": 0.1, "beta": 0.8, "gamma": 0.1}
>>> points = h.bifurcation_diagram(model, values, "beta", (0.1, 1)).points
>>> [(point.kind, round(point.value, 6)) for point in points]
[('transcritical', 0.2)]

Taught in book/primer/5-bifurcation.ipynb, "A picture of every equilibrium".
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.optimize import minimize_scalar

from ...core.complex_step import derivative
from ...core.expressions.compiler import Array
from .branch import EquilibriumBranch

LOCATED = 1e-13  # bisection stops at this length
CLEAR_OF_IT = 1e-7  # and the search for a further change resumes at least this far on
ROUNDING = 1e-9  # an entry of a unit vector that is below this is 0
STEP = 1e-3  # in the logarithms of the state, for a second difference
SYMMETRIC = 1e-5  # of the sizes of its terms: a smaller quadratic coefficient is 0
UPRIGHT = 1e-5  # at a fold the parameter moves by less than this share of its speed nearby


def with_near_misses(curve: EquilibriumBranch, path: list[Array]) -> list[Array]:
    """Return the path, with a point added inside each brief excursion of a pair across the axis."""
    heights = [_nearest_pair(curve, z) for z in path]
    longer = path[:1]
    for k in range(1, len(path)):
        around = range(max(k - 2, 0), min(k + 2, len(path)))
        nearby = np.array([heights[i] for i in around])
        side = np.sign(heights[k])
        lowest = min(side * heights[k - 1], side * heights[k])
        if 0 < lowest <= np.min(side * nearby) and lowest < np.ptp(nearby):
            longer += _beyond_the_axis(curve, path[k - 1], path[k], side)
        longer.append(path[k])
    return longer


def _nearest_pair(curve: EquilibriumBranch, z: Array) -> float:
    """Return the real part of the complex pair that is nearest the imaginary axis, or NaN."""
    eigenvalues, zero = curve.eigenvalues(z)
    pairs = eigenvalues[(eigenvalues.imag > 1e3 * zero) & (np.abs(eigenvalues.real) > zero)]
    return float(min(pairs.real, key=abs, default=np.nan))


def _beyond_the_axis(
    curve: EquilibriumBranch, left: Array, right: Array, side: float
) -> list[Array]:
    """Return the point between two others at which the pair is furthest over, if it crosses."""
    chord = right - left

    def point(share: float) -> Array:
        found = curve.correct(left + share * chord, chord / np.linalg.norm(chord))
        return left if found is None else found

    best = minimize_scalar(
        lambda share: side * _nearest_pair(curve, point(share)), bounds=(0, 1), method="bounded"
    )
    return [point(best.x)] if best.fun < 0 else []


def special_points(curve: EquilibriumBranch, path: list[Array]) -> Iterator[tuple[int, Array, str]]:
    """Yield each point at which the number of unstable eigenvalues changes.

    Each is given as the index of the point of the path before it, its coordinates z, and its kind.
    """
    counts = []
    for k, z in enumerate(path):
        eigenvalues, zero = curve.eigenvalues(z)
        if len(eigenvalues) and np.abs(eigenvalues.real).min() > zero:
            counts.append((k, int(np.sum(eigenvalues.real > 0))))
    for (i, before), (j, after) in pairwise(counts):
        left = path[i]
        for _ in curve.totals.T:  # at most one change for each eigenvalue
            if before == after:
                break
            z, beyond, count = _bisect(curve, left, path[j], before)
            if 0 in (before, count) or _is_non_negative(curve, z):
                ahead = path[j] - path[i]
                passed = sum((z - point) @ ahead > 0 for point in path[i + 1 : j])
                yield i + int(passed), z, _kind(curve, z, left, path[j], count - before)
            left, before = beyond, count


def _bisect(
    curve: EquilibriumBranch, left: Array, right: Array, count: int
) -> tuple[Array, Array, int]:
    """Locate a change in the number of unstable eigenvalues, by bisection along the branch.

    Return that point, one just beyond it, and the number there.
    """
    chord = (right - left) / np.linalg.norm(right - left)
    beyond, found = right, int(np.sum(curve.eigenvalues(right)[0].real > 0))
    while (right - left) @ chord > LOCATED:
        middle = curve.correct((left + right) / 2, chord)
        if middle is None:  # where two branches cross, Newton's matrix is singular
            middle = (left + right) / 2
        there = int(np.sum(curve.eigenvalues(middle)[0].real > 0))
        if there == count:
            left = middle
        else:
            right = middle
            if (right - left) @ chord > CLEAR_OF_IT:
                beyond, found = right, there
    return right, beyond, found


def _kind(curve: EquilibriumBranch, z: Array, left: Array, right: Array, change: int) -> str:
    """Return the kind of bifurcation at z, given points on either side and the change in count.

    This is the test for a Hopf point: the eigenvalue nearest the imaginary axis is not real. At a
    corner of a rate the eigenvalues jump across the axis, and then an even change means that a pair
    has crossed.
    """
    eigenvalues, zero = curve.eigenvalues(z)
    if np.abs(eigenvalues.real).min() > 1e5 * zero:  # at a corner, eigenvalues jump across 0
        return "fold" if change % 2 else "hopf"
    if abs(eigenvalues[np.argmin(np.abs(eigenvalues.real))].imag) > 1e3 * zero:
        return "hopf"
    before, here, after = (curve.tangent(x, right - left)[-1] for x in (left, z, right))
    turns = before * after < 0 and abs(here) < UPRIGHT * max(abs(before), abs(after)) + ROUNDING
    if turns:
        return "fold"
    return "pitchfork" if _is_pitchfork(curve, z) else "transcritical"


def _is_pitchfork(curve: EquilibriumBranch, z: Array) -> bool:
    """Return True if G's Jacobian has null vectors v and w, and v.G''(w, w) is 0."""
    if len(z) < 2:
        return False
    left, sizes, right = np.linalg.svd(derivative(curve.residual, z)[:, :-1])
    if not sizes[-1] < SYMMETRIC * sizes[0]:  # What bifurcates is an empty compartment.
        return False
    v, w = left[:, -1], np.append(right[-1], 0)
    bend = curve.residual(z[:, None] + np.outer(w, [-STEP, 0, STEP])) @ [1, -2, 1]
    return bool(abs(v @ bend) < SYMMETRIC * (np.abs(v) @ np.abs(bend)))


def _is_non_negative(curve: EquilibriumBranch, z: Array) -> bool:
    """Return False if the branch that crosses at z is negative on both sides, and so infeasible."""
    empty = ~curve.balance.occupied
    jacobian = curve.balance.model.jacobian_at(curve.state(z), curve.span.parameters(z[-1]))
    eigenvalues, vectors = np.linalg.eig(jacobian[np.ix_(empty, empty)])
    critical = np.flatnonzero(np.abs(eigenvalues.real) <= 1e3 * curve.eigenvalues(z)[1])
    if len(critical) != 1:
        return not eigenvalues[critical].imag.any()
    w = vectors[:, critical[0]].real
    return bool(w.min() > -ROUNDING or w.max() < ROUNDING)
