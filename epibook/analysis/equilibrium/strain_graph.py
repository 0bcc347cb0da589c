"""Which infected compartments belong together as a strain."""

import numpy as np
from scipy.sparse.csgraph import breadth_first_order, connected_components

from ...core.equations.reading import needs
from ...core.expressions.compiler import Array
from ...core.model import Model


def strain_members(model: Model) -> tuple[tuple[str, ...], ...]:
    """The largest sets of infected compartments that feed one another while infection is rare.

    A set in which nobody infects anybody, such as a hospital ward, is no strain.
    """
    return model.derived("strains", lambda: _components(model))


def _components(model: Model) -> tuple[tuple[str, ...], ...]:
    if not model.infected:
        return ()
    feeds, infects = _links(model)
    _, labels = connected_components(feeds, connection="strong")
    names = np.array(model.compartments)[model.is_infected]
    sets = [labels == label for label in dict.fromkeys(labels)]
    return tuple(tuple(names[s].tolist()) for s in sets if infects[np.ix_(s, s)].any())


def _links(model: Model) -> tuple[Array, Array]:
    """Return which infected compartments (columns) feed, and which infect, each other one (rows).

    Both are read from the slopes of the rates, at a state without infection.
    """
    rng, sick = np.random.default_rng(0), model.is_infected
    x = rng.uniform(0.05, 0.1, len(sick)) * ~sick
    p = rng.uniform(0.2, 0.3, len(model.parameters))
    with np.errstate(all="ignore"):
        slopes = np.nan_to_num(model.rate_jacobian_at(x, p))[:, sick]
    moves = model.stoichiometry[sick]
    infects = ((moves > 0) & [flow.infection for flow in model.flows]) @ (slopes != 0)
    feeds = (moves > 0) @ (slopes != 0) | (moves < 0) @ (slopes < 0)  # a net flow runs both ways
    return feeds, infects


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
    """A strain goes by its compartments: I1, or E1 + I1."""
    return " + ".join(members)


def what_is_present(model: Model, x: Array) -> str:
    """ "disease-free" or "endemic"; with several strains, "I1 only" or "I1 and I2"."""
    if not x[model.is_infected].any():
        return "disease-free"
    strains, state = strain_members(model), model.as_state(x)
    present = [strain_name(s) for s in strains if any(state[name] for name in s)]
    if len(strains) < 2 or not present:
        return "endemic"
    return " and ".join(present) + " only" * (len(present) == 1)
