"""What a report is made of: statements that say how far they are established, and their support."""

import base64
import html
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import sympy as sp

from ..analysis.global_stability.proof_text import AT_VALUES, OPEN, PROVED
from ..core.errors import ModelError, SolverError, held_warnings
from ..core.pickling import stored
from ..core.typeset.blocks import Equations, Math, Sentence, Shown, Table, as_html, as_latex, latex
from ..core.typeset.latex import number
from ..display.chart import Chart
from ..display.diagram import FlowDiagram
from ..display.drawing import Canvas, png
from ._cards import AMBER, BLUE, GREEN, GREY, badge, with_formulas

CHECKED, NOT_APPLICABLE = "checked", "does not apply"
MEANINGS = {
    PROVED: "derived in symbols, for all values that meet the stated conditions, as those given do",
    AT_VALUES: "derived in exact arithmetic, for the values given",
    CHECKED: "computed in floating point, at the values given",
    OPEN: "neither established nor refuted here",
}
COLOURS = {PROVED: GREEN, AT_VALUES: GREEN, CHECKED: BLUE, OPEN: AMBER, NOT_APPLICABLE: GREY}


@stored("Report.Statement")
@dataclass(frozen=True, repr=False)
class Statement(Shown):
    """A sentence, and its `status`: one of `MEANINGS`, or "does not apply"."""

    status: str
    sentence: Sentence

    def __repr__(self) -> str:
        return f"[{self.status}] {self.sentence!r}"

    def _source(self) -> str:
        return rf"\textbf{{{self.status.capitalize()}.}} {self.sentence.latex()}"

    def _repr_html_(self) -> str:
        mark = badge(self.status, COLOURS[self.status])
        return self.sentence._repr_html_().replace("<p>", f"<p>{mark} ", 1)


def says(status: str, *parts: Any) -> Statement:
    """A statement from words and formulas. What stands between $ signs is typeset."""
    return Statement(status, with_formulas(*parts))


def sum_of(names: Iterable[str]) -> Math:
    """A sum of compartments, in the order given."""
    names = list(names)
    return Math(" + ".join(latex(sp.Symbol(x)) for x in names), " + ".join(names))


def numeral(name: str | Math, value: float, digits: int = 5) -> Math:
    """A name with its value, as in β = 0.3."""
    left = name if isinstance(name, Math) else Math(latex(sp.Symbol(name)), name)
    rounded = number(value, digits)
    return Math(f"{left.tex} = {latex(sp.Float(rounded))}", f"{left.text} = {rounded}")


@stored("Report.Picture")
@dataclass(frozen=True, repr=False)
class Picture(Shown):
    """A chart or a diagram, with its caption and a name for its file."""

    name: str
    drawing: Chart | FlowDiagram
    caption: str

    def __repr__(self) -> str:
        return f"Figure: {self.caption} {self.drawing!r}"

    def _source(self) -> str:
        return "% Figure: " + as_latex(self.caption)

    def _repr_html_(self) -> str:
        drawing = self.drawing
        figure = drawing.figure if isinstance(drawing, FlowDiagram) else Canvas().draw(drawing)
        source = f"data:image/png;base64,{base64.b64encode(png(figure)).decode()}"
        size = f'width="{round(100 * figure.get_figwidth())}" style="max-width: 100%"'
        image = f'<img src="{source}" alt="{html.escape(drawing.alt)}" {size}>'
        return f"<figure>{image}<figcaption>{as_html(self.caption)}</figcaption></figure>"


Item = str | Shown


def flattened(items: Iterable[Item]) -> Iterator[Item]:
    """Results replaced by their sentences, equations and tables, so that no work is done twice."""
    for item in items:
        if isinstance(item, str | Sentence | Equations | Table | Statement | Picture):
            yield item
        else:
            yield from flattened(item.for_print())


@contextmanager
def open_if_refused() -> Iterator[None]:
    """Around the search for a formula that is known to exist: a refusal leaves it open."""
    try:
        yield
    except ModelError as reason:
        raise SolverError(str(reason).partition(" Raise seconds=")[0]) from None


def each_reason_once(
    steps: Mapping[str, Callable[[Any], Iterable[Item]]], study: Any
) -> Iterator[Item]:
    """What each step yields, and its warnings. A step that has to stop gives its name and the
    reason, unless an earlier one of these steps stopped for the same reason."""
    said: set[str] = set()
    for what, step in steps.items():
        items: list[Item] = []
        with held_warnings() as cautions:
            try:
                for item in flattened(step(study)):
                    items.append(item)
            except (ModelError, SolverError) as reason:
                cause = re.split(r", and |\. ", str(reason))[0]
                if cause not in said:
                    status = OPEN if isinstance(reason, SolverError) else NOT_APPLICABLE
                    items.append(Statement(status, Sentence(f"{what}: {reason}")))
                said.add(cause)
        yield from items
        for message in cautions:
            if message not in said:
                yield f"Caution: {message}"
            said.add(message)
