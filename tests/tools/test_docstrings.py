"""Each public function and class has numpydoc sections, an example, and a link to its lesson."""

import dataclasses
import inspect
import re
from pathlib import Path

import pytest

import helpers
from tools.site.docstrings import HEADING, LESSON, entries, sections

BOOK = Path(helpers.__file__).parents[1] / "book"
FUNCTIONS = [x for x in helpers.__all__ if not inspect.isclass(getattr(helpers, x))]
CLASSES = [x for x in helpers.__all__ if x not in FUNCTIONS]


def described(item, *headings):
    """The names that have a description under these headings."""
    parts = sections(inspect.getdoc(item))
    listed = [entry for heading in headings for entry in entries(parts.get(heading, ""))]
    assert all(description.strip() for _, _, description in listed)
    return [name.strip(" *") for names, _, _ in listed for name in names.split(",")]


def arguments(function):
    names = inspect.signature(function).parameters
    return [name for name in names if name not in ("self", "cls") and not name.startswith("_")]


@pytest.mark.parametrize("name", helpers.__all__)
def test_there_is_an_example_and_a_lesson(name):
    text = inspect.cleandoc(getattr(helpers, name).__doc__)
    assert ">>>" in sections(text)["Examples"]
    assert not HEADING.match(text)
    lessons = LESSON.findall(" ".join(text.split()))
    assert lessons
    for page, heading in lessons:
        source = (BOOK / f"{page}.ipynb").read_text(encoding="utf-8")
        assert re.search(rf'# {re.escape(heading)}(\\n|")', source), heading


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_describes_its_arguments_and_its_result(name):
    function = getattr(helpers, name)
    assert described(function, "Parameters") == arguments(function)
    assert described(function, "Returns") or function.__annotations__["return"] is None


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_describes_its_fields_and_methods(name):
    kind = getattr(helpers, name)
    fields = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    public = {field for field in fields if not field.startswith("_")}
    assert public <= set(described(kind, "Parameters", "Attributes"))
    for member, method in inspect.getmembers(kind, inspect.isroutine):
        if (
            member in vars(kind)
            and not member.startswith("_")
            and callable(method)
            and method.__doc__
        ):
            assert described(method, "Parameters") == arguments(method), member
