"""The disease-free equilibrium, and the matrices F and V there, as formulas."""

from collections.abc import Collection

import numpy as np
import sympy as sp
from sympy.solvers.solveset import NonlinearError

from ...core.errors import ModelError
from ...core.model import Model
from ..algebra.factoring import factored, fractions_in, positive_terms, recombine
from ..algebra.signs import at_zero, just_above
from .r0 import new_infections
from .steady_limit import UNSETTLED

NUMBERS = "Use r0(model, values), which works in numbers."

State = dict[sp.Symbol, sp.Expr]


def solve_disease_free(model: Model, known: dict[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    """Return the solution of the infection-free equations, as far as they determine it."""
    fractions = fractions_in(model.rates, model.states)
    return {x: positive_terms(size, fractions) for x, size in _solve(model, known).items()}


def _solve(model: Model, known: State) -> State:
    """Return the sizes of the compartments that are not `known`."""
    positive = sp.symbols(model.parameters)
    rhs = {
        x: at_zero(model.rhs[x.name].xreplace(known), [], positive)
        for x in model.states
        if x not in known
    }
    if not any(f != 0 for f in rhs.values()):
        return {}
    try:
        matrix, supply = sp.linear_eq_to_matrix([-f for f in rhs.values()], list(rhs))
    except NonlinearError:
        return _solve_nonlinear(rhs)
    matrix = matrix.applyfunc(recombine)
    if all(matrix[i, i] != 0 for i in range(matrix.rows)) and matrix.is_lower:
        sizes = matrix.lower_triangular_solve(supply)  # a cascade, such as ageing
        return {
            x: size if len(rhs) > 4 else sp.factor(size) for x, size in zip(rhs, sizes, strict=True)
        }
    backwards = list(rhs)[::-1]  # so that the first compartment, usually S, is the one left free
    for sizes in sp.linsolve((matrix[:, ::-1], supply), backwards):
        return {x: sp.factor(size) for x, size in zip(backwards, sizes, strict=True)}
    raise ModelError(UNSETTLED)


def _solve_nonlinear(rhs: dict[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    """Return the solution of nonlinear equations, leaving out empty and negative ones.

    If several are left, we take the one that fills the most compartments, such as the one with
    mosquitoes, provided that it is the only stable one wherever it exists.
    """

    def negative(size: sp.Expr) -> bool:
        return all(size.xreplace(sample_values(size.free_symbols, k)).is_negative for k in range(8))

    try:
        found = [s for s in sp.solve(list(rhs.values()), list(rhs), dict=True) if any(s.values())]
    except NotImplementedError:
        found = []
    found = [state for state in found if not any(map(negative, state.values()))]
    fullest = max(found, key=lambda state: sum(size != 0 for size in state.values()), default=None)
    if fullest is None or (len(found) > 1 and not _prevails(fullest, found, rhs)):
        raise ModelError(
            "The disease-free equilibrium has no single closed form. Pass disease_free=, or use "
            "r0(model, values), which works in numbers."
        )
    return {x: factored(size, ()) for x, size in fullest.items()}


def _prevails(state: State, found: list[State], rhs: State) -> bool:
    """Return True if a state is the only stable one, at each sample that makes it positive."""
    if any(other.keys() != rhs.keys() for other in found):  # a line of solutions
        return False
    jacobian = sp.Matrix(list(rhs.values())).jacobian(list(rhs))

    def stability(sizes: State, point: State) -> bool | None:
        """Return whether the state is stable at this point, or None if it is not feasible."""
        there = {x: size.xreplace(point) for x, size in sizes.items()}
        if not all(size.is_nonnegative for size in there.values()):
            return None
        matrix = np.array(jacobian.xreplace(point | there), dtype=complex)
        return bool(np.isfinite(matrix).all() and np.linalg.eigvals(matrix).real.max() < 0)

    parameters = sp.Tuple(*rhs.values()).free_symbols - rhs.keys()
    points = [sample_values(parameters, seed) for seed in range(30)]
    verdicts = [
        stable and not any(stability(other, point) for other in found if other is not state)
        for point in points
        if (stable := stability(state, point)) is not None
    ]
    return bool(verdicts) and all(verdicts)


def short_totals(e: sp.Expr, state: dict[sp.Symbol, sp.Expr]) -> dict[sp.Expr, sp.Expr]:
    """Return short forms for the sums of compartments in e, such as Lambda/mu for S + V + R."""
    sums = [total for total in e.atoms(sp.Add) if set(total.args) <= state.keys()]
    sizes = {total: total.xreplace(state) for total in sums}
    return {
        total: min(size, sp.factor(size), key=sp.count_ops)
        for total, size in sizes.items()
        if size.is_Add and sp.count_ops(size) < 100
    }


def sample_values(symbols: Collection[sp.Symbol], seed: int = 0) -> dict[sp.Symbol, sp.Expr]:
    """Return seeded values between 0 and 1, at which no coincidence is to be expected."""
    draws = np.random.default_rng(seed).uniform(0.05, 0.95, len(symbols))
    return dict(zip(sorted(symbols, key=str), map(sp.Float, draws), strict=True))


def derivative_at_disease_free(
    model: Model, k: int, x: sp.Symbol, state: State, names: State | None = None
) -> sp.Expr:
    """Return the derivative of rate k in the infected compartment x, as x rises from 0.

    The compartments in `names` are written by those names, and not by their formulas.
    """
    infected = [y for y in model.states if y.name in model.infected]
    positive = {*sp.symbols(model.parameters), *model.states}
    alone = model.rates[k].xreplace({y: sp.S.Zero for y in infected if y != x})
    above = just_above(alone, x)
    jumps = above != alone and at_zero(above, [x], positive) != 0
    undefined = model.rates[k].xreplace(dict.fromkeys(infected, sp.S.Zero)) is sp.nan
    derivative = sp.powsimp(above.diff(x)).xreplace({x: sp.S.Zero})
    derivative = at_zero(
        derivative.xreplace(state | (names or {}) | short_totals(derivative, state)), [], positive
    )
    unsettled = any(power.base == 0 for power in derivative.atoms(sp.Pow))
    if jumps or undefined or unsettled or derivative.has(sp.nan, sp.zoo, sp.oo, sp.Heaviside):
        raise ModelError(
            f"The flow {model.flows[k]} has no evident derivative at the disease-free "
            f"state. {NUMBERS}"
        )
    return derivative


def linearised(
    model: Model, state: State, names: State | None = None
) -> tuple[sp.ImmutableMatrix, sp.ImmutableMatrix]:
    """Return F and V. Each flow adds its derivatives to the rows of the compartments it joins."""
    infected = [x for x in model.states if x.name in model.infected]
    arrivals, moves = new_infections(model), model.stoichiometry[model.is_infected]
    F, V = sp.zeros(len(infected)), sp.zeros(len(infected))
    for k in np.flatnonzero(moves.any(axis=0)):
        used = model.rates[k].free_symbols
        for j, x in enumerate(infected):
            if x not in used:
                continue
            derivative = derivative_at_disease_free(model, int(k), x, state, names)
            for i in np.flatnonzero(moves[:, k]):
                F[i, j] += int(arrivals[i, k]) * derivative
                V[i, j] += int(arrivals[i, k] - moves[i, k]) * derivative
    return sp.ImmutableMatrix(F), sp.ImmutableMatrix(V.applyfunc(recombine))
