"""Stacks of matrices, one for each of many points. One bad matrix does not stop the rest."""

import numpy as np

from ...core.expressions.compiler import Array
from ...core.model import Model


def rate_jacobians(model: Model, x: Array, p: Array, among: Array) -> Array:
    """Return, for each column of x and p, the derivatives of the rates in the states `among`."""
    return np.moveaxis(model._numbers.rate_derivatives(x, p, np.eye(len(x))[:, among]), 2, 0)


def solve_each(A: Array, B: Array) -> Array:
    """Return A^-1 B for each pair of matrices, or NaN where A is singular."""
    try:
        return np.linalg.solve(A, B)
    except np.linalg.LinAlgError:
        regular = (np.abs(np.linalg.slogdet(A)[0]) == 1)[:, None, None]
        solved = np.linalg.solve(np.where(regular, A, np.eye(A.shape[-1])), B)
        return np.where(regular, solved, np.nan)


def eigenvalues_of_each(A: Array) -> Array:
    """Return the eigenvalues of each matrix, or NaN where an entry is not finite."""
    finite = np.asarray(np.isfinite(A).all(axis=(1, 2)))[:, None]
    return np.where(finite, np.linalg.eigvals(np.where(finite[:, None], A, 0)), np.nan)
