"""Looking for several local optima, by descending from many guesses.

Pontryagin's conditions hold at every local minimum of J, and a descent finds only the one in whose
valley it starts. Two ends u and v count as one optimum if the mean of |u - v| is a small share of
each control's range.

Here the terminal cost has two valleys, near x = -1 and x = 1:

>>> import epibook as h
>>> model = h.Model(["x"], [], [h.Flow(None, "x", "u")])
>>> problem = h.ControlProblem(model, {"u": (-1, 1)}, "u**2", 1, terminal="2*(x**2 - 1)**2 + x/5")
>>> [(round(s.end["x"], 2), round(s.cost, 2)) for s in h.local_optima(problem, {}, {"x": 0})]
[(-0.88, 0.7), (0.85, 1.05)]

Taught in book/asymptomatic/6-control.ipynb, "Strategies A and C: pulses (Figures 9 and 11)".
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from ..core.arguments import checked
from ..core.errors import ModelError, SolverError, warn
from ..core.expressions.compiler import Array
from ..core.progress import progress_bar
from ..core.validation import Values
from ..dynamics.ensemble import MOST_STARTS, require_few
from ._descent import descend_from
from ._discretised import Instance
from .multistart import best_descent
from .problem import ControlProblem
from .refinement import refined
from .solution import Solution, as_solution
from .solver import require_settings
from .sweep import Outcome

PIECES = 200  # a guess is a list of this many values
SAME = 0.01  # controls this close, as a share of their range, are one optimum
SIMILAR = 0.15  # and so are controls this close,
SAME_COST = 5e-4  # if J differs by less than this fraction: the valley between them is flat


@checked
def local_optima(
    problem: ControlProblem,
    values: Values,
    start: Values,
    only: Iterable[str] | None = None,
    *,
    starts: int = 12,
    seed: int = 0,
    steps: int | None = None,
    tolerance: float = 1e-4,
    refine: bool = True,
    budget: int = 10_000,
    progress: bool | None = None,
) -> list[Solution]:
    """The distinct solutions reached from `starts` guesses, best first.

    The first guess is mid-range, and the others hold one, two or three blocks of full effort at
    times drawn with `seed`. Starts that do not converge are counted in a warning, and one of them
    is returned only if it beats all that do. No effort, full effort and the search that
    `optimal_control` makes are tried as well, and count if they converge to something new. No
    search can show that the best has been found.
    """
    instance = Instance(problem, values, start, only)
    require_settings(steps, tolerance, budget)
    if not (isinstance(starts, int) and starts >= 1):
        raise ModelError(f"starts is {starts!r}; give a whole number, 1 or more.")
    require_few(starts, "starts", MOST_STARTS)
    ends, failures = [], []
    for guess in progress_bar(_guesses(instance, starts, seed), starts, "start", progress):
        try:
            ends.append(descend_from(instance, guess, steps, tolerance, budget))
        except SolverError as error:
            failures.append(error)
    if not ends:
        raise failures[0]
    full_effort = dict(zip(problem.controls, instance.high, strict=True))
    for descend in (
        partial(descend_from, instance, 0.0),
        partial(descend_from, instance, full_effort),
        partial(best_descent, instance),
    ):
        with suppress(SolverError):
            end = descend(steps, tolerance, budget)
            if not end.trouble and not any(_alike(end, x) for x in ends if not x.trouble):
                ends.append(end)
    checked = _distinct(ends)
    if refine:
        waiting = progress_bar(checked, len(checked), "check", progress)
        checked = [refined(outcome, tolerance, budget) for outcome in waiting]
    unmet = problem.requirements and all(x.shortfall for x in checked)  # its caution says so
    if not unmet and (lost := len(failures) + sum(bool(x.trouble) for x in {*ends, *checked})):
        warn(f"{lost} of the {starts} starts did not converge. Try a larger budget.")
    best, *rest = _distinct(checked)
    solutions = [as_solution(x) for x in [best, *(x for x in rest if not x.trouble)]]
    for caution in dict.fromkeys(c for solution in solutions for c in solution.cautions):
        warn(caution)
    return solutions


def _guesses(instance: Instance, starts: int, seed: int) -> Iterator[dict[str, Array]]:
    yield {}
    random, t = np.random.default_rng(seed), np.linspace(0, 1, PIECES)
    for k in range(starts - 1):
        guess = {}
        for name, (low, high) in instance.problem.controls.items():
            edges = np.sort(random.random(2 * (k % 3 + 1)))
            edges[0] *= k // 3 % 2  # half of the guesses act from day 0
            on = np.searchsorted(edges, t, side="right") % 2 == 1
            guess[name] = np.where(on, high, low + (high - low) * random.random() * 0.6)
        yield guess


def _distinct(outcomes: list[Outcome]) -> list[Outcome]:
    """The best of each group that is alike. Those that break a limit come last."""
    kept: list[Outcome] = []
    for outcome in sorted(outcomes, key=_rank):
        twin = next((k for k, other in enumerate(kept) if _alike(outcome, other)), None)
        if twin is None:
            kept.append(outcome)
        elif kept[twin].trouble and not outcome.trouble:
            kept[twin] = outcome
    return kept


def _rank(outcome: Outcome) -> tuple[bool, float, float]:
    nearness = outcome.shortfall if outcome.trial.objective.instance.problem.requirements else 0
    return bool(outcome.trouble and outcome.penalty), nearness, outcome.trial.cost


def _alike(one: Outcome, other: Outcome) -> bool:
    """Whether the controls nearly agree, or are of much the same shape and J cannot part them."""
    a, b, instance = one.trial, other.trial, one.trial.objective.instance
    u = np.column_stack([np.interp(a.objective.t, b.objective.t, column) for column in b.u.T])
    span = np.where(instance.free, instance.high - instance.low, 1)
    apart = (np.abs(u - a.u) / span).mean(axis=0).max()
    return apart < SAME or (apart < SIMILAR and a.negligible(abs(a.cost - b.cost), SAME_COST))
