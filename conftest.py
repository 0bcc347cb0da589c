"""How pytest treats the notebooks, and skipped tests."""

import gc
import json
import os
import sys
from functools import cache
from pathlib import Path
from typing import Any

import pytest

from tools import needs

# Kernels inherit these. In this mode an explorer draws its sliders' ends and checks its grid.
os.environ["EPIBOOK_MODE"] = "test"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are small; the workers are two

# Hundreds of processes import the library, and each would otherwise compile it again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False
gc.set_threshold(100_000)  # At the usual 700, collecting garbage takes a tenth of SymPy's time.

# What a skipped test needs, by a word in its reason. The data are not ours to ship.
DATA = {
    needs.FETCH: f"the case counts, from `{needs.FETCH}`",
    "EPIBOOK_DATA": "a copy of the case counts, in $EPIBOOK_DATA",
    "EPIBOOK_SBML": "published SBML files, in $EPIBOOK_SBML",
}
PROGRAMS = {
    "Chromium": "Chromium",
    "no git": "git",
    "POSIX": "Linux or macOS",
    "on Windows": "Linux or macOS",
}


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


def _skipped(config: pytest.Config) -> list[str]:
    """Return the reason for each test that was skipped."""
    reporter: Any = config.pluginmanager.get_plugin("terminalreporter")
    return [str(x.longrepr[-1]) for x in reporter.stats.get("skipped", [])] if reporter else []


def _unexcused(config: pytest.Config) -> set[str]:
    """Return the reasons that --no-skips does not accept. It accepts only data that are absent."""
    if not config.getoption("--no-skips"):
        return set()
    return {reason for reason in _skipped(config) if not any(word in reason for word in DATA)}


def pytest_sessionfinish(session: pytest.Session) -> None:
    if _unexcused(session.config):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


def pytest_terminal_summary(terminalreporter: Any, config: pytest.Config) -> None:
    """Say in one line what the skipped tests need."""
    extras = DATA | PROGRAMS
    wanted = {
        next((extras[word] for word in extras if word in reason), "requirements-dev.txt")
        for reason in _skipped(config)
    }
    if wanted:
        terminalreporter.write_line(
            f"The skipped tests need extras: {'; '.join(sorted(wanted))}. Add -rs to list them."
        )
    for reason in sorted(_unexcused(config)):
        terminalreporter.write_line(f"{reason}, and --no-skips makes that a failure.", red=True)
