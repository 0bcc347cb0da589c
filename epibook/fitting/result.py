"""The result of a fit: the estimates, the residuals, and how they are shown."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from ..core.errors import ModelError, warn
from ..core.expressions.compiler import Array
from ..core.model import Model
from ..core.result import Result, evaluate
from ..core.typeset.blocks import Math, Shown, Table, latex, number
from ..core.validation import as_count, as_number
from ..dynamics.ensemble import MOST_STARTS, require_few
from ..dynamics.run import Run
from ..dynamics.series import on_day
from ._descent import NEGLIGIBLE, Descent, slopes
from ._maximum import Summit, counts_and_means, dispersions, log_likelihood, normal_height
from ._misfit import Misfit
from ._observations import as_numbers, require_rising
from .forecasts import Forecast, forecast
from .identifiability import in_null_space
from .intervals import Intervals
from .likelihood import LIKELIHOODS, CountLoss

FEWEST_DRAWS = 20  # of a forecast


@dataclass(frozen=True, repr=False, eq=False)
class Fit(Result):
    """The best of the searches. `values` and `start` hold the estimates, ready for `simulate`.
    `fit["beta/gamma"]` evaluates an expression in them.

    `rmse` is the root mean square of the residuals, and `attempts` has that of every search.
    `predicted` and `residuals` (data less model, on the fit's scale) have an array for each
    observed expression. `jacobian` has the derivatives of the model's values on that scale, with
    a row for each observation and a column for each estimate. With a likelihood, the residuals
    are deviance residuals, at the estimated dispersion.
    """

    estimates: dict[str, float]
    values: dict[str, float]
    start: dict[str, float]
    rmse: float
    converged: bool
    attempts: tuple[float, ...]
    predicted: dict[Any, Array]
    residuals: dict[Any, Array]
    jacobian: Array
    _misfit: Misfit = field(repr=False)

    def _entries(self) -> Mapping[str, float]:
        return self.estimates

    def _compute(self, expression: Any) -> float:
        known = {**on_day(self.values, 0), **self.start}
        return float(evaluate(self._misfit.model, expression, known, "a compartment"))

    @cached_property
    def run(self) -> Run:
        """The fitted solution, up to the last observation."""
        return self._misfit.run(self._misfit.coordinates(self.estimates))

    @property
    def at_bounds(self) -> list[str]:
        """The unknowns whose estimate is one of their bounds."""
        return [u.name for u in self._misfit.unknowns if self.estimates[u.name] in (u.low, u.high)]

    @cached_property
    def undetermined(self) -> list[str]:
        """The unknowns that can change, alone or together, with no effect on the fitted curve.

        They are those in the null space of the Jacobian. An unknown that is not listed may still
        be poorly determined: see `profile`.
        """
        unknowns = self._misfit.unknowns
        if not unknowns:
            return []
        jacobian = self.jacobian * [u.slope(self.estimates[u.name]) for u in unknowns]
        free = in_null_space(jacobian, NEGLIGIBLE * float(np.linalg.norm(self._misfit.data)))
        return [u.name for u, is_free in zip(unknowns, free, strict=True) if is_free]

    @property
    def autocorrelation(self) -> dict[Any, float]:
        """The correlation of each residual with the next. Independent errors give about 0."""
        return {key: self._misfit.autocorrelation(r) for key, r in self.residuals.items()}

    @property
    def log_likelihood(self) -> float:
        """The logarithm of the counts' probability, at the estimates."""
        self._misfit.count_loss("log_likelihood")
        return log_likelihood(self._misfit, counts_and_means(self._misfit, self.predicted))

    @property
    def aic(self) -> float:
        """Akaike's criterion: twice the number of estimates, dispersions included, less twice the
        log-likelihood. Among fits to the same counts, the lowest is preferred."""
        poisson = self._misfit.count_loss("aic").likelihood == "poisson"
        estimated = len(self.estimates) + (0 if poisson else len(self.predicted))
        return 2 * estimated - 2 * self.log_likelihood

    @property
    def dispersions(self) -> dict[Any, float]:
        """For each observed series, the k in its variance m + m^2/k. Poisson's is infinite."""
        return dispersions(self._misfit)

    @property
    def dispersion(self) -> float:
        """The k of the only observed series."""
        return self.dispersions[self._only(None, "Each has its own k, in .dispersions")]

    @cached_property
    def intervals(self) -> Intervals:
        """`intervals["beta"]` is the 95% profile-likelihood interval, as (low, high).

        An end that the data leave open is infinite. For least squares, the errors are taken as
        independent and normal on the fit's scale.
        """
        return Intervals(self._summit)

    def forecast(
        self,
        times: Any,
        *,
        of: Any = None,
        level: float = 0.95,
        draws: int = 200,
        seed: int = 0,
        progress: bool | None = None,
    ) -> Forecast:
        """A band for the counts on the days `times`, with their noise and that of the estimates.

        An Incidence is counted since the previous of these times, and the first since the last
        fitted time before it, or day 0. `of` chooses among several observed series. The band
        rests on `draws` refits to simulated counts.
        """
        self._misfit.count_loss("A forecast")
        key, t = self._only(of, "Choose one with of="), as_numbers(times, "times")
        if not (len(t) and np.isfinite(t).all() and t.min() > 0):
            raise ModelError("The times of a forecast must be days since the start, all above 0.")
        require_rising(t, "in a forecast")
        if not 0 < as_number(level, "level") < 1:
            raise ModelError(f"level is {level!r}; it must lie between 0 and 1, as 0.95 does.")
        if as_count(draws, "draws") < FEWEST_DRAWS:
            raise ModelError(f"draws is {draws!r}; a band needs at least {FEWEST_DRAWS}.")
        require_few(draws, "draws", MOST_STARTS)
        require_seed(seed)
        if not self.converged:
            raise ModelError("The fit did not converge, so it has no forecast. Fit again first.")
        if unsure := [name for name, interval in self.intervals.items() if interval.open]:
            warn(
                f"The data leave the interval of {', '.join(unsure)} open, so the band may rest on "
                "the bounds in free, and be too narrow."
            )
        return forecast(self._summit, key, t, level, int(draws), seed, progress)

    def _only(self, key: Any, remedy: str) -> Any:
        keys = list(self.predicted)
        if key in keys or (key is None and len(keys) == 1):
            return keys[0 if key is None else keys.index(key)]
        raise ModelError(f"The observed series are: {', '.join(map(repr, keys))}. {remedy}.")

    @property
    def _summit(self) -> Summit:
        misfit = self._misfit
        counts = isinstance(misfit.loss, CountLoss)
        height = self.log_likelihood if counts else normal_height(misfit, self.rmse)
        trouble = "" if self.converged else "it did not converge"
        return Summit(misfit, misfit.coordinates(self.estimates), height, trouble)

    def blocks(self) -> Iterator[str | Shown]:
        loss = self._misfit.loss
        return self._counts(loss) if isinstance(loss, CountLoss) else self._squares()

    def _counts(self, loss: CountLoss) -> Iterator[str | Shown]:
        rows = [
            [
                symbol(self._misfit.model, name),
                None if name in self.undetermined else x,
                repr(self.intervals[name]) if self.converged else None,
            ]
            for name, x in self.estimates.items()
        ]
        if rows:
            yield Table(["unknown", "estimate", "95% interval"], rows, 3)
        ks = ["infinite" if np.isinf(k) else number(k, 2) for k in self.dispersions.values()]
        noise = "" if loss.likelihood == "poisson" else f", with dispersion k {' and '.join(ks)}"
        yield (
            f"{len(self._misfit.data)} {LIKELIHOODS[loss.likelihood]} counts{noise}. "
            f"AIC {self.aic:.1f}.{'' if self.converged else ' The search did not converge.'}"
        )

    def _squares(self) -> Iterator[str | Shown]:
        misfit, rows = self._misfit, []
        for u in misfit.unknowns:
            x = None if u.name in self.undetermined else self.estimates[u.name]
            remark = "not determined" if x is None else "at a bound" * (u.name in self.at_bounds)
            rows.append([symbol(misfit.model, u.name), x, u.low, u.high, remark])
        keep = 5 if any(row[-1] for row in rows) else 4
        if rows:
            header = ["unknown", "estimate", "lower bound", "upper bound", ""]
            yield Table(header[:keep], [row[:keep] for row in rows], 3)
        exact = self.rmse < misfit.loss.resolution(misfit.data)
        yield (
            f"{misfit.loss.describe(0 if exact else self.rmse)}, over {len(misfit.data)} "
            f"observations.{'' if self.converged else ' The search did not converge.'}"
        )


def require_seed(seed: Any) -> None:
    """Raise unless this can seed the random numbers."""
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise ModelError(f"seed is {seed!r}; it must be a whole number, 0 or more.")


def symbol(model: Model, name: str) -> Any:
    """An unknown as it is shown: beta, or S(0) for the start of a compartment."""
    x = sp.Symbol(name)
    return Math(f"{latex(x)}(0)", f"{name}(0)") if name in model.compartments else x


def as_fit(misfit: Misfit, best: Descent, descents: Sequence[Descent]) -> Fit:
    """Dress the best of the searches as a result."""
    estimates, predicted = misfit.estimates(best.z), misfit.predicted(best.z)
    residuals = misfit.by_series(misfit.residuals(best.z))
    values, start = misfit.inputs(estimates)
    return Fit(
        estimates=estimates,
        values=values,
        start=start,
        rmse=best.rmse,
        converged=not best.trouble,
        attempts=tuple(d.rmse for d in descents),
        predicted={key: m.copy() for key, m in predicted.items()},
        residuals=residuals,
        jacobian=-slopes(misfit, best.z) / [u.slope(estimates[u.name]) for u in misfit.unknowns],
        _misfit=misfit,
    )
