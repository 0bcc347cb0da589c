"""A Sphinx extension that hands every name in `helpers.__all__` to autodoc, for the reference page.

It lists the names in place of MARKER, and tells autodoc that our docstrings are plain text.
"""

import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import helpers
from epibook.core.result import Result

MARKER = "% The entries are written here from the docstrings when the book is built."
SECTIONS = {  # by sub-package; one that is not listed follows, under its own name
    "core": "Models, formulas and errors",
    "dynamics": "Runs",
    "analysis": "Reproduction numbers, equilibria and stability",
    "control": "Optimal control",
    "fitting": "Fitting",
    "uncertainty": "Uncertainty",
    "io": "Files and case data",
    "display": "Charts and explorers",
    "reporting": "Reports and audits",
}
# A doctest runs to a blank line, and an indented block to the next line that is not indented.
VERBATIM = re.compile(r"(^>>>.*(?:\n.+)*|^ {4}.*(?:\n+ {4}.*)*)", re.MULTILINE)


def _public() -> list[str]:
    return vars(helpers)["__all__"]  # made on import, where type checkers do not see it


def listing() -> str:
    """A heading and an autodoc directive for each public name, as Markdown."""
    sections: dict[str, list[str]] = {part: [] for part in SECTIONS}
    for name in sorted(_public(), key=lambda x: (x.lower(), x[0].isupper())):
        item = getattr(helpers, name)
        kind = "class" if inspect.isclass(item) else "function"
        entry = f"### `{name}`\n\n```{{eval-rst}}\n.. auto{kind}:: helpers.{name}\n```"
        sections.setdefault(item.__module__.split(".")[:2][-1], []).append(entry)
    return "\n\n".join(
        text
        for part, entries in sections.items()
        if entries
        for text in [f"## {SECTIONS.get(part, part)}", *entries]
    )


def as_rst(docstring: str) -> Iterator[str]:
    """The blocks of a docstring as reStructuredText. Code in backticks, lists, indented blocks and
    doctests keep their meaning, and any other sign stays what it is: beta*S*I has no italics."""
    for k, part in enumerate(VERBATIM.split(docstring)):
        if k % 2:
            language = "pycon" if part.startswith(">>>") else "text"
            yield f".. code-block:: {language}\n\n{textwrap.indent(textwrap.dedent(part), '   ')}"
            continue
        for paragraph in filter(str.strip, re.split(r"\n\s*\n|\n(?=- )", part)):
            bullet, words = re.findall(r"^(- )?(.*)", " ".join(paragraph.split()))[0]
            yield bullet + re.sub(r"`([^`]+)`|([^\w\s']|_)", _escaped, words)


def _escaped(found: re.Match[str]) -> str:
    return rf"\ ``{found[1].strip()}``\ " if found[1] else "\\" + found[2]


def _fill(_: Any, __: str, source: list[str]) -> None:
    if MARKER in source[0]:
        source[0] = source[0].replace(MARKER, listing())


def _describe(_: Any, what: str, name: str, item: Any, options: Any, lines: list[str]) -> None:
    """Convert a docstring, and link a function to the class of its result."""
    blocks = list(as_rst("\n".join(lines)))
    result = item.__annotations__.get("return") if inspect.isfunction(item) else None
    kind = getattr(result, "__name__", result)
    if kind in _public():
        blocks.append(f"Result: :py:class:`~helpers.{kind}`.")
    lines[:] = [*"\n\n".join(blocks).splitlines(), ""]


def _signature(*given: Any) -> tuple[str, None] | None:
    """Private fields are left out, and a default that is made afresh is shown as three dots."""
    *_, arguments, _returned = given
    if not arguments:
        return None
    public = re.sub(r", _\w+(=[^,]*?)?(?=,|\)$)", "", arguments.replace("<factory>", "..."))
    return public.replace(", *)", ")"), None


def _skip(_: Any, what: str, name: str, member: Any, skip: bool, options: Any) -> bool:
    """Leave out what a class inherits from Python's own, and what the page says of every result."""
    ours = str(getattr(member, "__module__", "")).startswith("epibook")
    common = member is getattr(Result, name, None)
    return skip or common or not (ours or isinstance(member, property | cached_property))


def setup(app: Any) -> dict[str, bool]:
    """Sphinx calls this."""
    app.setup_extension("sphinx.ext.autodoc")
    app.connect("source-read", _fill)
    app.connect("autodoc-process-docstring", _describe)
    app.connect("autodoc-process-signature", _signature)
    app.connect("autodoc-skip-member", _skip)
    return {"parallel_read_safe": True}
