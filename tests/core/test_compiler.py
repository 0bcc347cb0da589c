import numpy as np
import pytest
import sympy as sp

import helpers as h
from epibook.core.complex_step import derivative
from epibook.core.expressions.compiler import as_function

x, y = sp.symbols("x y")


@pytest.mark.parametrize(
    "text",
    [
        "x**2/(1 + y)**3 - 1/x + sqrt(x*y) + x**y",
        "exp(-x)*sin(y) + log(x)*cos(y)",
        "Min(x, y, 1) - 2*Max(x, y)",
        "Piecewise((x*y, (x < 1) & (y > 1)), (y, (x > 2) | (y > 5)), (x**3, True))",
        "y - y*exp(-x) + 3*(exp(y) - 1) + log(1 + x*y)",
    ],
)
def test_values_and_derivatives_agree_with_sympy(text):
    e = h.parse(text)
    on_floats, on_arrays = (as_function([e], [x, y], arrays=flag) for flag in (False, True))
    for point in [(0.5, 2.0), (3.0, 0.25), (1.5, 1.25)]:
        there = dict(zip([x, y], point, strict=True))
        assert on_floats(point)[0] == pytest.approx(float(e.subs(there)), rel=1e-13)
        assert on_arrays(np.array(point))[0] == pytest.approx(float(e.subs(there)), rel=1e-13)
        slopes = [float(e.diff(z).subs(there)) for z in (x, y)]
        assert derivative(on_arrays, np.array(point))[0] == pytest.approx(slopes, rel=1e-12)


@pytest.mark.parametrize(
    "text", ["y*(1 - exp(-x))", "y*log(1 + x)", "y - y*exp(-x)", "1 - exp(-x - x*y/2)"]
)
def test_a_tiny_argument_is_not_rounded_away(text):
    e = h.parse(text)
    expected = pytest.approx(2e-30, rel=1e-13, abs=0)
    assert as_function([e], [x, y])([1e-30, 2.0])[0] == expected
    assert as_function([e], [x, y], arrays=True)(np.array([1e-30 + 0j, 2]))[0].real == expected


def test_names_cannot_clash_with_python():
    symbols = sp.symbols("lambda f pow g0")
    assert as_function([h.parse("lambda*f + pow**1.5 + g0")], symbols)([2, 3, 4, 5]) == [19]


def test_a_constant_is_broadcast():
    rows = as_function([sp.S.One, x], [x], arrays=True)([np.arange(3.0)])
    assert rows.tolist() == [[1, 1, 1], [0, 1, 2]]


def test_a_piece_that_is_not_taken_may_be_undefined():
    e = h.parse("Piecewise((1/x + y/x, x > 0), (0, True))")
    assert as_function([e], [x, y])([0.0, 1.0]) == [0]
