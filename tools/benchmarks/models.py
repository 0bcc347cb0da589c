"""How the analysis of a model scales, and how fast it is solved in time."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp
from sympy.core.cache import clear_cache

import helpers as h
from epibook.core.expressions.compiler import Array
from epibook.core.validation import Values
from helpers.papers import asymptomatic, seihr

from ._timing import timed

STAGES = ["S", "E", "A", "I", "H", "R"]
METHODS = ["RK45", "LSODA"]
CHAIN = {"Lambda": 10.0, "mu": 0.01, "beta": 0.3}
ACCURACY = 1e-6  # of each compartment's peak
TRUTH = 1e-13  # the tolerance of the reference run: about the tightest that SciPy accepts


def age_structured(groups: int) -> tuple[h.Model, dict[str, float], dict[str, float]]:
    """An SEAIHR model with ageing, in which near ages mix most: its model, values and start."""
    ages = range(groups)
    flows = [h.Flow(None, "S0", "Lambda")]
    for i in ages:
        force = " + ".join(f"c{i}_{j}*(I{j} + q*A{j})/N{j}" for j in ages)
        flows += [
            h.Flow(f"S{i}", f"E{i}", f"beta*S{i}*({force})", infection=True),
            h.Flow(f"E{i}", f"A{i}", f"(1 - p)*sigma*E{i}"),
            h.Flow(f"E{i}", f"I{i}", f"p*sigma*E{i}"),
            h.Flow(f"I{i}", f"H{i}", f"eta*I{i}"),
            *[h.Flow(f"{x}{i}", f"R{i}", f"gamma*{x}{i}") for x in "AIH"],
            h.Flow(f"R{i}", f"S{i}", f"omega*R{i}"),
            *[h.Flow(f"{x}{i}", None, f"mu*{x}{i}") for x in STAGES],
            *[h.Flow(f"{x}{i}", f"{x}{i + 1}", f"a*{x}{i}") for x in STAGES if i + 1 < groups],
        ]
    model = h.Model(
        compartments=[f"{x}{i}" for i in ages for x in STAGES],
        infected=[f"{x}{i}" for i in ages for x in "EAIH"],
        flows=flows,
        define={f"N{i}": " + ".join(f"{x}{i}" for x in STAGES) for i in ages},
    )
    values = {"Lambda": 40.0, "mu": 4e-5, "a": 3e-4, "beta": 0.4, "q": 0.5, "p": 0.6}
    values |= {"sigma": 0.2, "eta": 0.02, "gamma": 0.1, "omega": 0.005}
    for i in ages:
        weights = [0.5 ** abs(i - j) for j in ages]
        values |= {f"c{i}_{j}": weights[j] / sum(weights) for j in ages}
    start = {x: 1e6 / groups if x[0] == "S" else 0.0 for x in model.compartments}
    return model, values, start | {"I0": 10.0}


def _timings(groups: int) -> dict[str, float]:
    """CPU seconds for each task. A first call is on a new model, so it includes compiling."""
    _, values, start = age_structured(groups)
    tasks: dict[str, Callable[[h.Model], object]] = {
        "R0": lambda model: h.r0(model, values),
        "a run of 1,000 days": lambda model: h.simulate(model, values, start, 1000),
        "the endemic state": lambda model: h.equilibria(model, values).endemic[0],
    }
    found: dict[str, float] = {}
    for name, task in tasks.items():
        model = age_structured(groups)[0]
        first, *repeats = [timed(partial(task, model))[1] for _ in range(4)]
        found |= {f"{name}, first call": first, f"{name}, repeat": min(repeats)}
    return found


Case = tuple[h.Model, Values, Values]  # a model, its values and its initial condition


def _chain(size: int, rate: float = 0.5) -> Case:
    """Return an SIR model with births, whose infectious period is a chain of stages."""
    stages = [f"I{k}" for k in range(size - 2)]
    names = ["S", *stages, "R"]
    flows = [h.Flow(None, "S", "Lambda"), *[h.Flow(x, None, f"mu*{x}") for x in names]]
    flows += [h.Flow("S", "I0", f"beta*S*({' + '.join(stages)})/N", infection=True)]
    flows += [h.Flow(x, following, f"k*{x}") for x, following in pairwise(names[1:])]
    model = h.Model(names, stages, flows, {"N": " + ".join(names)})
    return model, CHAIN | {"k": rate}, dict.fromkeys(names, 0.0) | {"S": 990.0, "I0": 10.0}


def _chain_from_equations(size: int) -> Case:
    """Return the same model, read from its equations."""
    stages = [f"I{k}" for k in range(size - 2)]
    incidence = f"beta*S*({' + '.join(stages)})/N"
    sides = {"S": f"Lambda - {incidence} - mu*S", "I0": f"{incidence} - (k + mu)*I0"}
    sides |= {x: f"k*{before} - (k + mu)*{x}" for before, x in pairwise(stages)}
    sides |= {"R": f"k*{stages[-1]} - mu*R"}
    model = h.Model.from_equations(sides, stages, {"N": " + ".join(sides)})
    return model, CHAIN | {"k": 0.5}, dict.fromkeys(sides, 0.0) | {"S": 990.0, "I0": 10.0}


def _in_groups(size: int, reach: int) -> Case:
    """Return an SEIR model in groups, each of which meets those within `reach` places of it."""
    flows = [h.Flow("S", "E", "beta*S*I/N", infection=True)]
    flows += [h.Flow("E", "I", "sigma*E"), h.Flow("I", "R", "gamma*I")]
    seir = h.Model(["S", "E", "I", "R"], ["E", "I"], flows, {"N": "S + E + I + R"})
    places = np.arange(size // 4)
    apart = np.abs(places[:, None] - places)
    contacts = np.where(apart <= reach, np.round(4 / (1 + apart), 2), 0)
    model = h.stratify(seir, {f"g{i}": 1000 for i in places}, contacts)
    return model, {"beta": 0.04, "sigma": 0.2, "gamma": 0.1}, model.start({"I": 10})


SHAPES: dict[str, Callable[[int], Case]] = {
    "A chain of stages, from flows": _chain,
    "The same, from equations": _chain_from_equations,
    "Groups that meet their neighbours": partial(_in_groups, reach=1),
    "A chain that lasts 10 days, so 10 times the rates": lambda size: _chain(size, size / 10),
    "Groups that all meet, so 100 times the contacts": lambda size: _in_groups(size, size),
}


def _from_scratch(shape: Callable[[int], Case], size: int) -> None:
    """Build a model, run it for 200 days and take its R0, with nothing kept from before."""
    clear_cache()
    model, values, start = shape(size)
    h.simulate(model, values, start, 200)
    h.r0(model, values, start)


def _at_equal_accuracy(model: h.Model, values: Values, start: Values, days: int) -> list[float]:
    """CPU seconds for `simulate`, RK45 and LSODA, each at the loosest tolerance that will do.

    `solve_ivp` gets what a SymPy user would give it: the equations from `lambdify`, with the
    values put in. No solver is charged for compiling.
    """
    times, x = np.arange(days + 1.0), model.state_vector(start)
    slopes = sp.lambdify([model.states], [f.subs(values) for f in model.rhs.values()], "math")

    def ours(rtol: float) -> Array:
        run = h.simulate(model, values, start, days, times=times, rtol=rtol)
        return np.array([run[name] for name in model.compartments])

    def theirs(method: str, rtol: float) -> Array:
        settings = {"method": method, "t_eval": times, "rtol": rtol, "atol": rtol}
        return solve_ivp(lambda t, y: slopes(y), (0, days), x, **settings).y

    truth = theirs("DOP853", TRUTH)
    allowed = ACCURACY * truth.max(axis=1, keepdims=True)
    solvers: list[Callable[[float], Array]] = [ours, *[partial(theirs, m) for m in METHODS]]
    tuned = []
    for solve in solvers:
        tolerances = np.logspace(-4, -12, 33)
        rtol = next(r for r in tolerances if (np.abs(solve(r) - truth) <= allowed).all())
        tuned.append(partial(solve, rtol))
    return np.min([[timed(solve)[1] for solve in tuned] for _ in range(9)], axis=0).tolist()


def main() -> None:
    """Print the timings as Markdown tables."""
    small, large = _timings(1), _timings(10)
    print("| Task | 6 compartments (ms) | 60 compartments (ms) | Ratio |")
    print("|---|--:|--:|--:|")
    for task, base in small.items():
        print(f"| {task} | {1e3 * base:.1f} | {1e3 * large[task]:.1f} | {large[task] / base:.1f} |")

    print("\n| Build, run and take R0 | 40 compartments (ms) | 400 compartments (ms) | Ratio |")
    print("|---|--:|--:|--:|")
    for name, shape in SHAPES.items():
        few, many = (timed(partial(_from_scratch, shape, size), 3)[1] for size in (40, 400))
        print(f"| {name} | {1e3 * few:.0f} | {1e3 * many:.0f} | {many / few:.1f} |")

    runs: dict[str, tuple[h.Model, Values, Values, int]] = {
        f"{name}, 180 days": (paper.model, case.values, case.start, 180)
        for name, paper in [("seihr", seihr), ("asymptomatic", asymptomatic)]
        for case in [paper.scenarios["control"]]
    }
    runs["6 compartments, 1,000 days"] = (*age_structured(1), 1000)
    runs["60 compartments, 1,000 days"] = (*age_structured(10), 1000)
    print(f"\nEvery solver is held to an error of {ACCURACY:g} of each compartment's peak.\n")
    rivals = " | ".join(f"`solve_ivp` {method} (ms) | Ratio" for method in METHODS)
    print(f"| Run | `h.simulate` (ms) | {rivals} |")
    print("|---|--:|" + "--:|--:|" * len(METHODS))
    for name, run in runs.items():
        base, *others = _at_equal_accuracy(*run)
        cells = " | ".join(f"{1e3 * other:.1f} | {other / base:.1f}" for other in others)
        print(f"| {name} | {1e3 * base:.1f} | {cells} |")


if __name__ == "__main__":
    main()
