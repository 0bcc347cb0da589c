"""Minimising the augmented Lagrangian by damped Gauss-Newton steps.

A control acts on a state through an integral, so the penalty couples each day's control to all the
later ones. The sweep treats the days one by one, and so converges very slowly. These steps use the
whole Gauss-Newton Hessian of the penalty, G' W G, where G holds the derivative of each active
constraint, on each day, with respect to the control on each day.
"""

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from ..core.expressions.compiler import Array
from ._discretised import Penalty, Trial
from .sweep import ForwardBackward

MOST_UNKNOWNS = 2000  # The matrix is dense, so above this size the sweep works alone.
SHORTEST_STEP = 1e-4  # If even this fraction of the Newton step fails, the sweep takes over.
LEAST_DAMPING = 1e-4  # This keeps the matrix invertible where no constraint is active.


def constraint_jacobian(trial: Trial, movable: Array) -> Array:
    """Return dg/du, indexed by (constraint, time, entry of u that `movable` marks).

    The linearised equations are solved by the trapezoid rule. Its error can slow the descent, but
    cannot change the solution, which depends only on the exact gradient.
    """
    instance, t = trial.objective.instance, trial.objective.t
    n, relevant = trial.x.shape[1], instance.compiled.relevant
    jacobians = instance.jacobians(trial.x, trial.u, t)[:, relevant]
    a, b, half = jacobians[:, :, relevant], jacobians[:, :, n:], np.diff(t)[:, None, None] / 2
    inverse = np.linalg.inv(np.eye(len(relevant)) - half * a[1:])
    carry = inverse @ (np.eye(len(relevant)) + half * a[:-1])

    days, controls = np.nonzero(movable)
    columns = np.arange(len(days))
    change = np.zeros((len(t), len(relevant), len(days)))  # This is dx/du.
    for shift, push in enumerate([half * inverse @ b[1:], half * inverse @ b[:-1]]):
        k = (days + shift > 0) & (days + shift < len(t))
        change[days[k] + shift, :, columns[k]] = push[days[k] + shift - 1, :, controls[k]]
    for step, matrix in enumerate(carry):
        change[step + 1] += matrix @ change[step]

    direct = trial.excess_gradients.transpose(2, 0, 1)
    result = (direct[:, :, : len(relevant)] @ change).transpose(1, 0, 2)
    result[:, days, columns] += direct[days, :, len(relevant) + controls].T
    return result


def curvature(trial: Trial, penalty: Penalty, movable: Array) -> Array:
    """Return the Gauss-Newton Hessian of the penalties for violations and for roughness."""
    objective = trial.objective
    rows = (
        constraint_jacobian(trial, movable) * (np.sqrt(objective.shares) / penalty.size)[:, :, None]
    )
    active = rows[trial.new_multipliers > 0]
    matrix = penalty.weight * active.T @ active
    days, controls = np.nonzero(movable)
    neighbours = (np.abs(days[:, None] - days) == 1) & (controls[:, None] == controls)
    rough = penalty.smoothing[controls] * objective.weights[days, 0]
    return matrix + rough * (2 * np.eye(len(days)) - neighbours)


def gauss_newton(sweep: ForwardBackward, trial: Trial, penalty: Penalty, steps: int) -> Trial:
    """Take at most `steps` steps while the merit falls, and return the last trial.

    As in the Levenberg-Marquardt method, the damping rises after a step that gains less than was
    predicted, and falls after a good one. It multiplies the sweep's own diagonal Hessian.
    """
    damping = 1.0
    for _ in range(steps):
        if sweep.settled(trial):
            break
        u, gradient = trial.u, trial.gradient
        movable = ((u > sweep.low) | (gradient < 0)) & ((u < sweep.high) | (gradient > 0))
        movable &= sweep.low < sweep.high
        if not 0 < movable.sum() <= MOST_UNKNOWNS:
            break
        try:
            matrix = curvature(trial, penalty, movable) + np.diag(damping * sweep.hessian[movable])
            move = np.zeros(u.shape)
            low, high = (sweep.low - u)[movable], (sweep.high - u)[movable]
            if periods := sweep.objective.periods:  # The entries of one period move together.
                membership = periods.membership(movable)
                one = membership.argmax(axis=0)
                by_period = membership.T @ matrix @ membership
                move[movable] = membership @ _boxed_step(
                    by_period, gradient[movable] @ membership, low[one], high[one]
                )
            else:
                move[movable] = _boxed_step(matrix, gradient[movable], low, high)
        except (LinAlgError, ValueError):
            break
        slope, length = np.vdot(gradient, move), 1.0
        while not (new := sweep.objective(sweep.clip(u + length * move))).merit < trial.merit:
            length /= 3
            if length < SHORTEST_STEP:
                return trial
        predicted = slope + move[movable] @ matrix @ move[movable] / 2
        if length < 1 or new.merit - trial.merit > 0.3 * predicted:
            damping *= 2
        elif new.merit - trial.merit < 0.9 * predicted:
            damping = max(damping / 2, LEAST_DAMPING)
        trial = new
    return trial


def _boxed_step(matrix: Array, gradient: Array, low: Array, high: Array) -> Array:
    """Return the Newton step, solved again with each entry that would cross a bound fixed on it."""
    step, free = np.zeros(len(gradient)), np.ones(len(gradient), bool)
    while free.any():
        right_side = gradient[free] + matrix[np.ix_(free, ~free)] @ step[~free]
        step[free] = -cho_solve(cho_factor(matrix[np.ix_(free, free)]), right_side)
        crossed = (step < low) | (step > high)
        if not crossed.any():
            break
        step, free = np.clip(step, low, high), free & ~crossed
    return step
