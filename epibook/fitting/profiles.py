"""Profiles: hold one input at each of several values, and refit all the other unknowns.

    profile(c) = the least loss over the other unknowns, with the input held at c.

A profile with a sharp minimum shows an input that the data determine. A flat one shows an input
whose change the other unknowns can make up for.

>>> import epibook as h
>>> line = h.Model(["x"], [], [h.Flow(None, "x", "a")])
>>> found = h.fit(line, {}, {}, [0, 2], {"x": [10, 14]}, {"a": (0, 5), "x": (1, 20)})
>>> slope = h.profile(found, "a", [1, 2, 3])
>>> slope.rmse.round(3).tolist(), slope["x"].round(3).tolist()
([1.0, 0.0, 1.0], [11.0, 10.0, 9.0])

Taught in book/two_waves/8-fitting.ipynb, "Profiles".
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..core.arguments import checked
from ..core.errors import ModelError, require_known, warn
from ..core.expressions.compiler import Array
from ..core.expressions.parser import names_in
from ..core.progress import progress_bar
from ..core.result import Result
from ..core.typeset.blocks import Shown, Table
from ..core.validation import as_number
from ..dynamics.series import Series, on_day
from ._descent import Descent, descend
from ._maximum import climb
from ._misfit import event_parameters
from .estimation import lowest
from .incidence import formula
from .least_squares import LeastSquares
from .likelihood import CountLoss
from .result import Fit, symbol

BETTER = 0.999  # a figure below this share of the fit's is another minimum, not the same one


@dataclass(frozen=True, repr=False, eq=False)
class Profile(Result):
    """For each of the values `held`, in rising order: the least `rmse` found, whether that search
    `converged`, and its `values` and `start`. `profile["beta"]` gives an input along the way.

    A fit to counts also gives the greatest `log_likelihood`, with any dispersion refitted too.
    """

    name: str
    held: Array
    rmse: Array
    converged: Array
    values: list[dict[str, float]]
    start: list[dict[str, float]]
    _symbol: Any = field(repr=False)
    _label: str = field(default=LeastSquares.label, repr=False)
    log_likelihood: Array | None = field(default=None, kw_only=True)

    _kind = "a parameter or a compartment"
    _along = "held"

    def _entries(self) -> Mapping[str, Array]:
        inputs = [on_day(x, 0) | start for x, start in zip(self.values, self.start, strict=True)]
        return {name: np.array([row[name] for row in inputs]) for name in inputs[0]}

    def blocks(self) -> Iterator[Shown]:
        label, figures = self._label, list(self.rmse)
        if self.log_likelihood is not None:
            label, figures = "log-likelihood", [f"{x:.1f}" for x in self.log_likelihood]
        rows = zip(self.held, figures, self.converged, strict=True)
        yield Table([self._symbol, label, "converged"], [list(row) for row in rows], 3)


@checked
def profile(
    fitted: Fit,
    name: str,
    held: Iterable[float],
    *,
    max_steps: int = 200,
    progress: bool | None = None,
) -> Profile:
    """The least RMSE with a parameter or a starting size held at each of the values `held`.

    It need not be one of the fit's unknowns: the profile of an assumed value shows what rests on
    it. The searches work outwards from the fit, each starting where the last one ended. There is
    a warning if one does not converge, or if one beats the fit, which was then not the best.
    """
    misfit, model = fitted._misfit, fitted._misfit.model
    used = names_in(*[model.expression(formula(key)) for key in misfit.observed]) - {"t"}
    used |= event_parameters(model, misfit.events)
    known = sorted({*model.parameters, *model.compartments, *used})
    require_known([name], known, "profile", "a parameter or a compartment")
    if isinstance(fitted.values.get(name), Series):
        raise ModelError(f"{name!r} is a Series, so it has no one value to hold.")
    grid = np.unique([as_number(x, f"A held value of {name!r}") for x in _all(held)])
    if not len(grid):
        raise ModelError(f"held is empty. Give the values at which to hold {name!r}.")
    model.state_vector(misfit.inputs({name: grid[0]})[1])
    middle = int(np.searchsorted(grid, (fitted.values | fitted.start)[name]))
    problems = [misfit.holding(name, float(x)) for x in grid]
    best = problems[0].coordinates(fitted.estimates)

    found: dict[int, Descent] = {}
    order = [*range(middle, len(grid)), *reversed(range(middle))]
    for k in progress_bar(order, len(order), "value", progress):
        neighbour = found.get(k - 1 if k >= middle else k + 1) if k != middle - 1 else None
        found[k] = descend(problems[k], neighbour.z if neighbour else best, max_steps)
        if neighbour and found[k].trouble:
            found[k] = lowest([found[k], descend(problems[k], best, max_steps)])

    descents = [found[k] for k in range(len(grid))]
    heights = None
    if isinstance(misfit.loss, CountLoss):
        summits = [climb(p, d.z, max_steps) for p, d in zip(problems, descents, strict=True)]
        heights = np.array([summit.height for summit in summits])
        descents = [Descent(s.z, d.rmse, s.trouble) for s, d in zip(summits, descents, strict=True)]
    rmse, converged = (
        np.array([d.rmse for d in descents]),
        np.array([not d.trouble for d in descents]),
    )
    if not converged.all():
        failed = ", ".join(f"{x:g}" for x in grid[~converged])
        warn(f"The profile did not converge at {name} = {failed}, so it may be too high there.")
    better = rmse < BETTER * fitted.rmse - misfit.loss.resolution(misfit.data)
    for u in misfit.unknowns:
        if u.name == name and np.any(better & (u.low <= grid) & (grid <= u.high)):
            warn(f"The profile of {name} found a better fit. Fit again from there.")
    inputs = [p.inputs(p.estimates(d.z)) for p, d in zip(problems, descents, strict=True)]
    values, start = (list(part) for part in zip(*inputs, strict=True))
    shown = symbol(model, name), misfit.loss.label
    return Profile(name, grid, rmse, converged, values, start, *shown, log_likelihood=heights)


def _all(held: Any) -> Iterable[Any]:
    return held if np.iterable(held) else [held]
