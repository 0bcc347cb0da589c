"""The residuals of a model against observations, as a function of the unknowns."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..core.errors import ModelError, SolverError, held_warnings, require_known
from ..core.expressions.compiler import Array
from ..core.expressions.parser import names_in
from ..core.model import Model
from ..core.pickling import rebuilt, stored
from ..core.validation import Values, numbers_for, require_mapping
from ..dynamics.events import Event, checked_events
from ..dynamics.ode.simulation import simulate
from ..dynamics.run import Run
from ..dynamics.series import Series, on_day
from ._loss import Loss
from ._noise import chosen_likelihood
from ._observations import as_numbers, observations, require_fractions, suited_to
from ._unknowns import Unknown, as_unknown
from .incidence import formula, with_tallies
from .least_squares import LeastSquares
from .likelihood import CountLoss

RTOL = 1e-10  # tight, because derivatives are taken from differences between runs


@dataclass(frozen=True, eq=False)
class Misfit:
    """A model, observations of it, and the unknowns. z is a point in their coordinates.

    The loss is least squares on `scale`, unless there is an `other_loss`.
    """

    model: Model
    values: Values
    start: Values
    changes: Mapping[float, Values] | None
    times: Array
    observed: Mapping[Any, Array]
    scale: str
    unknowns: Sequence[Unknown]
    other_loss: Loss | None = None
    events: Sequence[Event] = ()
    _latest: dict[bytes, dict[Any, Array]] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def loss(self) -> Loss:
        """What a residual is, and what figure sums them up."""
        return self.other_loss or LeastSquares(self.scale)

    def count_loss(self, subject: str) -> CountLoss:
        """The loss, for a subject that makes sense only with a likelihood."""
        if not isinstance(self.loss, CountLoss):
            raise ModelError(
                f"{subject} needs a likelihood, and this fit is by least squares. Fit with "
                "likelihood='poisson' or 'negative-binomial'."
            )
        return self.loss

    @cached_property
    def present(self) -> Array:
        """The observations that are not missing, end to end."""
        return np.concatenate([y[~np.isnan(y)] for y in self.observed.values()])

    @cached_property
    def data(self) -> Array:
        """Those observations in the units of the residuals."""
        return self.loss.scaled(self.present)

    @cached_property
    def bounds(self) -> Array:
        """The lowest z and the highest."""
        pairs = [(u.coordinate(u.low), u.coordinate(u.high)) for u in self.unknowns]
        return np.array(pairs).reshape(-1, 2).T

    @cached_property
    def timing(self) -> list[int]:
        """The places in z of the unknowns that say when an event happens."""
        events = [replace(event, set={"t": 0}) for event in self.events]  # only the moment is left
        names = event_parameters(self.model, events)
        return [k for k, u in enumerate(self.unknowns) if u.name in names]

    def by_series(self, joined: Array) -> dict[Any, Array]:
        """Numbers that run like `present`, as an array for each series with NaN for the missing."""
        table = np.array(list(self.observed.values()))
        table[~np.isnan(table)] = joined
        return dict(zip(self.observed, table, strict=True))

    def autocorrelation(self, residuals: Array) -> float:
        """The correlation of each of one series' residuals with the next."""
        r = residuals[np.argsort(self.times, kind="stable")]
        r = r[~np.isnan(r)]
        varies = len(r) > 2 and np.ptp(r[:-1]) and np.ptp(r[1:])
        return float(np.corrcoef(r[:-1], r[1:])[0, 1]) if varies else np.nan

    def coordinates(self, estimates: Values) -> Array:
        """z, given each unknown in its own units."""
        return np.array([u.coordinate(estimates[u.name]) for u in self.unknowns])

    def estimates(self, z: Array) -> dict[str, float]:
        """Each unknown in its own units, given z."""
        return {u.name: u.value(float(x)) for u, x in zip(self.unknowns, z, strict=True)}

    def inputs(self, chosen: Values) -> tuple[dict[str, float], dict[str, float]]:
        """The values and the start, with some of them replaced."""
        sizes = {name: x for name, x in chosen.items() if name in self.model.compartments}
        rates = {name: x for name, x in chosen.items() if name not in sizes}
        return {**self.values, **rates}, {**self.start, **sizes}

    def holding(self, name: str, value: float) -> "Misfit":
        """The same problem with one input held at a value."""
        values, start = self.inputs({name: value})
        rest = [u for u in self.unknowns if u.name != name]
        return replace(self, values=values, start=start, unknowns=rest)

    def run(self, z: Array, times: Array | None = None) -> Run:
        """The solution up to the last observation."""
        return self._solve(self.model, z, times, ())

    def _solve(self, model: Model, z: Array, times: Array | None, tallies: Iterable[str]) -> Run:
        values, start = self.inputs(self.estimates(z))
        return simulate(
            model, values, start | dict.fromkeys(tallies, 0.0), self.times.max(), self.changes,
            events=self.events, times=times, rtol=RTOL,
        )  # fmt: skip

    @cached_property
    def _counting(self) -> tuple[Model, dict[Any, str]]:
        return with_tallies(self.model, self.observed, self.values)

    def predicted(self, z: Array) -> dict[Any, Array]:
        """Each observed expression at the times of observation, or its integral between them."""
        if z.tobytes() in self._latest:
            return self._latest[z.tobytes()]
        model, tallies = self._counting
        since = {key: min(key.since or 0, self.times[0]) for key in tallies}
        times = np.union1d(self.times, list(since.values()))
        with held_warnings():  # about a trial, not about the answer
            run = self._solve(model, z, times, tallies.values())
        rows = np.searchsorted(run.t, self.times)
        curves = {}
        for key in self.observed:
            if key in tallies:
                total = run[tallies[key]]
                curves[key] = np.diff(total[rows], prepend=total[run.t.searchsorted(since[key])])
            else:
                curves[key] = run[key][rows]
        if len(self._latest) > len(z) + 1:  # enough for a point and its differences
            del self._latest[next(iter(self._latest))]
        self._latest[z.tobytes()] = curves
        return curves

    def residuals(self, z: Array) -> Array:
        """Data less model. They are NaN where the model cannot be solved, so a search backs off."""
        try:
            curves = self.predicted(z)
        except (ModelError, SolverError, OverflowError):
            return np.full(len(self.data), np.nan)
        model = np.concatenate([curves[x][~np.isnan(y)] for x, y in self.observed.items()])
        with np.errstate(all="ignore"):
            return self.loss.residuals(self.present, model)

    def __reduce__(self) -> tuple[Any, ...]:
        inputs = (self.model, self.values, self.start, self.changes, self.times, self.observed)
        unknowns = [(u.name, u.low, u.high, u.guess) for u in self.unknowns]
        noise = (self.loss.likelihood, self.loss.k) if isinstance(self.loss, CountLoss) else ()
        return rebuilt(_from_inputs, *inputs, self.scale, unknowns, self.events, *noise)


