"""In a lesson, a step that does not apply says so, and Run All goes on. These use a real kernel."""

import os

import pytest
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat.v4 import new_code_cell, new_notebook

import helpers as h
from tools.build import ROOT
from tools.text.cells import install_cell

MODEL = 'import helpers as h\nm = h.Model(["I"], ["I"], [h.Flow("I", None, "g*I")])'


def run_all(*sources, mode="", **options):
    notebook = new_notebook(cells=list(map(new_code_cell, sources)))
    environment = os.environ | {"EPIBOOK_MODE": mode}
    NotebookClient(notebook, kernel_name="python3", **options).execute(env=environment)
    return [cell.outputs for cell in notebook.cells]


def test_a_skipped_step_leaves_no_stale_result_and_the_rest_runs():
    *_, divided, skipped, dependent, refused, kept, widened, checked, bars = run_all(
        install_cell(ROOT),
        MODEL + "\nstate = 'from an earlier run'",
        "gamma = 0\n1 / gamma",
        "before = 1\nh.needs([], 'No <b>state</b>.')\nstate = 'new'",
        "derived = state.upper()",
        "h.simulate(m, {}, {'I': 1}, 5)",
        "before",
        "h.explore(m, {'g': 3}, {'I': 1}, 5, sliders={'g': (0, 1)}).sliders['g'].high",
        "if text := h.checks():\n    assert False",
        "from epibook.core.progress import progress_bar\n"
        "for show in (True, None):\n"
        "    import os, time; os.environ.pop('EPIBOOK_MODE', None)\n"
        "    for _ in progress_bar([1], 1, 'step', show): time.sleep(0 if show else 1.1)",
    )
    asked_for, passing = (output.data for output in bars)  # neither is saved as a widget
    assert list(asked_for) == ["text/plain"] and "1/1" in asked_for["text/plain"] and not passing
    assert skipped[0].data["text/plain"] == "No <b>state</b>."
    assert "divide by 0" in divided[0].data["text/plain"]
    assert "<b>" not in skipped[0].data["text/html"]
    assert "it needs state" in dependent[0].data["text/plain"]
    assert "no number for 'g'" in refused[0].data["text/plain"]
    assert [kept[0].data["text/plain"], widened[0].data["text/plain"], checked] == ["1", "3.0", []]


@pytest.mark.parametrize(
    ("source", "mode"), [("misspelt", ""), ("h.needs(False, 'misspelt')", "test")]
)
def test_a_mistake_in_python_still_stops_it_and_so_does_any_refusal_under_test(source, mode):
    with pytest.raises(CellExecutionError, match="misspelt"):
        run_all(install_cell(ROOT), MODEL, source, mode=mode)


def test_without_the_package_one_line_says_how_to_install_it(tmp_path):
    (tmp_path / "_config.yml").write_text("repository: {url: https://example.org/b, branch: main}")
    absent = "import sys\nsys.modules['epibook'] = None"
    _, (error,) = run_all(absent, install_cell(tmp_path), allow_errors=True)
    (line,) = error.traceback
    assert line.endswith("%pip install git+https://example.org/b@main")


def test_outside_a_notebook_it_is_an_error():
    h.lesson()
    with pytest.raises(h.ModelError, match="No state"):
        h.needs(None, "No state.")
