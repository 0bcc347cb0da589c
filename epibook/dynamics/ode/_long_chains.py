"""Long chains of stages, whose far end is still all but empty.

Stage k of a chain fills as t**k does. To follow that to a relative error, from 1e-290 upwards,
takes a number of steps that grows with the length of the chain. It is also needless. A stage that
only passes people on cannot multiply an error, so an error there is harmless while it is far below
that of every compartment in which infections begin.
"""

import numpy as np

from ...core.expressions.compiler import Array
from ...core.model import Model

LONG = 10  # A chain with fewer almost empty stages than this is followed to a relative error.
NEGLIGIBLE = 1e-20  # This is a fraction of the smallest compartment in which infections begin.
LARGEST_FALL = 1e-6  # If that one falls by this factor, what was negligible no longer is.


def is_passed_through(model: Model) -> Array:
    """Return True for each infected compartment that is filled only by moves from other such."""

    def find() -> Array:
        infected = set(model.infected)
        entered = {f.target for f in model.flows if f.infection or f.source not in infected}
        return model.is_infected & [x not in entered for x in model.compartments]

    return model.derived("passed through", find)


def negligible_sizes(model: Model, x: Array) -> Array | None:
    """Return the negligible size for each stage that is below it, and 0 for other compartments.

    The result is None unless there are many such stages.
    """
    stages = is_passed_through(model)
    entries = model.is_infected & ~stages
    if stages.sum() < LONG or not entries.any():
        return None
    negligible = NEGLIGIBLE * x[entries].min()
    below = stages & (x < negligible)
    return np.where(below, negligible, 0) if negligible > 0 and below.sum() >= LONG else None
