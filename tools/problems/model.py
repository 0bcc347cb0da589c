"""What a problem is. Each file of problems/ lists functions from a `Draw` to a `Problem`."""

import ast
import importlib
import math
import random
import re
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")
FOLDER = Path(__file__).resolve().parents[2] / "problems"
KINDS = {"paper": "on paper", "computer": "at the computer", "project": "a small project"}
LEVELS = {1: "routine", 2: "moderate", 3: "hard"}


class IllPosed(Exception):
    """The numbers drawn do not give the problem that its words describe."""


def require(condition: object, what: str) -> None:
    """State what a problem takes for granted. The tests try many seeds against it."""
    if not condition:
        raise IllPosed(what)


class Draw(random.Random):
    """Seeded numbers that are short enough to work with by hand."""

    def between(self, low: float, high: float, digits: int = 2) -> float:
        """A number from low to high, with this many significant digits."""
        return float(f"{low + (high - low) * self.random():.{digits}g}")

    def among(self, options: Sequence[T]) -> T:
        """One of the options. Only `random` is promised to stay the same in every Python."""
        return options[int(len(options) * self.random())]


@dataclass(frozen=True)
class Part:
    """One question. `steps` is its worked solution, and `answer` the number that it asks for.

    At the computer, `working` holds the key's lines of Python, the last of which gives the answer.
    They need only the problem's `code`, and no other part's working.
    """

    question: str
    marks: int
    steps: str
    answer: float | None = None
    working: Sequence[str] = ()

    def __post_init__(self) -> None:
        require(self.answer is None or math.isfinite(self.answer), f"no answer: {self.question}")


@dataclass(frozen=True)
class Problem:
    """Texts are Markdown. `code` starts a student off in the notebook.

    A problem on the chapter's model lists every parameter, either in `code` or in `values`, of
    which the sheet makes a table.
    """

    title: str
    _: KW_ONLY
    kind: str
    level: int
    statement: str
    parts: Sequence[Part]
    code: str = ""
    values: Mapping[str, float] = field(default_factory=dict)

    @property
    def marks(self) -> int:
        return sum(part.marks for part in self.parts)


def chapters() -> list[str]:
    """The chapters that have problems."""
    return sorted(path.stem for path in FOLDER.glob("[a-z]*.py"))


def with_own_names(problem: Problem, number: int) -> Problem:
    """Add the problem's number to each name that its code assigns: `values` becomes `values_4`.

    A notebook has one namespace, so Run All would otherwise leave the last problem's values in it.
    """
    nodes = ast.walk(ast.parse(problem.code))
    names = {x.id for x in nodes if isinstance(x, ast.Name) and isinstance(x.ctx, ast.Store)}

    def renamed(code: str) -> str:
        # A string, an attribute and the name of a keyword argument are matched whole, and kept.
        tokens = r"""".*?"|'.*?'|\.?\w+=?"""
        return re.sub(tokens, lambda x: f"{x[0]}_{number}" if x[0] in names else x[0], code)

    parts = [replace(part, working=[renamed(x) for x in part.working]) for part in problem.parts]
    return replace(problem, code=renamed(problem.code), parts=parts)


def model_of(chapter: str) -> Any:
    """The model to which a chapter's problems refer, or None if each states its own."""
    return getattr(importlib.import_module(f"problems.{chapter}"), "MODEL", None)


def problems(chapter: str, seed: int) -> list[Problem]:
    """A chapter's problems. Each has a stream of its own, so adding one changes no other."""
    makers = importlib.import_module(f"problems.{chapter}").PROBLEMS
    drawn = [make(Draw(f"{chapter} {make.__name__} {seed}")) for make in makers]
    return [with_own_names(problem, k) for k, problem in enumerate(drawn, start=1)]
