"""Numbers, formulas and tables as strings: plain text for a terminal, HTML for a page.

A `str` is always shown as text. Only SymPy objects and `Math` are typeset.
"""

import html
import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from ..errors import ModelError
from ..pickling import stored
from . import frames as _frames
from .latex import GREEK, TexPrinter, is_prose, number, width, words_in_document, words_in_formula
from .notation import Symbols, written_as

if TYPE_CHECKING:
    from pandas import DataFrame

LINE_WIDTH = 58  # visible characters after which a long sum is broken
LONG_CELL = 40  # characters of words, after which a column of a LaTeX table is wrapped
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def pretty(name: str) -> str:
    """A name for a label in plain text: beta1 becomes β₁."""
    match = re.fullmatch(r"([A-Za-z]+)_?([0-9]*)", name)
    if match and (match[1] in GREEK or len(match[1]) == 1):
        return GREEK.get(match[1], match[1]) + match[2].translate(_SUBSCRIPTS)
    stem, _, tail = name.partition("_")
    return GREEK[stem] + tail if stem in GREEK and len(tail) == 1 else name


def latex(expression: Any, *, symbols: Symbols | None = None) -> str:
    """LaTeX for a SymPy expression or matrix, a table, equations or any result.

    `symbols={"beta": "β*"}` gives a name a symbol of your own, as text or as LaTeX.
    """
    if symbols is not None:
        with written_as(symbols):
            return latex(expression)
    if isinstance(expression, Shown):
        return expression.latex()
    if isinstance(expression, Math):
        return expression.tex
    return TexPrinter({"ln_notation": True}).doprint(expression)


@stored()
@dataclass(frozen=True)
class Math:
    """LaTeX to be typeset, with the text that stands for it in a terminal."""

    tex: str
    text: str = ""


def _tex(item: Any) -> str:
    if isinstance(item, Math):
        return item.tex
    if isinstance(item, str) and is_prose(item):
        return words_in_formula(item)
    return latex(sp.Symbol(item) if isinstance(item, str) else sp.sympify(item, strict=True))


def as_latex(item: Any, digits: int = 6) -> str:
    """One table cell, or part of a sentence, for a LaTeX document."""
    if isinstance(item, Math | sp.Basic | sp.MatrixBase):
        return f"${_tex(item)}$"
    text = as_text(item, digits)
    if isinstance(item, numbers.Number) and not isinstance(item, bool):
        return "$" + re.sub(r"e(-?\d+)", r" \\times 10^{\1}", text) + "$"
    return words_in_document(text)


def as_text(item: Any, digits: int = 6) -> str:
    """One table cell, or one side of an equation, as plain text."""
    if isinstance(item, Math):
        return item.text or item.tex
    if isinstance(item, sp.Eq):
        return f"{as_text(item.lhs)} = {as_text(item.rhs)}"
    if isinstance(item, sp.MatrixBase):
        return str([[as_text(x) for x in row] for row in item.tolist()]).replace("'", "")
    if isinstance(item, sp.Basic):
        return str(item.xreplace({x: sp.Symbol(number(float(x))) for x in item.atoms(sp.Float)}))
    if item is None:
        return "–"
    if isinstance(item, bool) or type(item).__name__ == "bool":
        return "yes" if item else "no"
    if isinstance(item, numbers.Complex) and not isinstance(item, numbers.Integral):
        return number(complex(item), digits)
    return str(item)


def as_html(item: Any, digits: int = 6) -> str:
    """One table cell as HTML."""
    if isinstance(item, Math | sp.Basic | sp.MatrixBase):
        return rf'<span class="math">\({html.escape(_tex(item))}\)</span>'
    text = as_text(item, digits)
    if isinstance(item, numbers.Number):
        text = re.sub(r"e(-?\d+)", r"×10<sup>\1</sup>", text).replace("-", "−")
        return f'<span style="white-space: nowrap">{text}</span>'
    return f'<span class="tex2jax_ignore mathjax_ignore">{html.escape(text)}</span>'


@stored()
class Shown:
    """A result that shows itself as a sequence of sentences, equations and tables."""

    def blocks(self) -> Iterable["str | Shown"]:
        """What to show, in order."""
        raise NotImplementedError

    def for_print(self) -> Iterable["str | Shown"]:
        """What a manuscript needs, where that is more than is shown."""
        return self.blocks()

    def latex(self, *, symbols: Symbols | None = None) -> str:
        """Source for a LaTeX document. `symbols={"beta": "β*"}` chooses how names are written."""
        with written_as(symbols):
            return self._source()

    def _source(self) -> str:
        def source(block: "str | Shown") -> str:
            if isinstance(block, Equations):
                return f"\\[\n{block.latex()}\n\\]"
            return as_latex(block) if isinstance(block, str) else block.latex()

        return "\n\n".join(map(source, self.for_print()))

    def __repr__(self) -> str:
        return "\n".join(b if isinstance(b, str) else repr(b) for b in self.blocks())

    def _repr_html_(self) -> str:
        return "\n".join(
            f"<p>{as_html(b)}</p>" if isinstance(b, str) else b._repr_html_() for b in self.blocks()
        )


@stored("Table.Sentence")
class Sentence(Shown):
    """Words with formulas among them. A tuple is a list of formulas, with commas between."""

    def __init__(self, *parts: Any) -> None:
        self.parts = [part if isinstance(part, tuple) else (part,) for part in parts]

    def __repr__(self) -> str:
        return "".join(", ".join(map(as_text, part)) for part in self.parts).replace("<=", "≤")

    def _source(self) -> str:
        return "".join(", ".join(map(as_latex, part)) for part in self.parts)

    def _repr_html_(self) -> str:
        return f"<p>{''.join(', '.join(map(as_html, part)) for part in self.parts)}</p>"


