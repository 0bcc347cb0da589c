"""A chart in a running notebook, drawn by the built page's own scripts from its numbers."""

from importlib.resources import files

import anywidget
import traitlets

STATIC = files(__package__) / "static"
SCRIPTS = ["solver.js", "chart.js", "explorer.js", "live.js"]


class LiveChart(anywidget.AnyWidget):
    """`chart` is the JSON of `as_data`, with the place of each slider's thumb as "at".

    For a model, `equations` is the JSON of its page data. `sliders` then has the id of each
    slider's widget, and `positions` its name and values. So `live.js` can draw ahead of Python.
    """

    _esm = "\n".join((STATIC / name).read_text(encoding="utf-8") for name in SCRIPTS)
    _css = (STATIC / "epibook.css").read_text(encoding="utf-8")
    chart = traitlets.Unicode().tag(sync=True)
    equations = traitlets.Unicode().tag(sync=True)
    sliders = traitlets.List(traitlets.Unicode()).tag(sync=True)
    positions = traitlets.List(traitlets.Tuple()).tag(sync=True)
