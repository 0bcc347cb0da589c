"""Which compartments can grow back from almost nothing.

The day on which such a compartment recovers depends on the logarithm of its smallest value, so a
solver must follow it to a *relative* error however small it becomes. That is true of the infected.
It is equally true of hosts or mosquitoes that reproduce, with a birth rate such as r S (1 - S/K).

>>> import epibook as h
>>> flows = [h.Flow(None, "S", "r*S*(1 - S/K)"), h.Flow("S", "I", "b*S*I"), h.Flow("I", "R", "I")]
>>> can_regrow(h.Model(["S", "I", "R"], ["I"], flows)).tolist()
[True, True, False]
"""

from collections import defaultdict
from contextlib import suppress
from itertools import compress

import numpy as np
import sympy as sp
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ...core.expressions.compiler import Array
from ...core.expressions.forms import has_minus
from ...core.model import Model

DEEP = 1e-250  # An infected compartment below this size is followed in logarithms.
DEEP_IF_UNINFECTED = 1e-50  # So is any other below this, so that their product is a float.


def can_regrow(model: Model) -> Array:
    """Return True for each compartment that is infected, or is part of a cycle of reproduction.

    Draw an arrow from x to y if a flow into y grows with x. The arrow is a *birth* unless the flow
    takes its members from x. Growth needs a cycle of arrows with a birth in it, since a cycle of
    transfers only passes the same members round.
    """
    return model.derived("can regrow", lambda: model.is_infected | _on_a_cycle_of_births(model))


def depths(model: Model) -> Array:
    """Return the size below which each compartment needs logarithms, or 0 if it cannot regrow."""

    def find() -> Array:
        return np.where(model.is_infected, DEEP, DEEP_IF_UNINFECTED) * can_regrow(model)

    return model.derived("depths", find)


def staying_empty(model: Model, x: Array, p: Array) -> Array:
    """Return True for each compartment that can regrow, but is empty and that nothing can fill.

    A strain that is absent from the initial condition is an example. A solver must hold it at
    exactly 0, or else its own rounding errors would start an epidemic.
    """
    empty = can_regrow(model) & (x == 0)

    def find() -> Array:
        zeros = {*compress(model.states, empty), *compress(sp.symbols(model.parameters), p == 0)}
        users: dict[sp.Symbol, list[int]] = defaultdict(list)
        for k, rate in enumerate(model.rates):
            for symbol in rate.free_symbols:
                users[symbol].append(k)
        waiting = list(range(len(model.flows)))
        while waiting:  # A flow that does not vanish changes both its ends, and so other flows.
            k = waiting.pop()
            flow, rate = model.flows[k], model.rates[k]
            ends = {sp.Symbol(name) for name in (flow.source, flow.target) if name} & zeros
            if ends and not _vanishes(rate, zeros):
                zeros -= ends
                waiting += [user for end in ends for user in users[end]]
        return np.array([symbol in zeros for symbol in model.states])

    key = ("staying empty", empty.tobytes(), (p == 0).tobytes())
    return model.derived(key, find) if empty.any() else empty


def _vanishes(rate: sp.Expr, zeros: set[sp.Symbol]) -> bool:
    """Return True if a rate is 0 whenever all of the given symbols are."""
    with suppress(TypeError, ValueError):  # SymPy refuses to compare 0/0 with anything.
        return bool(rate.xreplace(dict.fromkeys(rate.free_symbols & zeros, sp.S.Zero)) == 0)
    return False


def _on_a_cycle_of_births(model: Model) -> Array:
    """Return True for each compartment whose strongly connected component holds a birth."""
    place = {name: i for i, name in enumerate(model.compartments)}
    arrows, births = [], []
    for flow, rate in zip(model.flows, model.rates, strict=True):
        # A flow that can be negative fills its source: b - d may be written as a loss (d - b) S.
        filled = [flow.target] if flow.target else []
        if flow.source and not flow.target and has_minus(rate):
            filled.append(flow.source)
        for y in filled:
            for x in _numerator_names(rate) & place.keys():
                arrows.append((place[x], place[y]))
                is_transfer = x == flow.source and y == flow.target
                is_infection = y in model.infected and x in model.infected
                if not is_transfer and not is_infection:
                    births.append(arrows[-1])
    if not births:
        return np.zeros(len(place), dtype=bool)
    graph = coo_array((np.ones(len(arrows)), np.transpose(arrows)), shape=(len(place),) * 2)
    component = connected_components(graph, connection="strong")[1]
    return np.isin(component, [component[x] for x, y in births if component[x] == component[y]])


def _numerator_names(e: sp.Basic) -> set[str]:
    """Return the names in a formula, apart from those that occur only in its denominators."""
    if e.is_Pow and e.exp.is_negative:
        return set()
    return {e.name} if e.is_Symbol else set().union(*map(_numerator_names, e.args))
