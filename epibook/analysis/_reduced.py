"""The part of a model that a Lyapunov function must cover, with its totals and followers aside."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy as sp
from scipy.sparse.csgraph import connected_components

from ..core.compiler import Array
from ..core.model import Model
from ..core.parser import exact, substitute
from ._signs import is_affine
from .conservation import conserved_totals

Swap = dict[sp.Symbol, sp.Expr]


class NotFound(Exception):
    """A search has ended without a function. Its text is the reason, for the reader."""


@dataclass(frozen=True)
class Plane:
    """An invariant set total = level. If the total is not conserved, it tends to that level."""

    total: sp.Expr
    level: sp.Expr
    conserved: bool


@dataclass(frozen=True)
class Reduced:
    """x' = rhs[x] for each x in the core. Every other symbol is a positive constant."""

    rhs: Swap
    new: Swap  # for each infected compartment of the core, its new infections
    followers: Swap  # y' = (inflow from those before it) - followers[y] y
    planes: tuple[Plane, ...]
    stars: dict[sp.Symbol, sp.Expr]  # a name for each size at the equilibrium, or 0
    balance: tuple[sp.Expr, ...]  # the equilibrium equations of the whole model
    numbers: Swap  # the constants' values
    brackets: Swap  # constants that stand for differences, such as 1 - p
    fixed: Swap  # parameters whose values were put in from the start
    groups: tuple[tuple[sp.Symbol, ...], ...]  # compartments joined by flows

    @property
    def core(self) -> tuple[sp.Symbol, ...]:
        return tuple(self.rhs)

    @property
    def binding(self) -> list[Plane]:
        """The planes that tie the core's compartments to one another."""
        return [plane for plane in self.planes if plane.total.free_symbols <= set(self.rhs)]

    @property
    def divisors(self) -> list[sp.Expr]:
        """The denominators that hold a compartment."""
        powers = {x for f in self.rhs.values() for x in f.atoms(sp.Pow) if x.exp.is_negative}
        return sorted({x.base for x in powers if x.base.has(*self.core)}, key=str)

    @property
    def eliminated(self) -> Swap:
        """For each binding plane, one of its compartments in terms of the others."""
        found = {}
        for plane in self.binding:
            members = [x for x in self.core if plane.total.has(x)]
            x = min(members, key=lambda x: (x in self.new, self.stars[x] == 0))
            found[x] = x + (plane.level - plane.total) / plane.total.diff(x)
        return found


def lumped(system: Reduced) -> Reduced:
    """The system with one constant for each total rate of leaving, such as gamma + mu.

    It is more general, and its equilibrium equations can be solved without a subtraction.
    """
    rhs, brackets = {}, dict(system.brackets)
    for x, f in system.rhs.items():
        terms = sp.Add.make_args(f if system.divisors else sp.expand_mul(f))
        exits = [t for t in terms if t.could_extract_minus_sign() and not (t / x).has(*system.core)]
        rate, name = sp.Add(*[-t / x for t in exits]), sp.Symbol(f"(leaving {x})")
        rhs[x] = f
        if rate.is_Add and not any(t.could_extract_minus_sign() for t in rate.args):
            rhs[x] = sp.Add(*[t for t in terms if t not in exits]) - name * x
            brackets[name] = rate.xreplace(system.brackets)
    return replace(system, rhs=rhs, brackets=brackets)


def fresh(name: str, taken: Iterable[object]) -> sp.Symbol:
    """A symbol with this name, lengthened until it is not among those taken."""
    names = set(map(str, taken))
    while name in names:
        name += "0"
    return sp.Symbol(name)


def reductions(model: Model, p: Array, state: Array, suffix: str) -> list[Reduced]:
    """The model on its conserved totals, and then also on those totals that tend to a limit."""
    numbers = {sp.Symbol(k): exact(v) for k, v in zip(model.parameters, p, strict=True)}
    powers = {x for rate in model.rates for e in rate.atoms(sp.Pow) for x in e.exp.free_symbols}
    fixed = {k: v for k, v in numbers.items() if v <= 0 or k in powers}
    for flow, rate in zip(model.flows, model.rates, strict=True):
        if not _is_rational(substitute(rate, fixed)):
            raise NotFound(
                f"The rate of the flow {flow} is not a ratio of polynomials, and the search "
                "handles only those. A function of your own can be checked with lyapunov."
            )
    fixed |= _that_empty_a_compartment(model, state, numbers, fixed)
    totals = _totals(model, p)
    planes = _planes(model, totals, numbers)
    if len(_planes(model, totals, fixed)) < len(
        planes
    ):  # as when births and deaths happen to agree
        fixed = numbers
    planes = _planes(model, totals, fixed)
    conserved = [plane for plane in planes if plane.conserved]
    choices = [conserved, planes] if planes != conserved else [conserved]
    return [_reduce(model, numbers, fixed, choice, state, suffix) for choice in choices]


def _that_empty_a_compartment(model: Model, state: Array, numbers: Swap, fixed: Swap) -> Swap:
    """Return the parameters at whose values alone a compartment is 0 at the equilibrium.

    If A' = (1 - p) k E - g A and p = 1, then A is 0. A proof that uses this needs p = 1.
    """
    empty = {x: sp.S.Zero for x, size in zip(model.states, state, strict=True) if size == 0}
    special: set[sp.Symbol] = set()
    for x in empty:
        inflow = sp.factor(substitute(model.rhs[x.name], fixed).xreplace(empty))
        vanishing = [f for f in sp.Mul.make_args(inflow) if f.xreplace(numbers) == 0]
        special |= sp.Tuple(*(vanishing or [inflow])).free_symbols
    return {k: v for k, v in numbers.items() if k in special}