@dataclass(frozen=True, repr=False)
class Equations(Shown):
    """Aligned equations (left, right). A right side given as a list is a sum in that order."""

    rows: Sequence[tuple[Any, Any]]

    def _source(self) -> str:
        """An `aligned` environment, with long sums broken into lines."""
        lines = []
        for left, right in self.rows:
            if isinstance(right, sp.Add):
                right = TexPrinter()._as_ordered_terms(right)
            line, used = f"{_tex(left)} &=", 0
            for index, term in enumerate((right or [0]) if isinstance(right, list) else [right]):
                tex = _tex(term)
                if used and used + width(tex) > LINE_WIDTH:
                    line, used = line + r" \\ &\quad", 0
                line += f" + {tex}" if index and not tex.startswith("-") else f" {tex}"
                used += width(tex) + 3
            lines.append(line)
        return "\\begin{aligned}\n" + " \\\\[4pt]\n".join(lines) + "\n\\end{aligned}"

    def __repr__(self) -> str:
        sides = [(a, sp.Add(*b) if isinstance(b, list) else b) for a, b in self.rows]
        return "\n".join(f"{as_text(left)} = {as_text(right)}" for left, right in sides)

    def _repr_html_(self) -> str:
        tex = html.escape(self.latex(), quote=False)
        return rf'<div class="math" style="overflow-x: auto">\[{tex}\]</div>'


@dataclass(frozen=True, repr=False)
class Table(Shown):
    """Rows of text, numbers and formulas under a header."""

    header: Sequence[Any]
    rows: Sequence[Sequence[Any]]
    digits: int = 6

    def __post_init__(self) -> None:
        for k, row in enumerate(self.rows, start=1):
            if len(row) != len(self.header):
                raise ModelError(
                    f"Row {k} of the table has {len(row)} cells, and the header has "
                    f"{len(self.header)}. Give each row one cell for each column."
                )

    def _numeric(self) -> list[bool]:
        """For each column, whether it holds numbers, which are set to the right."""
        return [
            any(
                isinstance(row[i], numbers.Real) and not isinstance(row[i], bool)
                for row in self.rows
            )
            for i in range(len(self.header))
        ]

    def to_frame(self) -> "DataFrame":
        """The table as a pandas DataFrame. Numbers keep all their digits, and formulas are text."""

        def cell(x: Any) -> Any:
            return (
                x if x is None or isinstance(x, int | float | complex | np.generic) else as_text(x)
            )

        rows = [list(map(cell, row)) for row in self.rows]
        return _frames.of_rows(list(map(as_text, self.header)), rows)

    def _source(self) -> str:
        """A `tabular` environment."""
        head, *body = (
            " & ".join(as_latex(x, self.digits) for x in row) + r" \\"
            for row in [self.header, *self.rows]
        )
        wordy = [
            any(isinstance(x, str) and len(x) > LONG_CELL for x in column)
            for column in zip(self.header, *self.rows, strict=True)
        ]
        wrapped = f"p{{{0.6 / max(sum(wordy), 1):.2f}\\linewidth}}"
        kinds = zip(wordy, self._numeric(), strict=True)
        columns = "".join(wrapped if long else "r" if right else "l" for long, right in kinds)
        lines = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", head, r"\hline", *body, r"\hline"]
        return "\n".join([*lines, r"\end{tabular}"])

    def __repr__(self) -> str:
        cells = [[as_text(x, self.digits) for x in row] for row in [self.header, *self.rows]]
        widths = [min(max(map(len, column)), 30) for column in zip(*cells, strict=True)]
        padded = [[x.ljust(w) for x, w in zip(row, widths, strict=True)] for row in cells]
        return "\n".join("  ".join(row).rstrip() for row in padded)

    def _repr_html_(self) -> str:
        numeric = self._numeric()

        def line(row: Sequence[Any], tag: str) -> str:
            return "".join(
                f'<{tag} style="text-align: {"right" if right else "left"}">'
                f"{as_html(x, self.digits)}</{tag}>"
                for x, right in zip(row, numeric, strict=True)
            )

        body = "\n".join(f"<tr>{line(row, 'td')}</tr>" for row in self.rows)
        return (
            '<div class="epibook-table" style="overflow-x: auto"><table>\n'
            f"<thead><tr>{line(self.header, 'th')}</tr></thead>\n"
            f"<tbody>{body}</tbody></table></div>"
        )


def table(header: Sequence[Any], rows: Iterable[Sequence[Any]], digits: int = 6) -> Table:
    """A table of text, numbers (to `digits` significant digits) and SymPy formulas."""
    rows = list(rows)
    if isinstance(header, str) or not all(isinstance(row, Iterable) for row in rows):
        raise ModelError("A table takes a list of headings, and a list of cells for each row.")
    return Table(list(header), [list(row) for row in rows], digits)


def equations(rows: Mapping[Any, Any]) -> Equations:
    """Aligned equations from {left side: right side}. A `str` names a symbol, or is words."""
    if not isinstance(rows, Mapping):
        raise ModelError("equations takes a dictionary, {left side: right side}.")
    return Equations(list(rows.items()))


def rate_of(name: str) -> Math:
    """The time derivative of a named quantity."""
    return Math(rf"\frac{{d{_tex(name)}}}{{dt}}", f"d{name}/dt")
