"""Holding a notebook's prose to what its code computes.

A check quotes a few words of the text, with # where a number stands, and gives the value. The
number is read from the text itself, so the check fails if either of the two is edited.

>>> text = Prose("Of the 1,000 campers, 89% fall ill.", inputs=[1000])
>>> text.says("#% fall ill", 0.8926)
>>> text.done()
>>> text.says("#% fall ill", 0.8726)
Traceback (most recent call last):
AssertionError: The text has 89% in '#% fall ill', and the code gives 0.8726.
"""

import ast
import contextlib
import json
import math
import os
import re
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ..core.pickling import stored
from ..display.lesson import MODE
from .numerals import NUMBER, Numeral, quantities

NOTEBOOK = "EPIBOOK_NOTEBOOK"  # the book's tools put the path of the running notebook here


@stored()
class Prose:
    """The text of a page. `inputs` are the numbers that its code is given."""

    def __init__(self, text: str, inputs: Iterable[float] = ()) -> None:
        self.text, self.inputs = " ".join(text.split()), list(inputs)
        self.tied: set[int] = set()

    def says(self, phrase: str, *values: Any, rounded: str = "nearest", digits: int = 2) -> None:
        """Check each number at a # against its value, wherever the phrase occurs.

        A following % or "million" is allowed for, so give 0.89 for 89%. A number must be right to
        its last digit, except that the zeros of 40,000 count only up to `digits` digits. "More
        than" is `rounded="down"`, and "less than" `rounded="up"`. For a claim in words, such as
        "three quarters", give a phrase with no # and a condition that must be true.
        """
        parts = re.split("#", re.sub(r"\s+", " ", phrase))
        places = list(re.finditer(f"({NUMBER})".join(map(re.escape, parts)), self.text))
        _require(places, f"The text does not say {phrase!r}.")
        if len(parts) == 1:
            truths = values and all(isinstance(x, bool | np.bool_) for x in values)
            _require(truths, f"{phrase!r} has no #, so it needs a condition: true or false.")
            _require(all(values), f"The text says {phrase!r}, and the code finds otherwise.")
            return
        _require(len(values) == len(parts) - 1, f"{phrase!r} needs one value for each #.")
        for place in places:
            for k, value in enumerate(map(float, values), start=1):
                numeral = Numeral.at(self.text, place.span(k))
                _require(
                    numeral.agrees(value, rounded, digits),
                    f"The text has {numeral} in {phrase!r}, and the code gives {value:.8g}.",
                )
                self.tied.add(numeral.place)

    def done(self, given: Iterable[str] = ()) -> None:
        """Check that no number is left over. Each must have been checked by `says`, stand in the
        page's visible code as an input, or be listed, as it is printed, in `given`: a figure that
        is quoted from a paper, say, or chosen for the sake of an argument."""
        left = [n for n in quantities(self.text) if n.place not in self.tied]
        listed = set(given)
        spare = sorted(listed - set(map(str, left)))
        _require(not spare, f"These are listed as given, but the text has no such: {spare}.")
        loose = [
            f"  {n}   in   {self.text[max(n.place - 45, 0) : n.place + 45]}"
            for n in left
            if str(n) not in listed and not any(math.isclose(abs(n.value), x) for x in self.inputs)
        ]
        _require(not loose, "\n".join(["Nothing checks these numbers of the text:", *loose]))

    def page(self, name: str) -> "Prose":
        """The text of a page beside it, such as "index.md", whose numbers it computes."""
        return Prose(Path(name).read_text(encoding="utf-8"), self.inputs)


def checks() -> Prose | None:
    """The running notebook's text, if the book's tools are running it. For a reader it is None.

    So a cell that begins `if text := h.checks():` can never stop a reader who changes an input.
    """
    if os.environ.get(MODE) not in ("test", "refresh"):
        return None
    return prose_of(Path(os.environ[NOTEBOOK]))


@lru_cache(maxsize=1)  # every check cell of a notebook gets the same one
def prose_of(notebook: Path) -> Prose:
    """The Markdown of a notebook, with the numbers that stand in its code, checks apart."""
    text, inputs = [], []
    for cell in json.loads(notebook.read_bytes())["cells"]:
        source = "".join(cell["source"])
        if {"check", "next"} & set(cell["metadata"].get("tags", [])):
            continue
        if cell["cell_type"] == "markdown":
            text.append(source)
        else:
            with contextlib.suppress(SyntaxError):  # a cell of magics
                nodes = ast.walk(ast.parse(source))
                inputs += [n.value for n in nodes if isinstance(n, ast.Constant)]
    numbers = [x for x in inputs if isinstance(x, int | float)]
    return Prose(" ¶ ".join(text), numbers)


def _require(condition: object, message: str) -> None:
    if not condition:
        raise AssertionError(message)
