"""Keeping limits g <= 0, by the augmented Lagrangian method.

A breach is charged for. With a weight w, and a price mu(t) for each limit, the sweep minimises

    J + integral of max(0, mu + w g)^2 / (2 w) dt,      and then      mu <- max(0, mu + w g).

So the price, or multiplier, rises where the limit was broken and falls where there was room, and
the sweep runs again. The prices settle where the limits are just kept. Each g is first divided by
its size, so that units do not matter. A budget or a target is a limit on the last day alone.

The least effort that keeps a growing outbreak under a cap lets it reach the cap:

>>> import epibook as h
>>> model = h.Model(["I"], ["I"], [h.Flow(None, "I", "(1 - u)*I")])
>>> problem = h.ControlProblem(model, {"u": (0, 1)}, "u**2", days=2, limits=["I <= 2"])
>>> best = h.optimal_control(problem, {}, {"I": 1})
>>> round(best.end["I"], 2), round(best.at(1)["u"], 2)  # u = 1 - log(2)/2
(2.0, 0.65)

Taught in book/beyond/hospital.ipynb, "Staying under the cap".
"""

from dataclasses import replace

import numpy as np

from ..core.errors import ModelError
from ..core.expressions.compiler import Array
from ..core.expressions.parser import names_in
from ..core.typeset.latex import number
from ._discretised import Objective, Penalty, Trial
from ._newton import gauss_newton
from .sweep import UNSETTLED, ForwardBackward, Outcome, step_scale

BREACH = 1e-3  # a limit is kept if it is exceeded by at most this fraction of its size
GAP = 1e-4  # and the prices are right if breaches and room are worth this fraction of J
EXACT = 1e-5  # stands for both of those in a budget or a target, which no grid blurs
SMOOTHING = 0.1  # of the step scale, for a control whose cost is linear
ROUNDS = 40  # of new prices
FIRST_TOLERANCE = 1e-2  # while the prices are still wrong, an exact minimum is wasted work
HEAVIEST = 1e12  # times the first weight; past that, the limits are taken to be impossible
STALLS = 3  # a budget or target is given up after this many rounds in a row
PROGRESS = 0.98  # that each leave more than this fraction of the breach,
OUTWEIGH = 100  # though the fines are this many times J


def first_penalty(trial: Trial) -> Penalty:
    """Return the penalty with which to begin, whose multipliers are all 0."""
    instance = trial.objective.instance
    problem = instance.problem
    bound = np.abs(trial.along(instance.compiled.excess_bound)).max(axis=1)
    terms = trial.along(instance.compiled.excess_size)
    on_day_0 = terms[:, 0] * (np.arange(len(terms)) >= len(problem.limits))  # whatever the guess
    size = np.select([bound > 0, on_day_0 > 0], [bound, on_day_0], terms.max(axis=1))
    size = np.where(size > 0, size, 1.0)
    first = (trial.excess[:, 0] / size)[: len(problem.limits)]
    for required, excess in zip(problem.requirements, trial.excess[len(first) :, -1], strict=True):
        if not np.isfinite(excess):
            raise ModelError(f"The {required.kind} {required.text} is undefined. Check its terms.")
    for limit, g, excess in zip(problem.limits, problem.excesses, first, strict=True):
        if not np.isfinite(excess):
            raise ModelError(f"The limit {limit} is undefined on day 0. Check its terms.")
        if excess > BREACH and not names_in(g) & set(problem.controls):
            raise ModelError(f"The start already breaks the limit {limit}. Relax the limit.")
    linear = trial.along(instance.compiled.curvature).mean(axis=1) <= 0
    linear &= bool(problem.limits) and not problem.hold  # nothing else can zigzag to any gain
    smoothing = SMOOTHING * linear * step_scale(trial).mean(axis=0)
    return Penalty(size[:, None], first_weight(trial), np.zeros(trial.excess.shape), smoothing)


