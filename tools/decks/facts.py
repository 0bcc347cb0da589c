"""A notebook's numbers by name, as its text prints them. The tests hold that text to the code.

The name of an input is `beta` or `values.beta`. That of a result is the expression which a check
gives for it: after text.says("is #, a figure", R0), the name `R0` stands for the number at the #.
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

from ..text.cells import tagged
from ..text.inputs import named_inputs


def _tied(source: str, text: str) -> Iterator[tuple[str, str]]:
    for call in ast.walk(ast.parse(source)):
        if isinstance(call, ast.Call) and ast.unparse(call.func) == "text.says":
            phrase, *values = call.args
            if isinstance(phrase, ast.Constant):
                parts = re.sub(r"\s+", " ", str(phrase.value)).split("#")
                found = re.search(f"({NUMBER})".join(map(re.escape, parts)), text)
                if found and parts[1:]:
                    for k, value in enumerate(values, start=1):
                        yield ast.unparse(value), str(Numeral.at(text, found.span(k)))


def plain(number: str) -> str:
    """A number without its LaTeX, so that it can stand inside a formula or outside one."""
    number = re.sub(r"\{,\}|\\,", ",", number).replace("-", "−")
    raised = str.maketrans("−0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
    number = re.sub(r"\^\{?(−?\d+)\}?", lambda power: power[1].translate(raised), number)
    return re.sub(r" ?\\(times|cdot) ?", "×", number)


@lru_cache(maxsize=100)
def facts(notebook: Path) -> dict[str, str]:
    """{name: the number as it is printed}. Of two with one name, the first is kept."""
    found: dict[str, str] = {}
    text = prose_of(notebook).text
    for cell in json.loads(notebook.read_bytes())["cells"]:
        source = "".join(cell["source"])
        if tagged(cell, "check"):
            for name, number in _tied(source, text):
                found.setdefault(name, plain(number))
        for name, _, value in named_inputs(source) if tagged(cell, "inputs") else []:
            dotted = re.sub(r"\['(.*?)'\]", r".\1", name)
            found.setdefault(dotted, written(value, 5))
            found.setdefault(dotted.rpartition(".")[2], written(value, 5))
    return found
