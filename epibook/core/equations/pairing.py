"""From equations to flows: what one compartment loses and another gains is a flow between them.

Take the terms that share one formula in the state, say E. In

    E' = ... - (sigma + mu)*E,      I' = p*sigma*E + ...,      A' = (1 - p)*sigma*E + ...

E loses sigma + mu, and the gains add up to sigma. So both are flows out of E, and the remainder,
mu*E, leaves the population. Gains are paired with a loss only if the remainder is evidently not
negative. Any other gain comes from outside. Either way the flows add up to the same equations.

>>> import epibook as h
>>> sides = {"E": "-(sigma + mu)*E", "I": "p*sigma*E", "A": "(1 - p)*sigma*E"}
>>> h.Model.from_equations(sides, infected=[]).flows
(E → I (E*p*sigma), E → A (E*sigma*(1 - p)), E → outside (E*mu))
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, islice
from typing import TypeVar

import sympy as sp

from ..expressions.parser import names_in, substitute
from ..validation import definitions_in_order
from .monomials import as_sum
from .terms import Term, TermSplitter, products

MOST_TRIALS = 2000  # So many sets of gains are tried against one loss.

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Move:
    """A flow at the rate weight * part, before it is known whether it is an infection."""

    source: str | None
    target: str | None
    weight: sp.Expr
    part: sp.Expr
    is_inferred: bool = False  # It is true if no file states the move, so that pairing found it.

    @cached_property
    def rate(self) -> sp.Expr:
        return self.weight * self.part


def paired(
    sides: Mapping[str, sp.Expr], define: Mapping[str, sp.Expr], infected: Collection[str]
) -> list[Move]:
    """Return moves that add up to these equations.

    A defined name stays in the rates, unless writing it out gives more gains a partner, as it does
    for k = gamma + mu.
    """
    order, varying = definitions_in_order(define), set(map(sp.Symbol, sides))
    within: dict[str, set[str]] = {}
    for name in order:
        within[name] = {name}.union(*[within[x] for x in names_in(define[name]) & define.keys()])
        if define[name].free_symbols & varying:
            varying.add(sp.Symbol(name))

    states = set(map(sp.Symbol, sides))
    births = {
        sp.S.One,
        *[sp.Symbol(x) for x, e in define.items() if e.is_Add and set(e.args) <= states],
    }

    def attempt(opened: set[str]) -> list[Move]:
        """Return the moves when these defined names are written out."""
        swap: dict[sp.Symbol, sp.Expr] = {}
        for name in filter(opened.__contains__, order):
            swap[sp.Symbol(name)] = substitute(define[name], swap)
        splitter = TermSplitter({x: substitute(e, swap) for x, e in sides.items()}, varying)
        return moves_of_terms(splitter.terms(), splitter.differences, infected)

    def unpaired(moves: list[Move]) -> int:
        """Return the number of gains, other than births, that have no partner."""
        return sum(move.source is None and move.part not in births for move in moves)

    opened: set[str] = set()
    best = attempt(opened)
    singly = [{name} for name in reversed(order)]
    for more in [*singly, *[names for names in within.values() if len(names) > 1], set(order)]:
        if not unpaired(best) or more <= opened:
            continue
        trial = attempt(opened | more)
        if unpaired(trial) < unpaired(best):
            best, opened = trial, opened | more
    return [replace(move, is_inferred=True) for move in best]


def moves_of_terms(
    terms: Sequence[Term], shares: Collection[sp.Expr], infected: Collection[str]
) -> list[Move]:
    """Return the moves that pair these terms.

    The brackets in `shares`, such as 1 - p, are known not to be negative. If two compartments lose
    the same term, a gain prefers an arrow that other terms have already drawn. For that reason the
    parts that only one compartment loses are paired first.
    """
    by_part: dict[sp.Expr, list[Term]] = {}
    for term in terms:
        by_part.setdefault(term.part, []).append(term)
    losers = {
        part: dict.fromkeys(term.compartment for term in alike if term.sign < 0)
        for part, alike in by_part.items()
    }
    found: dict[sp.Expr, list[Move]] = {part: [] for part in by_part}
    arrows: set[tuple[str | None, str | None]] = set()
    for part in sorted(by_part, key=lambda part: len(losers[part]) > 1):
        gains, moves = [term for term in by_part[part] if term.sign > 0], found[part]
        for x in _in_turn(losers[part], by_part[part], infected):
            own = [term for term in by_part[part] if term.sign < 0 and term.compartment == x]
            others = [gain for gain in gains if gain.compartment != x]
            for group in _related(own + others):
                if len(losers[part]) > 1:
                    group.sort(key=lambda term: (x, term.compartment) not in arrows)
                taken, remainder = _covered_gains(group, shares)
                moves += [Move(x, gain.compartment, gain.weight, part) for gain in taken]
                moves += [Move(x, None, weight, part) for weight in remainder if weight != 0]
                gains = [gain for gain in gains if gain not in taken]
        for gain in gains:
            _add_gain(moves, gain)
        arrows |= {(move.source, move.target) for move in moves}
    return [move for moves in found.values() for move in moves]


def _in_turn(
    losers: Collection[str], alike: Sequence[Term], infected: Collection[str]
) -> list[str]:
    """Return the compartments that lose these terms, in the order in which they may claim gains.

    A flow usually leaves a compartment that is in its rate. Infected births do not: the
    susceptibles lose 0.01*I, exactly as the infected gain it, so such a loss is paired first.
    """
    if len(losers) < 2:
        return list(losers)
    used, gained = names_in(alike[0].part), {term.weight for term in alike if term.sign > 0}
    exact = {term.compartment for term in alike if term.sign < 0 and term.weight in gained} - used
    return sorted(losers, key=lambda x: (x not in exact, x not in used, x in infected))


def _add_gain(moves: list[Move], gain: Term) -> None:
    """Add to `moves` a gain that no single loss covers.

    Several losses may cover it together, as X and Y each lose half of 2*b*X*Y.
    """
    exits = [m for m in moves if m.target is None and m.source != gain.compartment]
    for some in subsets(exits if len({move.source for move in exits}) > 1 else []):
        if not products(sp.Add(*[move.weight for move in some]) - gain.weight):
            moves[:] = [replace(m, target=gain.compartment) if m in some else m for m in moves]
            return
    moves.append(Move(None, gain.compartment, gain.weight, gain.part))


def _related(terms: Sequence[Term]) -> list[list[Term]]:
    """Return the terms in groups, such that no term can cancel a part of one in another group."""
    groups: list[tuple[set[sp.Expr], list[Term]]] = []
    for term in terms:
        own = set(products(term.weight))
        met = [group for group in groups if group[0] & own]
        groups = [group for group in groups if not group[0] & own]
        groups.append((own.union(*[g[0] for g in met]), [t for g in met for t in g[1]] + [term]))
    return [members for _, members in groups]


def _covered_gains(
    group: list[Term], brackets: Collection[sp.Expr]
) -> tuple[list[Term], list[sp.Expr]]:
    """Return the largest set of gains that a group's losses cover, and what remains of those."""
    losses = [term.weight for term in group if term.sign < 0]
    for taken in subsets([term for term in group if term.sign > 0] if losses else []):
        left = products(sp.Add(*losses, *[-gain.weight for gain in taken]))
        remainder = _not_negative(as_sum(left), brackets)
        if remainder is not None:
            return list(taken), [remainder]
    return [], losses


