"""Fuzzy bands for R0 and for a time course, by the extension principle.

At the level alpha, the band of x(t) is [min x(t; p), max x(t; p)] over the inputs p in their
alpha-cuts. Each day has its own least and greatest, which may come from different p.

>>> import epibook as h
>>> model = h.Model(["I"], ["I"], [h.Flow("I", None, "gamma*I")])
>>> bands = h.trajectory_bands(model, {"gamma": h.Triangular(0.1, 0.2, 0.3)}, {"I": 100}, 10, "I")
>>> [round(float(edge[-1]), 1) for edge in bands.cut(0)]  # 100 exp(-3) and 100 exp(-1)
[5.0, 36.8]

Taught in book/fuzzy/8-fuzzy-numbers.ipynb, "Bands for a trajectory".
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from ...analysis.reproduction.next_generation import next_generation
from ...analysis.reproduction.r0 import r0
from ...core.arguments import checked
from ...core.errors import ModelError, SolverError, held_warnings, require_known, warn
from ...core.expressions.compiler import Array
from ...core.expressions.parser import names_in
from ...core.model import Model
from ...core.validation import Values, positive_days
from ...dynamics.schedule import report_times, timetable
from ..sampling import Samples
from ..sweeps import sweep
from .extension_principle import ALPHAS, FuzzyBands, call_at, extend, in_words, on_points, point_at
from .triangular import FuzzyValues, separate

AGREE = 1e-8  # the formula for R0 is trusted if it is within this fraction of the eigenvalue


@checked
def r0_bands(
    model: Model,
    values: FuzzyValues,
    alphas: Iterable[float] = ALPHAS,
    *,
    start: Values | None = None,
    disease_free: Values | None = None,
    samples: int = 64,
    corners_only: bool = False,
) -> FuzzyBands:
    """The cuts of R0. A closed population needs `start` or `disease_free`, as for `r0`."""
    peaks, wide = separate(values)
    model.parameter_vector(peaks)
    wide = {name: wide[name] for name in model.parameters if name in wide}
    in_numbers = partial(call_at, lambda point: r0(model, point, start, disease_free), peaks)
    formula = _r0_formula(model)
    by_formula = None if formula is None else on_points(formula, peaks)

    def evaluate(points: Samples, n: int) -> Array:
        if by_formula:  # far quicker, and trusted if its extremes are confirmed
            found = by_formula(points, n)
            ends = [found.argmin(), found.argmax()]
            if np.allclose(found[ends], [in_numbers(point_at(points, k)) for k in ends], AGREE, 0):
                return found
        if not points:
            return np.full(n, in_numbers({}))
        found = r0(model, {**peaks, **points}, start, disease_free, otherwise=np.nan)
        for k in np.flatnonzero(np.isnan(found)):
            in_numbers(point_at(points, k))  # raises, and says why
        return found

    return extend(evaluate, wide, alphas, samples, corners_only)


def _r0_formula(model: Model) -> sp.Expr | None:
    """R0 in the parameters alone, if there is such a formula."""
    try:
        formula = next_generation(model).R0
    except ModelError:
        return None
    return None if formula.has(*model.states) else formula


@checked
def trajectory_bands(
    model: Model,
    values: FuzzyValues,
    start: FuzzyValues,
    days: float,
    show: Any,
    alphas: Iterable[float] = (0, 0.5, 1),
    *,
    changes: Mapping[float, Values] | None = None,
    times: Iterable[float] | None = None,
    samples: int = 64,
    corners_only: bool = False,
) -> FuzzyBands:
    """The cuts of the expression `show`, day by day. The start may be fuzzy too.

    The edge of a band is an envelope of many runs, and need not be a run itself. `changes` and
    `times` are as in `simulate`; by default 101 days are reported.
    """
    (peaks, wide), (first, wide_start) = separate(values), separate(start, "start")
    model.parameter_vector(peaks)
    model.state_vector(first)
    shown = model.expression(show)
    require_known(
        sorted(names_in(shown) - {"t"}), model.compartments + model.parameters,
        "show", "a compartment or a parameter of the model",
    )  # fmt: skip
    wide = {name: x for name, x in wide.items() if name in model.parameters} | wide_start
    wide = {name: wide[name] for name in sorted(_influences(model, shown) & set(wide))}
    days = positive_days(days)
    reported = np.linspace(0, days, 101) if times is None else report_times(days, times)
    anchor = model.compartments[0]  # a sweep needs something to sample, even with nothing fuzzy
    cautions: list[str] = []

    def evaluate(points: Samples, n: int) -> Array:
        points = {anchor: np.full(n, first[anchor]), **points}
        with held_warnings():  # one warning for all the sweeps is given below
            runs = sweep(model, peaks, first, days, points, changes, times=reported, progress=False)
        for k in [] if cautions else list(runs.cautions)[:1]:
            cautions.append(f"In the run at {in_words(point_at(points, k))}: {runs.cautions[k]}")
        for k, reason in runs.failures.items():
            raise SolverError(f"The run at {in_words(point_at(points, k))} failed: {reason}")
        return runs[shown]

    bands = extend(evaluate, wide, alphas, samples, corners_only)
    for caution in cautions:
        warn(caution)
    return replace(bands, t=timetable(model, days, reported, changes)[0])


def _influences(model: Model, expression: sp.Expr) -> set[str]:
    """The names that an expression depends on, directly or through the equations."""
    found: set[str] = set()
    new = set(names_in(expression))
    while new:
        found |= new
        new = set(names_in(*[model.rhs[x] for x in new if x in model.rhs])) - found
    return found
