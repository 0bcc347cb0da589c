import pytest
import sympy as sp

import helpers as h
from epibook.analysis.algebra.signs import (
    as_inequality,
    at_zero,
    coefficients,
    conditions,
    is_affine,
)

STATES = S, I, t = sp.symbols("S I t")


@pytest.mark.parametrize(
    ("text", "needed"),
    [
        ("a*S*I/(1 + b*I)", []),
        ("(S - I)**2", []),
        ("S*(1 - exp(-a*I))", []),
        ("1 - exp(-a*I - b*S)", []),
        ("log(1 + I) + Max(0, S - I) + Min(S, a)", []),
        ("(1 - p)*a*I", ["p <= 1"]),
        ("-(p - 1)*I", ["p <= 1"]),
        ("a*I - b*I", ["b <= a"]),
        ("(1 + a*cos(t))*S", ["a <= 1"]),
    ],
)
def test_what_a_proof_needs(text, needed):
    assert [str(as_inequality(c)) for c in conditions(h.parse(text), STATES)] == needed


@pytest.mark.parametrize(
    "text", ["-a*I", "S - I", "S*(1 - S/K)", "log(I)", "sin(t)", "1 - exp(a*I)", "(S - I)**3"]
)
def test_a_formula_that_can_be_negative_is_never_proved(text):
    assert conditions(h.parse(text), STATES) is None


def test_coefficients_collect_and_cancel():
    found = coefficients(h.parse("a*(S + I) - a*S + b*I + c"), STATES)
    assert found == {I: h.parse("a + b"), 1: h.parse("c")}


def test_at_zero_uses_no_sign_that_it_was_not_given():
    assert at_zero(h.parse("Min(I, cap)"), [I]) == 0
    assert at_zero(h.parse("I**q"), [I]) != 0
    assert at_zero(h.parse("I**q"), [I], [sp.Symbol("q")]) == 0


def test_affine():
    assert is_affine(h.parse("a**2*(S + 2*I) + exp(b)"), STATES)
    assert not any(is_affine(h.parse(text), STATES) for text in ["S*I", "1/S", "Min(S, a)"])
