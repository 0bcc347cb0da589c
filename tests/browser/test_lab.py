"""A real JupyterLab on loopback: stored pictures, live sliders, and slides."""

import subprocess
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from tools.chromium import jupyterlab, open_notebook
from tools.refresh import refresh

THEOREM = "# Title\n\n:::{prf:theorem} Threshold\nCases grow if $\\beta > \\gamma$.\n:::"
EXPLORER = """\
import helpers as h
flows = [h.Flow("S", "I", "beta*S*I", infection=True), h.Flow("I", None, "gamma*I")]
h.explore(
    h.Model(["S", "I"], ["I"], flows), {"beta": 0.3007, "gamma": 0.1}, {"S": 1, "I": 0.01}, 100,
    sliders={"beta": h.Slider(0.1, 0.5, label="$1 & <b>$2")},
    readouts={"R₀": "beta/gamma", "$3 to $4": "gamma"},
)"""
RECORD = """(root) => {
  const now = () => [root.dataset.from, Math.max(...root.chart.panels[0].marks[1].y)];
  window.drawn = [now()];
  new MutationObserver(() => drawn.push(now())).observe(root, { attributeFilter: ["data-from"] });
}"""


@pytest.fixture(scope="module")
def page(browser, tmp_path_factory):
    path = tmp_path_factory.mktemp("lab") / "lesson.ipynb"
    cells = [new_markdown_cell(THEOREM), new_markdown_cell("## Explore"), new_code_cell(EXPLORER)]
    nbformat.write(new_notebook(cells=cells), path)
    refresh(path)
    with jupyterlab(path) as address:
        tab = browser.new_page(viewport={"width": 1280, "height": 1200})
        open_notebook(tab, address)
        yield tab
        tab.close()


def test_jupyterlab_accepts_every_extension():
    listing = [sys.executable, "-m", "jupyterlab.labextensions", "list", "--verbose"]
    said = subprocess.check_output(listing, stderr=subprocess.STDOUT)
    assert b"jupyterlab-myst" in said and b"not compatible" not in said


def command(page, name):
    page.evaluate("(name) => jupyterapp.commands.execute(name).then(() => {})", name)


def move_and_see_a_redraw(page, key, reading):
    chart = page.locator(".epibook-live .panels")
    chart.locator("svg").first.wait_for()
    before = chart.evaluate("(node) => node.parentNode.chart.panels[0].marks[1].y.join()")
    page.locator(".noUi-handle").press(key)
    page.get_by_text(reading).wait_for()
    page.locator(".epibook-live[data-from=python]").wait_for()
    assert chart.evaluate("(node) => node.parentNode.chart.panels[0].marks[1].y.join()") != before
    page.wait_for_function("document.querySelector('.epibook-live .panel svg').clientWidth > 700")
    assert "time (days)" in chart.text_content()


def move_and_see_the_page_draw_first(page):
    """The browser draws alone, and Python then agrees with it."""
    page.locator(".epibook-live[data-from=python]").evaluate(RECORD)
    page.locator(".noUi-handle").press("End")
    page.wait_for_function("drawn.length > 1 && drawn.at(-1)[0] == 'python'")
    (_, before), (first, foreseen), *_, (_, peak) = page.evaluate("drawn")
    assert first == "page" and foreseen == pytest.approx(peak, rel=2e-3) and peak > 1.3 * before


def test_a_notebook_opens_with_pictures_then_runs_with_live_sliders_and_presents(page):
    page.locator(".jp-OutputArea img").wait_for()
    page.locator(".jp-MarkdownCell .katex").first.wait_for()
    assert "Error displaying widget" not in page.locator(".jp-Notebook").inner_text()

    command(page, "notebook:run-all-cells")
    page.locator(".noUi-handle").wait_for()
    assert page.locator(".widget-text input").input_value() == "0.3007"  # not rounded to a step
    move_and_see_a_redraw(page, "End", "R₀ = 5")
    assert page.locator(".widget-slider .widget-label").inner_text() == "$1 & <b>$2"
    assert "$3 to $4 = 0.1" in page.locator(".widget-html-content").inner_text()
    page.locator(".widget-text input").fill("0.1234")
    page.keyboard.press("Enter")
    page.get_by_text("R₀ = 1.234").wait_for()
    move_and_see_the_page_draw_first(page)
    page.get_by_role("button", name="Reset").click()
    page.get_by_text("R₀ = 3.007").wait_for()

    page.evaluate("jupyterapp.shell.currentWidget.content.activeCellIndex = 0")
    command(page, "deck:start")
    page.locator(".noUi-handle").wait_for(state="hidden")
    command(page, "deck:forward")
    page.get_by_role("heading", name="Title").wait_for(state="hidden")
    move_and_see_a_redraw(page, "Home", "R₀ = 1")
