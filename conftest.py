"""How pytest treats the notebooks, and skipped tests."""

import gc
import json
import os
import sys
from functools import cache
from pathlib import Path
from typing import Any

import pytest

from tools import forking, kernels, needs

# Kernels inherit these. In this mode an explorer draws its sliders' ends and checks its grid.
os.environ["EPIBOOK_MODE"] = "test"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are small; the workers are two

# Hundreds of processes import the library, and each would otherwise compile it again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False
kernels.fork_from_now_on()
gc.set_threshold(forking.PATIENT)


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption("--no-skips", action="store_true", help="fail if a test is skipped")


def pytest_collectstart(collector: Any) -> None:
    """A chart's text stands for it. Its data for the page holds floats in full, and the bytes of a
    picture differ between machines, even inside a report's HTML."""
    if collector.path.suffix == ".ipynb" and hasattr(collector, "skip_compare"):
        collector.skip_compare += ("application/vnd.epibook.explorer+json",)
        collector.sanitize_patterns[r"data:image/png;base64,[\w+/=]+"] = "a picture"


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item: pytest.Item) -> None:
    """A notebook's kernel starts next, and its checks must find the text that they check."""
    if item.path.suffix == ".ipynb":
        os.environ["EPIBOOK_NOTEBOOK"] = str(item.path)


@cache
def _unmet(notebook: Path) -> str | None:
    return needs.unmet(json.loads(notebook.read_bytes()))


def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    for item in items:
        if item.path.suffix == ".ipynb" and (reason := _unmet(item.path)):
            item.add_marker(pytest.mark.skip(reason=reason))


def pytest_sessionfinish(session: pytest.Session) -> None:
    """Under --no-skips only data may be missing: they are not ours to ship."""
    reporter: Any = session.config.pluginmanager.get_plugin("terminalreporter")
    skipped = reporter.stats.get("skipped", []) if reporter else []
    excuses = (needs.FETCH, "EPIBOOK_SBML")
    unexcused = [x for x in skipped if not any(excuse in str(x.longrepr) for excuse in excuses)]
    if session.config.getoption("--no-skips") and unexcused:
        reporter.write_line("\nA test was skipped, and --no-skips makes that a failure.", red=True)
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