def first_weight(trial: Trial) -> float:
    """Return the weight at which a breach by a third, on every day, costs about as much as J."""
    return 20 * (abs(trial.cost) or 1.0) / trial.objective.instance.problem.days


def breaches(trial: Trial, penalty: Penalty) -> Array:
    """The most by which each limit is exceeded, as a fraction of its size."""
    return (trial.excess / penalty.size).max(axis=1)


def within_limits(trial: Trial, penalty: Penalty, tolerance: float, budget: int) -> Outcome:
    """Minimise J on the trial's grid, subject to the limits."""
    instance, t = trial.objective.instance, trial.objective.t
    problem = instance.problem
    allowed = np.array([BREACH] * len(problem.limits) + [EXACT] * len(problem.requirements))
    spent, before, heaviest, stalls = 0, np.inf, HEAVIEST * penalty.weight, 0
    loose = tolerance if penalty.multipliers.any() else max(tolerance, FIRST_TOLERANCE)
    worst = np.inf
    for _ in range(ROUNDS):
        # Minimise J plus the charge, at these prices.
        objective = Objective(instance, t, penalty)
        trial = objective(trial.u)
        sweep = ForwardBackward(objective, step_scale(trial), loose)
        trial = gauss_newton(sweep, trial, penalty, min(budget - spent, 40))
        trial = sweep.minimise(trial, min(budget - spent - objective.evaluations, 100))
        spent += objective.evaluations

        # At a solution no limit is broken, and none has a price where it leaves room.
        residual, broken = sweep.residual(trial), breaches(trial, penalty) / allowed
        worth = trial.pressure * np.abs(trial.excess) / penalty.size * objective.shares
        gap = worth.sum() / max(abs(trial.cost), instance.floor)
        error = max(broken.max(), gap / (GAP if problem.limits else EXACT))
        pressed = worth.sum() > OUTWEIGH * max(abs(trial.cost), 1000 * instance.floor)
        stuck = pressed and broken.max() > max(1, PROGRESS * worst)
        stalls, worst = (stalls + 1) * stuck, broken.max()

        # Set the next prices.
        weight = penalty.weight
        if error > max(1, before / 3) and residual <= 10 * loose:
            weight *= 4  # the prices alone are settling too slowly
        before = error
        penalty = replace(penalty, weight=weight, multipliers=trial.pressure)
        if before <= 1 and sweep.settled(trial) and residual <= tolerance:
            return Outcome(trial, residual, spent, None, penalty)
        if spent >= budget or weight > heaviest or not instance.free.any():
            break
        if problem.requirements and stalls >= STALLS:
            break
        loose = max(tolerance, loose / 3)
    if broken.max() <= 1:
        return Outcome(trial, residual, spent, UNSETTLED, penalty)
    missed = np.where(broken <= 1, 0, breaches(trial, penalty))
    hopeless = stalls >= STALLS or weight > heaviest or not instance.free.any()
    trouble = _unmet(trial, missed, hopeless)
    return Outcome(trial, residual, spent, trouble, penalty, float(missed.max()))


def _unmet(trial: Trial, missed: Array, hopeless: bool) -> str:
    """Name the constraints that the nearest plan breaks."""
    problem = trial.objective.instance.problem
    count, said = len(problem.limits), []
    if missed[:count].any():
        said.append(f"the limit {problem.limits[int(np.argmax(missed[:count]))]} is broken")
    if not problem.requirements:
        return f"{said[0]}. It may be that no allowed control can keep it"
    for k, required in enumerate(problem.requirements, count):
        if missed[k]:
            by = number(trial.excess[k, -1], 3)
            said.append(f"the {required.kind} {required.text} is missed by {by}")
    if not hopeless:
        return f"{', and '.join(said)}, and the evaluations ran out. Try a guess, or allow more"
    return (
        f"{', and '.join(said)}, in the nearest plan found. As far as a search can tell, the "
        "problem is infeasible: this cannot be met. Relax it, or allow more effort or other days"
    )
