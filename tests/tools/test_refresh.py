"""Refreshing notebooks, and testing them against what a refresh stored."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from epibook.display.types import PAGE_TYPE, WIDGET_TYPE
from epibook.io.cases import jhu
from tools import refresh, slides
from tools.build import ROOT
from tools.decks.source import read_deck
from tools.text.cells import why_stale
from tools.text.links import Index

DRAW = """\
import helpers as h
def line(a=1.0):
    return h.Chart(h.Panel(h.Curve([0, 1], [0, 1 / (3 - a)])))"""
CELLS = [DRAW, "print(6 * 7)", 'h.explore(line, sliders={"a": (0, 2)})', "line(2.5)"]


def write(path, cells, **metadata):
    nbformat.write(new_notebook(cells=list(map(new_code_cell, cells)), metadata=metadata), path)
    return path


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def refreshed(tmp_path_factory):
    path = write(tmp_path_factory.mktemp("refreshed") / "lesson.ipynb", CELLS)
    assert refresh.main([str(path)]) == 0
    return path


@pytest.fixture
def lesson(refreshed, tmp_path):
    shutil.copytree(refreshed.parent, tmp_path, dirs_exist_ok=True)
    return tmp_path / refreshed.name


@pytest.fixture
def no_kernel(monkeypatch):
    """A run that leaves the outputs as they are, for tests of what happens after it."""
    monkeypatch.setattr(refresh, "execute", lambda notebook, folder: None)


def test_a_refresh_stores_outputs_and_slides_and_puts_the_grid_beside_them(refreshed):
    notebook = nbformat.read(refreshed, 4)
    assert notebook.cells[1].outputs[0].text == "42\n"
    data = notebook.cells[2].outputs[0].data
    assert "image/png" in data and WIDGET_TYPE not in data and "grid" not in data[PAGE_TYPE]
    assert all("slideshow" in cell.metadata for cell in notebook.cells)
    assert {path.name for path in contents(refreshed.parent)} == {"lesson.ipynb", "line.json"}


@pytest.mark.parametrize(
    ("cell", "words"), [("1 / 0", "ZeroDivisionError"), ("import os; os._exit(1)", "died")]
)
def test_a_failed_run_loses_nothing(lesson, capsys, cell, words):
    notebook = nbformat.read(lesson, 4)
    notebook.cells[:0] = [new_code_cell("print('new')"), new_code_cell(cell)]
    nbformat.write(notebook, lesson)
    before = contents(lesson.parent)
    assert refresh.main([str(lesson)]) == 1
    assert words in capsys.readouterr().err
    assert contents(lesson.parent) == before


def test_a_full_disk_loses_nothing(lesson, monkeypatch):
    def with_a_new_grid(notebook, folder):
        notebook.cells[2].outputs[0].data[PAGE_TYPE]["grid"] = {"new": True}

    room = iter([True])  # for the grid, but not for the notebook

    def full(_):
        if not next(room, False):
            raise OSError("No space left on device")

    before = contents(lesson.parent)
    monkeypatch.setattr(refresh, "execute", with_a_new_grid)
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(refresh.RefreshError, match="No space"):
        refresh.refresh(lesson)
    assert contents(lesson.parent) == before


def test_a_notebook_saved_while_it_runs_is_kept(tmp_path, capsys):
    path = write(tmp_path / "mine.ipynb", ["open('mine.ipynb', 'w').write('my edit')"])
    assert refresh.main([str(path)]) == 1
    assert "mine.ipynb changed meanwhile" in capsys.readouterr().err
    assert contents(tmp_path) == {path: b"my edit"}


@pytest.mark.parametrize("name", ["lesson.ipynb", "grids/line.json"])
@pytest.mark.parametrize("change", [Path.unlink, lambda file: file.write_bytes(b"mine")])
def test_a_change_to_any_of_its_files_stops_a_refresh(lesson, monkeypatch, name, change):
    left = {}

    def meanwhile(notebook, folder):
        notebook.cells[2].outputs[0].data[PAGE_TYPE]["grid"] = {"new": True}
        change(folder / name)
        left.update(contents(folder))

    monkeypatch.setattr(refresh, "execute", meanwhile)
    with pytest.raises(refresh.RefreshError, match="changed meanwhile"):
        refresh.refresh(lesson)
    assert contents(lesson.parent) == left


def test_a_grid_that_appears_during_a_refresh_stays(lesson, monkeypatch):
    grid = lesson.parent / "grids" / "new.json"
    monkeypatch.setattr(refresh, "execute", lambda *_: grid.write_text('{"frames": []}'))
    refresh.refresh(lesson)
    assert grid.exists()


@pytest.mark.parametrize("text", ["", "[]", "{}", '{"nbformat": 4}', "<<<<<<< HEAD"])
def test_a_file_that_is_no_notebook_is_named_and_kept(tmp_path, capsys, text):
    (path := tmp_path / "bad.ipynb").write_text(text)
    assert refresh.main([str(path)]) == 1
    assert "bad.ipynb cannot be read" in capsys.readouterr().err and path.read_text() == text


def test_a_notebook_saved_with_a_byte_order_mark_and_windows_line_ends_is_read(lesson):
    cells = refresh.read(lesson).cells
    lesson.write_bytes(b"\xef\xbb\xbf" + lesson.read_bytes().replace(b"\n", b"\r\n"))
    assert refresh.read(lesson).cells == cells


def test_two_explorers_cannot_share_a_grid(lesson, no_kernel):
    shutil.copy(lesson, lesson.with_name("other.ipynb"))
    with pytest.raises(refresh.RefreshError, match="named 'line'"):
        refresh.refresh(lesson)


def test_the_grid_of_a_deleted_explorer_goes(lesson, no_kernel):
    refresh.refresh(write(lesson, ["1"]))
    assert list(contents(lesson.parent)) == [lesson]


@pytest.mark.parametrize("state", ["whole", "cleared", "unreadable"])
def test_the_grid_of_another_notebook_and_a_file_that_is_no_grid_stay(lesson, no_kernel, state):
    if state == "cleared":
        write(lesson, CELLS)
    if state == "unreadable":
        lesson.write_text("<<<<<<< HEAD")
    (lesson.parent / "grids" / "notes.json").write_text("{}")
    before = contents(lesson.parent / "grids")
    refresh.refresh(write(lesson.with_name("other.ipynb"), ["1"]))
    assert len(before) == 2 and contents(lesson.parent / "grids") == before


@pytest.mark.parametrize("available", [False, True])
def test_a_notebook_waits_for_its_data(tmp_path, monkeypatch, capsys, no_kernel, available):
    path = write(tmp_path / "india.ipynb", ["1"], epibook={"needs": "jhu"})
    before = path.read_bytes()
    monkeypatch.setattr(jhu, "jhu_available", lambda: available)
    assert refresh.main([str(path)]) == 0
    assert ("python run.py data" in capsys.readouterr().out) is not available
    assert (path.read_bytes() != before) is available
    assert nbformat.read(path, 4).metadata.epibook.needs == "jhu"


def test_slides_break_at_headings_before_answers_and_when_they_are_full():
    picture = new_output("display_data", {"image/png": ""})
    expected = [
        ("slide", new_markdown_cell("## Runs\n\nTwo figures.")),
        ("", new_code_cell(outputs=[picture])),
        ("slide", new_code_cell(outputs=[picture])),
        ("slide", new_markdown_cell("## Exercises")),
        ("", new_markdown_cell("::::{exercise} One\nAsk.\n::::")),
        ("subslide", new_markdown_cell("Answer.", metadata={"tags": ["solution"]})),
        ("skip", new_markdown_cell("## Mine", metadata={"slideshow": {"slide_type": "skip"}})),
    ]
    kinds, cells = zip(*expected, strict=True)
    notebook = new_notebook(cells=list(cells))
    slides.stamp(notebook)
    assert tuple(cell.metadata.slideshow["slide_type"] for cell in notebook.cells) == kinds


def test_code_that_the_page_folds_is_folded_in_jupyterlab():
    notebook = new_notebook(
        cells=[new_code_cell(metadata={"tags": x}) for x in (["hide-input"], [])]
    )
    slides.stamp(notebook)
    assert [cell.metadata.get("jupyter") for cell in notebook.cells] == [
        {"source_hidden": True},
        None,
    ]


def nbval(folder):
    """Run the book's test command on a folder. Returns its status and what it printed."""
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "--no-skips"]
    command += ["-p", "conftest", "-p", "no:cacheprovider", "-vv", "-rs", "--color=no"]
    environment = os.environ | {"PYTHONPATH": str(ROOT), "EPIBOOK_DATA": str(folder / "no data")}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True)
    return done.returncode, done.stdout.decode(errors="replace")


