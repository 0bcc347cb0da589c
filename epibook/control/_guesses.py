"""First guesses for the controls."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np

from ..core.errors import ModelError, require_known
from ..core.expressions.compiler import Array
from ..core.expressions.parser import parse
from ..dynamics.run import Run
from ._discretised import Instance

Guess: TypeAlias = Run | float | str | Mapping[str, object] | None  # `guessed` describes these.


def guessed(instance: Instance, guess: Guess, t: Array) -> Array:
    """Return the controls at the times t, clipped to their bounds. The default is mid-range.

    A guess is an earlier solution, a number, or a dictionary that gives a control a number, a
    function of the day, a formula in t, or a list of values spread evenly over the days.
    """
    controls = list(instance.problem.controls)
    if isinstance(guess, Run):
        run, stretch = guess, guess.t[-1] / t[-1]
        guess = {u: np.interp(t * stretch, run.t, run[u]) for u in controls if u in run.series}
    elif not isinstance(guess, Mapping):
        guess = {} if guess is None else dict.fromkeys(controls, guess)
    require_known(guess, controls, "guess", "a control")
    u = np.tile((instance.low + instance.high) / 2, (len(t), 1))
    for name, given in guess.items():
        u[:, controls.index(name)] = _curve(name, given, t)
    return np.clip(u, instance.low, instance.high)


def _curve(name: str, given: object, t: Array) -> Array:
    """Return the guess for one control at the times t."""
    if isinstance(given, str):
        formula = parse(given)
        given = [formula.subs("t", day) for day in t] if formula.free_symbols else formula
    elif callable(given):
        given = [given(day) for day in t]
    try:
        curve = np.atleast_1d(np.asarray(given, dtype=float))
    except (TypeError, ValueError):
        curve = np.array([np.nan])
    if curve.ndim != 1 or not len(curve) or not np.isfinite(curve).all():
        raise ModelError(
            f"The guess for {name} must be a finite number, a list of them, or a function or "
            "formula of the time t alone."
        )
    return curve if len(curve) == len(t) else np.interp(t, np.linspace(0, t[-1], len(curve)), curve)
