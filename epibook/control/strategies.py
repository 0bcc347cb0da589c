"""Which controls are worth using? Each strategy frees some of them, and holds the rest.

For each, solve the control problem, and split the result into what it spends and what it gains:

    cost   = integral of  L(x, u) - L(x, standing values of u),
    effect = (new infections with every control at its standing value) - (new infections),

where L is the problem's running cost. `cost_effectiveness` then ranks these pairs.

>>> import epibook as h
>>> flows = [h.Flow("S", "I", "(1 - u)*S*I/2", infection=True), h.Flow("I", None, "(0.2 + v)*I")]
>>> model = h.Model(["S", "I"], ["I"], flows)
>>> problem = h.ControlProblem(model, {"u": (0, 0.5), "v": (0, 0.2)}, "I + u**2 + v**2", days=30)
>>> ranked = h.compare_strategies(problem, {"u": 0, "v": 0}, {"S": 0.99, "I": 0.01})
>>> sorted(ranked), ranked["none"].cost
(['none', 'u', 'u + v', 'v'], 0.0)

Taught in book/primer/6-control.ipynb, "Is it worth it?".
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import sympy as sp

from ..core.arguments import checked
from ..core.errors import ModelError
from ..core.expressions.parser import exact
from ..core.progress import progress_bar
from ..core.typeset.blocks import Shown, Table
from ..core.validation import Values, as_names, numbers_for, require_mapping
from .cost_effectiveness import CostEffectiveness, cost_effectiveness
from .problem import ControlProblem
from .solution import Solution
from .solver import optimal_control

MOST_CONTROLS = 5  # whose every combination is tried: 32 strategies


@dataclass(frozen=True, repr=False, eq=False)
class Strategies(CostEffectiveness):
    """The strategies by name, cheapest first. `solutions[name]` is the plan of each."""

    solutions: dict[str, Solution]

    def blocks(self) -> Iterable[Any]:
        rows = [
            [name, self.solutions[name].cost, s.cost, s.effect, s.status, s.icer]
            for name, s in self.items()
        ]
        shown: list[str | Shown] = [
            Table(["strategy", "J", "cost", "averted", "status", "ICER"], rows, 3)
        ]
        if unsettled := [name for name, plan in self.solutions.items() if not plan.converged]:
            shown.append(f"These plans have not converged: {', '.join(unsettled)}.")
        if unmet := [name for name, plan in self.solutions.items() if not plan.feasible]:
            names = ", ".join(unmet)
            shown.append(f"These do not meet the constraints, whatever their status: {names}.")
        return shown


@checked
def compare_strategies(
    problem: ControlProblem,
    values: Values,
    start: Values,
    strategies: Mapping[str, Iterable[str]] | None = None,
    *,
    cases: Any = None,
    spending: Any = None,
    guess: Any = None,
) -> Strategies:
    """A table of control strategies with their ICERs.

    `strategies={"A": ["u1"], "B": ["u1", "u2"]}` says which controls each may use; by default it
    is every combination. A control that is not used keeps its entry in `values`, and the strategy
    that uses none is always listed. `cases` is the daily rate of what is to be averted: by default
    the flows marked as infections. `spending` is the daily cost: by default the part of the
    problem's cost that the controls change, or if there is none, what its one budget adds up. The
    strategy that uses no control is not asked to keep any limit, budget or target.
    """
    uses = _every_choice(problem) if strategies is None else _named(strategies)
    model = problem.model
    if cases is None:
        cases = sp.Add(*[r for f, r in zip(model.flows, model.rates, strict=True) if f.infection])
        if cases == 0:
            raise ModelError("No flow is marked as an infection. Say what to avert, with cases=.")
    if spending is None:
        levels = map(exact, numbers_for(list(problem.controls), values))
        standing = dict(zip(sp.symbols(list(problem.controls)), levels, strict=True))
        spending = problem.cost - problem.cost.xreplace(standing)
        if spending == 0 and len(problem.budgets) == 1:
            spending = problem.requirements[0].amount
    plans, idle = {}, problem.replace(limits=[], budgets=[], final=[])  # it keeps no constraint
    for name, only in progress_bar(uses.items(), len(uses), "strategies"):
        posed = problem if only else idle
        plans[name] = optimal_control(posed, values, start, only, guess if only else None)
    unchecked = plans[next(name for name in uses if not uses[name])].total(cases)
    pairs = {x: (plan.total(spending), unchecked - plan.total(cases)) for x, plan in plans.items()}
    return Strategies(cost_effectiveness(pairs).strategies, plans)


def _every_choice(problem: ControlProblem) -> dict[str, tuple[str, ...]]:
    names = list(problem.controls)
    if len(names) > MOST_CONTROLS:
        raise ModelError(
            f"{len(names)} controls make {2 ** len(names)} strategies. Name those to compare, "
            f"as in strategies={{'A': [{names[0]!r}]}}."
        )
    choices = [c for size in range(len(names) + 1) for c in combinations(names, size)]
    return {" + ".join(choice) or "none": choice for choice in choices}


def _named(strategies: Mapping[str, Iterable[str]]) -> dict[str, tuple[str, ...]]:
    require_mapping(strategies, "strategies")
    uses = {name: as_names(only) for name, only in strategies.items()}
    if all(uses.values()):
        if "none" in uses:
            raise ModelError("The name 'none' is kept for the strategy that uses no control.")
        return {"none": (), **uses}
    return uses