def test_the_test_command_fails_on_each_kind_of_stale_or_broken_cell(lesson):
    notebook = nbformat.read(lesson, 4)
    for source, copied in [
        ("print(6 * 7.1)", 1),  # a number that is not the stored one
        ("line(2.6)", 3),  # a figure that is not the stored one
        ('h.explore(line, sliders={"a": (0, 3)})', 2),  # raises at the slider's end
    ]:
        notebook.cells.append(nbformat.from_dict(notebook.cells[copied]))
        notebook.cells[-1].update(source=source, id=f"copy{copied}")
    nbformat.write(notebook, lesson)
    status, printed = nbval(lesson.parent)
    results = re.findall(r"^lesson\S+::Cell \d .*?(PASSED|FAILED)", printed, re.MULTILINE)
    assert results == ["PASSED"] * 4 + ["FAILED"] * 3 and status == 1
    assert "ZeroDivisionError" in printed


def test_only_absent_data_excuse_a_skipped_test(tmp_path):
    write(tmp_path / "india.ipynb", ["1 / 0"], epibook={"needs": "jhu"})
    status, printed = nbval(tmp_path)
    assert status == 0 and "SKIPPED" in printed and "`python run.py data`" in printed
    assert printed.count("The skipped tests need extras: the case counts") == 1
    (tmp_path / "test_lazy.py").write_text("import pytest\ndef test_it(): pytest.skip('later')")
    status, printed = nbval(tmp_path)
    assert status == 1 and "--no-skips makes that a failure" in printed


