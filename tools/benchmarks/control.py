"""Default calls of `optimal_control`, against the textbook sweep and CasADi, and on draws."""

import subprocess
import sys
import tracemalloc
import warnings
from collections.abc import Iterable
from functools import partial

import numpy as np

import helpers as h

from ._timing import timed
from .yardsticks.collocation import state_error
from .yardsticks.draws import PAPERS, Case, best_known, draws, published
from .yardsticks.rivals import MultipleShooting, TextbookSweep

TRUTH = 1e-6  # the tolerance of the reference solution, well below the errors that are reported
WORSE = 1e-3  # a cost this far above the best known is more than the tolerance explains
OFF = 1e-2  # of a compartment's peak: a state that is further from the exact one is counted
JUDGED = 4  # one draw in this many is solved twice more, to look for a lower J

COLD = """
import helpers as h
from tools.benchmarks._timing import clock
from tools.benchmarks.yardsticks.draws import published
from tools.benchmarks.yardsticks.rivals import MultipleShooting
case, began = published({name!r}), clock()
{solve}
seconds, status = clock() - began, open("/proc/self/status") if {linux} else []
print(seconds, next((int(x.split()[1]) / 1024 for x in status if x.startswith("VmHWM")), "nan"))
"""


def show(title: str, header: str, rows: Iterable[Iterable[object]]) -> None:
    print(f"\n{title}\n\n| {header} |\n|{'---|' * (header.count('|') + 1)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def first_steps(case: Case) -> int:
    """The steps of the even grid on which we descend, before the check halves them."""
    return len(h.optimal_control(*case, refine=False).t) - 1


def warm() -> Iterable[list[object]]:
    ratios = []
    for name in PAPERS:
        case = published(name)
        exact, steps = h.optimal_control(*case, steps=2000, tolerance=TRUTH).cost, first_steps(case)
        rivals = [TextbookSweep(*case).solve]
        rivals += [MultipleShooting(*case, n).solve for n in (steps, 2 * steps)]
        costs, seconds = np.zeros(4), np.full(4, np.inf)
        for _ in range(3):  # in turns, so that a slow spell of the machine falls on all alike
            ours, taken = timed(partial(h.optimal_control, *case), 15)
            costs[0], seconds[0] = ours.cost, min(seconds[0], taken)
            for k, rival in enumerate(rivals, 1):
                if np.isfinite(costs[k]):  # one failure is enough
                    (costs[k], _), taken = timed(rival)
                    seconds[k] = min(seconds[k], taken)
        errors = np.abs(costs / exact - 1)
        ratios.append(np.where(np.isfinite(costs), seconds / seconds[0], np.nan)[1:])
        theirs = [
            f"{ratio:.3g}× ({error:.0e})" if np.isfinite(ratio) else "fails"
            for ratio, error in zip(ratios[-1], errors[1:], strict=True)
        ]
        yield [name, f"{1000 * seconds[0]:.1f} ms ({errors[0]:.0e})", *theirs]
    yield ["geometric mean", "", *(f"{x:.3g}×" for x in np.exp(np.nanmean(np.log(ratios), 0)))]


def cold() -> Iterable[list[object]]:
    for name in PAPERS:
        steps = first_steps(published(name))
        measured = []
        for solve in ["h.optimal_control(*case)", f"MultipleShooting(*case, {steps}).solve()"]:
            code = COLD.format(name=name, solve=solve, linux=sys.platform == "linux")
            measured.append(
                list(map(float, subprocess.check_output([sys.executable, "-c", code]).split()))
            )
        (ours, memory), (theirs, more) = measured
        yield [name, f"{ours:.2f} s", f"{theirs / ours:.1f}×", f"{memory:.0f} MB", f"{more:.0f} MB"]


def scaling() -> Iterable[list[object]]:
    for name in PAPERS:
        measured = []
        for steps in (300, 3000):
            solve = partial(h.optimal_control, *published(name), steps=steps)
            seconds = timed(solve, 3)[1]
            tracemalloc.start()
            solve()
            measured.append(np.array([seconds, tracemalloc.get_traced_memory()[1]]))
            tracemalloc.stop()
        yield [name, *(f"{x:.1f}×" for x in measured[1] / measured[0])]


def stress(count: int = 200) -> Iterable[list[object]]:
    for name in PAPERS:
        failed, excess, errors, times = 0, [], [], []
        for k, case in enumerate(draws(name, count)):
            solution, seconds = timed(partial(h.optimal_control, *case), 1)
            failed += not solution.converged
            times.append(1000 * seconds)
            errors.append(state_error(solution))
            if k % JUDGED == 0:
                excess.append(solution.cost / best_known(case) - 1)
        worse, (median, slow) = sum(x > WORSE for x in excess), np.percentile(times, [50, 95])
        spread = [f"{median:.0f} ms", f"{slow:.0f} ms", f"{slow / median:.1f}×"]
        off, unjudged = sum(x > OFF for x in errors), np.isnan(errors).sum()
        states = [f"{off} of {count - unjudged}", f"{np.nanmax(errors):.0e}"]
        yield [name, failed, worse, f"{max(excess):.0e}", *states, *spread]


def main() -> None:
    warnings.simplefilter("ignore", h.ModelWarning)
    show(
        "Warm solves: time as a multiple of ours, and in brackets the relative error in J.",
        "problem | ours | textbook sweep | CasADi, our first grid | CasADi, our checking grid",
        warm(),
    )
    show(
        "First solve in a new process, derivation included.",
        "problem | ours | CasADi | our peak memory | CasADi's",
        cold(),
    )
    show("3,000 steps against 300.", "problem | time | peak memory", scaling())
    show(
        f"200 draws of each problem. J is held against the best known on one in {JUDGED}, and the "
        "states against SciPy's collocation on every draw for which that succeeds.",
        "problem | not converged | J over 0.1% too high | worst | a state off by over 1% of its "
        "peak | worst | median | 95th centile | ratio",
        stress(),
    )