def _is_rational(e: sp.Expr) -> bool:
    if e.is_Pow:
        return bool(e.exp.is_Integer) and _is_rational(e.base)
    if e.is_Add or e.is_Mul:
        return all(map(_is_rational, e.args))
    return bool(e.is_Symbol or e.is_Rational)


def _groups(model: Model) -> list[tuple[sp.Symbol, ...]]:
    touches = np.abs(model.stoichiometry)
    count, labels = connected_components(touches @ touches.T)
    return [tuple(model.states[i] for i in np.flatnonzero(labels == k)) for k in range(count)]


def _totals(model: Model, p: Array) -> list[sp.Expr]:
    """Sums, with no compartment in two of them, that may be constant."""
    rows = [[sp.nsimplify(w, rational=True) for w in row] for row in conserved_totals(model, p)]
    found: list[sp.Expr] = []
    weighted = [np.dot(row, model.states) for row in rows if min(row) >= 0]
    for total in [*weighted, *[sp.Add(*group) for group in _groups(model)]]:
        if total.is_Add and not any(total.has(*other.free_symbols) for other in found):
            found.append(total)
    return found


def _planes(model: Model, totals: Sequence[sp.Expr], fixed: Swap) -> list[Plane]:
    """Those totals N for which N' = 0, or N' = a - b N with constants a and b."""
    found: list[Plane] = []
    for total in totals:
        rate = sp.Add(*[total.diff(x) * model.rhs[x.name] for x in model.states])
        rate = sp.expand(substitute(rate, fixed))
        if rate == 0:
            named = [k for k in model.define if model.expression(k) == total]
            taken = [*model.parameters, *model.compartments, *[f.level for f in found]]
            found.append(Plane(total, fresh(named[0] if named else "N", taken), True))
        elif is_affine(rate, model.states):
            x = min(total.free_symbols, key=str)
            loss = -rate.diff(x) / total.diff(x)
            gain = sp.expand(rate + loss * total)
            if loss != 0 and gain != 0 and not gain.has(*model.states):
                found.append(Plane(total, sp.factor(gain / loss), False))
    return found


def _reduce(
    model: Model, numbers: Swap, fixed: Swap, planes: list[Plane], state: Array, suffix: str
) -> Reduced:
    numbers, states = dict(numbers), model.states
    sizes = dict(zip(states, map(exact, state), strict=True))
    for plane in (plane for plane in planes if plane.conserved):
        numbers[plane.level] = exact(float(f"{float(plane.total.xreplace(sizes)):.13g}"))
    names: Swap = {}

    def tidy(e: Any) -> sp.Expr:
        if e.is_Atom:
            return e
        if e.is_Pow and e.exp < 0 and e.has(*states) and not e.base.is_polynomial(*states):
            top, bottom = sp.fraction(sp.together(e.base))
            return tidy(top**e.exp) * tidy(bottom) ** -e.exp
        for plane in planes if e.is_Add else []:
            x = min(plane.total.free_symbols, key=str)
            times = e.diff(x) / plane.total.diff(x)
            rest = sp.expand(e - times * plane.total)
            if not sp.Tuple(times, rest).has(*states) and times != 0:
                return tidy(rest + times * plane.level)
        differs = e.is_Add and any(term.could_extract_minus_sign() for term in e.args)
        if differs and not e.has(*states) and (value := e.xreplace(numbers)) > 0:
            name = names.setdefault(e, sp.Symbol(f"({e})"))
            numbers[name] = value
            return name
        return e.func(*map(tidy, e.args))

    rates = [tidy(substitute(rate, fixed)) for rate in model.rates]
    whole = {
        x: sp.Add(*[int(c) * rate for c, rate in zip(row, rates, strict=True)])
        for x, row in zip(states, model.stoichiometry, strict=True)
    }
    rhs, followers = dict(whole), {}
    while last := [y for y in rhs if _follows(y, rhs, numbers, model)]:
        followers[last[-1]] = -rhs.pop(last[-1]).diff(last[-1])
    new = {x: sp.S.Zero for x in rhs if x.name in model.infected}
    for flow, rate in zip(model.flows, rates, strict=True):
        if flow.infection and flow.target and sp.Symbol(flow.target) in new:
            new[sp.Symbol(flow.target)] += rate
    taken = [*states, *numbers]
    stars = {x: fresh(x.name + suffix, taken) if sizes[x] else sp.S.Zero for x in states}
    return Reduced(
        rhs,
        new,
        dict(reversed(followers.items())),
        tuple(planes),
        stars,
        (*whole.values(), *[plane.total - plane.level for plane in planes]),
        numbers,
        {name: e for e, name in names.items()},
        fixed,
        tuple(group for g in _groups(model) if (group := tuple(x for x in g if x in rhs))),
    )


def _follows(y: sp.Symbol, rhs: Swap, numbers: Swap, model: Model) -> bool:
    """Whether y affects no other compartment, and is left at a constant rate."""
    if len(rhs) == 1 or any(f.has(y) for x, f in rhs.items() if x != y):
        return False
    slope = rhs[y].diff(y)
    return not slope.has(*model.states) and bool(slope.xreplace(numbers) < 0)
