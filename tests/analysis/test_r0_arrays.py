import importlib

import known_models as known
import numpy as np
import pytest
from known_models import START, Known, build, sir, strains, with_births
from pytest import approx

import helpers as h

mosquitoes = Known(  # without infection, M = K (1 - m/r) if that is positive
    build(
        "S I M V", "I V", "-> S: mu", "S => I: b*S*V", "I -> S: g*I", "S ->: mu*S", "I ->: mu*I",
        "-> M: r*(M + V)*(1 - (M + V)/K)", "M => V: b*M*I", "M ->: m*M", "V ->: m*V",
    ),
    {"mu": 0.1, "b": 0.3, "g": 0.1, "r": 0.3, "K": 5000, "m": 0.1},
)  # fmt: skip
allee = Known(  # S goes to K from above A, and to 0 from below
    build("S I", "I", "-> S: S*(S/A - 1)*(1 - S/K)", "S => I: beta*S*I", "I ->: I"),
    {"A": 10, "K": 100, "beta": 0.02},
)
waning = Known(
    build("S V I", "I", "S => I: b*S*I", "I -> S: I", "S -> V: phi*S", "V -> S: w*V", "V ->: d*V"),
    {"b": 0.01, "phi": 0.1, "w": 0.2, "d": 0},
)
tally = Known(
    build("S I A", "I A", "-> S: mu", "S ->: mu*S", "S => I: S*(I + e*A)", "I -> A: g*I"),
    {"mu": 0.02, "e": 0, "g": 0.1},
)


def one_by_one(case, arrays, **more):
    def alone(*point):
        try:
            return h.r0(*case.but(**dict(zip(arrays, point, strict=True))), **more)
        except h.ModelError:
            return np.nan

    return np.vectorize(alone, otypes=[float])(*arrays.values())


@pytest.mark.filterwarnings("ignore::epibook.ModelWarning")
@pytest.mark.parametrize(
    ("case", "arrays", "more"),
    [
        (sir, {"beta": [-1, 0, 0.3], "gamma": [[-0.5], [-0.01], [0], [0.1]]}, {}),
        (sir, {"Lambda": [-1, 0, 1e-20, 10], "mu": [[-0.1], [0], [0.01], [2]]}, {}),
        (sir, {"Lambda": [0, 10], "mu": [[0], [0.01], [2]]}, {"start": START}),
        (sir, {"Lambda": [5, 10], "beta": [[1], [2]]}, {"disease_free": {"S": 1000, "R": 0}}),
        (known.closed_sir, {"beta": [0.1, 1], "N": [[0], [10], [1000]]}, {"start": START}),
        (known.closed_sir, {"beta": [0.1, 1]}, {}),
        (known.balanced_births, {"mu": [0, 0.01, 0.1, 1, 2]}, {"start": START}),
        (waning, {"w": [0, 1, 2], "d": [[0], [0], [0.1]]}, {"start": {"S": 90, "V": 9, "I": 1}}),
        (known.vaccination, {"phi": [0, 0.5, 1], "theta": [[0], [0.03]]}, {}),
        (known.cholera, {"m": [0, 0.33], "e": [[0], [10]]}, {}),
        (known.imported, {"eps": [0, 0.1], "mu": [[0.01], [0.02], [0.03]]}, {}),
        (known.constant_removal, {"r": [0, 0.5]}, {}),
        (known.capped_treatment, {"cap": [0, 5], "a": [[0], [1]]}, {}),
        (with_births("beta*S*I**q/N"), {"q": [0, 0.99, 1, 1.01, 2]}, {}),
        (strains(2), {"b1": [0, 0.2, 0.3], "b2": [[0], [0.3]]}, {}),
        (tally, {"e": [0, 0.5], "g": [[0], [0.1]]}, {}),
        (known.logistic, {"r": [-1, 0, 0.5, 1, 2]}, {}),
        (known.logistic, {"K": [0, 1, 10, 100, 1000]}, {"start": {"S": 5, "I": 1}}),
        (known.aquatic_stage, {"f": [0.1, 0.29, 0.31, 5]}, {}),
        (allee, {"A": [10, 20, 29, 31, 40]}, {"start": {"S": 30, "I": 0}}),
        (allee, {"A": [10, 20, 30, 40]}, {}),
    ],
)
def test_every_point_has_the_answer_or_the_refusal_of_a_single_call(case, arrays, more):
    found = h.r0(*case.but(**arrays), otherwise=np.nan, **more)
    np.testing.assert_allclose(found, one_by_one(case, arrays, **more), rtol=1e-10)


