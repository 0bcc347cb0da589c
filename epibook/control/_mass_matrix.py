"""Correcting the sweep's step with the mass matrix of piecewise linear controls.

A control is linear between the grid's times, so over a step of length h the integral of u^2 is
h (a^2 + a b + b^2)/3, where a and b are its ends. The law treats each time alone, as if that were
h (a^2 + b^2)/2, and so removes only a third of an error that zigzags. With even steps, the move d
that allows for the coupling of neighbouring times solves

    (d_(k-1) + 4 d_k + d_(k+1)) / 6 = law(u)_k - u_k.

This is the mass matrix of linear finite elements. Since d is 0 exactly when law(u) = u, the
solution is the same, and is reached in fewer sweeps.
"""

import numpy as np
from scipy.linalg.lapack import dgtsv

from ..core.expressions.compiler import Array
from ._discretised import Objective


def solve_mass_matrix(objective: Objective, u: Array, move: Array) -> Array:
    """Return the move d. An entry that the law puts on a bound still goes there."""
    if objective.periods:  # A held control is constant within each step.
        return move
    law, instance = u + move, objective.instance
    inside = ((law > instance.low) & (law < instance.high)).T / (6 * objective.weights.T)
    h = np.concatenate([[0], objective.grid[:, 0], [0]])
    # The controls are listed one after another, which makes one tridiagonal system.
    before, after = (inside * h[:-1]).ravel(), (inside * h[1:]).ravel()
    d = dgtsv(before[1:], 1 - before - after, after[:-1], move.T.ravel())[3]
    return d.reshape(inside.shape).T
