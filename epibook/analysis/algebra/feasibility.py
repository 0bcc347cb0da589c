"""Searching for a point of a feasible set, or for a counterexample on its boundary.

An inequality is represented by an expression e, and stands for e >= 0. The searches are numerical
and seeded. A point that is found settles the question, but a failure to find one proves nothing.
"""

from collections.abc import Callable, Collection, Sequence
from functools import lru_cache

import numpy as np
import sympy as sp

from ...core.expressions.compiler import Array, as_function

MARGIN = 1e-9  # of the sizes of its terms: a sum beyond this is no rounding error
INWARD = 1e-6  # of the way to an inner point: a step that barely changes a rate that is not 0
ROUNDS = 300  # of random steps towards the inequalities
HALVINGS = 80  # of a line, to find where it crosses a face


def is_feasible(inequalities: Collection[sp.Expr]) -> bool:
    """Return True if positive values are found that meet all the inequalities strictly."""
    groups: list[tuple[set[sp.Symbol], set[sp.Expr]]] = []
    for e in inequalities:  # those that share no symbol can be met apart
        names, members = set(e.free_symbols), {e}
        for group in [group for group in groups if group[0] & names]:
            groups.remove(group)
            names, members = names | group[0], members | group[1]
        groups.append((names, members))
    return all(_can_be_met(frozenset(members)) for _, members in groups)


@lru_cache(maxsize=4096)
def _can_be_met(inequalities: frozenset[sp.Expr]) -> bool:
    listed = sorted(inequalities, key=str)
    return bool(_points_inside(listed, _symbols(listed), 200, enough=1).size)


def shares_meeting(choices: Sequence[Collection[sp.Expr]]) -> list[float]:
    """Return the share of random points that meets each set. A weaker set has a larger share."""
    if len(choices) < 2:
        return [1.0] * len(choices)
    symbols = _symbols([e for choice in choices for e in choice])
    points = _points_inside([], symbols, 5000, enough=0)
    return [float((_slack([*c], symbols)(points) > 0).all(axis=0).mean()) for c in choices]


def negative_at(
    rate: sp.Expr, face: sp.Expr, inequalities: Sequence[sp.Expr], states: Collection[sp.Symbol]
) -> dict[str, float] | None:
    """Return a point of the face at which the rate is negative, or None if none is found.

    The point satisfies face = 0 and the inequalities. If the face is a single compartment, that
    compartment must already have been set to 0 in the rate and in the inequalities.
    """
    if rate.has(sp.nan, sp.zoo) or any(e.is_number and not e.is_nonnegative for e in inequalities):
        return None
    others = [e for e in inequalities if not e.is_number and e != face]
    crossed = [] if face.is_Symbol else [face]
    symbols = _symbols([rate, *others, *crossed])
    inner = edge = _points_inside([*others, *crossed], symbols, 5000, enough=2000)
    with np.errstate(all="ignore"):
        if crossed:
            edge = _onto(face, inner, symbols, states)
        size = as_function([rate], symbols, arrays=True)
        there, nearby = size(edge)[0], size(edge + INWARD * (inner - edge))[0]
        slack = _slack([rate, *others], symbols)(edge)
        found = (slack[0] < -MARGIN) & (slack[1:] > MARGIN).all(axis=0)
        found &= np.abs(there - nearby) <= np.abs(there) / 10  # so that it is no rounded 0
    if not found.any():
        return None
    plainest = np.argmin(np.where(found, np.abs(np.log(edge)).sum(axis=0), np.inf))
    return {x.name: float(edge[i, plainest]) for i, x in enumerate(symbols)}


def _symbols(expressions: Sequence[sp.Expr]) -> list[sp.Symbol]:
    return sorted(sp.Tuple(*expressions).free_symbols, key=str) or [sp.Symbol("t")]


def _slack(sums: Sequence[sp.Expr], symbols: Sequence[sp.Symbol]) -> Callable[[Array], Array]:
    """Return a function that gives each sum as a fraction of the total size of its terms.

    That fraction lies between -1 and 1, and is taken as -1 where the sum is undefined.
    """
    terms = [sp.Add.make_args(e) for e in sums]
    function = as_function([term for listed in terms for term in listed], symbols, arrays=True)
    firsts = np.cumsum([0, *map(len, terms)])[:-1]

    def slack(points: Array) -> Array:
        with np.errstate(all="ignore"):
            values = function(points)
            ratio = np.add.reduceat(values, firsts) / np.add.reduceat(np.abs(values), firsts)
        return np.nan_to_num(ratio, nan=-1)

    return slack


def _points_inside(
    inequalities: Sequence[sp.Expr], symbols: Sequence[sp.Symbol], count: int, enough: int
) -> Array:
    """Return feasible points as columns. Each starts at random, and takes the steps that help."""
    rng = np.random.default_rng(0)
    points = 10 ** rng.uniform(-3, 3, (len(symbols), count))
    if not inequalities:
        return points
    slack = _slack(inequalities, symbols)

    def shortfall(points: Array) -> Array:  # in logarithms, so that it has a slope from afar
        return np.arctanh(np.clip(MARGIN - slack(points), 0, np.nextafter(1, 0))).sum(axis=0)

    missing = shortfall(points)
    for _ in range(ROUNDS):
        if np.count_nonzero(missing == 0) >= enough:
            break
        steps = rng.normal(size=points.shape) * (rng.random(points.shape) < rng.random(count) ** 2)
        trial = points * np.exp(steps * 10 ** rng.uniform(-3, 1, count))
        after = shortfall(trial)
        better = (after <= missing) & (missing > 0)
        points, missing = np.where(better, trial, points), np.where(better, after, missing)
    return points[:, missing == 0]


def _onto(
    face: sp.Expr, inner: Array, symbols: Sequence[sp.Symbol], states: Collection[sp.Symbol]
) -> Array:
    """Move each point's states along a random line until face = 0. NaN marks those that fail."""
    rng, height = np.random.default_rng(1), as_function([face], symbols, arrays=True)
    moves = np.array([[x in states and face.has(x)] for x in symbols])
    powers = rng.uniform(-1, 1, inner.shape) * rng.uniform(0, 12, inner.shape[1])
    low, high = inner, inner * 10 ** (powers * moves)
    crosses = height(high)[0] < 0
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        inside = height(middle)[0] >= 0
        low, high = np.where(inside, middle, low), np.where(inside, high, middle)
    return np.where(crosses, low, np.nan)
