"""What the chapters' problems share: how inputs are written out, and how working is checked."""

import math
from typing import Any

import helpers as h
from epibook.display.labels import written
from tools.problems.model import Part, require

Values = dict[str, float]


def n(value: Any) -> str:
    """A number as the key's working shows it."""
    return written(float(value), 4)


def listed(values: Values) -> str:
    """Some inputs, as a statement gives them."""
    return ", ".join(f"${h.latex(h.parse(x))}$ = {written(v, 6)}" for x, v in values.items())


def agreed(by_hand: float, by_library: Any) -> float:
    """The library's answer, once the key's formula has been seen to give it too."""
    require(math.isclose(by_hand, by_library, rel_tol=1e-3), f"{by_hand} is not {by_library}")
    return float(by_library)


def _assignment(name: str, numbers: Values) -> str:
    """Python that gives a name to a dictionary, with four entries to a line."""
    entries = [f'"{key}": {number:.12g},' for key, number in numbers.items()]
    lines = [" ".join(entries[k : k + 4]) for k in range(0, len(entries), 4)]
    return "\n    ".join([f"{name} = {{", *lines]) + "\n}"


def from_paper(paper: Any, scenario: str, changed: Values) -> tuple[Values, Values, str]:
    """A scenario's values with some changed, its start, and the code that gives a student both."""
    chosen, name = paper.scenarios[scenario], paper.__name__.rpartition(".")[2]
    require(chosen.model is paper.model, "the scenario uses the model that the sheet prints")
    values, start = {**chosen.values, **changed}, dict(chosen.start)
    code = (
        f"from helpers.papers import {name}\n\n"
        f"model = {name}.model\n{_assignment('values', values)}\n{_assignment('start', start)}"
    )
    return values, start, code


def solved(problem: h.ControlProblem, values: Values, start: Values, **options: Any) -> h.Solution:
    """An optimal plan, which must have converged."""
    plan = h.optimal_control(problem, values, start, **options)
    require(plan.converged, "the control did not converge")
    return plan


def report(question: str, points: str) -> Part:
    """The last part of a project: a page of writing, with what a marker should look for."""
    return Part(
        f"Write one page, with one figure. {question}",
        8,
        f"Two marks for a labelled figure that bears on the question, two for saying which inputs "
        f"are assumed, and four for the argument. {points}",
    )
