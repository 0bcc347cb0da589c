"""A reader may change an input, and nobody may change a number of the text unnoticed."""

import os
import random
import re
import shutil
import subprocess
import sys

import nbformat
from nbformat.v4 import new_code_cell, new_notebook

from epibook.reporting.numerals import quantities
from tools.build import ROOT
from tools.refresh import BOOK
from tools.storage import notebooks, read
from tools.vary import changes, outcomes, sample

SAMPLE = 8  # of the halvings and doublings; `python run.py vary` tries them all


def test_a_sample_of_changed_inputs_runs_to_the_end():
    found = list(outcomes(sample(notebooks(BOOK), SAMPLE)))
    assert len(found) == SAMPLE
    assert not [f"{change}: {trouble}" for change, trouble, _ in found if trouble]


def test_a_traceback_would_be_noticed(tmp_path):
    inputs = new_code_cell('v = {"β": 1/4, "off": 0}\nn = 3', metadata={"tags": ["inputs"]})
    cells = [inputs, new_code_cell('1 / (v["β"] - 0.5)')]
    nbformat.write(new_notebook(cells=cells), tmp_path / "a.ipynb")
    found = {change.name: trouble for change, trouble, _ in outcomes(changes(tmp_path / "a.ipynb"))}
    assert list(found) == ["v['β'] = 0.125", "v['β'] = 0.5", "n = 1.5", "n = 6"]
    assert [name for name, trouble in found.items() if "ZeroDivision" in trouble] == [
        "v['β'] = 0.5"
    ]


def planted(notebook, rng):
    """The notebook with one number of its text made wrong."""
    texts = [cell for cell in notebook.cells if cell.cell_type == "markdown"]
    cell, numeral = rng.choice([(c, n) for c in texts for n in quantities(c.source)])
    wrong = re.sub(r"\d+", lambda m: str(int(m[0]) * 3 + 17), numeral.printed, count=1)
    rest = cell.source[numeral.place + len(numeral.printed) :]
    cell.source = cell.source[: numeral.place] + wrong + rest
    return notebook


def test_a_wrong_number_in_the_text_or_in_the_code_fails_the_tests(tmp_path):
    shutil.copytree(BOOK / "saqihr", tmp_path, dirs_exist_ok=True)
    shutil.copy(ROOT / "conftest.py", tmp_path)
    original = (BOOK / "saqihr" / "3-r0.ipynb").read_text(encoding="utf-8")
    assert "96%" in original
    (tmp_path / "right.ipynb").write_text(original, encoding="utf-8")
    (tmp_path / "text.ipynb").write_text(original.replace("96%", "97%", 1), encoding="utf-8")
    code = re.sub(r'(\\"beta1?\\": )', r"\g<1>1.1 * ", original, count=1)
    (tmp_path / "code.ipynb").write_text(code, encoding="utf-8")
    nbformat.write(
        planted(read(tmp_path / "right.ipynb"), random.Random(0)), tmp_path / "any.ipynb"
    )
    names = ["right.ipynb", "text.ipynb", "code.ipynb", "any.ipynb"]
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "-q", *names]
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    said = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert set(re.findall(r"FAILED (\w+\.ipynb)", said.stdout)) == set(names[1:]), said.stdout
    assert "The text has 97%" in said.stdout
