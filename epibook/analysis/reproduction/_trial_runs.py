"""Runs without infection at many points at once, for `steady_limit`.

Without infection, hosts and vectors usually do not affect each other. Each such subsystem is run on
its own, and only for the distinct values of the parameters that it uses.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np
import sympy as sp
from scipy.sparse.csgraph import connected_components

from ...core.errors import SolverError
from ...core.expressions.compiler import Array
from ...core.expressions.parser import names_in
from ...core.model import Model
from ...dynamics.ode.lsoda import lsoda
from ...dynamics.ode.simulation import simulate
from ._parameter_arrays import distinct_columns

RTOL = 1e-8  # as in `simulate`
DIP = 1e-9  # of a person, or of the whole if that is less: a dip below 0 of less is rounding
MOST_STEPS = 5000  # between two looks at the signs
LOOKS = np.append(0, np.logspace(-8, 0, 33))  # as fractions of a run


class _Part(NamedTuple):
    """A subsystem: its compartments, the parameters that it uses, and its right-hand side."""

    rows: Array
    uses: Array
    change: Callable[..., Array]


def rates_without_infection(model: Model) -> list[sp.Expr]:
    """Return the rates with the infected at 0. One that would be 0/0 is left as it is."""

    def without(rate: sp.Expr) -> sp.Expr:
        with suppress(TypeError, ValueError):  # a comparison with 0/0
            left = rate.xreplace(dict.fromkeys(map(sp.Symbol, model.infected), sp.S.Zero))
            if not left.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
                return left
        return rate

    return model.derived("rates without infection", lambda: list(map(without, model.rates)))


def _parts(model: Model) -> list[_Part]:
    """Return the independent subsystems of the infection-free equations."""
    uninfected, rates = np.flatnonzero(~model.is_infected), rates_without_infection(model)
    changes = [sp.Add(*map(sp.Mul, model.stoichiometry[i].astype(int), rates)) for i in uninfected]
    links = [[f.has(model.states[i]) for i in uninfected] for f in changes]
    count, labels = connected_components(np.array(links), connection="weak")
    parts = []
    for k in range(count):
        own = [f for f, label in zip(changes, labels, strict=True) if label == k]
        uses = np.isin(model.parameters, list(names_in(*own)))
        parts.append(_Part(uninfected[labels == k], uses, model.function(own)))
    return parts


def run_each(model: Model, x: Array, p: Array, days: float) -> Array:
    """Return where each column of x is after so many days, or NaN if its run fails."""
    if x.shape[1] == 1:
        return _run_one(model, x[:, 0], p[:, 0], days)[:, None]
    end = np.zeros_like(x)
    for part in model.derived("parts without infection", partial(_parts, model)):
        first, copies = distinct_columns(np.vstack([p[part.uses], x[part.rows]]))
        end[part.rows] = _run(part, x[:, first], p[:, first], days)[:, copies]
    return end


def _run_one(model: Model, x: Array, p: Array, days: float) -> Array:
    """Return the end of a single run, which `simulate` can follow through any trough."""
    values = dict(zip(model.parameters, p, strict=True))
    try:
        run = simulate(model, values, model.as_state(x), days, times=[])
    except SolverError:
        return np.full(len(x), np.nan)
    return np.array(list(run.end.values()))


def _run(part: _Part, x: Array, p: Array, days: float) -> Array:
    """Return the ends of many runs of one subsystem, which are solved as one banded system.

    LSODA bounds the error of every entry, and not their mean, so no run loses accuracy by this.
    """
    size, count = len(part.rows), x.shape[1]
    here, p, now = x.copy(), p.copy(), np.zeros((1, 1))
    unit = np.minimum(np.where(x.any(axis=0), x.max(axis=0), 1), 1)

    def rhs(y: Array, t: float) -> Array:
        here[part.rows] = y.reshape(count, size).T
        return part.change(here, p, now).T.ravel()

    path = lsoda(
        rhs, x[part.rows].T.ravel(), days * LOOKS, ml=size - 1, mu=size - 1,
        rtol=RTOL, atol=np.repeat(RTOL / 10 * unit, size), mxstep=MOST_STEPS,
    )  # fmt: skip
    if path is None:  # one point spoils them all
        return np.full((size, count), np.nan)
    path = path.reshape(-1, count, size)
    dips = path < -RTOL * path.max(axis=0) - DIP * unit[:, None]
    return np.where(dips.any(axis=(0, 2)), np.nan, np.maximum(path[-1].T, 0))
