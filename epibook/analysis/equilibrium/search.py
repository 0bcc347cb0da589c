"""Looking for equilibria by Newton's method, from guesses of many sizes."""

import itertools
from collections.abc import Iterator
from functools import partial

import numpy as np

from ...core.deadline import within
from ...core.errors import ModelError, SolverError, held_warnings, warn
from ...core.expressions.compiler import Array
from ...core.model import Model
from ...dynamics.ode.simulation import simulate
from .newton import BalanceEquations, newton
from .strain_graph import cycles_of, feeding_graph

TRIAL_DAYS = 3000  # a run this long usually ends near a stable equilibrium
TRIAL_RTOL = 1e-5  # and need not be accurate, since it gives only a guess
TRIAL_PATIENCE = 3  # seconds, after which the search goes on without that guess
FULL_SEARCHES = 17  # groups of strains, as four strains make; more share the same number of tries
FEWEST_TRIES = 4  # for each group
DIED_OUT = 1e-14  # of the population: a compartment that ends the run below this is empty
SEEDING = 0.01  # of the population: the first size of a compartment that was empty
ALWAYS_SMALL = 20  # compartments, however many strains they hold
BALANCED = 1e-9  # the largest imbalance of a state that is accepted


def search(
    model: Model, p: Array, totals: Array, levels: Array, typical: Array, tries: int
) -> Iterator[Array]:
    """Yield equilibria, with repeats, found from the end of a long run and from seeded guesses.

    `typical` is a state that gives the scale. Each set of strains is tried on its own.
    """
    rng = np.random.default_rng(0)
    scale = typical.max() or 1.0
    groups = _strain_groups(model, p, scale)
    tries = min(tries, max(tries * FULL_SEARCHES // len(groups), FEWEST_TRIES))
    for seeded in groups:
        occupied = _reach(model, p, seeded | ((typical > 0) & ~model.is_infected), scale)
        if not occupied.any():
            continue
        first = np.where(typical > 0, typical, SEEDING * scale) * occupied
        run = within(TRIAL_PATIENCE, partial(_from_a_long_run, model, p, first, scale))
        endings, peaks = run or ([], [])
        for guess in filter(np.any, endings + _scattered(model, [first, *peaks], tries, rng)):
            balance = BalanceEquations(model, guess > 0, totals, levels)
            root = newton(partial(balance, p=p), np.log(guess[guess > 0]))
            if root is not None and model.imbalance(balance.state(root), p).max() < BALANCED:
                yield balance.state(root)


def warn_if_large(model: Model, p: Array, limit: int, what: str) -> None:
    """Warn if the compartments, counted once for each group of strains, are above a limit."""
    size = len(model.states)
    groups = len(_strain_groups(model, p, 1.0)) if size > ALWAYS_SMALL else 1
    if size * groups > limit:
        warn(
            f"The model is large for {what}, which may take many minutes: {size} compartments "
            f"are searched for each of {groups} sets of strains. Merge compartments or strains, "
            "or use simulate to see where the model settles."
        )


def _from_a_long_run(
    model: Model, p: Array, first: Array, scale: float
) -> tuple[list[Array], list[Array]]:
    """Return guesses from the second half of a run, and its peaks as a shape for more guesses."""
    values, start = dict(zip(model.parameters, p, strict=True)), model.as_state(first)
    try:
        with held_warnings(), np.errstate(all="ignore"):
            if model.has_switches:  # a run that chatters on a switch fails soonest with no reports
                simulate(model, values, start, TRIAL_DAYS, times=[], rtol=TRIAL_RTOL)
            run = simulate(model, values, start, TRIAL_DAYS, rtol=TRIAL_RTOL)
    except (SolverError, ModelError):
        return [], []
    late = np.array([run[x][len(run.t) // 2 :].mean() for x in model.compartments])
    peaks = np.array([run[x].max() for x in model.compartments])
    with_every_strain = np.maximum(late, DIED_OUT * scale) * (first > 0)
    with_the_survivors = late * (late > DIED_OUT * scale)
    return [with_every_strain, with_the_survivors], [peaks * (first > 0)]


def _scattered(
    model: Model, shapes: list[Array], tries: int, rng: np.random.Generator
) -> list[Array]:
    """Return random variations on some states, with from a trace of infection to a great deal."""
    guesses = []
    for level, shape in zip(np.logspace(-7, 2, tries), itertools.cycle(shapes)):
        spread = 10 ** rng.uniform(-1.5, 0.3, len(shape))
        guesses.append(shape * spread * np.where(model.is_infected, level, 1))
    return guesses


def _reach(model: Model, p: Array, occupied: Array, scale: float) -> Array:
    """Return the compartments that sooner or later fill, if the given ones are occupied."""
    while True:
        x = occupied * scale * np.linspace(0.01, 0.02, len(occupied))
        grown = occupied | (model.stoichiometry @ np.nan_to_num(model.rates_at(x, p)) > 0)
        if (grown == occupied).all():
            return occupied
        occupied = grown


def _strain_groups(model: Model, p: Array, scale: float) -> list[Array]:
    """Return the sets of infected compartments that could be present without the others."""
    uninfected, infected = ~model.is_infected, np.flatnonzero(model.is_infected)
    x = np.linspace(0.01, 0.02, len(uninfected)) * scale
    alone = (uninfected[:, None] | np.eye(len(x), dtype=bool)[:, infected]) * x[:, None]
    rates = np.nan_to_num(model.rates_at(alone, p))
    feeds = feeding_graph(model, rates)
    strains = [
        _reach(model, p, uninfected | np.isin(np.arange(len(x)), infected[members]), scale)
        & ~uninfected
        for members in cycles_of(feeds, feeds)
    ]
    sizes = range(len(strains) + 1) if len(strains) <= 4 else [0, 1, len(strains)]
    groups = [model.is_infected] + [
        np.any([np.zeros_like(uninfected), *group], axis=0)
        for size in sizes
        for group in itertools.combinations(strains, size)
    ]
    return list(np.unique(groups, axis=0))
