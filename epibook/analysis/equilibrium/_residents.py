"""The equilibrium that an invading strain meets, for `invasion_number`."""

import numpy as np
import sympy as sp

from ...core.errors import ModelError
from ...core.expressions.compiler import Array
from ...core.flow import Flow
from ...core.model import Model, remade
from ...core.validation import Values, require_mapping
from ..algebra.signs import at_zero
from ..reproduction.disease_free import GIVEN_TO, disease_free_state
from ..reproduction.steady_limit import with_infected_returned
from .equilibria import equilibria
from .local_stability import Equilibrium


def require_absent(model: Model, p: Array, names: tuple[str, ...]) -> None:
    """Raise unless these are infected compartments that stay empty if they start so."""
    if not names:
        raise ModelError('Name the compartments of the invading strain, as in ["I1"].')
    x = np.linspace(0.01, 0.02, len(model.states)) * ~np.isin(model.compartments, names)
    for flow, rate in zip(model.flows, model.rates_at(x, p), strict=True):
        if flow.target in names and abs(rate) > 0:
            raise ModelError(
                f"The flow {flow} fills {flow.target} even when {', '.join(names)} are empty, so "
                "they are never absent. List every compartment of the strain. A strain that "
                "arises by mutation has no invasion number until that rate is 0."
            )


def resident_state(
    model: Model,
    values: Values,
    names: tuple[str, ...],
    start: Values | None,
    at: Equilibrium | Values | None,
) -> Array:
    """Return the one stable equilibrium of the model without these compartments, or else `at`."""
    p, absent = model.parameter_vector(values), dict.fromkeys(names, 0.0)
    if at is not None:
        state = at.state if isinstance(at, Equilibrium) else at
        require_mapping(state, "at")
        x = model.state_vector({**absent, **state}, "at")
        if any(state.get(name) for name in names) or not model.imbalance(x, p).max() <= GIVEN_TO:
            raise ModelError(f"at= is not an equilibrium without {', '.join(names)}.")
        return x
    if set(names) == set(model.infected):
        return disease_free_state(model, p, start)
    rest = model.derived(("without", names), lambda: _without(model, names))
    if start is not None:  # it gives only the totals
        cured = model.as_state(with_infected_returned(model, model.state_vector(start))[0])
        start = {x: cured[x] for x in rest.compartments}
    found = equilibria(rest, {x: values[x] for x in rest.parameters}, start)
    stable = [e for e in found if e.stable]
    if not stable:  # at the resident's own threshold, one eigenvalue is 0
        stable = [e for e in found if e.stable is None and e.isolated and any(e.state.values())]
    if len(stable) != 1:
        cycles = "" if stable else "It may cycle, and then no equilibrium decides an invasion. "
        raise ModelError(
            f"Without {', '.join(names)} the model has {len(stable)} stable equilibria. {cycles}"
            "To choose the state to invade, pass at=, with one from equilibria(model, values)."
        )
    return model.state_vector(absent | stable[0].state)


def _without(model: Model, names: tuple[str, ...]) -> Model:
    """Return the model with these compartments, and all their flows, removed."""
    flows = [
        Flow(flow.source, flow.target, left, infection=flow.infection)
        for flow, rate in zip(model.flows, model.rates, strict=True)
        if not {flow.source, flow.target} & set(names)
        and (left := at_zero(rate, sp.symbols(names))) != 0
    ]
    kept = [[x for x in some if x not in names] for some in (model.compartments, model.infected)]
    return remade(kept[0], kept[1], flows)
