"""Widening the axes of an explorer, so that no curve leaves them unnoticed.

static/explorer.js does the same in the built page.
"""

from dataclasses import replace

import numpy as np

from ..core.expressions.compiler import Array
from .chart import Chart
from .marks import Band, Curve, Points, heights
from .panel import Panel

SLACK = 0.01  # A mark may pass the end of an axis by this fraction of its length.
MARGIN = 0.04  # A widened axis extends beyond the mark by this fraction of its length.
NOUNS = {Curve: "curve", Band: "band", Points: "set of points"}


def in_full(chart: Chart) -> Chart:
    """Return the chart with each fixed vertical axis widened to include its marks.

    Where an axis may not be widened, the chart's message says which mark runs off it.
    """
    panels, sentences = [], [chart.message]
    for panel in chart.panels:
        for mark in panel.marks:
            if panel.ylim and isinstance(mark, Curve | Points | Band):
                panel, side = _widened(panel, panel.ylim, heights(mark))
                if side:
                    name = NOUNS[type(mark)]
                    name = f"The {name} “{mark.label}”" if mark.label else f"A {name}"
                    sentences.append(f"{name} runs off the {side} of the chart.")
        panels.append(panel)
    return replace(chart, panels=panels, message=" ".join(dict.fromkeys(filter(None, sentences))))


def _widened(panel: Panel, limits: tuple[float, float], values: Array) -> tuple[Panel, str]:
    """Return the panel widened to these values, and the side that they still run off, if any.

    The foot of a logarithmic axis never moves, since a decaying curve has no lowest point to show.
    """
    low, high = limits
    if panel.ylog:
        (low, high), values = np.log10(limits), np.log10(values[values > 0])
    least, greatest = values.min(initial=low), values.max(initial=high)
    below = least < low - SLACK * (high - low)
    above = greatest > high + SLACK * (high - low)
    if not panel.crop and (above or below):
        margin = MARGIN * (greatest - low)
        if below and not panel.ylog:
            low, below = least - margin, False
        if above:
            high, above = greatest + margin, False
        if panel.ylog:
            low, high = 10**low, 10**high
        panel = replace(panel, ylim=(float(low), float(high)))
    if above:
        return panel, "top"
    return panel, "foot" if below else ""
