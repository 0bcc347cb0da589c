"""A figure or an explorer of a notebook, found by the label of its caption."""

import html
import json
from functools import lru_cache
from pathlib import Path
from typing import Any

from epibook.display import grids
from epibook.display.book_plugin import as_html
from epibook.display.packing import unpacked
from epibook.display.types import PAGE_TYPE

from ..stale import notices
from .links import LinkError
from .numbers import FIGURE


def is_figure(cell: Any) -> bool:
    """Whether a cell ends in a picture."""
    outputs = cell.get("outputs", [])
    return bool(outputs) and "image/png" in outputs[-1].get("data", {})


@lru_cache(maxsize=4)
def figures(book: Path) -> dict[str, tuple[Path, dict[str, Any]]]:
    """{label: (notebook, output)} for every picture that has a caption in the next cell.

    If the step did not apply, the output is the sentence that says so.
    """
    found = {}
    for path in book.glob("*/*.ipynb"):
        cells = json.loads(path.read_bytes())["cells"]
        for cell, following in zip(cells, cells[1:], strict=False):
            shown = is_figure(cell) or notices(cell)
            if shown and (caption := FIGURE.match("".join(following["source"]))):
                found[caption[1]] = path, cell["outputs"][-1]
    return found


def figure_html(book: Path, label: str) -> str:
    """The element that shows a figure, as it stands in its notebook now."""
    if label not in figures(book):
        raise LinkError(f"No figure has the label {label}.")
    path, output = figures(book)[label]
    if "image/png" not in output["data"]:
        return "".join(output["data"]["text/html"])
    if PAGE_TYPE not in output["data"]:
        alt = html.escape(output["metadata"]["image/png"]["alt"])
        picture = "".join(output["data"]["image/png"]).strip()
        return f'<img class="epibook-picture" alt="{alt}" src="data:image/png;base64,{picture}">'
    page = unpacked(dict(output["data"][PAGE_TYPE]))
    if page["kind"] == "grid":
        page["grid"] = grids.load(path.parent, page["name"])
    return as_html(page)
