"""A notebook and a grid that the release 8bdffa4 stored still build into a page that works."""

import shutil
from pathlib import Path

import nbformat
from pages import Tab
from small_book import small_book

from tools.build import build
from tools.storage import read
from tools.text.cells import digest

STORED = Path(__file__).parents[1] / "released" / "format1"


def test_stored_charts_and_explorers_work_in_the_page(browser, tmp_path):
    book = small_book(tmp_path, "format: jb-book\nroot: book/stored\n")
    notebook = read(STORED / "stored.json")
    code = next(cell for cell in notebook.cells if cell.cell_type == "code")
    code.outputs.append(nbformat.v4.new_output("display_data", {}))  # a progress bar that has gone
    nbformat.write(notebook, book / "stored.ipynb")
    shutil.copytree(STORED / "grids", book / "grids")
    (old := tmp_path / "_build" / "html" / "old.html").parent.mkdir(parents=True)
    old.touch()
    assert build(tmp_path, tmp_path) == 0 and not old.exists()
    tab, page = Tab(browser), tmp_path / "_build" / "html" / "book" / "stored.html"
    assert not tab.problems(page)
    tab.open(page)
    assert tab.page.locator(".epibook-chart:has(svg)").count() == 3
    assert tab.page.locator(".epibook-explorer input[type=range]").count() == 2


def test_the_build_stops_and_names_a_notebook_that_was_saved_with_other_inputs(tmp_path, capfd):
    book = small_book(tmp_path, "format: jb-book\nroot: book/changed\n")
    notebook = read(STORED / "stored.json")
    notebook.metadata.epibook = {"refreshed": digest(notebook)}
    notebook.cells[1].source += '\nvalues["beta"] = 0.5'
    nbformat.write(notebook, book / "changed.ipynb")
    shutil.copytree(STORED / "grids", book / "grids")
    (deck := tmp_path / "_build" / "html" / "slides" / "a.html").parent.mkdir(parents=True)
    deck.write_text("the last good deck")
    assert build(tmp_path, tmp_path) != 0
    assert [x for x in (tmp_path / "_build").rglob("*") if x.is_file()] == [deck]
    assert "python run.py refresh book/changed.ipynb" in capfd.readouterr().err
