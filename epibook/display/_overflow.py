"""No curve of an explorer leaves its axes unannounced. static/explorer.js does the same."""

from dataclasses import replace

import numpy as np

from ..core.expressions.compiler import Array
from .chart import Chart
from .marks import Band, Curve, Points, heights
from .panel import Panel

SLACK = 0.01  # of an axis: a mark that passes its end by less is still on it
ROOM = 0.04  # of an axis: what is left beyond the mark when the axis is widened


def in_full(chart: Chart) -> Chart:
    """The chart with each fixed vertical axis widened to its marks, or else with a sentence.

    The foot of a logarithmic axis stays, since a curve that decays has no lowest point to show.
    """
    panels, said = [], [chart.message]
    for panel in chart.panels:
        for mark in panel.marks if panel.ylim else []:
            if isinstance(mark, Curve | Points | Band) and len(found := heights(mark)):
                panel, sentence = _taking_in(
                    panel, mark.label, found[found > 0] if panel.ylog else found
                )
                said.append(sentence)
        panels.append(panel)
    return replace(chart, panels=panels, message=" ".join(dict.fromkeys(filter(None, said))))


def _taking_in(panel: Panel, label: str, found: Array) -> tuple[Panel, str]:
    to, back = (np.log10, lambda u: 10**u) if panel.ylog else (np.asarray, np.asarray)
    (low, high), found = to(panel.ylim or (1, 1)), to(found)
    below = found.min(initial=low) < low - SLACK * (high - low)
    above = found.max(initial=high) > high + SLACK * (high - low)
    if not panel.crop:
        room = ROOM * (max(high, found.max(initial=high)) - low)
        low = found.min() - room if below and not panel.ylog else low
        high = found.max() + room if above else high
        panel = (
            replace(panel, ylim=(float(back(low)), float(back(high)))) if above or below else panel
        )
        below, above = below and panel.ylog, False
    side = "top" if above else "foot" if below else ""
    return panel, side and f"{label or 'A curve'} runs off the {side} of the chart."
