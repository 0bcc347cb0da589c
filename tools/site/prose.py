"""The prose of a parsed page as plain text, without its code and its displayed formulas."""

import re
from collections.abc import Iterator

from docutils import nodes
from sphinx.addnodes import desc_addname, desc_annotation, desc_parameterlist

from epibook.core.typeset.latex import GREEK

LONGEST_FORMULA = 24  # A formula with more characters of LaTeX than this is written as "…".


def _is_prose(node: nodes.Node) -> bool:
    hidden = nodes.literal_block | nodes.doctest_block | nodes.raw | nodes.Invisible
    is_cell = isinstance(node, nodes.container) and "cell" in node["classes"]
    is_signature = isinstance(node, desc_parameterlist | desc_addname | desc_annotation)
    return not (is_cell or is_signature or isinstance(node, hidden))


def walk(node: nodes.Node) -> Iterator[nodes.Node]:
    """Yield a node and the prose inside it, in the order of reading. A formula is not entered."""
    if _is_prose(node):
        yield node
        if not isinstance(node, nodes.math | nodes.math_block):
            for child in list(node.children):
                yield from walk(child)


def formula(latex: str) -> str:
    """Return a short formula in ordinary characters, such as R₀ for \\mathcal{R}_0."""
    text = re.sub(r"\\(?:math[a-z]+|text)\b|[{}]", "", latex)
    text = re.sub(r"\\([A-Za-z]+)", lambda command: GREEK.get(command[1], command[0]), text)
    return "…" if len(text) > LONGEST_FORMULA or "\\" in text else text.replace("_0", "₀")


def own_text(node: nodes.Node) -> str:
    """Return the text that a node adds to a page, apart from that of its children."""
    if isinstance(node, nodes.math):
        return formula(node.astext())
    if isinstance(node, nodes.math_block):
        return " … "
    if isinstance(node, nodes.Text):
        return node.astext()
    return "" if isinstance(node, nodes.Inline) else " "


def plain(node: nodes.Node) -> str:
    """Return all the prose of a node, on one line."""
    return " ".join("".join(map(own_text, walk(node))).split())
