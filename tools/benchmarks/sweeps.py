"""A sweep of 10,000 runs beside a loop over SciPy's `solve_ivp`."""

import tracemalloc
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

import helpers as h
from epibook import latin_hypercube, sweep
from epibook.core.expressions.compiler import Array

from ._timing import timed

RUNS, LOOPED, DAYS, RTOL = 10_000, 200, 180, 1e-6
TRUTH = 1e-11  # the tolerance of the reference runs, far below RTOL
TIMES = np.linspace(0, DAYS, DAYS + 1)

MODEL = h.Model(
    compartments=["S", "E", "A", "I", "H", "R"],
    infected=["E", "A", "I", "H"],
    flows=[
        h.Flow("S", "E", "beta*S*(I + q*A)/N", infection=True),
        h.Flow("E", "A", "(1 - p)*sigma*E"),
        h.Flow("E", "I", "p*sigma*E"),
        h.Flow("I", "H", "eta*I"),
        *[h.Flow(x, "R", f"gamma*{x}") for x in "AIH"],
        h.Flow("R", "S", "omega*R"),
    ],
    define={"N": "S + E + A + I + H + R"},
)
VALUES = {
    "beta": 0.5,
    "q": 0.5,
    "p": 0.6,
    "sigma": 0.25,
    "eta": 0.02,
    "gamma": 0.15,
    "omega": 0.005,
}
START = {"S": 1e6, "E": 0.0, "A": 0.0, "I": 10.0, "H": 0.0, "R": 0.0}


def _with_solve_ivp(values: dict[str, float], method: str = "RK45", rtol: float = RTOL) -> Array:
    """The loop's best case: the equations compiled once, to arithmetic on plain floats."""
    rhs = MODEL.function(MODEL.rhs.values(), arrays=False)
    p = MODEL.parameter_vector(values).tolist()
    return solve_ivp(
        lambda t, x: rhs(x.tolist(), p, (t,)), (0, DAYS), list(START.values()),
        method=method, t_eval=TIMES, rtol=rtol, atol=rtol / 1000,
    ).y  # fmt: skip


def _with_simulate(values: dict[str, float]) -> Array:
    run = h.simulate(MODEL, values, START, DAYS, times=TIMES, rtol=RTOL)
    return np.array([run[x] for x in START])


def main() -> None:
    """Print the timings, errors and memory as Markdown."""
    samples = latin_hypercube({name: (0.7 * x, 1.3 * x) for name, x in VALUES.items()}, RUNS)
    some = [{name: float(x[k]) for name, x in samples.items()} for k in range(LOOPED)]
    exact = np.array([_with_solve_ivp(values, "DOP853", TRUTH) for values in some])

    def swept() -> Array:
        runs = sweep(MODEL, {}, START, DAYS, samples, times=TIMES, rtol=RTOL, progress=False)
        return np.stack([runs[x][:LOOPED] for x in START], axis=1)

    methods: dict[str, tuple[Callable[[], Any], float]] = {
        "loop of `solve_ivp`, RK45": (lambda: [_with_solve_ivp(v) for v in some], RUNS / LOOPED),
        "loop of `solve_ivp`, LSODA": (
            lambda: [_with_solve_ivp(v, "LSODA") for v in some],
            RUNS / LOOPED,
        ),
        "loop of `h.simulate`": (lambda: [_with_simulate(v) for v in some], RUNS / LOOPED),
        "`h.sweep`": (swept, 1),
    }
    print(f"| {RUNS:,} runs | CPU time (s) | Speed against the first row | Largest error |")
    print("|---|--:|--:|--:|")
    base = None
    for name, (work, scale) in methods.items():
        found, seconds = timed(work, 3)
        base = base or seconds * scale
        error = (np.abs(found - exact) / exact.max(axis=2, keepdims=True)).max()
        print(f"| {name} | {seconds * scale:.2f} | {base / (seconds * scale):.1f} | {error:.0e} |")

    tracemalloc.start()
    swept()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    kept = 8 * RUNS * len(TIMES) * len(START)
    print(
        f"\nSix compartments, reported daily for {DAYS} days, at rtol {RTOL:g}; best of three. The "
        f"loops are timed on {LOOPED} samples and scaled up. Errors are on those samples, as a "
        f"share of each compartment's peak, against DOP853 at rtol {TRUTH:g}. The sweep allocates "
        f"{peak / 1e6:.0f} MB at most, {peak / kept:.1f} times the size of its result."
    )


if __name__ == "__main__":
    main()
