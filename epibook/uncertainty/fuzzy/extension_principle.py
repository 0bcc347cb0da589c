"""Zadeh's extension principle: what fuzzy inputs leave uncertain in an output.

If f is continuous, the alpha-cut of f(p) is [min f, max f] over the box in which each input ranges
over its own alpha-cut. Each evaluation uses one value of each parameter in every flow, so a model
that conserves individuals still does.

The extremes are found by a numerical search (see _extremes.py). Each end of a band is a value that
the output takes, so a band is never too wide. It can be too narrow if the output has a spike that
falls between the `samples`, which are the search's starting points in each box.

>>> import epibook as h
>>> values = {"beta": h.Triangular(2, 3, 4), "gamma": h.Triangular(1, 1.5, 2)}
>>> [float(end) for end in h.fuzzy_bands("beta/gamma", values).cut(0)]
[1.0, 4.0]

Taught in book/fuzzy/8-fuzzy-numbers.ipynb, "The extension principle".
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from ...core.errors import ModelError, SolverError
from ...core.expressions.compiler import Array, as_function
from ...core.expressions.parser import names_in, parse
from ...core.result import Result
from ...core.typeset import frames as _frames
from ...core.typeset.blocks import Shown, Table
from ...core.typeset.latex import number
from ...core.validation import Values, as_count, numbers_for
from ...dynamics.ensemble import require_few
from ..sampling import MOST_SAMPLES, Samples
from ._extremes import extremes
from .triangular import FuzzyValues, Triangular, as_share, separate

ALPHAS = (0, 0.25, 0.5, 0.75, 1)


@dataclass(frozen=True, repr=False, eq=False)
class FuzzyBands(Result):
    """The cuts of an output: `low[k]` to `high[k]` at the level `alphas[k]`, widest first.

    For a time course each end is an array, with one entry for each day in `t`.
    """

    alphas: tuple[float, ...]
    low: Array
    high: Array
    t: Array | None = None

    def cut(self, alpha: float) -> tuple[Any, Any]:
        """The two ends at one of the computed levels."""
        found = np.flatnonzero(np.isclose(self.alphas, as_share(alpha, "alpha")))
        if not len(found):
            levels = ", ".join(map(number, self.alphas))
            raise ModelError(f"The cut at {alpha:g} was not computed. Add it to alphas: {levels}.")
        return self.low[found[0]], self.high[found[0]]

    def to_frame(self) -> Any:
        """A pandas DataFrame. A time course has a column for each end of each cut."""
        if self.t is None:
            return super().to_frame()
        ends = {"low": self.low, "high": self.high}
        cuts = {f"{x} {a:g}": ends[x][k] for k, a in enumerate(self.alphas) for x in ends}
        return _frames.of_series(cuts, self.t, "t")

    def blocks(self) -> Iterable[str | Shown]:
        if self.low.ndim > 1:
            yield "In the last entry:" if self.t is None else f"On day {number(self.t[-1])}:"
        ends = [x.reshape(len(x), -1)[:, -1] for x in (self.low, self.high)]
        yield Table(["α", "from", "to"], list(zip(self.alphas, *ends, strict=True)), 4)


def fuzzy_bands(
    output: Any,
    values: FuzzyValues,
    alphas: Iterable[float] = ALPHAS,
    *,
    samples: int = 64,
    corners_only: bool = False,
) -> FuzzyBands:
    """The cuts of a formula, or of a function from {name: number} to a number or an array.

    `corners_only` tries just the peak and the corners of the boxes, which is enough only if the
    output is monotone in each input.
    """
    peaks, wide = separate(values)
    if callable(output) and not isinstance(output, sp.Basic):

        def evaluate(points: Samples, n: int) -> Array:
            return np.array([call_at(output, peaks, point_at(points, k)) for k in range(n)], float)

        return extend(evaluate, wide, alphas, samples, corners_only)
    formula = parse(output)
    names = sorted(names_in(formula))
    numbers_for(names, peaks)
    wide = {name: wide[name] for name in names if name in wide}
    return extend(on_points(formula, peaks), wide, alphas, samples, corners_only)


def extend(
    evaluate: Callable[[Samples, int], Array],
    wide: Mapping[str, Triangular],
    alphas: Iterable[float],
    samples: int,
    corners_only: bool,
) -> FuzzyBands:
    """Put each peak at 0 and each base on [-1, 1]. The box at level alpha is then a cube."""
    listed = alphas if isinstance(alphas, Iterable) else [alphas]
    levels = sorted({as_share(alpha, "A level in alphas") for alpha in listed})
    if not levels:
        raise ModelError("alphas is empty. Give at least one level from 0 to 1.")
    require_few(as_count(samples, "samples"), "samples", MOST_SAMPLES)
    shape: list[int] = []

    def on_cube(z: Array) -> Array:
        points = {
            name: np.interp(column, [-1, 0, 1], [x.low, x.peak, x.high])
            for (name, x), column in zip(wide.items(), z.T, strict=True)
        }
        outputs = evaluate(points, len(z))
        shape[:] = outputs.shape[1:]
        outputs = outputs.reshape(len(z), -1)
        for k in np.flatnonzero(~np.isfinite(outputs).all(axis=1)):
            raise ModelError(
                f"The output is not a finite number at {in_words(point_at(points, k))}."
            )
        return outputs

    radii = 1 - np.array(levels)
    low, high = extremes(on_cube, len(wide), radii, as_count(samples, "samples"), corners_only)
    return FuzzyBands(tuple(levels), low.reshape(-1, *shape), high.reshape(-1, *shape))


def on_points(formula: sp.Expr, peaks: Values) -> Callable[[Samples, int], Array]:
    """The formula as a function of n points. A name that they lack stays at its peak."""
    names = sorted(names_in(formula))
    function = as_function([formula], sp.symbols(names), arrays=True)
    return lambda points, n: function([points.get(x, peaks[x]) for x in names])[0] + np.zeros(n)


def point_at(points: Samples, k: Any) -> dict[str, float]:
    return {name: float(column[k]) for name, column in points.items()}


def in_words(point: Values) -> str:
    return ", ".join(f"{name} = {number(x)}" for name, x in point.items()) or "the given values"


def call_at(function: Callable[..., Any], peaks: Values, point: Values) -> Any:
    try:
        return function({**peaks, **point})
    except (ModelError, SolverError) as error:
        raise type(error)(f"At {in_words(point)}: {error}") from None
