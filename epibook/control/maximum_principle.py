"""Pontryagin's maximum principle: the conditions that an optimal control must meet, as formulas.

    H = cost + lambda.f                                 the Hamiltonian
    lambda' = -dH/dx,   lambda(T) = d(terminal)/dx      the adjoint equations
    u(t) minimises H between its bounds                 the control law, at almost every time

The adjoint of a compartment is the cost, from now to the end, of one more individual in it.

A budget adds nu b to H, where b is what it adds up, and a target g <= 0 adds nu g to the terminal
cost. Each multiplier nu is a constant, at least 0, and is 0 if its constraint leaves room. For a
held control, the integral of dH/du over each period takes the place of dH/du.

>>> import epibook as h
>>> model = h.Model(["I"], ["I"], [h.Flow("I", None, "u*I")])
>>> problem = h.ControlProblem(model, {"u": (0, 1)}, "I + u**2", days=5)
>>> conditions = h.pontryagin(problem)
>>> conditions.adjoints["I"], conditions.unclipped["u"]
(lambda_I*u - 1, I*lambda_I/2)

Taught in book/primer/6-control.ipynb, "The price of a case".
"""

from collections.abc import Iterable
from dataclasses import dataclass, field

import sympy as sp

from ..analysis.algebra.assumptions import for_positive, proviso
from ..analysis.algebra.signs import conditions
from ..core.arguments import checked
from ..core.errors import ModelError
from ..core.expressions.parser import TIME, exact
from ..core.result import Result
from ..core.typeset.blocks import Equations, Math, Sentence, Shown, latex, rate_of
from ..core.typeset.latex import number
from .problem import ControlProblem


@dataclass(frozen=True, repr=False)
class Pontryagin(Result):
    """`laws[u]` is the minimiser of H in closed form, or None if there is none to give."""

    problem: ControlProblem
    symbols: dict[str, sp.Symbol]  # the adjoint of each compartment
    hamiltonian: sp.Expr
    adjoints: dict[str, sp.Expr]  # the derivative of each adjoint
    final: dict[str, sp.Expr]  # its value on the last day
    switching: dict[str, sp.Expr]  # dH/du
    unclipped: dict[str, sp.Expr]  # the root of dH/du, where H is a convex parabola in u
    laws: dict[str, sp.Expr | None]
    multipliers: dict[str, sp.Symbol] = field(default_factory=dict)  # of each budget and target

    @property
    def assumes(self) -> tuple[sp.Rel, ...]:
        """What makes H convex in each control that has a formula, besides positive parameters."""
        variables = [*self.problem.model.states, *sp.symbols(tuple(self.problem.controls)), TIME]
        curvatures = [self.switching[u].diff(sp.Symbol(u)) for u in self.unclipped]
        return for_positive(c for e in curvatures for c in conditions(e, variables) or ())

    def blocks(self) -> Iterable[str | Shown]:
        yield Equations([(rate_of(self.symbols[x].name), f) for x, f in self.adjoints.items()])
        if ends := [(f"{self.symbols[x]}", e) for x, e in self.final.items() if e != 0]:
            yield "On the last day the adjoints are 0, except for"
            yield Equations(ends)
        else:
            yield "Every adjoint is 0 on the last day."
        for name, (low, high) in self.problem.controls.items():
            u = latex(sp.Symbol(name))
            if name in self.unclipped:
                tex = rf"\max\left({number(low)}, {latex(self.unclipped[name])}\right)"
                tex = rf"\min\left({number(high)}, {tex}\right)"
                yield Equations([(Math(f"{u}^*", name), Math(tex, str(self.laws[name])))])
                continue
            slope = Math(rf"\frac{{\partial \mathcal{{H}}}}{{\partial {u}}}", f"dH/d{name}")
            yield Equations([(slope, self.switching[name])])
            if self.problem.hold:
                yield (
                    f"Integrate this over a period for which {name} is held. {name} is "
                    f"{number(high)} if the integral is negative and {number(low)} if it is "
                    "positive. Strictly between its bounds, the integral must be 0."
                )
                continue
            yield (
                f"{name} is {number(high)} where this is negative and {number(low)} where it is "
                "positive. Strictly between its bounds, this must be 0."
            )
        if self.assumes:
            yield proviso(self.assumes)
        for text, nu in self.multipliers.items():
            kind = "budget" if text in self.problem.budgets else "target"
            yield Sentence(
                "The constant ", nu, f" is the price of the {kind} {text}. It is at least 0, and "
                f"is 0 if the {kind} leaves room.",
            )  # fmt: skip
        if self.multipliers:
            yield "This is the normal case. It can fail if the constraints can only just be met."
        if self.problem.limits:
            yield "These conditions hold as they stand only if no limit is ever reached."


