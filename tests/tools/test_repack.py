"""Storing the charts of an older notebook compactly, without running it."""

import shutil

from epibook.display.packing import packed, unpacked
from epibook.display.types import PAGE_TYPE
from tools import refresh
from tools.build import ROOT


def test_repacking_changes_nothing_but_the_format_of_the_charts(tmp_path, capsys):
    path, broken = tmp_path / "stored.ipynb", tmp_path / "broken.ipynb"
    shutil.copy(ROOT / "tests" / "released" / "format1" / "stored.json", path)
    broken.write_text("{")
    before = refresh.read(path)
    assert refresh.main(["--repack", str(tmp_path)]) == 1
    assert "broken.ipynb cannot be read" in capsys.readouterr().err and broken.read_text() == "{"

    after = refresh.read(path)
    assert [data[PAGE_TYPE].version for data in refresh.bundles(after)] == [2, 1, 1]
    for data in refresh.bundles(after):
        data[PAGE_TYPE] = unpacked(data[PAGE_TYPE])
    assert after == before


def test_a_notebook_saved_during_a_repack_is_kept(tmp_path, monkeypatch):
    path = tmp_path / "stored.ipynb"
    shutil.copy(ROOT / "tests" / "released" / "format1" / "stored.json", path)
    monkeypatch.setattr(refresh, "packed", lambda page: path.write_text("mine") and packed(page))
    assert refresh.main(["--repack", str(path)]) == 1
    assert path.read_text() == "mine" and list(tmp_path.iterdir()) == [path]


def test_the_books_notebooks_are_stored_compactly():
    pages = [
        (path.relative_to(ROOT).as_posix(), data[PAGE_TYPE])
        for path in refresh.notebooks(refresh.BOOK)
        for data in refresh.bundles(refresh.read(path))
        if PAGE_TYPE in data
    ]
    loose = sorted({name for name, page in pages if packed(page) != page})
    assert pages and not loose, "Run `python run.py refresh --repack`."
