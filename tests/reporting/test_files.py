"""Saving never destroys anything."""

import errno
import os
import re
import sys

import pytest

import helpers as h
from epibook.__main__ import main
from epibook.core.files import write_files

STUDY = """
infected = ["I"]
equations = '''
S' = mu - beta*S*I - mu*S
I' = beta*S*I - (gamma + mu)*I
'''
[values]
beta = 0.3
gamma = 0.1
mu = 0.01
"""
MODEL = h.Model.from_equations(
    {"S": "mu - beta*S*I - (mu + v)*S", "I": "beta*S*I - (gamma + mu)*I"}, infected=["I"]
)
VALUES = {"beta": 0.3, "gamma": 0.1, "mu": 0.01, "v": 0.001}
START = {"S": 0.9, "I": 0.1}


@pytest.fixture(scope="module")
def report():
    return h.report(MODEL, VALUES)


def everything(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("name", ["a.html", "a.tex", "a.pdf", "a.xml"])
def test_a_full_disk_changes_no_file(report, tmp_path, monkeypatch, name):
    save = {
        "a.pdf": report.figures["flows"].save,
        "a.xml": lambda path: h.write_sbml(path, MODEL, VALUES, START),
    }.get(name, report.save)
    save(tmp_path / name)
    for path in everything(tmp_path):
        path.write_bytes(b"earlier work")
    before = everything(tmp_path)
    room = iter(range(len(before) - 1))  # for every file but the last

    def sync(_):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", sync)
    with pytest.raises(h.ModelError, match="Cannot write .* No space left"):
        save(tmp_path / name)
    assert everything(tmp_path) == before


@pytest.mark.skipif(sys.platform == "win32", reason="links need special rights on Windows")
def test_a_link_is_followed_and_permissions_are_kept(tmp_path):
    private, link = tmp_path / "private.html", tmp_path / "link.html"
    private.write_bytes(b"old")
    private.chmod(0o600)
    link.symlink_to(private)
    write_files({link: b"new"})
    assert link.is_symlink() and private.read_bytes() == b"new"
    assert private.stat().st_mode & 0o777 == 0o600


def test_a_folder_in_the_way_stops_every_file(tmp_path):
    (tmp_path / "b").mkdir()
    with pytest.raises(h.ModelError, match="Cannot write"):
        write_files({tmp_path / "a": b"1", tmp_path / "b": b"2"})
    assert not everything(tmp_path)


def test_two_articles_never_share_figures(report, tmp_path):
    names = ["корь.tex", "чума.tex", "a b.tex", "a-b.tex", "a_b.tex"]
    folders = []
    for name in names:
        source = report.save(tmp_path / name).read_text(encoding="utf-8")
        (folder,) = set(re.findall(r"includegraphics\{([\w-]+)/", source, re.ASCII))
        assert (tmp_path / folder / "flows.pdf").is_file()
        folders.append(folder)
    assert len(set(folders)) == len(names) and folders[-1] == "a_b-figures"


def test_the_command_replaces_only_its_own_unedited_page(tmp_path, capsys):
    study, page = tmp_path / "sir.toml", tmp_path / "sir.html"
    study.write_text(STUDY)
    page.write_text("my lecture")
    assert main(["report", str(study)]) == 1 and page.read_text() == "my lecture"
    assert "-o" in capsys.readouterr().err
    assert main(["report", str(study), "-o", str(page)]) == 0
    assert main(["report", str(study)]) == 0
    edited = page.read_bytes().replace(b"<h2>Summary", b"<h2>My summary")
    page.write_bytes(edited)
    assert main(["report", str(study)]) == 1 and page.read_bytes() == edited


def test_symbols_with_several_subscripts_or_a_star_can_be_saved(tmp_path):
    symbols = {"beta": "β_h_v", "gamma": "γ_in", "S": "S*", "I": "I'"}
    page = h.report(MODEL, VALUES, symbols=symbols).save(tmp_path / "a.html")
    text = page.read_text(encoding="utf-8")
    assert r"\beta_{h,v}" in text and r"\gamma_{in}" in text and "{S^*}^0" in text


@pytest.mark.parametrize("symbol", [r"\beta_h_v", "x^a^b", "x_", r"\left(", " ", "β**"])
def test_a_symbol_that_cannot_be_typeset_is_refused_before_any_work(symbol):
    with pytest.raises(h.ModelError, match="The symbol for beta"):
        h.report(MODEL, VALUES, symbols={"beta": symbol})
