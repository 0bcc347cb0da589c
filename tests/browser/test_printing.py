"""Handouts, from a small book with one chapter."""

import pytest
from nbformat import write
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from small_book import small_book

from tools.handouts import make
from tools.problems.sheets import make as make_problems
from tools.refresh import read, refresh
from tools.standalone import installation

TAGGED = {"metadata": {"tags": ["solution"]}}
TOC = """\
format: jb-book
root: book/intro
chapters:
- file: book/one/index
  sections:
  - file: book/one/lesson
  - file: book/one/coda
"""


def test_handouts_hold_the_questions_in_order_and_none_of_the_answers(browser, tmp_path):
    pypdf = pytest.importorskip("pypdf", reason="pypdf is missing: see requirements-dev.txt")
    chapter = small_book(tmp_path, TOC) / "one"
    chapter.mkdir()
    for file, title in [("../intro", "Preface"), ("index", "Overture"), ("coda", "Coda")]:
        (chapter / f"{file}.md").write_text(f"# {title}\n")
    (chapter / "index.md").write_text("# Overture\n\nTo teach, use [these](../../slides/one.md).\n")
    cells = [
        new_markdown_cell("# Lesson\n\n:::{exercise}\n:label: q\nHow many is $6 \\times 7$?\n:::"),
        new_markdown_cell(":::{solution-start} q\n:class: dropdown\n:::\nSecret.", **TAGGED),
        new_code_cell("print('Secret')", **TAGGED),
        new_markdown_cell(":::{solution-end}\n:::", **TAGGED),
        new_code_cell("import helpers as h\nh.Chart(h.Panel([], 'week' + 'days'))"),
    ]
    write(new_notebook(cells=cells), chapter / "lesson.ipynb")
    refresh(chapter / "lesson.ipynb")
    before = (chapter / "lesson.ipynb").read_bytes()

    output = make(browser, [], tmp_path)

    document = pypdf.PdfReader(output / "one.pdf")
    text = " ".join(page.extract_text() for page in document.pages)
    assert [mark.title for mark in document.outline] == ["Overture", "Lesson", "Coda"]
    assert "How many" in text and "weekdays" in text
    assert "Secret" not in text and "times" not in text and "Preface" not in text
    assert "To teach" not in text
    handout = output / "one" / "lesson.ipynb"
    refresh(handout)  # it still runs
    assert "Secret" not in handout.read_text(encoding="utf-8") and len(read(handout).cells) == 3
    assert (chapter / "lesson.ipynb").read_bytes() == before


def test_a_sheet_and_its_key_are_printed_apart(browser, tmp_path):
    pypdf = pytest.importorskip("pypdf", reason="pypdf is missing: see requirements-dev.txt")
    make_problems(browser, ["primer"], 3, tmp_path)
    sheet, key = (
        " ".join(page.extract_text() for page in pypdf.PdfReader(file).pages)
        for file in (tmp_path / "problems" / "primer-3.pdf", tmp_path / "keys" / "primer-3.pdf")
    )
    assert "sheet 3" in sheet and "marks" in sheet and "Answer:" in key
    assert "Answer:" not in sheet and "\\" not in sheet + key
    assert read(tmp_path / "problems" / "primer-3.ipynb").cells
    others = {"README.md", ".made.json", *installation()}
    given = {path.name for path in (tmp_path / "problems").iterdir()}
    assert given == {"primer-3.ipynb", "primer-3.pdf"} | others
