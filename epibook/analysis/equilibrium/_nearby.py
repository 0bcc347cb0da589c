"""R0 at values close to given ones, for the differences that `sensitivity` takes."""

import numpy as np
import sympy as sp
from scipy.linalg import eig

from ...core.expressions.compiler import Array
from ...core.model import Model
from ...core.tolerances import COMPLEX_STEP
from ...core.validation import Values
from ..reproduction.disease_free import point_of_departure
from ..reproduction.disease_free_arrays import disease_free_states
from ..reproduction.r0 import infections_and_transitions, reproduction_number

APART = 1e-3  # of R0: another eigenvalue this close may overtake it within a step
SINGULAR = 1e10  # a condition number of V above this: some compartment has no way out


def r0_nearby(
    model: Model, p: Array, moved: Array, start: Values | None, given: Values | None
) -> Array:
    """For each column of `moved`, R0 or a number that equals it to first order about p.

    The disease-free state moves too, as in `follow_disease_free`.
    """
    if not len(p):
        return np.zeros(0)
    base, reference = point_of_departure(model, p, start, given)
    x = disease_free_states(model, moved, reference)
    x = np.where((x > 0).any(axis=0), x, base[:, None])

    def matrices(x: Array, p: Array) -> tuple[Array, Array]:
        return infections_and_transitions(model, model.rate_jacobian_at(x, p)[:, model.is_infected])

    vectors = _eigenvectors(*matrices(base, p)) if _is_smooth(model) else None
    if vectors is None:  # there may be a corner, which only R0 itself would show
        return np.array(
            [reproduction_number(*matrices(*z)) for z in zip(x.T, moved.T, strict=True)]
        )
    u, w = vectors
    along = np.eye(len(x))[:, model.is_infected] @ w[:, None]
    slopes = model.rates_at(x + 1j * COMPLEX_STEP * along, moved).imag / COMPLEX_STEP
    Fw, Vw = infections_and_transitions(model, slopes)
    return (u @ Fw) / (u @ Vw)


def _is_smooth(model: Model) -> bool:
    corners = model.derived("corners", lambda: any(r.has(sp.Min, sp.Max) for r in model.rates))
    return not (corners or model.has_roots or model.has_switches)


def _eigenvectors(F: Array, V: Array) -> tuple[Array, Array] | None:
    """u and w with u F = R0 u V and F w = R0 V w, if V has an inverse and R0 stands apart."""
    if np.linalg.cond(V) > SINGULAR:
        return None
    eigenvalues, left, right = eig(np.linalg.solve(V, F), left=True)
    k = np.argmax(eigenvalues.real)
    if np.sum(np.abs(eigenvalues - eigenvalues[k]) < APART * eigenvalues[k].real) > 1:
        return None
    return np.linalg.solve(V.T, left[:, k].real), right[:, k].real
