"""Finding a change of a control in the last moments that is too brief for the grid to show.

Without a terminal cost the adjoints end at 0, so the control law gives no effort on the last day,
however much it gave a minute earlier. A grid and its halved copy can both miss that fall, and then
they agree with each other. The fall hardly changes J, but it feeds the adjoints on all earlier
days, and it can decide the whole size of a second, small control.

On the last day the adjoints are known exactly, so the control law can be tested there directly.
"""

import numpy as np

from ..core.complex_step import derivative
from ..core.expressions.compiler import Array
from ._discretised import Objective, Trial
from ._local_refinement import SHORTEST
from .sweep import SMALLEST, step_scale

GAP = 0.1  # A gap to the law above this fraction of a control's peak shows a missed change.
HALVINGS = 4  # The last step is halved this many times, each time that the gap is found.


def graded_at_end(trial: Trial) -> Objective | None:
    """Return a grid whose steps shrink towards the last day, or None if this one will do."""
    grid = trial.objective
    t, last_step = grid.t, grid.t[-1] - grid.t[-2]
    if last_step < SHORTEST * t[-1] or not _misses_the_law(trial):
        return None
    for _ in range(HALVINGS):
        t = np.insert(t, -1, (t[-2] + t[-1]) / 2)
    return Objective(grid.instance, t, even=grid.t if grid.even is None else grid.even)


def _misses_the_law(trial: Trial) -> bool:
    """Return True if some control ends far from the value that minimises the Hamiltonian."""
    instance = trial.objective.instance
    problem = instance.problem
    if problem.hold or (problem.limits and trial.new_multipliers[: len(problem.limits), -1].any()):
        return False  # The law does not hold at one instant, or it involves a limit's multiplier.
    x, u, day = trial.x[-1], trial.u[-1], np.nextafter(trial.objective.t[-1:], 0)

    def hamiltonian(controls: Array) -> Array:
        arguments = x[:, None], controls, instance.p, day
        cost, rhs = instance.compiled.cost(*arguments)[0], instance.compiled.rhs(*arguments)
        return cost + trial.adjoints[-1] @ rhs

    step = derivative(hamiltonian, u) / step_scale(trial)[-1]
    law = np.clip(u - step, instance.low, instance.high)
    size = np.maximum(np.abs(trial.u).max(axis=0), SMALLEST * (instance.high - instance.low))
    return bool((np.abs(law - u) > GAP * size).any())