@checked
def pontryagin(problem: ControlProblem, adjoint: str = "lambda") -> Pontryagin:
    """Derive the adjoint equations and control laws. The adjoint of S is named `lambda_S`."""
    model = problem.model
    symbols = {x: sp.Symbol(f"{adjoint}_{x}") for x in model.compartments}
    taken = {*problem.parameters, *problem.controls, *model.compartments}
    if clash := taken & {s.name for s in symbols.values()}:
        raise ModelError(f"The model already uses the name {min(clash)}. Pass adjoint='psi'.")
    nus = _multipliers(problem, taken | {s.name for s in symbols.values()})
    cost, terminal = problem.cost, problem.terminal
    for required, nu in zip(problem.requirements, nus, strict=True):
        if required.kind == "budget":
            cost += nu * required.sign * required.amount
        else:
            terminal += nu * required.sign * required.amount
    price: dict[str | None, sp.Expr] = {None: sp.S.Zero}
    price.update(symbols.items())
    moves = [
        (r, price[f.source] - price[f.target])
        for f, r in zip(model.flows, model.rates, strict=True)
    ]

    def saving(x: sp.Symbol) -> sp.Expr:
        """-d(lambda.f)/dx, flow by flow."""
        return sp.Add(*[_times(r.diff(x), drop) for r, drop in moves if r.has(x)])

    controls = sp.symbols(tuple(problem.controls))
    variables = [*model.states, *symbols.values(), *controls, TIME]
    switching, unclipped = {}, {}
    laws: dict[str, sp.Expr | None] = {}
    for u, ends in zip(controls, problem.controls.values(), strict=True):
        low, high = map(exact, ends)
        slope = switching[u.name] = cost.diff(u) - saving(u)
        curvature = slope.diff(u)
        laws[u.name] = None
        if problem.hold:
            continue
        if curvature == 0:
            laws[u.name] = sp.Piecewise((high, sp.Lt(slope, 0, evaluate=False)), (low, True))
        elif (
            not curvature.has(u, *symbols.values())
            and curvature.subs(dict.fromkeys(nus, 0)) != 0  # or the law would divide by a price
            and conditions(curvature, variables) is not None
        ):
            root = unclipped[u.name] = (saving(u) - cost.diff(u)).subs(u, 0) / curvature
            laws[u.name] = sp.Min(high, sp.Max(low, root, evaluate=False), evaluate=False)
    return Pontryagin(
        problem,
        symbols,
        cost + sp.Add(*[_times(r, -drop) for r, drop in moves]),
        {x.name: saving(x) - cost.diff(x) for x in model.states},
        {x.name: terminal.diff(x) for x in model.states},
        switching,
        unclipped,
        laws,
        {required.text: nu for required, nu in zip(problem.requirements, nus, strict=True)},
    )


def _multipliers(problem: ControlProblem, taken: set[str]) -> list[sp.Symbol]:
    """nu_1, nu_2 and so on, passing over any that the problem uses."""
    count = len(problem.requirements)
    names = [f"nu_{k + 1}" for k in range(count + len(taken))]
    return [sp.Symbol(name) for name in names if name not in taken][:count]


def _times(rate: sp.Expr, drop: sp.Expr) -> sp.Expr:
    """The product, with any minus sign moved inside the difference of adjoints."""
    return -rate * -drop if rate.could_extract_minus_sign() else rate * drop
