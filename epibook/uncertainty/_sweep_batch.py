"""Solving one batch of a sweep: all its samples together, and then the hard ones singly."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..core.errors import ModelError, SolverError
from ..core.expressions.compiler import Array
from ..core.model import Model
from ..core.validation import Values
from ..dynamics.negative_flows import negative_flows
from ..dynamics.ode.regrowth import depths
from ..dynamics.ode.simulation import solved
from ..dynamics.schedule import Schedule, values_in_time
from ._runge_kutta import solve_together
from .batches import Failures
from .sampling import Samples

ALONE_RTOL = 1e-8  # A sample that is solved by itself has at most this tolerance.


@dataclass(frozen=True, eq=False)
class Batch:
    """Everything that is needed to solve a batch of samples. It can be sent to another process."""

    model: Model
    values: Values
    start: Values
    schedule: Schedule
    t: Array
    kept: tuple[str, ...]
    rtol: float

    @property
    def columns(self) -> list[str]:
        """The names that are recorded: the compartments, and the parameters that events set."""
        return [*self.model.compartments, *self.schedule.set_by_events]

    def __call__(self, samples: Samples) -> tuple[tuple[Array, Failures], Failures]:
        """Solve a batch, and return ((the kept columns, the cautions), the failures)."""
        model, states, failures = self.model, self.together(samples), {}
        columns = {name: x[:, None] for name, x in samples.items()}
        known = values_in_time(model, {**self.values, **columns}, self.schedule.changes, self.t)
        p = [np.asarray(known[name], dtype=float) for name in model.parameters]
        cautions = negative_flows(model, states.transpose(2, 0, 1), p, self.t)
        invalid = np.flatnonzero(~self.is_valid(states)).tolist()
        if self.schedule.set_by_events:
            states = np.full((*states.shape[:2], len(self.columns)), np.nan)
        for k in invalid:
            try:
                states[k], cautions[k] = self.alone({n: float(x[k]) for n, x in samples.items()})
            except (ModelError, SolverError) as error:
                states[k], cautions[k], failures[k] = np.nan, "", str(error)
        kept = states[:, :, [self.columns.index(x) for x in self.kept]]
        return (kept, {k: text for k, text in cautions.items() if text}), failures

    def together(self, samples: Samples) -> Array:
        """Return the states by (sample, time, compartment), with NaN for those left unsolved."""
        model, t, n = self.model, self.t, len(next(iter(samples.values())))
        states = np.full((n, len(t), len(model.compartments)), np.nan)
        if model.uses_time or self.schedule.events or self.schedule.series:
            return states

        def rows(names: tuple[str, ...], given: Mapping[str, float | Array]) -> Array:
            return np.array([np.full(n, given[name], float) for name in names]).reshape(-1, n)

        rhs, values = model.function(model.rhs.values()), {**self.values, **samples}
        usable = np.isfinite(list(samples.values())).all(axis=0)
        states[usable, 0] = rows(model.compartments, {**self.start, **samples}).T[usable]
        for stage in self.schedule.stages(values):
            first, last = np.searchsorted(t, [stage.first, stage.last])
            states[:, first : last + 1] = solve_together(
                lambda x, p: rhs(x, p, t[:1]), states[:, first].T.copy(),
                rows(model.parameters, stage.values), t[first : last + 1], depths(model),
                self.rtol,
            )  # fmt: skip
        return states

    def is_valid(self, states: Array) -> Array:
        """Return a mask of the samples that stayed finite and non-negative."""
        noise = self.rtol / 1000 * np.minimum(1.0, states[:, 0].max(axis=1))
        signs = (states[:, 0].min(axis=1) >= 0) & (states.min(axis=(1, 2)) >= -noise)
        return signs & np.isfinite(states.max(axis=(1, 2)))

    def alone(self, sample: Values) -> tuple[Array, str]:
        """Solve one sample as `simulate` does, and return its columns and its cautions."""
        names = self.model.compartments
        start = {**self.start, **{name: x for name, x in sample.items() if name in names}}
        values = {**self.values, **{name: x for name, x in sample.items() if name not in names}}
        run, cautions = solved(
            self.model, values, start, self.t[-1], self.schedule.changes,
            times=self.t, rtol=min(self.rtol, ALONE_RTOL), events=self.schedule.events,
        )  # fmt: skip
        states = np.transpose([run[name] for name in self.columns])[np.searchsorted(run.t, self.t)]
        return states, " ".join(cautions)