def subsets(items: Sequence[T]) -> Iterator[tuple[T, ...]]:
    """Yield the sets of one or more items, largest first.

    If there are very many sets, only the largest and the smallest are yielded.
    """
    sizes = range(len(items), 0, -1)
    orders = [sizes] if 2 ** len(items) <= MOST_TRIALS else [sizes, sizes[::-1]]
    for order in orders:
        yield from islice((s for size in order for s in combinations(items, size)), MOST_TRIALS)


def _not_negative(e: sp.Expr, brackets: Collection[sp.Expr]) -> sp.Expr | None:
    """Return e in a form that is evidently not negative, or None if none is found.

    That form is a product of sums with no minus sign, and of differences that the equations print.
    """
    if all(number > 0 for number in products(e).values()):
        return e
    for bracket in sorted(brackets, key=sp.default_sort_key):
        if bracket.free_symbols <= e.free_symbols and bracket.as_coeff_Add()[0] >= 0:
            quotient = sp.cancel(e / bracket)
            if sp.denom(quotient).is_Add or sp.count_ops(quotient) > sp.count_ops(e):
                continue
            rest = _not_negative(sp.expand(quotient), [b for b in brackets if b != bracket])
            if rest is not None and not products(rest * bracket - e):
                return rest * bracket
    return None
