"""One run: at random against Gillespie's method on arrays, and in time against libroadrunner.

The second needs `pip install libroadrunner`, and EPIBOOK_SBML as docs/models.md describes it.
"""

import json
import os
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np

import helpers as h
from epibook.core.expressions.compiler import Array

from ._timing import timed

ACCURACY = 1e-5  # of each species' largest value
TRUTH = 1e-12
POINTS = 1001


def at_random() -> None:
    """Two runs advance together on arrays, at the cost for each round that one run used to have."""
    sides = {"S": "w*R - b*S*I/N", "I": "b*S*I/N - g*I", "R": "g*I - w*R"}
    model = h.Model.from_equations(sides, ["I"], {"N": "S + I + R"})
    inputs = model, {"b": 0.3, "g": 0.1, "w": 0.01}, {"S": 9900, "I": 100, "R": 0}
    print("| `gillespie`, SIRS | Events | µs an event | Ratio |\n|---|--:|--:|--:|")
    least = None
    for name, runs, days in [("One run", 1, 2000), ("A round of two, on arrays", 2, 100)]:
        found, seconds = timed(partial(h.gillespie, *inputs, days, runs=runs), 3)
        each = seconds / found.events.max()
        least = least or each
        print(f"| {name} | {found.events.max():,} | {1e6 * each:.1f} | {each / least:.1f} |")


def _tuned(solve: Callable[[float], Array]) -> Callable[[], Array]:
    """Each solver is held against itself, since they show the day of a jump differently."""
    truth = solve(TRUTH)
    allowed = ACCURACY * np.abs(truth).max(axis=1, keepdims=True)
    for rtol in np.logspace(-4, -11, 15):
        with suppress(h.SolverError):
            if (np.abs(solve(rtol) - truth) <= allowed).all():
                return partial(solve, rtol)
    return partial(solve, TRUTH)


def _race(path: Path, days: float, species: list[str]) -> list[float]:
    """Seconds for each solver, at the loosest tolerance that keeps it within ACCURACY."""
    import roadrunner

    file, peer = h.read_sbml(path), roadrunner.RoadRunner(str(path))
    t, names = np.linspace(0, days, POINTS), [x for x in species if x in file.model.compartments]
    peer.timeCourseSelections = [f"[{x}]" for x in names]
    size = max(file.start.values())

    def ours(rtol: float) -> Array:
        run = h.simulate(
            file.model, file.values, file.start, days, events=file.events, times=t, rtol=rtol
        )
        return np.array([run[x] for x in names])[:, run.t.searchsorted(t)]

    def theirs(rtol: float) -> Array:
        peer.resetAll()
        peer.integrator.relative_tolerance = rtol
        peer.integrator.absolute_tolerance = rtol * min(size, 1) / 1e4
        return np.array(peer.simulate(0, days, POINTS)).T

    tuned = [_tuned(ours), _tuned(theirs)]
    return np.min([[timed(solve)[1] for solve in tuned] for _ in range(15)], axis=0).tolist()


def in_time(folder: Path) -> None:
    cases: dict[str, Any] = json.loads((folder / "reference.json").read_bytes())
    print("\n| File | `h.simulate` (ms) | libroadrunner (ms) | Ratio |\n|---|--:|--:|--:|")
    ratios = []
    for name, case in cases.items():
        ours, theirs = _race(folder / f"{name}.xml", case["times"][-1], list(case["species"]))
        ratios.append(ours / theirs)
        print(f"| {name} | {1e3 * ours:.2f} | {1e3 * theirs:.2f} | {ratios[-1]:.2f} |")
    print(f"| Geometric mean | | | {geometric_mean(ratios):.2f} |")


def main() -> None:
    warnings.simplefilter("ignore", h.ModelWarning)
    at_random()
    if "EPIBOOK_SBML" in os.environ and find_spec("roadrunner"):
        in_time(Path(os.environ["EPIBOOK_SBML"]))
    else:
        print("\nThe race with libroadrunner needs that package, and EPIBOOK_SBML.")
