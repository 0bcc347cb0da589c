"""Reading the library's docstrings, and writing them as reStructuredText.

A docstring has the sections of numpydoc, but its text is plain, so that it reads well under `help`.
Only code in backticks, lists, indented blocks and doctests have a meaning. Any other sign stays
what it is, so that beta*S*I has no italics.
"""

import re
import textwrap
from collections.abc import Iterator

from docutils.nodes import make_id

import helpers

HEADING = re.compile(r"^([A-Z][A-Za-z ]+)\n-{3,}\n", re.MULTILINE)
LISTS = ("Parameters", "Attributes", "Returns", "Yields", "Raises", "Warns", "See Also")
# A doctest runs to a blank line, and an indented block to the next line that is not indented.
VERBATIM = re.compile(r"(^>>>.*(?:\n.+)*|^ {4}.*(?:\n+ {4}.*)*)", re.MULTILINE)
LESSON = re.compile(r'book/([\w/-]+)\.ipynb,\s+"([^"]+)"')
INLINE = re.compile(rf"{LESSON.pattern}|`([^`]+)`|([^\w\s']|_)")


def sections(docstring: str) -> dict[str, str]:
    """Return the text under each heading. The opening description has the heading ""."""
    opening, *rest = HEADING.split(docstring)
    return {"": opening} | dict(zip(rest[::2], rest[1::2], strict=True))


def entries(section: str) -> list[tuple[str, str, str]]:
    """Return the name, the type and the description of each entry of a list such as Parameters."""
    found = []
    for entry in filter(str.strip, re.split(r"\n(?=\S)", section)):
        head, _, description = entry.partition("\n")
        name, _, kind = head.partition(" : ")
        found.append((name.strip(), kind.strip(), textwrap.dedent(description)))
    return found


def as_rst(docstring: str) -> Iterator[str]:
    """Yield the blocks of a docstring as reStructuredText."""
    for heading, text in sections(docstring).items():
        if heading:
            yield f".. rubric:: {heading}"
        if heading not in LISTS:
            yield from _blocks(text)
            continue
        for name, kind, description in entries(text):
            term = _inline(name)
            if heading == "See Also":  # Here the words after the colon are the description.
                term, kind, description = f":py:obj:`~helpers.{name}`", "", f"{kind}\n{description}"
            elif kind:
                term = f"**{term}** : {_inline(kind)}"
            elif name in vars(helpers)["__all__"]:
                term = f":py:class:`~helpers.{name}`"
            body = textwrap.indent("\n\n".join(_blocks(description)), "   ")
            yield f"{term}\n{body}"


def _blocks(text: str) -> Iterator[str]:
    for k, part in enumerate(VERBATIM.split(text)):
        if k % 2:
            language = "pycon" if part.startswith(">>>") else "text"
            yield f".. code-block:: {language}\n\n{textwrap.indent(textwrap.dedent(part), '   ')}"
            continue
        for paragraph in filter(str.strip, re.split(r"\n\s*\n|\n(?=- )", part)):
            bullet, words = re.findall(r"^(- )?(.*)", " ".join(paragraph.split()))[0]
            yield bullet + _inline(words)


def _inline(words: str) -> str:
    def replacement(found: re.Match[str]) -> str:
        page, heading, code, sign = found.groups()
        if page:
            return rf"\ `{heading} <{page}.html#{make_id(heading)}>`__\ "
        return rf"\ ``{code.strip()}``\ " if code else f"\\{sign}"

    return INLINE.sub(replacement, words)
