from itertools import combinations

import numpy as np
import pytest
import sympy as sp
from scipy.linalg import expm

import helpers as h
from epibook.analysis.global_stability.compound import (
    lozinskii_measure,
    lozinskii_sums,
    second_compound,
    weighted_compound,
)

SIRS = h.Model(
    ["S", "I", "R"],
    ["I"],
    [
        h.Flow(None, "S", "Lambda"),
        h.Flow("S", "I", "beta*S*I", infection=True),
        h.Flow("I", "R", "gamma*I"),
        h.Flow("R", "S", "omega*R"),
        *[h.Flow(x, None, f"mu*{x}") for x in "SIR"],
    ],
)
SIR = SIRS.fix(omega=0)


def random_matrix(n):
    return np.random.default_rng(n).normal(size=(n, n))


def areas(u, v):
    return np.array([u[i] * v[j] - u[j] * v[i] for i, j in combinations(range(len(u)), 2)])


def test_the_compound_of_a_general_three_by_three_matrix():
    a, b, c, d, e, f, g, k, m = sp.symbols("a b c d e f g k m")
    expected = sp.Matrix([[a + e, f, -c], [k, a + m, b], [-g, d, e + m]])
    assert second_compound(sp.Matrix([[a, b, c], [d, e, f], [g, k, m]])) == expected
    assert second_compound([["a", "b"], [1, "e"]]) == sp.Matrix([[a + e]])


@pytest.mark.parametrize("n", range(2, 7))
def test_the_compound_moves_areas(n):
    A = random_matrix(n)
    u, v = np.random.default_rng(0).normal(size=(2, n))
    assert np.allclose(areas(expm(A) @ u, expm(A) @ v), expm(second_compound(A)) @ areas(u, v))


@pytest.mark.parametrize("n", range(2, 6))
def test_its_eigenvalues_are_sums_of_pairs(n):
    A = random_matrix(n)
    sums = [x + y for x, y in combinations(np.linalg.eigvals(A), 2)]
    assert np.allclose(np.poly(second_compound(A)), np.poly(sums))


@pytest.mark.parametrize("norm", [1, 2, np.inf])
@pytest.mark.parametrize("n", [1, 3, 5])
def test_the_measure_matches_its_definition_and_bounds_growth(n, norm):
    A, step = random_matrix(n), 1e-7
    measure = lozinskii_measure(A, norm)
    assert measure == pytest.approx((np.linalg.norm(np.eye(n) + step * A, norm) - 1) / step, 1e-5)
    assert np.linalg.norm(expm(A), norm) <= np.exp(measure) * (1 + 1e-12)
    assert lozinskii_measure(sp.Matrix(A), norm) == pytest.approx(measure)


def test_sums_in_symbols_keep_bars_only_where_the_sign_is_unknown():
    a, b, c = sp.symbols("a b c")
    M = sp.Matrix([[-a, -b / (1 + c)], [b - c, -c]])
    assert lozinskii_sums(M) == [-a + sp.Abs(b - c), -c + b / (1 + c)]
    assert lozinskii_sums(M, np.inf) == [-a + b / (1 + c), -c + sp.Abs(b - c)]
    assert lozinskii_measure(M).subs({a: 1, b: 2, c: 7}) == 4


def test_in_the_plane_the_weighted_compound_is_dulacs_test():
    (Q,) = weighted_compound(SIR, "1/I", ["S", "I"])
    assert h.identical(Q, "-beta*I - mu")


def test_weighted_areas_follow_q_along_a_run():
    values = {"Lambda": 0.1, "beta": 2, "gamma": 0.5, "omega": 0.3, "mu": 0.1}
    start, nudge, day, step = np.array([0.7, 0.2, 0.1]), 1e-4, 1.0, 1e-2

    def state(x, t):
        run = h.simulate(SIRS, values, SIRS.as_state(x), t, rtol=1e-12)
        return np.array(list(run.end.values()))

    def weighted_areas(t):
        u, v = (state(start + e, t) - state(start - e, t) for e in nudge * np.eye(3)[:2])
        S, I, R = state(start, t)
        return np.array([1, I / R, S]) * areas(u, v) / nudge**2

    Q = weighted_compound(SIRS, [1, "I/R", "S"]).subs(values | SIRS.as_state(state(start, day)))
    slope = (weighted_areas(day + step) - weighted_areas(day - step)) / (2 * step)
    assert slope == pytest.approx(np.array(Q, dtype=float) @ weighted_areas(day), rel=1e-3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: second_compound([[1, 2, 3], [4, 5, 6]]), "square"),
        (lambda: second_compound([[1, 2], [3]]), "square"),
        (lambda: second_compound([[1]]), "two dimensions"),
        (lambda: second_compound([[1, 2], [3, np.nan]]), "finite"),
        (lambda: lozinskii_measure([[1j]]), "real"),
        (lambda: lozinskii_measure([[1]], 3), "norm is 3"),
        (lambda: lozinskii_sums([[1]], 2), "column sums"),
        (lambda: lozinskii_measure([["a"]], 2), "needs numbers"),
        (lambda: weighted_compound(SIRS, [1], ["S", "I"]), "use R"),
        (lambda: weighted_compound(SIR, ["R"], ["S", "I"]), "use R"),
        (lambda: weighted_compound(SIR, [1, 1]), "3 non-zero weights"),
        (lambda: weighted_compound(SIR, [1, 1, 0]), "3 non-zero weights"),
        (lambda: weighted_compound(SIR, [1], ["S", "S"]), "each once"),
        (lambda: weighted_compound(SIR, [1], ["S", "X"]), "'X'"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(h.ModelError, match=message):
        call()
