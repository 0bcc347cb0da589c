"""An optimal control problem: choose u(t) between bounds, to minimise

    J = integral from 0 to T of cost(x, u, t) dt + terminal(x(T)),

subject to a model's equations x' = f(x, u, t) and to any limits g(x, u, t) <= 0, budgets and
targets. The controls may be held, so that they change only once in so many days.

>>> import epibook as h
>>> model = h.Model(["I"], ["I"], [h.Flow("I", None, "u*I")])
>>> problem = h.ControlProblem(model, {"u": (0, 1)}, "I + w*u**2", days=5, limits=["u*I <= cap"])
>>> problem.parameters, problem.excesses
(('cap', 'w'), (I*u - cap,))

Taught in book/primer/6-control.ipynb, "Is there a best plan?".
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy as sp

from ..core.arguments import require_kind
from ..core.errors import ModelError
from ..core.expressions.parser import names_in, parse_limit, sides_of_limit
from ..core.model import Model
from ..core.pickling import rebuilt
from ..core.typeset.blocks import Equations, Math, Sentence, Shown, latex
from ..core.typeset.latex import number
from ..core.validation import as_number, positive_days, require_mapping
from .constraints import as_list, requirement, with_tallies

MOST_PERIODS = 5_000  # for which a control is held


class ControlProblem(Shown):
    """`controls={"u": (0, 1)}` frees parameters of the model. Weights are parameters too.

    `terminal` is a cost on the last day's state, and `limits` are inequalities such as "I <= cap"
    that must hold on every day. `persons` says whether the compartments count single people. By
    default they are taken to, if the start has 100 or more in all, and 1 or more infected.

    `budgets=["u <= 10"]` bounds the integral of u over all the days, and `final=["I <= 0.005"]`
    sets a target for the last day's state. With `hold=7` each control is constant for 7 days at a
    time, from day 0; the last period is shorter if 7 does not divide `days`.
    """

    def __init__(
        self,
        model: Model,
        controls: Mapping[str, Sequence[float]],
        cost: Any,
        days: float,
        terminal: Any = None,
        limits: Iterable[Any] | None = None,
        *,
        persons: bool | None = None,
        budgets: Iterable[Any] | None = None,
        final: Iterable[Any] | None = None,
        hold: float | None = None,
    ) -> None:
        require_kind(model, Model, "ControlProblem(model, controls, cost, days)")
        require_mapping(controls, "controls")
        if not controls:
            raise ModelError("controls is empty. Free a parameter, as in controls={'u': (0, 1)}.")
        model.require_parameters(controls, "controls")
        self.model, self.persons = model, persons
        self.controls = {name: _bounds(name, ends) for name, ends in controls.items()}
        self.cost = model.expression(cost)
        self.days = positive_days(days)
        self.terminal = model.expression(0 if terminal is None else terminal)
        listed = [limits] if isinstance(limits, str | sp.Basic) else list(limits or [])
        self.limits = tuple(map(str, listed))
        self.excesses = tuple(model.expression(parse_limit(limit)) for limit in listed)  # each <= 0
        if used := names_in(self.terminal) & set(self.controls):
            raise ModelError(f"The terminal cost holds the control {min(used)}. Use states only.")
        self.hold = None if hold is None else _period(hold, self.days)
        once = {"budget": as_list(budgets), "target": as_list(final)}
        self.budgets, self.final = (tuple(map(str, given)) for given in once.values())
        self.requirements = tuple(
            requirement(kind, x, model, self.controls) for kind in once for x in once[kind]
        )
        sides = [side for x in self.requirements for side in (x.amount, x.bound)]
        names = names_in(self.cost, self.terminal, *self.excesses, *sides) | set(model.parameters)
        self.parameters = tuple(sorted(names - {"t", *model.compartments, *self.controls}))
        # What the solver sees: a state for each budget, and a g for each limit, budget and target.
        taken = {*names, *model.compartments, *model.define}
        self.system, last = with_tallies(model, self.requirements, taken)
        self.constraints = (*self.excesses, *last)

    def replace(self, **changes: Any) -> "ControlProblem":
        """The same problem with some arguments changed: `problem.replace(days=30)`."""
        return ControlProblem(**self._arguments() | changes)

    def _arguments(self) -> dict[str, Any]:
        names = "model controls cost days terminal limits persons budgets final hold"
        return {name: getattr(self, name) for name in names.split()}

    def __reduce__(self) -> tuple[Any, ...]:
        return rebuilt(type(self), **self._arguments())

    def blocks(self) -> Iterable[str | Shown]:
        tex = rf"\int_0^{{{number(self.days)}}} \left({latex(self.cost)}\right) dt"
        text = f"integral of {self.cost} over {number(self.days)} days"
        if self.terminal != 0 and self.cost == 0 and self.requirements:
            tex = rf"\left[{latex(self.terminal)}\right]_{{t = {number(self.days)}}}"
            text = f"{self.terminal} at the end"
        elif self.terminal != 0:
            tex += rf" + \left[{latex(self.terminal)}\right]_{{t = {number(self.days)}}}"
            text += f", plus {self.terminal} at the end"
        yield Equations([("J", Math(tex, text))])
        conditions = []
        for u, (a, b) in self.controls.items():
            tex = r" \leq ".join(map(latex, (sp.Float(a), sp.Symbol(u), sp.Float(b))))
            conditions.append(Math(tex, f"{number(a)} ≤ {u} ≤ {number(b)}"))
        for limit in self.limits:
            conditions.append(Math(r" \leq ".join(map(latex, sides_of_limit(limit))), limit))
        conditions += [self._written(x.kind, x.text, x.sign) for x in self.requirements]
        yield Sentence("Minimise ", sp.Symbol("J"), " subject to ", tuple(conditions), ".")
        if self.hold:
            yield f"Each control is held constant for {number(self.hold)} days at a time."

    def _written(self, kind: str, text: str, sign: int) -> Math:
        """A budget or a target, in the names that it was given in."""
        (amount, bound), days = sides_of_limit(text)[::sign], number(self.days)
        relation = r" \leq " if sign > 0 else r" \geq "
        if kind == "target":
            tex = rf"{latex(amount)}{relation}{latex(bound)} \text{{ at }} t = {days}"
            return Math(tex, f"{text} on day {days}")
        tex = rf"\left({latex(amount)}\right)" if amount.is_Add else latex(amount)
        plain = f"integral of {amount} {'≤' if sign > 0 else '≥'} {bound}"
        return Math(rf"\int_0^{{{days}}} {tex} \, dt{relation}{latex(bound)}", plain)


def _period(hold: Any, days: float) -> float:
    if isinstance(hold, bool) or as_number(hold, "hold") <= 0:
        raise ModelError(f"hold is {hold!r}; give the days between decisions, such as hold=7.")
    if days / hold > MOST_PERIODS:
        raise ModelError(
            f"hold={hold:g} makes more than {MOST_PERIODS:,} decisions. Leave it out, and the "
            "controls may change at any time."
        )
    return float(hold)


def _bounds(name: str, ends: Any) -> tuple[float, float]:
    pair = [as_number(x, f"A bound of {name}") for x in ends] if isinstance(ends, Iterable) else []
    if len(pair) != 2 or pair[0] >= pair[1]:
        raise ModelError(f"The bounds of {name} are {ends!r}; give (low, high), low below high.")
    return pair[0], pair[1]
