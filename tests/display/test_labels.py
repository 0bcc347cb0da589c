"""Every number on a chart is written in one way."""

import pytest

import helpers as h
from epibook.display.drawing import Canvas
from epibook.display.labels import as_typed, readable, ticks, written


@pytest.mark.parametrize(
    ("value", "text"),
    [(1.5e6, "1,500,000"), (-0.25, "−0.25"), (5.4e-9, "5.4×10⁻⁹"), (1e12, "10¹²"), (0, "0")],
)
def test_a_number_is_written_and_can_be_typed_back(value, text):
    assert written(value) == text and float(h.parse(as_typed(text))) == value


def test_an_axis_has_one_style():
    assert ticks([0, 5e5, 1e6], False, [0, 5e5, 1e6]) == ["0", "500,000", "1,000,000"]
    assert ticks([5e3, 1e4], False, [5e3, 1e4]) == ["5,000", "10,000"]
    assert ticks([1, 1e3, 1e6], True, [1, 1e3, 1e6]) == ["10⁰", "10³", "10⁶"]
    assert readable("α = 5.4e-09, as in set2e5") == "α = 5.4×10⁻⁹, as in set2e5"


def test_a_run_of_centuries_is_drawn_in_years():
    chart = h.Chart(h.Panel([h.Curve([0, 73050], [0, 1])], "time (days)"))
    (axes,) = Canvas().draw(chart).axes
    assert axes.get_xlabel() == "time (years)" and axes.get_xticklabels()[-1].get_text() == "200"
