"""Numbers that a reader types in place of parameters, kept apart while the terms are read.

Arithmetic destroys what the terms of an equation show. In `0.05*I - 0.3*I` the infected births and
the recoveries merge into one loss, although `q*I - g*I` keeps them apart. So the equations are also
read with each number as a symbol, whose name is the number itself. That reading is the one that
named parameters would have, and it decides which terms are new infections.
"""

from collections.abc import Iterable
from decimal import Decimal

import sympy as sp

from ..expressions.grammar import Parser


class _NumbersAsSymbols(Parser):
    """A parser that returns a symbol for each number other than 0 and 1."""

    def number(self, text: str) -> sp.Expr:
        value = Decimal(text)
        if value in (0, 1):
            return super().number(text)
        if text.isdigit():
            return sp.Symbol(str(value))
        whole, _, fraction = f"{value:f}".partition(".")
        return sp.Symbol(f"{whole}.{fraction.rstrip('0') or 0}")  # 0.10 and .1 are one symbol.


def parse_with_numbers_as_symbols(text: str) -> sp.Expr:
    """Return a formula whose numbers are symbols, except in exponents and inside functions."""
    parser = _NumbersAsSymbols(text)
    return _with_coefficients_only(parser.whole(parser.sum))


def _with_coefficients_only(formula: sp.Expr) -> sp.Expr:
    if formula.is_Add or formula.is_Mul:
        return formula.func(*map(_with_coefficients_only, formula.args))
    if formula.is_Pow:
        return _with_coefficients_only(formula.base) ** with_numbers(formula.exp)
    return formula if formula.is_Symbol else with_numbers(formula)


def typed_numbers(formulas: Iterable[sp.Expr], variables: set[sp.Symbol]) -> set[sp.Symbol]:
    """Return the numbers in these formulas that stand in place of parameters.

    A whole number that multiplies a parameter, as in 2*g*Z or 2*0.1*Z, is only a count.
    `variables` holds the compartments and the defined names.
    """
    numbers, counts = set(), set()
    for formula in formulas:
        numbers |= _numbers_in(formula)
        for product in formula.atoms(sp.Mul):
            constants = {x for x in product.args if x.is_Symbol} - variables
            if len(constants) > 1:
                counts |= {x for x in constants if x.name.isdigit()}
    return numbers - counts


def with_numbers(formula: sp.Expr, keep: Iterable[sp.Symbol] = ()) -> sp.Expr:
    """Return the formula with its numbers as numbers again, except for those in `keep`."""
    return formula.xreplace({x: sp.Rational(x.name) for x in _numbers_in(formula).difference(keep)})


def _numbers_in(formula: sp.Expr) -> set[sp.Symbol]:
    return {x for x in formula.free_symbols if x.name[0].isdigit()}
