"""A notebook's numbers by name, as its text prints them. The tests hold that text to the code.

The name of an input is `beta` or `values.beta`. That of a result is the expression which a check
gives for it: after text.says("is #, a figure", R0), the name `R0` stands for the number at the #.
If a refresh found that the text's number is stale, the name stands for the computed one instead.
"""

import ast
import json
import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

from epibook.display.labels import written
from epibook.reporting.numerals import NUMBER, Numeral
from epibook.reporting.prose import prose_of

from .. import stale
from ..text.cells import tagged
from ..text.inputs import named_inputs


def _tied(source: str, text: str, now: dict[tuple[str, int], str]) -> Iterator[tuple[str, str]]:
    for call in ast.walk(ast.parse(source)):
        if isinstance(call, ast.Call) and ast.unparse(call.func) == "text.says":
            phrase, *values = call.args
            if isinstance(phrase, ast.Constant):
                parts = re.sub(r"\s+", " ", str(phrase.value)).split("#")
                found = re.search(f"({NUMBER})".join(map(re.escape, parts)), text)
                if found and parts[1:]:
                    for k, value in enumerate(values, start=1):
                        printed = str(Numeral.at(text, found.span(k)))
                        yield ast.unparse(value), now.get((found[0], k), printed)


def plain(number: str) -> str:
    """A number without its LaTeX, so that it can stand inside a formula or outside one."""
    number = re.sub(r"\{,\}|\\,", ",", number).replace("-", "−")
    raised = str.maketrans("−0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
    number = re.sub(r"\^\{?(−?\d+)\}?", lambda power: power[1].translate(raised), number)
    return re.sub(r" ?\\(times|cdot) ?", "×", number)


@lru_cache(maxsize=100)
def is_stale(notebook: Path) -> bool:
    """Whether a notebook's text did not match its results when it was last refreshed."""
    return bool(stale.entries(json.loads(notebook.read_bytes())))


@lru_cache(maxsize=100)
def facts(notebook: Path) -> dict[str, str]:
    """{name: the number as it is printed}. Of two with one name, the first is kept."""
    found: dict[str, str] = {}
    text, stored = prose_of(notebook).text, json.loads(notebook.read_bytes())
    now = {(x["phrase"], x["position"]): x["now"] for x in stale.entries(stored) if "now" in x}
    for cell in stored["cells"]:
        source = "".join(cell["source"])
        if tagged(cell, "check"):
            for name, number in _tied(source, text, now):
                found.setdefault(name, plain(number))
        for name, _, value in named_inputs(source) if tagged(cell, "inputs") else []:
            dotted = re.sub(r"\['(.*?)'\]", r".\1", name)
            found.setdefault(dotted, written(value, 5))
            found.setdefault(dotted.rpartition(".")[2], written(value, 5))
    return found
