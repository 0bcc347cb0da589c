"""Which infected compartments belong together as a strain.

Draw an edge from one infected compartment to another if the first feeds the second while infection
is rare. A strain is a strongly connected component of this graph that contains an infection.
"""

import numpy as np
from scipy.sparse.csgraph import breadth_first_order, connected_components

from ...core.equations.reading import needs
from ...core.expressions.compiler import Array
from ...core.model import Model


def strain_members(model: Model) -> tuple[tuple[str, ...], ...]:
    """Return the compartments of each strain.

    A set in which nobody infects anybody, such as a hospital ward, is not a strain.
    """
    return model.derived("strains", lambda: _components(model))


def _components(model: Model) -> tuple[tuple[str, ...], ...]:
    if not model.infected:
        return ()
    feeds, infects = _links(model)
    names = np.array(model.compartments)[model.is_infected]
    return tuple(tuple(names[members].tolist()) for members in cycles_of(feeds, infects))


def feeding_graph(model: Model, effects: Array) -> Array:
    """Return which infected compartments (columns) feed each other one (rows).

    `effects` has the effect of each infected compartment (columns) on each rate (rows). A negative
    effect on a net flow feeds the source of that flow.
    """
    moves = model.stoichiometry[model.is_infected]
    return (moves > 0) @ (effects != 0) | (moves < 0) @ (effects < 0)


def cycles_of(feeds: Array, needed: Array) -> list[Array]:
    """Return the strongly connected components of `feeds` that contain an edge of `needed`."""
    _, labels = connected_components(feeds, connection="strong")
    components = [labels == label for label in dict.fromkeys(labels)]
    return [members for members in components if needed[np.ix_(members, members)].any()]


def _links(model: Model) -> tuple[Array, Array]:
    """Return which infected compartments (columns) feed, and which infect, each other one (rows).

    Both are read from the derivatives of the rates, at a state without infection.
    """
    rng, infected = np.random.default_rng(0), model.is_infected
    x = rng.uniform(0.05, 0.1, len(infected)) * ~infected
    p = rng.uniform(0.2, 0.3, len(model.parameters))
    with np.errstate(all="ignore"):
        jacobian = np.nan_to_num(model.rate_jacobian_at(x, p))[:, infected]
    moves = model.stoichiometry[infected]
    infects = ((moves > 0) & [flow.infection for flow in model.flows]) @ (jacobian != 0)
    return feeding_graph(model, jacobian), infects


def with_coinfected(model: Model, members: tuple[str, ...]) -> tuple[str, ...]:
    """Return these compartments, followed by those whose occupants also carry another strain.

    A co-infected compartment is entered from the strain by a second infection, or from another
    strain by an infection with this one, and it can start the strain again on its own.
    """
    names = [x for x in model.compartments if x in model.infected]
    feeds = model.derived("feeds", lambda: _links(model)[0])
    sources = {names[k] for x in members for k in breadth_first_order(feeds, names.index(x))[0]}
    others = {x for strain in strain_members(model) for x in strain} - set(members)
    carriers = set(members)
    while True:
        found = {
            flow.target
            for flow, rate in zip(model.flows, model.rates, strict=True)
            if flow.source in names
            and flow.target in sources - carriers
            and (flow.source in carriers or (flow.target not in others and needs(rate, sources)))
        }
        # Superinfection moves people into a rival strain, which does not make the rival a carrier.
        found -= {x for x in found & others if not _is_entered_by_two(model, str(x))}
        if not found:
            return (*members, *[x for x in names if x in carriers and x not in members])
        carriers |= set(map(str, found))


def _is_entered_by_two(model: Model, name: str) -> bool:
    """Return True if infections lead into this compartment from two strains other than its own."""
    origins = {flow.source for flow in model.flows if flow.infection and flow.target == name}
    return sum(name not in s and not origins.isdisjoint(s) for s in strain_members(model)) > 1


def strain_name(members: tuple[str, ...]) -> str:
    """Return the name of a strain, which lists its compartments, as in "E1 + I1"."""
    return " + ".join(members)


def what_is_present(model: Model, x: Array) -> str:
    """Return "disease-free" or "endemic", or with several strains "I1 only" or "I1 and I2"."""
    if not x[model.is_infected].any():
        return "disease-free"
    strains, state = strain_members(model), model.as_state(x)
    present = [strain_name(s) for s in strains if any(state[name] for name in s)]
    if len(strains) < 2 or not present:
        return "endemic"
    return f"{present[0]} only" if len(present) == 1 else " and ".join(present)
