"""R0 on a grid beside a loop of single calls, and how two analyses grow with the age groups."""

from collections.abc import Callable
from functools import partial

import numpy as np

import helpers as h
from epibook.core.expressions.compiler import Array

from ._timing import timed
from .models import age_structured

SIDE = 50
FEW, MANY = 4, 16  # age groups

SEIR = h.Model(
    compartments=["S", "E", "I", "R"],
    infected=["E", "I"],
    flows=[
        h.Flow(None, "S", "Lambda"),
        h.Flow("S", "E", "beta*S*I/N", infection=True),
        h.Flow("E", "I", "sigma*E"),
        h.Flow("I", "R", "gamma*I"),
        *[h.Flow(x, None, f"mu*{x}") for x in "SEIR"],
    ],
    define={"N": "S + E + I + R"},
)
HOST_VECTOR = h.Model(  # the vectors grow logistically, and die out where m is above r
    compartments=["S", "I", "R", "M", "V"],
    infected=["I", "V"],
    flows=[
        h.Flow(None, "S", "Lambda"),
        h.Flow("S", "I", "beta*S*V/N", infection=True),
        h.Flow("I", "R", "gamma*I"),
        *[h.Flow(x, None, f"mu*{x}") for x in "SIR"],
        h.Flow(None, "M", "r*(M + V)"),
        h.Flow("M", "V", "beta*M*I/N", infection=True),
        *[h.Flow(x, None, f"(m + r*(M + V)/K)*{x}") for x in "MV"],
    ],
    define={"N": "S + I + R"},
)
VALUES = {"Lambda": 10, "mu": 0.001, "beta": 0.3, "sigma": 0.2, "gamma": 0.1}
VALUES |= {"r": 0.3, "m": 0.1, "K": 50_000}
RANGES = {"beta": (0.1, 1), "gamma": (0.05, 0.5), "mu": (0.0005, 0.01), "Lambda": (5, 50)}
RANGES |= {"r": (0.05, 0.5), "m": (0.03, 0.3)}
GRIDS = [  # the name, the model, the two parameters, and how many points the loop is timed on
    ("SEIR", SEIR, "beta", "gamma", 500),
    ("SEIR", SEIR, "beta", "mu", 500),
    ("SEIR", SEIR, "Lambda", "mu", 500),
    ("host and vector", HOST_VECTOR, "beta", "gamma", 12),
    ("host and vector", HOST_VECTOR, "beta", "m", 12),
    ("host and vector", HOST_VECTOR, "r", "m", 12),
]


def _grid(model: h.Model, across: str, up: str, looped: int) -> tuple[float, float, float]:
    """CPU seconds for a loop and for one call, and the largest relative difference."""
    axes = np.meshgrid(*[np.linspace(*RANGES[name], SIDE) for name in (across, up)])
    arrays = dict(zip((across, up), axes, strict=True))
    sample = np.random.default_rng(0).choice(SIDE**2, looped, replace=False)
    points = [VALUES | {name: x.flat[k] for name, x in arrays.items()} for k in sample]
    h.r0(model, VALUES)  # neither is charged for compiling

    def loop() -> Array:
        return np.array([h.r0(model, point) for point in points])

    repeats = 5 if model is SEIR else 1
    single, slow = timed(loop, repeats)
    whole, quick = timed(partial(h.r0, model, VALUES | arrays), repeats)
    difference = np.abs(whole.flat[sample] - single) / np.where(single > 0, single, 1)
    return slow * SIDE**2 / looped, quick, difference.max()


def stratified(groups: int) -> tuple[h.Model, dict[str, float]]:
    """The SEIR model in groups of one size, of which near ones mix most: the model and values."""
    ages = np.arange(groups)
    contacts = 0.5 ** np.abs(ages[:, None] - ages) / 3
    return h.stratify(SEIR, {f"g{i}": 1000 for i in ages}, contacts), VALUES


def _by_groups(model: h.Model, values: dict[str, float]) -> dict[str, float]:
    """CPU seconds for each analysis, on a model whose rates are compiled."""
    h.r0(model, values)
    h.simulate(model, values, dict.fromkeys(model.compartments, 1), 1)
    tasks: dict[str, tuple[Callable[[], object], int]] = {
        "sensitivity": (partial(h.sensitivity, model, values), 3),
        "bifurcation_diagram": (
            partial(h.bifurcation_diagram, model, values, "beta", (0.05, 0.6)),
            1,
        ),
    }
    return {name: timed(*task)[1] for name, task in tasks.items()}


def main() -> None:
    """Print the timings as Markdown tables."""
    print(f"| R0 on {SIDE} by {SIDE} points | Loop (s) | One call (s) | Ratio | Difference |")
    print("|---|--:|--:|--:|--:|")
    for name, model, across, up, looped in GRIDS:
        slow, quick, difference = _grid(model, across, up, looped)
        cells = f"{slow:.3g} | {quick:.2g} | {slow / quick:.0f} | {difference:.0e}"
        print(f"| {name}: {across} and {up} | {cells} |")
    print(
        "\nEach loop is timed on a seeded sample of the points and scaled up. The difference is "
        "the largest relative one on that sample.\n"
    )
    print(f"| Task | {FEW} groups (s) | {MANY} groups (s) | Ratio |")
    print("|---|--:|--:|--:|")
    makers: dict[str, Callable[[int], tuple[h.Model, dict[str, float]]]] = {
        "SEAIHR with ageing": lambda groups: age_structured(groups)[:2],
        "SEIR by `stratify`": stratified,
    }
    for name, make in makers.items():
        few, many = (_by_groups(*make(groups)) for groups in (FEW, MANY))
        for task, base in few.items():
            print(f"| `{task}`, {name} | {base:.2g} | {many[task]:.2g} | {many[task] / base:.1f} |")


if __name__ == "__main__":
    main()
