"""Reading notebooks, and replacing files so that no work is lost."""

import contextlib
from pathlib import Path
from typing import Any

import nbformat
from nbformat import ValidationError

from epibook.core.errors import ModelError
from epibook.core.files import write_files


class RefreshError(Exception):
    """A notebook could not be refreshed, and is unchanged."""


def notebooks(path: Path) -> list[Path]:
    """The notebook at a path, or all those under it."""
    found = sorted(path.rglob("*.ipynb")) if path.is_dir() else [path]
    return [p for p in found if not any(x[0] in "._" for x in p.relative_to(path).parts)]


def bundles(notebook: Any) -> list[Any]:
    """The data of every rich output."""
    return [o["data"] for cell in notebook["cells"] for o in cell.get("outputs", []) if "data" in o]


def read(path: Path) -> Any:
    """A notebook, or an error that says why the file is not one."""
    try:
        notebook = nbformat.reads(path.read_text(encoding="utf-8-sig"), as_version=4)
        bundles(notebook)
    except (OSError, ValueError, AttributeError, KeyError, TypeError, ValidationError) as error:
        raise RefreshError(f"{path.name} cannot be read as a notebook: {error}") from error
    return notebook


def contents(*files: Path) -> dict[Path, bytes]:
    """What files hold now. One that is absent or unreadable is left out."""
    found = {}
    for file in files:
        with contextlib.suppress(OSError):
            found[file] = file.read_bytes()
    return found


def write_together(files: dict[Path, str], before: dict[Path, bytes]) -> None:
    """Replace files once all their new text is on the disk, if they still are as `before`."""
    now = contents(*files)
    if changed := [file.name for file in files if now.get(file) != before.get(file)]:
        raise RefreshError(f"{changed[0]} changed meanwhile, and is kept. Refresh it again.")
    try:
        write_files({file: f"{text}\n".encode() for file, text in files.items()})
    except ModelError as error:
        raise RefreshError(f"The results cannot be stored. {error}") from error
