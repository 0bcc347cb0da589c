"""A report as one HTML file, with no script and nothing to fetch. Its formulas are MathML."""

import hashlib
import html
import re
from collections.abc import Iterable, Mapping
from importlib.resources import files
from xml.etree.ElementTree import tostring

from latex2mathml.converter import convert_to_element

from ..core.typeset.blocks import as_html
from .statements import Item

FORMULA = re.compile(r'(<(?:span|div) class="math"[^>]*>)\\([(\[])(.*?)\\[)\]](?=</)', re.DOTALL)


def _section(items: Iterable[Item]) -> str:
    return "\n".join(
        f"<p>{as_html(x)}</p>" if isinstance(x, str) else x._repr_html_() for x in items
    )


def folded(sections: Mapping[str, Iterable[Item]]) -> str:
    """Return the HTML for a notebook, in which every section but the first is folded."""
    parts = []
    for k, (title, items) in enumerate(sections.items()):
        state = " open" if k == 0 else ""
        parts.append(
            f'<details class="epibook-rows"{state} style="margin: 6px 0px"><summary style="cursor: '
            f'pointer"><b>{html.escape(title)}</b></summary>{_section(items)}</details>'
        )
    return "\n".join(parts)


def page(title: str, sections: Mapping[str, Iterable[Item]]) -> bytes:
    """Return the whole file. Its last line is a checksum, by which `is_unedited` knows it."""
    style = files(__package__).joinpath("page.css").read_text(encoding="utf-8")
    body = "\n".join(f"<h2>{html.escape(x)}</h2>\n{_section(sections[x])}" for x in sections)
    content = (
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{html.escape(title)}</title>\n<style>\n{style}</style>\n</head>\n<body>\n<main>\n"
        f"<h1>{html.escape(title)}</h1>\n{FORMULA.sub(_mathml, body)}\n"
        "</main>\n</body>\n</html>\n"
    ).encode()
    return content + _checksum(content)


def is_unedited(file: bytes) -> bool:
    """Return True if these are the contents of a report's page, exactly as `page` wrote it."""
    length = len(_checksum(b""))
    return file[-length:] == _checksum(file[:-length])


def _checksum(content: bytes) -> bytes:
    return f"<!-- Written by epibook. SHA-256: {hashlib.sha256(content).hexdigest()} -->\n".encode()


def _mathml(found: re.Match[str]) -> str:
    """Return a match of `FORMULA` with its TeX converted to MathML."""
    tex = html.unescape(found[3]).replace("{aligned}", "{align*}").replace(r"\\[4pt]", r"\\")
    formula = convert_to_element(tex, display="block" if found[2] == "[" else "inline")
    for node in formula.iter():  # The converter leaves its signs as character references.
        node.text = node.text and html.unescape(node.text)
        node.attrib.pop("href", None)
    formula.set("alttext", html.unescape(found[3]))
    return found[1] + tostring(formula, encoding="unicode", short_empty_elements=False)
