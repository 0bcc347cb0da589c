"""Change a notebook's inputs as a reader would, and see that Run All never ends in a traceback.

Each number in a cell tagged "inputs" is halved and then doubled, one at a time.
"""

import argparse
import contextlib
import io
import multiprocessing
import os
import random
import sys
import time
import traceback
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from epibook.display.lesson import NOTICE

from . import needs
from .refresh import BOOK
from .storage import notebooks, read
from .text.inputs import named_inputs

PATIENCE = 600  # seconds for one run of one notebook


@dataclass(frozen=True)
class Change:
    """A notebook, with one of its cells written anew."""

    path: Path
    cell: int
    source: str
    name: str

    def __str__(self) -> str:
        return f"{self.path.parent.name}/{self.path.stem} with {self.name}"


def changes(path: Path) -> list[Change]:
    """Every halving and doubling of one input."""
    found = []
    for k, cell in enumerate(read(path).cells):
        if "inputs" not in cell.metadata.get("tags", []):
            continue
        lines = cell.source.encode().splitlines(keepends=True)
        for name, node, number in named_inputs(cell.source):
            first = sum(map(len, lines[: node.lineno - 1])) + node.col_offset
            last = sum(map(len, lines[: (node.end_lineno or 1) - 1])) + (node.end_col_offset or 0)
            before, after = (b"".join(lines)[x].decode() for x in (slice(first), slice(last, None)))
            for new in (number / 2, number * 2):
                typed = repr(int(new) if type(number) is int and new == int(new) else new)
                found.append(Change(path, k, before + typed + after, f"{name} = {typed}"))
    return found


def run_all(change: Change) -> tuple[str, list[str]]:
    """The first traceback, or "", and the notices shown. Call it in a process of its own."""
    os.environ.pop("EPIBOOK_MODE", None)
    os.chdir(change.path.parent)
    from IPython.core.interactiveshell import InteractiveShell
    from traitlets.config import Config

    shell: Any = InteractiveShell.instance(config=Config(HistoryManager={"enabled": False}))
    tracebacks, notices = [], []

    def publish(data: dict[str, str], *_: Any, **__: Any) -> None:
        if NOTICE in data.get("text/html", ""):
            notices.append(data["text/plain"])

    def show(caught: Any = None, *_: Any, **__: Any) -> None:  # also if only an output fails
        tracebacks.append("".join(traceback.format_exception(*caught or sys.exc_info(), limit=-4)))

    shell.display_pub.publish, shell.showtraceback, shell.showsyntaxerror = publish, show, show
    for k, cell in enumerate(read(change.path).cells):
        if cell.cell_type == "code":
            with (
                contextlib.redirect_stdout(io.StringIO()),
                contextlib.redirect_stderr(io.StringIO()),
            ):
                result = shell.run_cell(change.source if k == change.cell else cell.source)
            if tracebacks or not result.success:
                return f"In cell {k}: {tracebacks[0] if tracebacks else result}", notices
    return "", notices


def outcomes(chosen: Iterable[Change], jobs: int = 1) -> Iterator[tuple[Change, str, list[str]]]:
    """Run each change in a new process, so that none sees what another left."""
    with multiprocessing.get_context("spawn").Pool(jobs, maxtasksperchild=1) as pool:
        for change, waiting in [(x, pool.apply_async(run_all, [x])) for x in chosen]:
            try:
                trouble, notices = waiting.get(PATIENCE)
                yield change, trouble, notices
            except multiprocessing.TimeoutError:
                yield change, f"It had not ended after {PATIENCE} seconds.", []
                return


def sample(paths: Iterable[Path], size: int | None, seed: int = 0) -> list[Change]:
    """All the changes, or a seeded sample that is spread evenly over the notebooks."""
    rng = random.Random(seed)
    groups = [changes(path) for path in paths if not needs.unmet(read(path))]
    rng.shuffle(groups)
    ranked = [pair for group in groups for pair in enumerate(rng.sample(group, len(group)))]
    return [change for _, change in sorted(ranked, key=lambda pair: pair[0])][:size]


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser("python run.py vary", description=__doc__)
    parser.add_argument("paths", nargs="*", type=Path, default=[BOOK])
    parser.add_argument("--sample", type=int, help="try only this many changes")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", default="", help="try only the inputs whose name holds this")
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args(arguments)
    paths = [path for given in options.paths for path in notebooks(given.resolve())]
    chosen = [x for x in sample(paths, None, options.seed) if options.only in x.name]
    began, failed, tried = time.perf_counter(), 0, 0
    for change, trouble, notices in outcomes(chosen[: options.sample], options.jobs):
        failed, tried = failed + bool(trouble), tried + 1
        said = f" ({len(notices)} steps did not apply. {notices[0][:150]})" if notices else ""
        print(f"FAILED {change}\n{trouble}" if trouble else f"ran {change}{said}", flush=True)
    print(f"{tried - failed} of {tried} ran to the end, in {time.perf_counter() - began:.0f} s.")
    return int(bool(failed) or not tried)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
