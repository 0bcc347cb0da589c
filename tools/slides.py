"""Slide metadata for the cells of a notebook that have none, for jupyterlab-deck.

A heading or an exercise starts a slide, and other cells join it while they fit. Only solutions are
subslides, so the right arrow passes through all the rest. Heights are estimates in pixels.
"""

import re
from typing import Any

from epibook.display.types import PAGE_TYPE

ROOM, LINE, CODE_LINE, MARGIN = 900, 38, 25, 30
CONTINUE = ""  # the type of a cell that stays on the slide before it


def is_folded(cell: Any) -> bool:
    """Whether the built page folds this cell's code away."""
    return cell.cell_type == "code" and "hide-input" in cell.metadata.get("tags", [])


def height(cell: Any) -> float:
    """Roughly how tall a cell is, with its outputs."""
    lines = cell.source.splitlines()
    if cell.cell_type != "code":
        return MARGIN + LINE * sum(1 + len(line) // 85 if line else 0.4 for line in lines)
    total: float = MARGIN + CODE_LINE * (1 if is_folded(cell) else len(lines))
    for output in cell.outputs:
        data = output.get("data", {})
        text = data.get("text/plain", output.get("text", ""))
        total += 400 if "image/png" in data else LINE * len(text.splitlines())
        total += 36 * len(data.get(PAGE_TYPE, {}).get("sliders", []))
    return total


def stamp(notebook: Any) -> None:
    """Give each cell a slide type. One that an author chose is kept.

    Code that the page folds is folded in JupyterLab too, so that a slide shows only its chart.
    """
    used, in_solution = 0.0, False
    for cell in notebook.cells:
        if is_folded(cell):
            cell.metadata.setdefault("jupyter", {}).setdefault("source_hidden", True)
        size, solution = height(cell), "solution" in cell.metadata.get("tags", [])
        prose = cell.source if cell.cell_type == "markdown" else ""
        heading = re.match(r"#{1,2} |:+\{exercise|\(\S+\)=\n#{2,3} ", prose)
        if heading and (in_solution or not 0 < used < 3 * LINE):
            kind = "slide"  # unless a bare heading has just started one
        elif solution and not in_solution:
            kind = "subslide"  # so that the question does not show its answer
        elif used + size > ROOM and used > 3 * LINE:
            kind = "subslide" if solution else "slide"
        else:
            kind = CONTINUE
        kind = cell.metadata.setdefault("slideshow", {}).setdefault("slide_type", kind)
        if kind not in ("skip", "notes"):
            used = size + (0 if kind in ("slide", "subslide") else used)
        in_solution = solution