CHANGED = """\
if text := h.checks():
    assert R0 == 3
    text.says("is #.", R0)
    text.says("grows", R0 > 1)
    text.says("#% escape", 0.25)
    level = state["I"]
    text.says("settles at #", level)
    text.says("lasts # days", 12)
    text.done()"""
DECK = """\
<!-- chapter: a -->
# A
R0 = {{a/b: R0}}, {{a/b: 0.25}}, {{a/b: level}} and {{a/b: 12}}.
Notes: 1 min.
---
<!-- figure: a-run -->
Try {{try beta=1}}.
Notes: 1 min."""


def test_after_a_change_of_inputs_the_refresh_and_the_deck_name_what_is_stale(tmp_path, capsys):
    cells = [
        new_code_cell("import helpers as h\nh.lesson()\nR0, level = 0.5, 40"),
        new_markdown_cell("R0 is 3. So it grows. Only 6% escape. It settles at 40."),
        new_markdown_cell("It lasts 12 days. We began with 77."),
        new_code_cell("h.needs(R0 > 1, 'There is no outbreak.')\nstate = {'I': 40}"),
        new_markdown_cell("(a-run)=\n**Figure 1.1.1.** The run."),
        new_code_cell(CHANGED, metadata={"tags": ["check"]}),
        new_code_cell("1 + 1"),
    ]
    (path := tmp_path / "book" / "a" / "b.ipynb").parent.mkdir(parents=True)
    nbformat.write(new_notebook(cells=cells), path)
    refresh.refresh(path)
    said, stored = " ".join(capsys.readouterr().err.split()), refresh.read(path)
    for words in [
        "The check `assert R0 == 3` fails",
        '"R0 is 3." The text has 3, and the code gives 0.5.',
        '"So it grows." The code no longer finds',
        '"Only 6% escape." The text has 6%, and the code gives 25%.',
        '"It settles at 40." This cannot be checked',
        '"We began with 77." 77 is not an input',
        "A step did not apply: There is no outbreak.",
    ]:
        assert words in said
    assert "12 days" not in said and not why_stale(stored)
    assert stored.cells[5].source == CHANGED and not stored.cells[5].outputs
    assert stored.cells[6].outputs

    (deck := tmp_path / "slides" / "a.md").parent.mkdir()
    deck.write_text(DECK)
    numbers, figure = read_deck(deck, Index({}, {}, {})).slides
    assert "R0 = 0.5, 25%, ? and 12." in numbers.body and "R0 = 0.5" in numbers.doubts[0]
    assert "There is no outbreak." in figure.figures[0] and "no slider" in figure.doubts[1]


def test_a_refresh_forgets_what_is_no_longer_stale(tmp_path, no_kernel):
    path = write(tmp_path / "a.ipynb", ["1"], epibook={"stale": [{"sentence": "", "reason": "x"}]})
    refresh.refresh(path)
    assert "stale" not in refresh.read(path).metadata.epibook
