import numpy as np
import pytest
from known_models import build, capped_treatment
from pytest import approx

import helpers as h
from epibook.analysis.bifurcation.branch import Range


@pytest.mark.parametrize(("low", "high", "middle"), [(0, 4, 2), (1e-4, 1, 1e-2)])
def test_a_wide_range_is_measured_in_logarithms(low, high, middle):
    span = Range(np.array([7.0, 0.0]), 1, low, high)
    assert span.parameters(0.5) == approx([7, middle])
    assert span.position(middle) == approx(0.5)


def test_a_small_closed_loop_is_found_and_followed_once():
    """The equilibria are the circle (x - 2)^2 + (p - 3)^2 = 0.01^2."""
    model = build("x", "", "-> x: 4*x + 6*p + 0.0001", "x ->: x**2 + p**2 + 13")
    diagram = h.bifurcation_diagram(model, {}, "p", (0, 10))
    assert [(point.kind, point.value) for point in diagram.points] == [
        ("fold", approx(2.99)),
        ("fold", approx(3.01)),
    ]
    for branch in diagram.branches:
        assert np.hypot(branch["x"] - 2, branch.values - 3) == approx(0.01, rel=1e-6)
        assert branch.stable == (branch["x"].mean() > 2)


def test_a_branch_turns_the_corner_where_treatment_is_full():
    """At I = cap = 5, S = 695. Above it, 11 beta I^2 + (110 - 750 beta) I + 2500 = 0."""
    diagram = h.bifurcation_diagram(*capped_treatment, "beta", (0.3, 1))
    folds = [point for point in diagram.points if point.kind == "fold"]
    assert [point.value for point in folds] == approx([0.44, 0.61 / 0.695])
    assert folds[1].state["I"] == approx(5)
