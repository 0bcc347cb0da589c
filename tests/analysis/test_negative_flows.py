"""R0, and every method that is built on it, refuses a flow that runs backwards."""

import numpy as np
import pytest
from known_models import build

import helpers as h

VACCINE = h.Model.from_equations(
    """
    S' = L*(1 - p) - b*S*I - mu*S
    V' = L*p - (1 - e)*b*V*I - mu*V
    I' = b*S*I + (1 - e)*b*V*I - g*I
    """,
    infected=["I"],
)
VALUES = {"L": 0.01, "mu": 0.01, "p": 0.01, "b": 0.3, "g": 0.1, "e": 0.6}
PERCENT = VALUES | {"e": 60}
START = {"S": 0.9, "V": 0.01, "I": 0.01}


@pytest.mark.parametrize(
    "method",
    [
        lambda: h.r0(VACCINE, PERCENT),
        lambda: h.r0(VACCINE, VALUES | {"e": [0.6, 60]}),
        lambda: h.r0(VACCINE, PERCENT, period=365),
        lambda: h.effective_r(VACCINE, PERCENT, START),
        lambda: h.sensitivity(VACCINE, PERCENT),
        lambda: h.sensitivity(VACCINE, PERCENT, of="I"),
        lambda: h.strain_r0(VACCINE, PERCENT),
        lambda: h.invasion_number(VACCINE, PERCENT, ["I"]),
        lambda: h.centre_manifold(VACCINE, PERCENT, "b"),
        lambda: h.report(VACCINE, PERCENT),
    ],
)
def test_an_efficacy_typed_as_a_percentage_is_named(method):
    with pytest.raises(h.ModelError, match=r"The flow V → I \(.*\) is negative"):
        method()


def test_an_efficacy_of_exactly_one_is_allowed():
    assert h.r0(VACCINE, VALUES | {"e": 1}) == pytest.approx(2.97)
    assert h.sensitivity(VACCINE, VALUES | {"e": 1})["b"] == pytest.approx(1)
    found = h.r0(VACCINE, VALUES | {"e": [1, 1.01]}, otherwise=np.nan)
    assert found == pytest.approx([2.97, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("flow", "arrow"),
    [
        ("I -> R: (1 - q)*I/9", "I → R"),
        ("R -> S: (1 - q)*R/2", "R → S"),
        ("R => I: (1 - q)*R*I", "R → I"),
        ("S -> R: (1 - q)*S/1000", "S → R"),
        ("S => A: S*(I + (1 - q)*A/9)", "S → A"),
    ],
)
def test_any_negative_flow_is_named_although_f_and_v_have_the_right_signs(flow, arrow):
    flows = ["-> S: 1", "-> R: 1", "S => I: S*(I + A)", *[f"{x} ->: {x}" for x in "SIAR"]]
    model = build("S I A R", "I A", *flows, flow)
    assert h.r0(model, {"q": 0.5}) > 0
    with pytest.raises(h.ModelError, match=f"{arrow} .* is negative"):
        h.r0(model, {"q": 2})


def test_round_off_and_a_negative_part_of_a_positive_flow_are_no_fault():
    flows = ["-> S: 1", "S ->: S", "S => I: 2*S*I", "I ->: I", "I -> S: (1 - p - q)*I"]
    model = build("S I", "I", *flows, "S => I: (p - 1)*S*I**2")
    assert h.r0(model, {"p": 0.9, "q": 0.1}) == pytest.approx(2)


def test_two_percentages_do_not_cancel():
    model = build("S I", "I", "-> S: 1", "S ->: S", "S => I: (1 - u)*(1 - e)*S*I", "I ->: I/10")
    assert h.r0(model, {"u": 0.5, "e": 0.6}) == pytest.approx(2)
    with pytest.raises(h.ModelError, match="S → I .* has negative factors"):
        h.r0(model, {"u": 50, "e": 60})
