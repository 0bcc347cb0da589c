"""A closed population's total can be given by `start` or by `disease_free`, in every method."""

import pytest
from known_models import build

import helpers as h

SIS = build("S I", "I", "S => I: b*S*I", "I -> S: g*I")
TWO = build("S I J", "I J", "S => I: 6*S*I", "I -> S: 2*I", "S => J: 4*S*J", "J -> S: J")
VALUES = {"b": 1, "g": 0.5}


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        (lambda **total: h.invasion_number(TWO, {}, ["I"], **total), 0.75),
        (lambda **total: h.endemic_equation(SIS, "I", **total).at(VALUES)[0]["I"], 1.5),
        (
            lambda **total: h.bifurcation_coefficients(SIS, "b", **total).at(VALUES)["critical"],
            0.25,
        ),
        (lambda **total: h.find_lyapunov(SIS, VALUES, **total).constants["I_star"], 1.5),
        (
            lambda **total: (
                h.regions(SIS, {}, {"b": (0, 1), "g": (0.1, 1)}, lines=1, **total)
                .curves[0]["b"]
                .max()
            ),
            0.5,
        ),
    ],
)
def test_the_disease_free_equilibrium_gives_the_total(method, expected):
    assert method(disease_free={"S": 2}) == pytest.approx(expected)
