"""Minimising J plus a charge for broken limits, by damped Gauss-Newton steps.

A control acts on a state through an integral, so the charge ties each day's control to all the
later ones, and a sweep, which treats the days one by one, crawls. These steps use the curvature
of the charge in full: G' W G, where G holds the derivative of each limit that presses, on each
day, with respect to the control on each day.
"""

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from ..core.expressions.compiler import Array
from ._discretised import Penalty, Trial
from .sweep import ForwardBackward

MOST_UNKNOWNS = 2000  # the matrix is dense, so past this size the sweep works alone
SHORTEST_STEP = 1e-4  # of the Newton step; if even that fails, the sweep takes over
LEAST_DAMPING = 1e-4  # keeps the matrix invertible where no limit presses


def limit_slopes(trial: Trial, loose: Array) -> Array:
    """dg/du, indexed by (limit, time, entry of u that `loose` marks).

    The linearised equations are followed by the trapezoid rule. Its error can slow the descent,
    but cannot move the answer, which rests on the exact gradient.
    """
    instance, t = trial.objective.instance, trial.objective.t
    n, priced = trial.x.shape[1], instance.compiled.priced
    slopes = instance.jacobians(trial.x, trial.u, t)[:, priced]
    a, b, half = slopes[:, :, priced], slopes[:, :, n:], np.diff(t)[:, None, None] / 2
    inverse = np.linalg.inv(np.eye(len(priced)) - half * a[1:])
    carry = inverse @ (np.eye(len(priced)) + half * a[:-1])

    days, controls = np.nonzero(loose)
    columns = np.arange(len(days))
    change = np.zeros((len(t), len(priced), len(days)))  # of the states, for a unit of each entry
    for shift, push in enumerate([half * inverse @ b[1:], half * inverse @ b[:-1]]):
        k = (days + shift > 0) & (days + shift < len(t))
        change[days[k] + shift, :, columns[k]] = push[days[k] + shift - 1, :, controls[k]]
    for step, matrix in enumerate(carry):
        change[step + 1] += matrix @ change[step]

    direct = trial.excess_slopes.transpose(2, 0, 1)
    result = (direct[:, :, : len(priced)] @ change).transpose(1, 0, 2)
    result[:, days, columns] += direct[days, :, len(priced) + controls].T
    return result


def curvature(trial: Trial, penalty: Penalty, loose: Array) -> Array:
    """The second derivatives of the charges for breaches and for roughness."""
    objective = trial.objective
    rows = limit_slopes(trial, loose) * (np.sqrt(objective.shares) / penalty.size)[:, :, None]
    pressing = rows[trial.pressure > 0]
    matrix = penalty.weight * pressing.T @ pressing
    days, controls = np.nonzero(loose)
    neighbours = (np.abs(days[:, None] - days) == 1) & (controls[:, None] == controls)
    rough = penalty.smoothing[controls] * objective.weights[days, 0]
    return matrix + rough * (2 * np.eye(len(days)) - neighbours)


def gauss_newton(sweep: ForwardBackward, trial: Trial, penalty: Penalty, steps: int) -> Trial:
    """Step while the merit falls. The damping is a multiple of the sweep's own curvature."""
    damping = 1.0
    for _ in range(steps):
        if sweep.settled(trial):
            break
        u, gradient = trial.u, trial.gradient
        loose = ((u > sweep.low) | (gradient < 0)) & ((u < sweep.high) | (gradient > 0))
        loose &= sweep.low < sweep.high
        if not 0 < loose.sum() <= MOST_UNKNOWNS:
            break
        try:
            matrix = curvature(trial, penalty, loose) + np.diag(damping * sweep.stiffness[loose])
            move = np.zeros(u.shape)
            low, high = (sweep.low - u)[loose], (sweep.high - u)[loose]
            if periods := sweep.objective.periods:  # the entries of one period move as one
                ties = periods.ties(loose)
                one = ties.argmax(axis=0)
                tied = ties.T @ matrix @ ties
                move[loose] = ties @ _boxed_step(tied, gradient[loose] @ ties, low[one], high[one])
            else:
                move[loose] = _boxed_step(matrix, gradient[loose], low, high)
        except (LinAlgError, ValueError):
            break
        slope, length = np.vdot(gradient, move), 1.0
        while not (new := sweep.objective(sweep.clip(u + length * move))).merit < trial.merit:
            length /= 3
            if length < SHORTEST_STEP:
                return trial
        promised = slope + move[loose] @ matrix @ move[loose] / 2
        if length < 1 or new.merit - trial.merit > 0.3 * promised:
            damping *= 2
        elif new.merit - trial.merit < 0.9 * promised:
            damping = max(damping / 2, LEAST_DAMPING)
        trial = new
    return trial


def _boxed_step(matrix: Array, gradient: Array, low: Array, high: Array) -> Array:
    """The Newton step, solved again with each entry that would cross a bound held on it."""
    step, free = np.zeros(len(gradient)), np.ones(len(gradient), bool)
    while free.any():
        pull = gradient[free] + matrix[np.ix_(free, ~free)] @ step[~free]
        step[free] = -cho_solve(cho_factor(matrix[np.ix_(free, free)]), pull)
        crossed = (step < low) | (step > high)
        if not crossed.any():
            break
        step, free = np.clip(step, low, high), free & ~crossed
    return step
