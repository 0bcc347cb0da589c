"""New processes that start with NumPy, SciPy, SymPy, Matplotlib and IPython already imported.

Those imports take about three seconds, which is longer than most notebooks run. On Linux one
server makes them once, and each process is a fork of it. The server never imports the library,
and runs nothing, so no process sees what another left.
"""

import gc
import multiprocessing
import sys
from typing import Any

FORKS = sys.platform == "linux"  # Windows cannot fork, and macOS's own libraries forbid it
# New objects between two runs of the garbage collector. At Python's usual 700, it takes a tenth of
# SymPy's time, and a quarter of Sphinx's.
PATIENT = 100_000
PRELOADED = [
    "ipykernel.debugger",
    "ipykernel.kernelapp",
    "matplotlib.backends.backend_agg",
    "matplotlib.figure",
    "nbformat",
    "pandas",
    "scipy.integrate",
    "scipy.optimize",
    "scipy.stats",
    "sympy",
    "sympy.codegen.cfunctions",
    "sympy.combinatorics",
    "sympy.physics.units",  # which `simplify` imports
    "sympy.tensor.tensor",
]


def context() -> Any:
    """The `multiprocessing` context for such processes."""
    if not FORKS:
        return multiprocessing.get_context("spawn")
    server = multiprocessing.get_context("forkserver")
    server.set_forkserver_preload(PRELOADED)
    return server


def settle() -> None:
    """Call this first in a new process, so that the garbage collector skips what it inherited."""
    gc.freeze()
    gc.set_threshold(PATIENT)