@stored("Fit.inputs")
def _from_inputs(
    model: Model,
    values: Values,
    start: Values,
    changes: Mapping[float, Values] | None,
    times: Array,
    observed: Mapping[Any, Array],
    scale: str,
    unknowns: Iterable[tuple[str, float, float, float]],
    events: Sequence[Event],
    likelihood: str | None = None,
    dispersion: float | Array = np.inf,
) -> Misfit:
    """Return the Misfit that a pickle describes. An unknown is (name, low, high, first guess)."""
    loss = None if likelihood is None else CountLoss(likelihood, dispersion)
    free = [Unknown(*each) for each in unknowns]
    return Misfit(model, values, start, changes, times, observed, scale, free, loss, events)


def as_misfit(
    model: Model,
    values: Values,
    start: Values,
    times: Any,
    observed: Mapping[Any, Any],
    free: Mapping[str, Any],
    changes: Mapping[float, Values] | None,
    scale: str | None,
    likelihood: str | None = None,
    events: Iterable[Event] = (),
) -> Misfit:
    """Check the arguments of `fit`, so that a mistake is not taken for a failed trial."""
    mappings = {"values": values, "start": start, "observed": observed, "free": free}
    for where, given in mappings.items():
        require_mapping(given, where)
    days = as_numbers(times, "times")
    if not (len(days) and np.isfinite(days).all() and days.min() >= 0 and days.max() > 0):
        raise ModelError("times must be days since the start: none negative, and some above 0.")
    if not observed:
        raise ModelError("observed is empty. Give an expression and its data, as in {'I': counts}.")
    series = {x: observations(x, y, days) for x, y in observed.items()}
    other_loss, scale = chosen_likelihood(series, likelihood, scale), scale or "linear"
    series = {
        x: suited_to(other_loss or LeastSquares(scale), x, y, days) for x, y in series.items()
    }

    used = names_in(*[model.expression(formula(x)) for x in observed]) - {"t", *model.compartments}
    events = checked_events(model, events, {**dict.fromkeys(free, 1.0), **values})
    parameters = sorted({*model.parameters, *used, *event_parameters(model, events)})
    require_known(used, {*model.parameters, *values, *free}, "observed", "a name with a value")
    require_known(free, [*parameters, *model.compartments], "free", "a parameter or a compartment")
    unknowns = []
    for name, bounds in free.items():
        is_compartment = name in model.compartments
        guess = (start if is_compartment else values).get(name)
        if isinstance(guess, Series):
            raise ModelError(
                f"{name!r} is a Series, so it cannot be free. Multiply it by a new parameter in "
                "the model, and free that."
            )
        unknowns.append(as_unknown(name, bounds, guess, is_compartment))
    misfit = Misfit(
        model, values, start, changes, days, series, scale, unknowns, other_loss, events
    )
    values, start = misfit.inputs({u.name: u.guess for u in unknowns})
    numbers_for(parameters, on_day(values, 0))
    require_fractions(observed, values, unknowns)
    model.state_vector(start)
    if len(misfit.data) < len(unknowns):
        raise ModelError(
            f"{len(misfit.data)} observations are too few for {len(unknowns)} unknowns."
        )
    return replace(misfit, values=values, start=start)


def event_parameters(model: Model, events: Iterable[Event]) -> set[str]:
    """The parameters that say when the events happen, and what they do."""
    return {name for event in events for name in event.names(model)} - {*model.compartments}
