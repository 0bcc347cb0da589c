"""Estimation: the unknowns x, between their bounds, that minimise the sum over i of r_i(x)^2.

The residual r_i compares what was observed on day t_i with the same quantity in the model (see
least_squares.py and likelihood.py). A search finds only the minimum of the valley that it starts
in, so there are several, from scattered starts.

Counts that halve each day give the rate log 2:

>>> import epibook as h
>>> model = h.Model(["I"], ["I"], [h.Flow("I", None, "gamma*I")])
>>> found = h.fit(model, {}, {"I": 80}, [1, 2, 3], {"I": [40, 20, 10]}, {"gamma": (0.1, 2)})
>>> found.converged, round(found.estimates["gamma"], 4)
(True, 0.6931)

Taught in book/two_waves/8-fitting.ipynb, "The search".
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.stats import qmc

from ..core.arguments import checked
from ..core.errors import ModelError, SolverError, warn
from ..core.expressions.compiler import Array
from ..core.model import Model
from ..core.progress import progress_bar
from ..core.validation import Values
from ..dynamics.ensemble import MOST_STARTS, require_few
from ..dynamics.events import Event
from ._descent import TIE, Descent, descend
from ._doubts import doubts
from ._maximum import climb
from ._misfit import Misfit, as_misfit
from .likelihood import CountLoss
from .result import Fit, as_fit, require_seed

DECADE = float(np.log(10))
SAME_END = 1e-5  # searches whose figures are this close, as a fraction, have ended together


@checked
def fit(
    model: Model,
    values: Values,
    start: Values,
    times: Any,
    observed: Mapping[Any, Any],
    free: Mapping[str, tuple[float, float]],
    *,
    scale: str | None = None,
    likelihood: str | None = None,
    changes: Mapping[float, Values] | None = None,
    events: Iterable[Event] = (),
    starts: int = 5,
    seed: int = 0,
    max_steps: int = 200,
    progress: bool | None = None,
) -> Fit:
    """Estimate parameters and initial conditions, by maximum likelihood or least squares.

    Parameters
    ----------
    model, values, start
        As in `simulate`. The first search starts from any unknowns that they hold.
    times
        The days of the observations.
    observed
        For each expression, such as "p*I", its value at each of the times. For reports of new
        cases the key is an `Incidence`, such as `Incidence("beta*S*I/N")`. NaN marks a missing one.
    free
        The unknowns with their bounds, as in `{"beta": (0.1, 2), "I": (1, 100)}`. The name of a
        compartment stands for its size on day 0.
    likelihood
        "negative-binomial", "poisson" or "least-squares". The default is the first if an
        `Incidence` is observed in whole numbers and no `scale` is given, and otherwise the last.
    scale
        The scale on which least squares compares the data with the model: "linear", which is the
        default, "sqrt" or "log". Giving one chooses least squares.
    changes, events
        As in `simulate`. A parameter that only an event uses may be free.
    starts, seed, max_steps
        The number of searches, the seed of their starting points, and the steps that each may take.
    progress
        Whether to show a progress bar.

    Returns
    -------
    Fit
        The best of the searches, with `.estimates` and `.intervals`. With a likelihood for counts
        it also has `.aic` and `.forecast(times)`. If that search has not reached a minimum, there
        is a warning and `.converged` is false.
    """
    for name, count in {"starts": starts, "max_steps": max_steps}.items():
        if not isinstance(count, int | np.integer) or count < 1:
            raise ModelError(f"{name} is {count!r}; it must be a whole number, 1 or more.")
    require_few(starts, "starts", MOST_STARTS)
    require_seed(seed)
    misfit = as_misfit(
        model, values, start, times, observed, free, changes, scale, likelihood, events
    )
    return best_fit(misfit, starts, seed, max_steps, progress)


def best_fit(misfit: Misfit, starts: int, seed: int, max_steps: int, progress: bool | None) -> Fit:
    """Descend from each start and keep the lowest end, whatever the loss."""
    origins = _origins(misfit, starts, seed)
    bar = progress_bar(origins, len(origins), "start", progress)
    descents = [descend(misfit, origin, max_steps) for origin in bar]
    best = lowest(descents)
    if np.isinf(best.rmse):
        misfit.predicted(origins[0])  # if the run itself fails, its own error says why
        example = "0 on the log scale. Use another scale, or leave out those days"
        if isinstance(misfit.loss, CountLoss):
            example = "a negative mean. Check the observed expression"
        raise SolverError(
            f"At every start, the model gives a value that {misfit.loss.name} cannot take, such as "
            f"{example}."
        )
    if isinstance(misfit.loss, CountLoss) and misfit.loss.likelihood != "poisson":
        misfit, descents = _with_best_dispersion(misfit, descents, max_steps)
        best = lowest(descents)
    result = as_fit(misfit, best, descents)
    misfit.run(best.z, misfit.times)  # for its warnings, which were silenced in the trials
    for doubt in doubts(misfit, result.predicted, result.residuals):
        warn(doubt)
    if best.trouble:
        warn(
            f"The fit did not converge: {best.trouble}. Try another first guess, narrower bounds, "
            "or more starts or max_steps."
        )
    elif result.undetermined:
        warn(
            f"The data do not determine {', '.join(result.undetermined)}: other values fit equally "
            "well. Hold one of them fixed, or observe something more."
        )
    return result


def _with_best_dispersion(
    misfit: Misfit, descents: Sequence[Descent], max_steps: int
) -> tuple[Misfit, list[Descent]]:
    """Free k at the end of each search. Then judge every end at the k of the likeliest."""
    ends = [
        lowest([x for x in descents if np.isclose(x.rmse, d.rmse, SAME_END, 0)]) for d in descents
    ]
    summits = {end: climb(misfit, end.z, max_steps) for end in dict.fromkeys(ends)}
    misfit = max(summits.values(), key=lambda summit: summit.height).misfit
    judged = {}
    for end, summit in summits.items():
        figure = misfit.loss.figure(misfit.residuals(summit.z))
        judged[end] = Descent(summit.z, np.inf if np.isnan(figure) else figure, summit.trouble)
    return misfit, [judged[end] for end in ends]


def lowest(descents: Sequence[Descent]) -> Descent:
    """The best search. Among those that tie, it is the first that converged."""
    least = min(d.rmse for d in descents)
    return min((d for d in descents if d.rmse <= least * (1 + TIE)), key=lambda d: bool(d.trouble))


def _origins(misfit: Misfit, starts: int, seed: int) -> list[Array]:
    """The first guess, then a Latin hypercube. An open bound is put a factor of ten away."""
    guess = misfit.coordinates({u.name: u.guess for u in misfit.unknowns})
    if not len(guess):
        return [guess]
    low, high = np.where(np.isinf(misfit.bounds), [guess - DECADE, guess + DECADE], misfit.bounds)
    return [
        guess,
        *(low + (high - low) * qmc.LatinHypercube(len(guess), rng=seed).random(starts - 1)),
    ]
