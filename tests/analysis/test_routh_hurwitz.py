import numpy as np
import pytest
import sympy as sp
from known_models import with_births

import helpers as h


def test_the_conditions_for_a_cubic():
    result = h.routh_hurwitz([1, "a1", "a2", "a3"])
    assert result.determinants == tuple(map(h.parse, ["a1", "a1*a2 - a3", "a3*(a1*a2 - a3)"]))
    assert result.stable is None


@pytest.mark.parametrize(
    ("coefficients", "stable"),
    [([1, 6, 11, 6], True), ([-2, -3], True), ([1, 1, 1, 2], False), ([1, 0.1, 3, 0.3], False)],
)
def test_polynomials_including_one_exactly_on_the_edge(coefficients, stable):
    assert h.routh_hurwitz(coefficients).stable is stable


def test_it_agrees_with_eigenvalues():
    matrices = np.random.default_rng(0).normal(size=(20, 4, 4)).round(2) - 1.5 * np.eye(4)
    expected = [np.linalg.eigvals(matrix).real.max() < 0 for matrix in matrices]
    assert 0 < sum(expected) < 20
    assert [h.routh_hurwitz(matrix).stable for matrix in matrices] == expected


@pytest.mark.parametrize("bad", [[], [1], [0, 1], [[1, 2]], [[1, 2], [3]], [1, float("nan")], 3])
def test_bad_input(bad):
    with pytest.raises(h.ModelError):
        h.routh_hurwitz(bad)


def test_a_polynomial_that_factors_is_shown_in_factors():
    jacobian = with_births("beta*S*I", "R -> S: w*R").model.jacobian
    result = h.routh_hurwitz(jacobian)
    assert repr(result).startswith("p(z) = (z + mu)*(z**2 + a1*z + a2)")
    assert len(repr(result)) < 500
    z = sp.Dummy()
    product = sp.Mul(*[sp.Poly(f, z).as_expr() for f in result.factors])
    assert sp.expand(product - (z * sp.eye(3) - jacobian).det()) == 0
    a1, a2, a3 = result.coefficients
    assert sp.expand(a1 + jacobian.trace()) == 0
    assert sp.expand(result.determinants[1] - (a1 * a2 - a3)) == 0


def test_one_unstable_factor_decides():
    assert h.routh_hurwitz([["-a", 0], ["b", 1]]).stable is False


@pytest.mark.parametrize(
    "a", [[1, 2, 3, 4, 5, 6], [1, 0, 3, 4, 5], [1, 1, 2, 2, 3, 1], [1, 3, 1, 7, 2]]
)
def test_the_determinants_are_the_minors_even_past_a_zero(a):
    n = len(a) - 1
    matrix = sp.Matrix(n, n, lambda i, j: a[2 * j - i + 1] if 0 <= 2 * j - i + 1 <= n else 0)
    assert h.routh_hurwitz(a).determinants == tuple(
        float(matrix[:k, :k].det()) for k in range(1, n + 1)
    )


@pytest.mark.parametrize("power", [-80, 80])
def test_a_determinant_past_the_range_of_floats_keeps_its_value(power):
    """For the roots -s, -s, -s, the last determinant is 8 s^6."""
    found = h.routh_hurwitz(-np.eye(3) * 10.0**power)
    assert float(found.determinants[-1] / sp.Integer(10) ** (6 * power)) == pytest.approx(8)
    assert f"8.0000e{6 * power:+}" in repr(found)
