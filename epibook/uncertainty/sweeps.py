"""A sweep: one run of a model for each of many samples of its parameters and its start.

Sample k gives the solution of x' = f(x, p_k) from x(0) = x_k. Over the samples, the values on one
day estimate the distribution of x on that day.

>>> import epibook as h
>>> model = h.Model(["I"], ["I"], [h.Flow("I", None, "gamma*I")])
>>> runs = h.sweep(model, {}, {"I": 100}, 10, {"gamma": [0.1, 0.2, 0.3]})
>>> runs.end["I"].round(1).tolist()  # 100 exp(-10 gamma)
[36.8, 13.5, 5.0]

Taught in book/beyond/sensitivity.ipynb, "How uncertain is the answer?".
"""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..core.arguments import checked
from ..core.errors import ModelError, held_warnings, require_known, warn
from ..core.expressions.compiler import Array
from ..core.model import Model
from ..core.pickling import StoredPartial
from ..core.typeset.blocks import Shown
from ..core.validation import Values, as_names, as_number, require_mapping
from ..dynamics.ensemble import Ensemble, require_room
from ..dynamics.events import Event
from ..dynamics.schedule import Schedule, values_in_time
from ..dynamics.series import on_day
from ._sweep_batch import Batch
from .batches import Failures, in_batches, summary
from .sampling import Samples, as_samples

TIGHTEST = 1e-13  # a smaller rtol is lost in rounding
LOOSEST = 1e-2  # with a larger one, the steps are too long for their error to be estimated
SHARP = 0.05  # of a peak: if its two neighbours are lower by more in all, no parabola fits it
CLOSER = 41  # times that are then reported between those neighbours
MOST_REFINEMENTS = 6  # which is enough even if the peak is at a jump


@dataclass(frozen=True, repr=False, eq=False)
class Sweep(Ensemble):
    """Many runs. `runs["I + H"]` has a row for each sample and a column for each of `runs.t`.

    The row of a sample that failed is NaN, and `failures` says why. `cautions` has what
    `simulate` would warn of in each sample, such as a negative flow.
    """

    samples: Samples
    failures: Failures
    cautions: dict[int, str] = field(default_factory=dict)
    _again: Callable[..., "Sweep"] | None = None  # the same sweep, for other samples and times

    @property
    def end(self) -> dict[str, Array]:
        """The compartments on the last day."""
        return {name: rows[:, -1] for name, rows in self.series.items()}

    def peak(self, expression: Any) -> tuple[Array, Array]:
        """For each sample, the day on which an expression is largest, and its value then.

        Both are read off the parabola through the highest reported point and its neighbours. A
        sample whose peak is too sharp for that is solved again, with closer times around its peak.
        On a day in `changes` the curve may have a corner, and the reported point itself is used.
        """
        return self._peak(expression, MOST_REFINEMENTS)

    def _peak(self, expression: Any, refinements: int) -> tuple[Array, Array]:
        curves = self[expression]
        rows, k = np.arange(len(curves)), np.argmax(curves, axis=1)
        before, after = np.maximum(k - 1, 0), np.minimum(k + 1, len(self.t) - 1)
        top, left, right = curves[rows, k], self.t[k] - self.t[before], self.t[after] - self.t[k]
        with np.errstate(all="ignore"):
            rise, fall = (top - curves[rows, before]) / left, (top - curves[rows, after]) / right
            bend = (rise + fall) / (left + right)  # the parabola is top + slope s - bend s^2
            slope = rise - bend * left
            smooth = (bend > 0) & ~self._corners()[k]
            shift = np.where(smooth, slope / (2 * bend), 0 * top)
        drop = 2 * top - curves[rows, before] - curves[rows, after]
        coarse = drop > SHARP * np.abs(curves).max(axis=1)
        days, heights = self.t[k] + shift, top + np.where(smooth, slope * shift / 2, 0)
        if coarse.any() and self._again is None:
            warn("The days that were stored are too far apart for this peak. Run the sweep again.")
        if self._again is None or not refinements:
            return days, heights
        for place in np.unique(k[coarse]):
            chosen = coarse & (k == place)
            window = np.linspace(self.t[before[chosen][0]], self.t[after[chosen][0]], CLOSER)
            samples = {name: x[chosen] for name, x in self.samples.items()}
            with held_warnings():  # These were given for the whole sweep.
                closer = self._again(samples, times=window, progress=False)
            days[chosen], heights[chosen] = closer._peak(expression, refinements - 1)
        return days, heights

    def _corners(self) -> Array:
        corners = np.zeros(len(self.t), dtype=bool)
        for value in self.values.values():
            if np.shape(value)[-1:] == self.t.shape:
                corners[1:] |= np.diff(np.atleast_2d(value)).any(axis=0)
        return corners

    def quantiles(self, expression: Any, levels: Iterable[float] = (0.05, 0.5, 0.95)) -> Array:
        """One row for each level: that quantile over the samples, day by day."""
        if self.failures:
            raise ModelError(
                f"{len(self.failures)} samples failed, and leaving them out would bias the "
                "quantiles. See .failures."
            )
        return np.quantile(self[expression], list(levels), axis=0)

    def blocks(self) -> Iterable[str | Shown]:
        return summary(len(next(iter(self.series.values()))), self.failures)


