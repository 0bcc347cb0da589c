"""A Series as ordinary changes of parameters, so that no solver need know of it.

One in steps is a change at each of its days. For one in straight lines, the model defines the
parameter as level + slope (t - since), and those three change at each of its days.
"""

from collections.abc import Collection, Mapping

import numpy as np
import sympy as sp

from ..core.expressions.parser import TIME
from ..core.model import Model, remade
from .series import Series


def unfolded(
    model: Model, series: Mapping[str, Series], used: Collection[str], days: float
) -> tuple[Model, dict[float, dict[str, float]]]:
    """The model to solve, and its changes from day 0 on. Only the `used` Series matter."""
    changes: dict[float, dict[str, float]] = {}
    lines = {}
    for name, each in series.items():
        if name not in used:
            continue
        knots = each.knots(days)[0]
        firsts = np.append(0.0, knots[(knots > 0) & (knots < days)])
        columns = {name: each.at(firsts)}
        if each.between == "linear":
            edges = np.append(firsts, days)
            level, slope, since = parts = [f"{name}__{x}" for x in ("level", "slope", "since")]
            rises = np.diff(each.at(edges)) / np.diff(edges)
            columns = {level: columns[name], slope: rises, since: firsts}
            a, b, c = sp.symbols(parts)
            lines[name] = a + b * (TIME - c)
        table = np.array(list(columns.values())).T
        for k in np.flatnonzero(np.append(True, np.diff(table, axis=0).any(axis=1))):
            changed = zip(columns, table[k].tolist(), strict=True)
            changes.setdefault(float(firsts[k]), {}).update(changed)
    if not lines:
        return model, changes
    parts_of = model.compartments, model.infected, model.flows, {**model.define, **lines}
    return model.derived(("lines", *lines), lambda: remade(*parts_of)), changes
