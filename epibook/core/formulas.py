"""Formulas on paper: their short names written out, and their values."""

import math
from collections.abc import Mapping
from typing import Any

import sympy as sp

from .errors import ModelError
from .expressions.parser import names_in, written_out
from .validation import numbers_for, require_mapping


def expanded(formula: Any, *shorthand: Mapping[str, Any]) -> sp.Expr:
    """A formula, as text or SymPy, with its short names written out.

    Names are replaced in the order given, so a meaning may use the names that come after it.

    >>> expanded("beta*stay", {"stay": "1/k", "k": "gamma + mu"})
    beta/(gamma + mu)
    """
    for meanings in shorthand:
        require_mapping(meanings, "the shorthand")
    return written_out(formula, [pair for meanings in shorthand for pair in meanings.items()])


def value(
    formula: Any, *values: Mapping[str, float], where: Mapping[str, Any] | None = None
) -> float:
    """The number that a formula, as text or SymPy, comes to.

    Each of `values` is a dictionary from names to numbers, and a later one overrides an earlier.
    `where` holds short names, such as a paper's `shorthand`, which are written out first, as
    `expanded` does. A name with no number is an error, and so is a result that is not finite
    and real.

    >>> values = {"beta": 0.75, "gamma": 0.125, "mu": 0.125}
    >>> value("beta/(gamma + mu)", values)
    3.0
    >>> value("beta/k", values, {"beta": 0.5}, where={"k": "gamma + mu"})
    2.0
    """
    known: dict[str, float] = {}
    for given in values:
        require_mapping(given, "values")
        known.update(given)
    expression = expanded(formula, {} if where is None else where)
    names = sorted(names_in(expression))
    numbers = dict(zip(names, numbers_for(names, known), strict=True))
    try:
        result = float(expression.xreplace({sp.Symbol(x): sp.Float(n) for x, n in numbers.items()}))
    except (ArithmeticError, TypeError, ValueError):  # SymPy's ways to refuse 1/0 or sqrt(-1)
        result = math.nan
    if not math.isfinite(result):
        point = ", ".join(f"{x} = {n:g}" for x, n in numbers.items()) or "all"
        raise ModelError(f"{formula} has no finite real value at {point}.")
    return result
