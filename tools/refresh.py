"""Re-execute notebooks, and store their outputs and the grids of their explorers.

Nothing is written until a whole notebook has run, so a failure leaves it as it was, and
nothing is written over a file that changed meanwhile.
With --repack nothing is run: the stored charts are rewritten in the current format.
"""

import contextlib
import json
import os
import re
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError
from traitlets.config import Config

from epibook.display import grids
from epibook.display.lesson import MODE
from epibook.display.packing import packed
from epibook.display.types import PAGE_TYPE, WIDGET_TYPE
from epibook.reporting.prose import NOTEBOOK

from . import needs, slides, stale
from .storage import RefreshError, bundles, contents, notebooks, read, write_together
from .text import cells
from .text.links import LinkError
from .tidy import Book

BOOK = Path(__file__).resolve().parent.parent / "book"
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "file_extension": ".py", "pygments_lexer": "ipython3"},
}


def grid_names(notebook: Any) -> list[str]:
    """The grids that a notebook's explorers are drawn from."""
    pages = [data[PAGE_TYPE] for data in bundles(notebook) if PAGE_TYPE in data]
    return [page["name"] for page in pages if page["kind"] == "grid"]


def execute(notebook: Any, folder: Path) -> None:
    """Run a notebook in a fresh kernel, and put the new outputs into it."""
    with tempfile.TemporaryDirectory() as sockets:
        text = Path(sockets, "text.ipynb")  # what its checks read: the file is not yet written
        nbformat.write(notebook, text)
        config = Config()
        if os.name == "posix":  # private sockets, where ports would be open to every local user
            config.KernelManager.update(transport="ipc", ip=f"{sockets}/kernel")
        NotebookClient(
            notebook,
            config=config,
            kernel_name="python3",
            timeout=1800,
            store_widget_state=False,
            record_timing=False,
            coalesce_streams=True,
        ).execute(cwd=str(folder), env={**os.environ, MODE: "refresh", NOTEBOOK: str(text)})


def _grid_files(folder: Path) -> list[Path]:
    return list(grids.path(folder, "any").parent.glob("*.json"))


def drop_unused_grids(folder: Path, before: dict[Path, bytes]) -> None:
    """Delete the grids that no notebook of a folder names, in its outputs or in its code.

    If one of the notebooks cannot be read, it may need any of them, and all are kept. So is
    a grid that is not as it was `before`.
    """
    with contextlib.suppress(RefreshError):
        users = [read(path) for path in folder.glob("*.ipynb")]
        used = {name for notebook in users for name in grid_names(notebook)}
        code = "\n".join(c.source for n in users for c in n.cells if c.cell_type == "code")
        for file, held in contents(*_grid_files(folder)).items():
            unused = file.stem not in used and file.stem not in code
            if unused and b'"frames"' in held and held == before.get(file):
                file.unlink(missing_ok=True)


def _tidy(path: Path, notebook: Any) -> None:
    """Number and link a section of the book. Any other notebook keeps its text."""
    try:
        if path.is_relative_to(BOOK) and path in (book := Book()).pages:
            book.tidy_notebook(path, notebook)
    except LinkError as error:
        raise RefreshError(str(error)) from error


def refresh(path: Path) -> None:
    """Run one notebook, and replace it and its grids."""
    before = contents(path, *_grid_files(path.parent))
    notebook = read(path)
    _tidy(path, notebook)
    try:
        with stale.reviewed(notebook):
            execute(notebook, path.parent)
    except (CellExecutionError, CellTimeoutError, RuntimeError) as error:  # the last: a dead kernel
        raise RefreshError(re.sub(r"\x1b\[[0-9;]*m", "", str(error))) from error

    names, elsewhere = grid_names(notebook), set()
    for sibling in set(path.parent.glob("*.ipynb")) - {path}:
        with contextlib.suppress(RefreshError):  # its own refresh will report it
            elsewhere.update(grid_names(read(sibling)))
    for name in names:
        if name in elsewhere or names.count(name) > 1:
            raise RefreshError(f"Two explorers in this folder are named {name!r}. Rename one.")

    files = {}
    for data in bundles(notebook):
        data.pop(WIDGET_TYPE, None)  # without its kernel, a widget shows as an error
        if grid := data.get(PAGE_TYPE, {}).pop("grid", None):
            text = json.dumps(grid, separators=(",", ":"), ensure_ascii=False)
            files[grids.path(path.parent, data[PAGE_TYPE]["name"])] = text
    notebook.metadata.pop("widgets", None)
    notebook.metadata.update(METADATA)
    notebook.metadata.setdefault("epibook", {})["refreshed"] = cells.digest(notebook)
    slides.stamp(notebook)
    write_together(files | {path: nbformat.writes(notebook)}, before)
    drop_unused_grids(path.parent, before)
    if message := stale.described(path.name, notebook):
        print(message, file=sys.stderr, flush=True)


def _short(path: Path) -> Path:
    """A path to print. On Windows there is no relative path to another drive."""
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def repack(path: Path) -> bool:
    """Store a notebook's charts in the current format without running it, and say how it went."""
    before = contents(path)
    try:
        notebook = read(path)
        old = [
            d for d in bundles(notebook) if PAGE_TYPE in d and packed(d[PAGE_TYPE]) != d[PAGE_TYPE]
        ]
        for data in old:
            data[PAGE_TYPE] = packed(data[PAGE_TYPE])
        if old:
            write_together({path: nbformat.writes(notebook)}, before)
            print(f"repacked {_short(path)}")
    except RefreshError as error:
        print(f"FAILED, and left as it was: {path}\n{error}", file=sys.stderr)
        return False
    return True


def report(path: Path) -> bool:
    """Refresh a notebook and say how it went."""
    began = time.perf_counter()
    try:
        if reason := needs.unmet(read(path)):
            print(f"skipped {_short(path)}: {reason}", flush=True)
            return True
        refresh(path)
    except (RefreshError, ValueError) as error:
        print(f"FAILED, and left as it was: {path}\n{error}", file=sys.stderr, flush=True)
        return False
    print(f"refreshed {_short(path)} in {time.perf_counter() - began:.0f} s", flush=True)
    return True


def main(arguments: list[str]) -> int:
    places = [x for x in arguments if x != "--repack"]
    paths = [p for given in places or [str(BOOK)] for p in notebooks(Path(given).resolve())]
    if not paths:
        sys.exit(f"There is no notebook in {' '.join(places)}.")
    if "--repack" in arguments:
        return int(not all(list(map(repack, paths))))
    if len(paths) == 1:
        return int(not report(paths[0]))
    with ProcessPoolExecutor(2) as pool:
        return int(not all(list(pool.map(report, paths))))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
