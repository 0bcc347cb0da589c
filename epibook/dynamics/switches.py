"""The days on which a Piecewise, Min, Max, floor or mod of the time t switches."""

from collections.abc import Callable, Iterable
from itertools import combinations

import numpy as np
import sympy as sp

from ..core.errors import ModelError
from ..core.expressions.compiler import Array
from ..core.expressions.parser import TIME
from ..core.expressions.step_functions import floors_in
from ..core.model import Model
from .pulses import resolving_grid

GRID = 100_001  # days between which the jumps of a floor or mod are sought
HALVINGS = 80  # enough to bring the ends of a grid's cell to neighbouring floats
MOST_JUMPS = 200_000  # in one run: the solver starts afresh at each


def switches(expressions: Iterable[sp.Expr]) -> list[sp.Expr]:
    """The days, as formulas in the parameters, on which a Piecewise, Min or Max of t switches."""
    lines = [(gap, gap.diff(TIME)) for gap in _gaps(expressions) if not floors_in(gap)]
    days = {-gap.subs(TIME, 0) / slope for gap, slope in lines if not slope.has(TIME)}
    return sorted(days, key=str)


def _gaps(expressions: Iterable[sp.Expr]) -> list[sp.Expr]:
    """Formulas in t that change sign where a Piecewise, Min or Max switches."""
    gaps = set()
    for e in expressions:
        gaps |= {relation.lhs - relation.rhs for relation in e.atoms(sp.Rel)}
        gaps |= {a - b for m in e.atoms(sp.Min, sp.Max) for a, b in combinations(m.args, 2)}
    return sorted((gap for gap in gaps if gap.has(TIME)), key=str)


def staircases(model: Model) -> list[sp.Expr]:
    """Formulas in t that are constant except where a floor or mod makes a rate jump or turn.

    Inner ones come first: between their jumps, an outer one is usually monotone.
    """
    floors = {f for rate in model.rates for f in floors_in(rate) if f.has(TIME)}
    tests = [sp.Piecewise((1, gap > 0), (0, True)) for gap in _gaps(model.rates) if floors_in(gap)]
    ordered = sorted(floors, key=lambda f: (len(floors_in(f)), str(f))) + tests
    return [e for e in ordered if not e.has(*model.states)]


def _jumps(stair: Callable[[Array], Array], grid: Array) -> tuple[Array, Array]:
    """The last day before each jump and the first after it, by halving every cell that has one."""
    low, high = grid[:-1], grid[1:]
    for _ in range(HALVINGS):
        differs = np.abs(stair(low) - stair(high)) > 0
        low, high = low[differs], high[differs]
        if len(low) > MOST_JUMPS:
            raise ModelError(
                f"A floor or mod of t jumps more than {MOST_JUMPS:,} times in this run. Use its "
                "average, or a shorter run."
            )
        middle = (low + high) / 2
        if ((middle == low) | (middle == high)).all():
            return low, high
        low, high = np.r_[low, middle], np.r_[middle, high]
    differs = np.abs(stair(low) - stair(high)) > 0
    return low[differs], high[differs]


def switch_days(model: Model, p: Array, first: float, last: float) -> list[float]:
    """Switches that are linear in t are solved for. The rest, such as sin(t) > 0.9, are sought."""

    def find() -> tuple[list[sp.Expr], ...]:
        curved = [gap for gap in _gaps(model.rates) if gap.diff(TIME).has(TIME)]
        curved = [gap for gap in curved if not gap.has(*model.states) and not floors_in(gap)]
        tests = [sp.Piecewise((1, gap > 0), (0, True)) for gap in curved]
        return switches(model.rates), tests, staircases(model)

    formulas, curved, stairs = model.derived("switches", find)
    x = np.zeros(len(model.states))
    days = list(model.function(e for e in formulas if not e.has(*model.states))(x, p, [0.0]))
    for test in curved:
        with np.errstate(all="ignore"):
            grid, (holds,) = resolving_grid(model, [test], x, p, first, last)
        cells = np.flatnonzero(holds[:-1] != holds[1:])
        days += grid[cells + 1].tolist()
    grid = np.linspace(first, last, GRID if stairs else 0)
    for stair in map(model.function, zip(stairs)):
        before, after = _jumps(lambda t, f=stair: f(x, p, [t])[0], grid)  # type: ignore[misc]
        grid = np.union1d(grid, np.r_[before, after])
        days += after.tolist()
    return [float(day) for day in days if first < day < last]