@pytest.mark.parametrize("start", [None, {"S": 1, "I": 0, "M": 7, "V": 1}])
def test_vectors_that_die_out_across_the_grid_need_no_single_calls(start, monkeypatch):
    for module in ("r0", "disease_free_arrays"):
        monkeypatch.delattr(
            importlib.import_module(f"epibook.analysis.reproduction.{module}"), "disease_free_state"
        )
    r, m = np.array([0.05, 0.1, 0.1001, 0.3]), np.array([[0.1], [0.2]])
    expected = np.sqrt(0.3**2 * 5000 * np.maximum(1 - m / r, 0) / (0.2 * m))
    assert h.r0(*mosquitoes.but(r=r, m=m), start) == approx(expected, rel=1e-9, abs=0)


def test_a_few_vectors_that_multiply_slowly_have_not_died_out():
    case, few = mosquitoes.but(r=0.1001), {"S": 1, "I": 0, "M": 1e-6, "V": 0}
    expected = np.sqrt(0.3**2 * 5000 * (1 - 0.1 / 0.1001) / 0.02)
    assert [h.r0(*case), h.r0(*case, few)] == approx([expected] * 2)
    assert h.r0(*case, few | {"M": 0}) == 0


def test_vectors_whose_births_just_equal_their_deaths_die_out():
    assert h.r0(*mosquitoes.but(r=0.1)) == 0


def test_shapes():
    assert type(h.r0(*sir.but(beta=np.array(0.3), unused=[1, 2]))) is float
    assert h.r0(*sir.but(beta=np.ones((2, 1, 3)), mu=np.ones((4, 1)))).shape == (2, 4, 3)
    assert h.r0(*sir.but(beta=[])).shape == (0,)


def test_a_period():
    case = with_births("beta*(1 + cos(t/58.09155)/2)*S*I/N")
    assert h.r0(*case.but(beta=[0.11, 0.22]), period=365) == approx([1, 2], rel=1e-5)


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"beta": [1, 2], "Lambda": [[1], [0]]}, r"Lambda = 0, beta = 1 \(entry \[1, 0\]\).* dies"),
        ({"beta": [1, np.nan]}, r"entry \[1\].* finite number"),
        ({"beta": [1, 2], "mu": [1, 2, 3]}, r"beta has \(2,\), mu has \(3,\)"),
        ({"beta": ["1", "2"]}, "'beta' .* real numbers"),
        ({"beta": [1j]}, "'beta' .* real numbers"),
        ({"beta": [[1], [1, 2]]}, "rectangular"),
    ],
)
def test_a_fault_is_named(arrays, message):
    with pytest.raises(h.ModelError, match=message):
        h.r0(*sir.but(**arrays))


def test_indices_by_eigenvectors_agree_with_differences_of_r0():
    model, values = known.groups(4)
    for name, index in h.sensitivity(model, values).items():
        low, high = h.r0(model, values | {name: values[name] * np.exp([-1e-5, 1e-5])})
        assert index == approx(np.log(high / low) / 2e-5, abs=1e-8)


def test_the_index_of_a_perfect_isolation_is_not_zero():
    flows = ["-> S: 1", "S => I: S*(I + (1 - e)*Q)", "I -> Q: 3*I"]
    assert h.sensitivity(build("S I Q", "I Q", *flows, deaths="1"), {"e": 1})["e"] == approx(-3)
