"""How quickly a chart follows its slider: in the built pages, and in JupyterLab beside `interact`.

Each time runs in the browser, from the slider's event until the new chart is laid out or decoded.
"""

import tempfile
from pathlib import Path
from statistics import median
from typing import Any

import nbformat
from nbformat.v4 import new_code_cell, new_notebook

from ..build import ROOT, build
from ..chromium import chromium, jupyterlab, open_notebook

MOVES = 21
IN_PAGE = """(moves) => [...document.querySelectorAll(".epibook-explorer")].map((root) => {
  const input = root.querySelector("input"), times = [];
  for (let k = 0; k < moves; k++) {
    input.value = Math.round(input.max * k / (moves - 1));
    const began = performance.now();
    input.dispatchEvent(new Event("input"));
    root.querySelector(".panel svg")?.getBBox();
    times.push(performance.now() - began);
  }
  return [JSON.parse(root.querySelector("script").textContent).kind, times];
})"""
IN_LAB = """async (cell) => {
  const picture = () => cell.querySelector(".jp-OutputArea :is(img, .panel svg)");
  const drawn = () => picture()?.src ?? picture(), before = drawn();
  const slider = cell.querySelector(".slider.noUi-target").noUiSlider, began = performance.now();
  slider.target.querySelector(".noUi-handle")
    .dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowRight", bubbles: true }));
  while (!picture() || drawn() === before) await new Promise((go) => setTimeout(go, 1));
  await (picture().decode?.() ?? picture().getBBox());
  const first = performance.now() - began;
  while (cell.querySelector("[data-from=page]")) await new Promise((go) => setTimeout(go, 1));
  picture().getBBox?.();
  return [first, performance.now() - began];
}"""
SET_UP = """\
import ipywidgets, matplotlib.pyplot as plt
import helpers as h
from helpers.papers.seihr import model, scenarios
values, start = scenarios["control"].values, scenarios["control"].start"""
OURS = 'h.explore(model, values, start, 100, sliders={"beta": (0.05, 1)})'
INTERACT = """\
@ipywidgets.interact(beta=ipywidgets.FloatSlider(0.25, min=0.05, max=1, step=0.005))
def draw(beta):
    run = h.simulate(model, values | {"beta": beta}, start, 100)
    _, axes = plt.subplots(figsize=(7.2, 3.4), dpi=110)
    for name in model.compartments:
        axes.plot(run.t, run[name], label=name)
    axes.set(xlabel="time (days)", ylabel="population")
    axes.legend()
    plt.show()"""


def in_pages(browser: Any, site: Path) -> dict[str, list[tuple[float, str]]]:
    """For each kind of explorer, the median time of each one in the book, with its page."""
    tab = browser.new_page(viewport={"width": 1280, "height": 900})
    found: dict[str, list[tuple[float, str]]] = {}
    for page in sorted((site / "book").rglob("*.html")):
        if "epibook-explorer" in page.read_text(encoding="utf-8"):
            tab.goto(page.as_uri(), timeout=120_000)
            tab.evaluate("window.MathJax?.startup?.promise")
            name = page.relative_to(site / "book").with_suffix("").as_posix()
            for kind, times in tab.evaluate(IN_PAGE, MOVES):
                found.setdefault(kind, []).append((median(times), name))
    tab.close()
    return found


def in_lab(browser: Any, folder: Path) -> list[float]:
    """The median times to the browser's chart and Python's, for `h.explore` and then `interact`.
    They are moved by turns in one notebook."""
    notebook = new_notebook(cells=[new_code_cell(x) for x in (SET_UP, OURS, INTERACT)])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, folder / "race.ipynb")
    with jupyterlab(folder / "race.ipynb") as address:
        tab = browser.new_page(viewport={"width": 1280, "height": 1800})
        open_notebook(tab, address)
        tab.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').then(() => {})")
        cells = [tab.locator(".jp-CodeCell").nth(k) for k in (1, 2)]
        for cell in cells:
            cell.locator(".jp-OutputArea :is(img, .panel svg)").first.wait_for()
        rounds: list[list[float]] = []
        for _ in range(MOVES):
            rounds.append([])
            for cell in cells:
                tab.wait_for_timeout(300)  # the kernel and the page come to rest
                rounds[-1] += cell.evaluate(IN_LAB)
        tab.close()
    return [median(times) for times in zip(*rounds, strict=True)]


def main() -> None:
    with tempfile.TemporaryDirectory() as name, chromium() as browser:
        if build(output=Path(name)):
            raise SystemExit("The book does not build.")
        pages = in_pages(browser, Path(name) / "_build" / "html")
        ours, settled, theirs, _ = in_lab(browser, Path(name))
    print(f"## Explorers\n\nSlider to redraw, as the median of {MOVES} moves.\n")
    print("| in the built book | explorers | the middle one (ms) | the slowest (ms) |")
    print("|---|--:|--:|---|")
    for kind, words in [("model", "solved in the page"), ("grid", "drawn from a grid")]:
        times, (worst, where) = [time for time, _ in pages[kind]], max(pages[kind])
        print(f"| {words} | {len(times)} | {median(times):.1f} | {worst:.1f}, in {where} |")
    print("\n| in JupyterLab | time (ms) | relative |\n|---|--:|--:|")
    print(f"| `h.explore` | {ours:.0f} | 1 |")
    print(f"| until Python's own chart replaces that | {settled:.0f} | {settled / ours:.1f} |")
    print(f"| `interact` with inline plots | {theirs:.0f} | {theirs / ours:.1f} |")
    largest = max((ROOT / "book").glob("*/*.ipynb"), key=lambda path: path.stat().st_size)
    size = largest.stat().st_size / 1000
    print(f"\nThe largest notebook is {largest.relative_to(ROOT).as_posix()}, at {size:.0f} kB.")
