"""Charts as notebooks store them: format 2, which says exactly what format 1 did."""

import json

import numpy as np
import pytest

import helpers as h
from epibook.display._page_data import still
from epibook.display.book_plugin import as_html
from epibook.display.packing import packed, unpacked
from epibook.display.types import PAGE_TYPE


def cloud(count):
    return h.Chart(h.Panel(h.Points(*np.random.default_rng(1).random((2, count)))))


def stored(chart):
    return chart._repr_mimebundle_()[0][PAGE_TYPE]


def test_both_formats_of_every_mark_give_the_same_page():
    marks = [
        h.Curve([0, 1, 2, 3], [1e-70, np.nan, -2.5, 1e20], label="1 2"),
        h.Points([100], [10]),
        h.Points([], []),
        h.Band([0, 1], [0, 1], [2, 3]),
        h.Guide(x=1),
        h.Note(1, 2, "null"),
    ]
    surface = h.Surface([0, 1], [0, 1], [[0, 1], [2, np.nan]])
    chart = h.Chart([h.Panel(marks), h.Panel(surface), h.Panel(h.Bars(["1", "2"], [0.1, -3]))])
    old, new = still(chart)[PAGE_TYPE], packed(still(chart)[PAGE_TYPE])
    assert (old["version"], new["version"]) == (1, 2)
    assert new["chart"]["panels"][0]["marks"][0]["y"] == "1e-70 null -2.5 1e+20"
    assert unpacked(new) == old and packed(new) == new
    assert as_html(unpacked(new)) == as_html(old)


def test_the_lines_of_a_stored_chart_do_not_grow_with_its_points():
    few, many = (json.dumps(stored(cloud(n)), indent=1).count("\n") for n in (2, 500))
    assert few == many < 40


def test_a_later_format_is_refused_by_name():
    with pytest.raises(h.ModelError, match="format 3"):
        unpacked(stored(cloud(2)) | {"version": 3})
