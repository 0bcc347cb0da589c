import importlib
import pickle

import known_models as known
import published_models as published
import pytest
import sympy as sp
from published_models import ONE, arino
from pytest import approx

import helpers as h


def holds(condition, values):
    return bool(condition.xreplace({sp.Symbol(name): value for name, value in values.items()}))


def test_arino_in_sigma():
    found = h.bifurcation_coefficients(arino.model, "sigma", start=ONE)
    numbers = found.at(arino.values)
    assert numbers["critical"] == approx(0.1094277, abs=5e-8)
    assert (numbers["a"], numbers["b"]) == approx((0.372777, 0.395638), abs=5e-7)
    assert holds(found.backward_if, arino.values | {"phi": 0.137332})
    assert not holds(found.backward_if, arino.values | {"phi": 0.137334})
    assert repr(pickle.loads(pickle.dumps(found))) == repr(found) and "backward" in found.latex()


def test_the_criterion_3_27_of_brauer_castillo_chavez_and_feng():
    model = published.brauer_vaccine.model
    found = h.bifurcation_coefficients(model, "beta")
    printed = "sigma*(1 - sigma)*(mu + alpha)*phi - (mu + sigma*phi)**2"
    assert h.identical(found.backward_if.lhs - found.backward_if.rhs, printed)
    assert h.identical(found.critical, "(mu + alpha)*(mu + phi)/(mu + sigma*phi)/K")  # (3.26)


@pytest.mark.parametrize(
    ("model", "critical"),
    [
        (published.brauer_sir.model, "(mu + alpha)/K"),  # Theorem 3.1
        (published.brauer_vertical.model, "(mu*(1 - q) + alpha)/K"),  # Section 3.1.3
        (
            published.brauer_treatment.model,
            "(eta + mu)*(alpha + gamma + mu)/(eta + mu + delta*gamma)/K",
        ),
        (published.brauer_vaccine.model.fix(alpha=0), "mu*(mu + phi)/(mu + sigma*phi)/K"),
        (published.brauer_vaccine.model.fix(sigma=0), "(mu + alpha)*(mu + phi)/mu/K"),
    ],
)
def test_the_forward_bifurcations_of_brauer_castillo_chavez_and_feng(model, critical):
    """The third is their (3.6). After (3.27) they rule out a backward one in the last two."""
    found = h.bifurcation_coefficients(model, "beta")
    assert found.backward_if == sp.false and h.identical(found.critical, critical)


@pytest.mark.parametrize(
    ("case", "parameter", "start"),
    [
        (arino, "beta", ONE),
        (known.vaccination, "theta", None),
        (known.tuberculosis, "beta1", None),
        (known.vector_host, "beta_s", None),
        (known.cholera, "a", None),
        (known.logistic, "K", None),
        (known.seir, "gamma", None),
        (known.closed_sirs, "gamma", known.START),
        (known.capped_treatment, "beta", None),
        (known.with_births("beta*S*I", "S ->: m*S**2", m=0.001), "beta", None),
        (known.with_births("beta*S*I*exp(-m*I)/N", m=0.2), "beta", None),
        (known.with_births("b**2*S*I/N", b=0.5), "b", None),
    ],
)
def test_the_formulas_agree_with_the_numbers(case, parameter, start):
    found = h.bifurcation_coefficients(case.model, parameter, start=start)
    expected = h.centre_manifold(*case, parameter, start)
    assert list(found.at(case.values).values()) == approx(
        [expected.critical, expected.a, expected.b]
    )
    for ours, theirs in [(found.w, expected.w), (found.v, expected.v)]:
        assert {x: h.value(e, case.values) for x, e in ours.items()} == approx(theirs)
    assert holds(found.backward_if, case.values) == (expected.direction == "backward")


def test_a_threshold_with_no_closed_form_keeps_the_parameter():
    found = h.bifurcation_coefficients(known.seir.model, "mu")
    expected = h.centre_manifold(*known.seir, "mu")
    there = known.seir.values | {"mu": expected.critical}
    assert found.critical is None and h.value(found.threshold, there) == approx(0, abs=1e-12)
    assert (h.value(found.a, there), h.value(found.b, there)) == approx((expected.a, expected.b))


@pytest.mark.parametrize(
    ("name", "parameter"),
    [
        ("saqihr", "beta2"),
        ("asymptomatic", "beta_a"),
        ("seihr", "beta"),
        ("two_waves", "alpha"),
        ("fuzzy", "lambda"),
    ],
)
def test_each_papers_bifurcation_is_forward_for_all_values(name, parameter):
    model = importlib.import_module(f"helpers.papers.{name}").uncontrolled
    found = h.bifurcation_coefficients(model, parameter)
    assert found.backward_if == sp.false and len(repr(found)) < 1200


@pytest.mark.parametrize(
    ("model", "parameter", "words"),
    [
        (known.sir.model, "bta", "Did you mean 'beta'"),
        (known.sir.model, "Lambda", "does not depend"),
        (known.closed_sir.model, "beta", "not isolated"),
        (known.strains(2).model, "b1", "own threshold"),
        (known.squared_incidence.model, "beta", "R0 is 0"),
        (known.imported.model, "beta", "no disease-free equilibrium"),
    ],
)
def test_refusals(model, parameter, words):
    with pytest.raises(h.ModelError, match=words):
        h.bifurcation_coefficients(model, parameter)