@checked
def sweep(
    model: Model,
    values: Values,
    start: Values,
    days: float,
    samples: Mapping[str, Any],
    changes: Mapping[float, Values] | None = None,
    *,
    events: Iterable[Event] = (),
    times: Iterable[float] | None = None,
    keep: Iterable[str] | None = None,
    rtol: float = 1e-6,
    executor: Executor | None = None,
    batch: int = 2000,
    progress: bool | None = None,
) -> Sweep:
    """Solve the model once for each sample in `samples`, {name: list of numbers}.

    A sampled parameter replaces the one in `values`, and a sampled compartment the one in
    `start`. `changes`, `events` and `times` are as in `simulate`; by default 201 days are reported.
    To save memory, report fewer, or `keep` only some compartments.

    Each `batch` of samples is solved together, on `executor` if one is given. A sample that is
    stiff, or goes wrong, is passed to `simulate`, which is slower, and either solves it or says
    why it cannot. So is every sample of a model that uses t, events or a Series.
    """
    arrays, n = as_samples(samples)
    require_mapping(values, "values")
    require_mapping(start, "start")
    filled = {**values, **dict.fromkeys(arrays.keys() - set(model.compartments), 0.0)}
    schedule = Schedule(model, days, changes, events, filled)
    names = [*model.parameters, *model.compartments]
    names += [name for event in schedule.events for name in sorted(event.names(model))]
    require_known(arrays, names, "samples", "a parameter or a compartment")
    model.parameter_vector(on_day(filled, 0.0))
    model.state_vector({**start, **{x: 0.0 for x in arrays if x in model.compartments}})
    kept = model.compartments if keep is None else as_names(keep)
    model.require_compartments(kept or [None], "keep")
    if not TIGHTEST <= as_number(rtol, "rtol") <= LOOSEST:
        raise ModelError(f"rtol is {rtol:g}; it must be from {TIGHTEST:g} to {LOOSEST:g}.")
    t = schedule.reported(times)
    compartments = kept
    kept = (*kept, *schedule.set_by_events)  # which differ from one sample to the next
    require_room(n, len(kept), len(t))
    states = np.empty((len(kept), n, len(t)))
    cautions: dict[int, str] = {}

    def store(rows: slice, result: tuple[Array, dict[int, str]]) -> None:
        states[:, rows] = result[0].transpose(2, 0, 1)
        cautions.update({rows.start + k: text for k, text in result[1].items()})

    work = Batch(model, dict(values), dict(start), schedule, t, kept, rtol)
    failures = in_batches(work, arrays, batch, executor, progress, store)
    if cautions:
        warn(
            f"{len(cautions)} of {n} samples need care, and .cautions has every reason. "
            f"Sample {min(cautions)}: {cautions[min(cautions)]}"
        )
    columns = {name: x[:, None] for name, x in arrays.items()}
    known = values_in_time(model, {**values, **columns}, schedule.changes, t)
    series = dict(zip(kept, states, strict=True))
    known |= {name: series.pop(name) for name in schedule.set_by_events}
    again = StoredPartial(
        sweep, model, dict(values), dict(start), days,
        changes=schedule.changes, events=schedule.events, keep=compartments, rtol=rtol,
    )  # fmt: skip
    return Sweep(model, t, series, known, arrays, failures, dict(sorted(cautions.items())), again)
