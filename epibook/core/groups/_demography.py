"""Whether the groups of a stratified model keep their shares of the population."""

from collections.abc import Collection

import sympy as sp
from scipy.cluster.hierarchy import DisjointSet

from ..expressions.parser import names_in
from ..model import Model


def population_of(model: Model, member: str) -> list[str]:
    """Return the compartments that exchange individuals with this one, directly or not."""
    joined = DisjointSet(model.compartments)
    for flow in model.flows:
        if flow.source and flow.target:
            joined.merge(flow.source, flow.target)
    return [x for x in model.compartments if joined.connected(x, member)]


def living(model: Model, member: sp.Symbol) -> list[sp.Symbol]:
    """Return the population of this compartment, without any count of the dead.

    If the compartment has deaths of its own, one that nobody ever leaves is such a count.
    """
    has_deaths = any(flow.source == member.name and not flow.target for flow in model.flows)
    left = {flow.source for flow in model.flows}
    return [sp.Symbol(x) for x in population_of(model, member.name) if x in left or not has_deaths]


def can_grow_apart(model: Model, member: sp.Symbol, by_group: Collection[str]) -> bool:
    """Return True if the groups of this population can grow at different rates without infection.

    They can if a birth or death rate differs by group. They also can if some other rate does, such
    as that of vaccination, and the compartments between which it moves people differ in mortality.
    """

    def check() -> bool:
        uninfected = [x for x in living(model, member) if x.name not in model.infected]
        clear = dict.fromkeys(map(sp.Symbol, model.infected), sp.S.Zero)
        changes = [model.rhs[x.name].xreplace(clear) for x in uninfected]
        growth = sp.expand(sp.Add(*changes))
        differing = set(by_group) - {"N"}
        if names_in(growth) & differing:
            return True
        is_even = len({growth.diff(x) for x in uninfected}) <= 1
        return not is_even and bool(names_in(*changes) & differing)

    return model.derived(("can grow apart", member, tuple(by_group)), check)
