"""The explorer of formulas in one variable, which either Python or the page can evaluate."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp

from ..core.errors import ModelError
from ..core.expressions.compiler import as_function
from ..core.expressions.parser import names_in, parse
from ..core.pickling import stored
from ._page_data import as_data
from .chart import Chart
from .marks import Curve
from .panel import Panel
from .plots import Quantity
from .sliders import Ranges, as_sliders
from .time_course import Peak, Readouts, by_label, reading

POINTS = 1201  # Each formula is evaluated at this many points along the horizontal axis.


@stored("Explorer.Graphs")
class Graphs:
    """A function from the values of sliders to the graphs of some formulas.

    The one name in the formulas that has no slider runs along the horizontal axis of `panel`.
    `explore` describes the options.
    """

    def __init__(
        self,
        formulas: Mapping[str, Quantity],
        sliders: Ranges,
        panel: Panel,
        readouts: Readouts | None = None,
        alt: str = "",
    ) -> None:
        if not isinstance(panel, Panel) or panel.xlim is None:
            raise ModelError("Give the range of the variable, as in panel=Panel([], xlim=(0, 1)).")
        self.sliders, self.panel, self.alt = as_sliders(sliders, {}, {}), panel, alt
        self.labels = list(formulas)
        readouts = by_label(readouts)
        self.peaks = {label: isinstance(e, Peak) for label, e in readouts.items()}
        measured = [e.expression if isinstance(e, Peak) else e for e in readouts.values()]
        self.outputs = [parse(e) for e in [*formulas.values(), *measured]]
        free = sorted(names_in(*self.outputs) - set(self.sliders))
        if len(free) != 1:
            raise ModelError(
                "Exactly one name in the formulas must have no slider, to run along the horizontal "
                f"axis. Those without one are: {', '.join(free) or 'none'}."
            )
        self.variable = free[0]
        self.x = (np.geomspace if panel.xlog else np.linspace)(*panel.xlim, POINTS)

    def __call__(self, **settings: float) -> Chart:
        """Return the chart at a value of every slider."""
        symbols = [sp.Symbol(name) for name in [self.variable, *settings]]
        evaluate = as_function(self.outputs, symbols, arrays=True)
        with np.errstate(all="ignore"):
            rows = evaluate(np.broadcast_arrays(self.x, *map(float, settings.values())))
        curves = [Curve(self.x, y, label) for label, y in zip(self.labels, rows, strict=False)]
        measured = zip(self.peaks.items(), rows[len(curves) :], strict=True)
        readouts = {label: reading(y, peak) for (label, peak), y in measured}
        panel = replace(self.panel, marks=[*self.panel.marks, *curves])
        return Chart(panel, readouts, alt=self.alt)

    def page_data(self, chart: Chart) -> dict[str, Any]:
        """Return the formulas as JavaScript in x and the sliders' values p, and the bare chart."""
        rename = {sp.Symbol(name): sp.Symbol(f"p[{i}]") for i, name in enumerate(self.sliders)}
        rename[sp.Symbol(self.variable)] = sp.Symbol("x")
        code = ", ".join(sp.jscode(e.xreplace(rename)) for e in self.outputs)
        frame = as_data(chart)
        for mark in frame["panels"][0]["marks"][len(self.panel.marks) :]:
            del mark["x"], mark["y"]
        return {
            "kind": "formulas",
            "frame": frame | {"readouts": []},
            "readouts": list(self.peaks.items()),
            "outputs": f"[{' '.join(code.split())}]",
            "points": POINTS,
        }
