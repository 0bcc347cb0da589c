"""The flows of equations that have been multiplied out, which no spelling can change.

Multiplying out removes the brackets that showed which terms belong together. Three kinds of
bracket are recognised from the monomials alone, and put back.

    The susceptibles who have no equation    beta*I - beta*I**2 - beta*I*R = beta*(1 - I - R)*I
    A share of a rate                        g*I - p*g*I = (1 - p)*g*I
    A share that depends on the state        a*I - a*I*H/C = a*I*(1 - H/C)

The terms are paired in the same way as printed ones: see `pairing`.
"""

from collections.abc import Collection, Iterator, Mapping

import sympy as sp
from scipy.cluster.hierarchy import DisjointSet

from ..expressions.forms import is_difference
from ._eliminated import EliminatedSusceptibles
from .monomials import degree, divides, in_order, infected_degree, powers
from .pairing import Move, moves_of_terms
from .reading import needs
from .terms import Products, Term, holders_of, products


class ExpandedEquations:
    """A system of equations, each of which is given as its monomials."""

    def __init__(
        self,
        equations: Mapping[str, Products],
        states: Collection[sp.Symbol],
        infected: Collection[str],
    ) -> None:
        self.equations = {x: dict(terms) for x, terms in equations.items()}
        self.states, self.infected = states, infected
        self.holders = holders_of(equations)
        self.populations = DisjointSet(equations)  # These sets exchange individuals.
        for numbers in self.holders.values():
            if len({bool(number > 0) for number in numbers.values()}) == 2:
                for x in numbers:
                    self.populations.merge(x, next(iter(numbers)))

    def moves(self) -> list[Move]:
        """Return moves that add up to the equations."""
        contacts = list(
            EliminatedSusceptibles(self.equations, self.holders, self.infected).take_moves()
        )
        terms = [term for x in self.equations for term in self._terms(x)]
        shares = {f for term in terms for f in sp.Mul.make_args(term.weight) if is_difference(f)}
        moves = []
        for move in moves_of_terms(terms, shares, self.infected):
            if self._is_birth_and_death(move):
                moves.append(Move(move.source, None, move.weight, move.part))
                moves.append(Move(None, move.target, move.weight, move.part))
            else:
                moves.append(move)
        return contacts + _with_corrections(moves, self.infected)

    def _split(self, monomial: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """Return the factors that are constant, and those that depend on the state."""
        weight: list[sp.Expr] = []
        part: list[sp.Expr] = []
        for factor in sp.Mul.make_args(monomial):
            varies = any(x in self.states for x in sp.preorder_traversal(factor))
            (part if varies else weight).append(factor)
        return sp.Mul(*weight), sp.Mul(*part)

    # Shares of a rate

    def _terms(self, x: str) -> Iterator[Term]:
        """Yield the terms of one equation. A multiple of c with the other sign joins c's term."""
        weights: dict[sp.Expr, Products] = {}
        for monomial in in_order(self.equations[x]):
            weight, part = self._split(monomial)
            weights.setdefault(part, {})[weight] = self.equations[x][monomial]
        for part, numbers in weights.items():
            root_of: dict[sp.Expr, sp.Expr] = {}
            for weight, number in numbers.items():
                whole = [
                    c
                    for c in root_of
                    if numbers[c] * number < 0
                    and divides(c, weight)
                    and (c != 1 or numbers[c] == -number)
                    and not (part == sp.Symbol(x) and self._may_be_birth(x, c, weight))
                ]
                root_of[weight] = root_of[whole[-1]] if whole else weight
            for root in dict.fromkeys(root_of.values()):
                size = numbers[root] * root
                share = sp.Add(*[numbers[w] * w / size for w in root_of if root_of[w] == root])
                sign = 1 if numbers[root] > 0 else -1
                yield Term(x, sign, sp.Mul(sign * size, share), part)

    def _may_be_birth(self, x: str, loss: sp.Expr, gain: sp.Expr) -> bool:
        """Return True if gain*x could be infected births, and loss*x the deaths that they replace.

        That is so if the whole population dies at the rate `loss`. In the compartment that takes
        the other births, births and deaths may have cancelled.
        """
        if x not in self.infected or self.equations[x].get(loss * sp.Symbol(x), 0) >= 0:
            return False
        for y in self.populations.subset(x):
            equation = self.equations[y]
            dies = equation.get(loss * sp.Symbol(y), 0) < 0
            is_cumulative = all(n > 0 for m, n in equation.items() if sp.Symbol(y) in powers(m))
            takes_births = y not in self.infected and equation.get(gain * sp.Symbol(x), 0) < 0
            if not (dies or is_cumulative or (takes_births and not self._has_deaths(y))):
                return False
        return True

    def _has_deaths(self, x: str) -> bool:
        """Return True if x has a loss in proportion to its size that no other equation gains."""
        own = [m for m in self.equations[x] if self._split(m)[1] == sp.Symbol(x)]
        return any(max(self.holders.get(m, {x: 0}).values()) < 0 for m in own)

    def _is_birth_and_death(self, move: Move) -> bool:
        """Return True if a move between infected compartments could be infected births."""
        x, gain = move.source, _leading(move.weight)
        if x is None or move.target not in self.infected or move.part != sp.Symbol(x):
            return False
        losses = [c for c in powers(gain) if c != gain]
        return any(self._may_be_birth(x, loss, gain) for loss in losses)


def _leading(rate: sp.Expr) -> sp.Expr:
    """Return the monomial of a rate that has the fewest factors."""
    return min(products(rate), key=degree)


# Shares that depend on the state


def _with_corrections(moves: list[Move], infected: Collection[str]) -> list[Move]:
    """Join each move that only corrects another one to it.

    If H gains a*I from I, and loses a*I*H/C to R, then those who find the hospital full never
    enter it. I moves to H at the rate a*I*(1 - H/C), and to R at the rate a*I*H/C.
    """
    corrections: dict[Move, list[sp.Expr]] = {}
    into: dict[str | None, list[Move]] = {}
    for move in sorted(moves, key=lambda m: (not _needs_source(m), degree(m.part))):
        root = _corrected(move, into.get(move.source, []), infected)
        if root is not None and _may_be_born_infected(move, root, moves, infected):
            corrections[Move(move.source, None, move.weight, move.part)] = []
            move = Move(None, move.target, move.weight, move.part)  # The reader may be asked.
        elif root is not None:
            corrections[root].append(move.rate)
            if root.source == move.target:
                continue
            move = Move(root.source, move.target, move.weight, move.part)
        elif any(_reverses(move, gain, infected) for gain in into.get(move.source, [])):
            move = Move(move.target, move.source, -move.weight, move.part)  # The reader is asked.
        corrections[move] = []
        into.setdefault(move.target, []).append(move)
    return [_corrected_by(move, rates) for move, rates in corrections.items()]


def _needs_source(move: Move) -> bool:
    """Return True if the move comes from outside, or stops when its source is empty."""
    return move.source is None or needs(move.part, [move.source])


def _may_be_born_infected(
    move: Move, root: Move, moves: list[Move], infected: Collection[str]
) -> bool:
    """Return True for q*I in S' = mu*I - q*I + ..., if an infected compartment gains it.

    The births mu*I have been paired with the deaths of I, so q*I looks like a share of a transfer.
    """
    if move.source in infected or move.target not in infected or not move.part.is_Symbol:
        return False
    is_susceptible = any(
        m.source == move.source and m.target in infected and _needs_source(m) for m in moves
    )
    return is_susceptible and not divides(_leading(root.rate), _leading(move.rate))


def _reverses(move: Move, gain: Move, infected: Collection[str]) -> bool:
    """Return True if the move undoes an infection, at a rate proportional to the susceptibles."""
    is_cure = move.source in infected and move.target not in infected
    return is_cure and gain.source == move.target and needs(move.part, [move.target])


def _is_capacity(move: Move, gain: Move) -> bool:
    """Return True if the move's rate is that of the gain times H/C, for a capacity C."""
    weight = _leading(move.weight)
    scale = weight / _leading(gain.weight)
    is_inverse = bool(weight.free_symbols) and all(k < 0 for k in powers(scale).values())
    return is_inverse and move.part != gain.part and divides(gain.part, move.part)


def _corrected(move: Move, gains: list[Move], infected: Collection[str]) -> Move | None:
    """Return the gain of the move's source from which the move should be subtracted, if any."""
    if not gains or move.part == sp.Symbol(str(move.source)):  # A plain exit corrects nothing.
        return None
    leading = _leading(move.rate)
    is_second_order = infected_degree(leading, infected) > 1
    if move.source is None:  # The gains of the outside are the exits.
        gains = [gain for gain in gains if gain.source == move.target and is_second_order]
    elif not _needs_source(move):
        gains = [
            g for g in gains if (needs(move.part, [g.source]) if g.source else not move.target)
        ]
    elif move.source in infected:
        if full := [gain for gain in gains if gain.source and _is_capacity(move, gain)]:
            return full[-1]
        gains = [
            gain
            for gain in gains
            if _reverses(move, gain, infected)
            or (gain.source and gain.source not in infected and gain.weight.free_symbols)
        ]
    else:
        return None
    if divisors := [gain for gain in gains if divides(_leading(gain.rate), leading)]:
        return divisors[-1]
    if not _needs_source(move):
        return next((gain for gain in gains if gain.source), None)
    return next((g for g in gains if is_second_order and _reverses(move, g, infected)), None)


def _corrected_by(move: Move, corrections: list[sp.Expr]) -> Move:
    """Return the move with these rates subtracted from its own."""
    if not corrections:
        return move
    share = sp.Add(*[rate / move.part for rate in corrections])
    return Move(
        move.source, move.target, sp.S.One, move.part * sp.factor_terms(move.weight - share)
    )
