"""Equations split into gains and losses, each a coefficient times a formula in the state.

A bracket is multiplied out where it combines several flows, as (gamma + mu)*I does. It stays whole
where it is one quantity, such as a fraction 1 - p, the susceptibles N - I, or the logistic factor
1 - S/K.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from ..errors import ModelError
from ..expressions.forms import is_difference, is_subtracted
from ..expressions.functions import WAVES

MOST_PRODUCTS = 5000  # One formula may have so many, once its brackets are multiplied out.

Products = dict[sp.Expr, sp.Expr]  # It maps each product of symbols to its coefficient.


@dataclass(frozen=True, eq=False)
class Term:
    """The equation of `compartment` has the term sign * weight * part."""

    compartment: str
    sign: int
    weight: sp.Expr  # This factor depends only on the parameters.
    part: sp.Expr  # This factor depends on the state.


def products(e: sp.Expr) -> Products:
    """Return a formula multiplied out, as each product with its coefficient.

    Divisors, powers and the arguments of functions are left as they are.
    """
    if e.is_Mul and not any(factor.is_Add for factor in e.args):
        number, product = e.as_coeff_Mul()
        return {product: number}
    if e.is_Add:
        pairs = [pair for term in e.args for pair in products(term).items()]
    elif e.is_Mul:
        pairs = [(sp.S.One, sp.S.One)]
        for factor in map(products, e.args):
            if len(pairs) * len(factor) > MOST_PRODUCTS:
                raise ModelError(
                    f"Multiplied out, a term has over {MOST_PRODUCTS:,} parts. Write the model as "
                    "a list of flows, with h.Model."
                )
            pairs = [(a * b, m * n) for a, m in pairs for b, n in factor.items()]
    else:
        pairs = [e.as_coeff_Mul()[::-1]]
    total: Products = {}
    for product, number in pairs:
        total[product] = total.get(product, sp.S.Zero) + number
    return {product: number for product, number in total.items() if number}


def holders_of(equations: Mapping[str, Products]) -> dict[sp.Expr, dict[str, sp.Expr]]:
    """Return the coefficient of each product, in each equation that has it."""
    found: dict[sp.Expr, dict[str, sp.Expr]] = {}
    for x, terms in equations.items():
        for product, number in terms.items():
            found.setdefault(product, {})[x] = number
    return found


class TermSplitter:
    """Splits the equations `sides` into terms. The symbols in `varying` depend on the state."""

    def __init__(self, sides: Mapping[str, sp.Expr], varying: Collection[sp.Symbol]) -> None:
        self.sides, self.states = sides, set(map(sp.Symbol, sides))
        sums = Counter(b for e in sides.values() for b in e.atoms(sp.Add) - {e})
        self.differences = {b for b in sums if is_difference(b)}
        self.shared = {b for b in self.differences if sums[b] > 1}
        shares = {x for x in varying if x not in self.states and 1 - x in self.differences}
        self.varying = set(varying) - shares

    @cached_property
    def _holders(self) -> dict[sp.Expr, dict[str, sp.Expr]]:
        """The coefficient of each product, in each equation that has it."""
        return holders_of({x: products(side) for x, side in self.sides.items()})

    def terms(self) -> list[Term]:
        """Return the terms of all the equations."""
        found = []
        for x, side in self.sides.items():
            own = [
                self._term(x, piece)
                for term in sp.Add.make_args(side)
                for piece in self._pieces(x, term)
                if piece != 0
            ]
            found += self._netted(own)
        return found

    def _term(self, x: str, piece: sp.Expr) -> Term:
        """Return one product in the equation of x, separated into its sign, weight and part."""
        number, rest = piece.as_coeff_Mul()
        weight = [abs(number)]
        part: list[sp.Expr] = []
        sign = 1 if number > 0 else -1
        for factor in sp.Mul.make_args(rest):
            if is_difference(factor) and factor.as_coeff_Add()[0] < 0 and not self._varies(factor):
                sign, factor = -sign, -factor  # p - 1 is the negative of a fraction.
            (part if self._varies(factor) else weight).append(factor)
        return Term(x, sign, sp.Mul(*weight), sp.Mul(*part))

    def _varies(self, e: sp.Expr) -> bool:
        return bool(e.free_symbols & self.varying)

    def _pieces(self, x: str, term: sp.Expr) -> Iterator[sp.Expr]:
        """Yield the products that a term gives when the brackets that combine flows are opened."""
        factors = sp.Mul.make_args(term)
        for k, bracket in enumerate(factors):
            rest = factors[:k] + factors[k + 1 :]
            if bracket.is_Add and self._combines_flows(x, bracket, sp.Mul(*rest)):
                for inner in bracket.args:
                    yield from self._pieces(x, sp.Mul(inner, *rest))
                return
        yield term

    def _combines_flows(self, x: str, bracket: sp.Expr, rest: sp.Expr) -> bool:
        """Return True if bracket * rest, in the equation of x, stands for several flows."""
        own = sp.Symbol(x)
        if not is_difference(bracket):
            births = own in bracket.args and not self._varies(rest) and not is_subtracted(rest)
            seasonal = 1 in bracket.args and bracket.has(*WAVES)
            return not (births or seasonal)
        if bracket in self.shared or (bracket.as_coeff_Add()[0] and not self._varies(bracket)):
            return False
        if self._varies(rest) and self._is_left_over(own, bracket):
            return False
        for product, number in products(sp.Mul(bracket, rest)).items():
            is_exit = number < 0 and list(filter(self._varies, sp.Mul.make_args(product))) == [own]
            others = (other for y, other in self._holders.get(product, {}).items() if y != x)
            if is_exit or any(number * other < 0 for other in others):
                return True
        return False

    def _is_left_over(self, own: sp.Symbol, bracket: sp.Expr) -> bool:
        """Return True for a bracket such as N - I - R, in the equation of I or of R."""
        subtracted = [term for term in bracket.args if is_subtracted(term)]
        kept = [term for term in bracket.args if not is_subtracted(term)]
        counts = all(len(term.free_symbols & self.states) == 1 for term in subtracted)
        return counts and bracket.has(own) and not any(map(self._varies, kept))

    @staticmethod
    def _netted(terms: list[Term]) -> list[Term]:
        """Return the terms, with each gain joined to the losses that share a parameter with it.

        In S' = b - p*b nobody leaves S, but fewer enter it. Likewise u*b - b is one smaller loss.
        """
        by_part: dict[sp.Expr, list[Term]] = {}
        for term in terms:
            by_part.setdefault(term.part, []).append(term)
        for part, alike in by_part.items():
            x = alike[0].compartment
            gains = sp.Add(*[term.weight for term in alike if term.sign > 0])
            cuts = [t for t in alike if t.sign < 0 and t.weight.free_symbols & gains.free_symbols]
            if cuts and part != sp.Symbol(x):
                losses = sp.Add(*[term.weight for term in cuts])
                sign = -1 if losses.free_symbols < gains.free_symbols else 1
                net = sp.factor_terms(sign * (gains - losses))
                terms = [t for t in terms if t not in cuts and not (t in alike and t.sign > 0)]
                terms.append(Term(x, sign, net, part))
        return terms
