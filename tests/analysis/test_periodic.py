"""R0 with seasons."""

import math

import known_models as known
import numpy as np
import pytest
from known_models import build
from pytest import approx

import helpers as h

WAVE = f"cos({2 * math.pi}*t/365)"
SEIR = build(
    "S E I R", "E I", "S => E: beta*S*I/(S + E + I + R)", "E -> I: sigma*E", "I -> R: gamma*I"
)
SEASONAL = SEIR.fix(beta=f"b*(1 + a*{WAVE})")
VALUES = {"b": 0.05, "a": 0.8, "sigma": 1 / 60, "gamma": 1 / 30}
START = {"S": 990, "E": 0, "I": 10, "R": 0}


def test_seasons_lower_r0_when_there_is_a_latent_stage():
    assert h.r0(SEASONAL, VALUES, START, period=365) == approx(1.39533, abs=5e-6)
    assert h.r0(SEASONAL, VALUES | {"a": 0}, START, period=365) == approx(1.5, rel=1e-9)
    assert h.r0(SEASONAL, VALUES, START, period=730) == approx(1.39533, abs=5e-6)


def test_dividing_transmission_by_r0_leaves_infection_level():
    values = VALUES | {"b": 0.05 / h.r0(SEASONAL, VALUES, START, period=365)}
    run = h.simulate(SEASONAL, values, {"S": 1, "E": 0, "I": 1e-12, "R": 0}, 3650, rtol=1e-11)
    assert run.end["I"] == approx(run.at(3285)["I"], rel=1e-5)


@pytest.mark.parametrize("between", ["steps", "linear"])
@pytest.mark.parametrize("gamma", [0.2, 40])
def test_with_one_infected_class_it_is_the_ratio_of_the_means(between, gamma):
    model = build("S I", "I", "S => I: beta*S*I", "I -> S: gamma*I")
    beta = h.Series([0, 100, 200], [0.6, 0, 0.3], between, period=300)
    found = h.r0(model, {"beta": beta, "gamma": gamma}, {"S": 1, "I": 0}, period=300)
    assert found == approx(0.3 / gamma, rel=1e-6)


def test_susceptibles_that_move_with_the_seasons():
    births, infection = f" -> S: L*(1 + {WAVE})", f"S => I: b*(1 + {WAVE})*S*I"
    model = build("S I", "I", births, infection, "S -> : m*S", "I -> : I")
    for m in (0.01, 1e-4):
        mean = 5 / m * (1 + m**2 / (m**2 + (2 * math.pi / 365) ** 2) / 2)  # of (1 + cos) S
        assert h.r0(model, {"L": 5, "b": 0.001, "m": m}, period=365) == approx(
            mean / 1000, rel=1e-6
        )


def test_a_vector_that_grows_logistically_and_constant_rates():
    model, values = known.vector_host
    assert h.r0(model, values, period=10) == approx(h.r0(model, values), rel=1e-7)
    flows = f" -> M: r*(1 + {WAVE})*M", "M -> : M*M", "M => V: M*I", "S => I: S*V"
    model = build("S I M V", "I V", *flows, "I -> S: I/10", "V -> : V/5")
    first, other = (
        h.r0(model, {"r": 0.02}, {"S": 1, "I": 0, "M": size, "V": 0}, period=365)
        for size in (1e-9, 3)
    )
    assert first == approx(other, rel=1e-6) and 0.5 < first < 1.5


@pytest.mark.parametrize(
    ("model", "values", "period", "cause"),
    [
        (SEASONAL, VALUES, 360, "does not have the period 360"),
        (SEASONAL, VALUES, None, "period="),
        (SEASONAL, VALUES, -1, "above 0"),
        (SEASONAL, VALUES | {"a": 1.2}, 365, "negative"),
        (SEASONAL, VALUES | {"gamma": 0}, 365, "not finite"),
        (SEIR, VALUES | {"beta": h.Series(np.arange(400), np.ones(400))}, 365, "goes on after"),
    ],
)
def test_a_slip_is_named(model, values, period, cause):
    with pytest.raises(h.ModelError, match=cause):
        h.r0(model, values, START, period=period)


@pytest.mark.parametrize("width", [3, 0.02])
def test_a_narrow_season_counts_in_full(width):
    """For one infected compartment, R0 is the mean of beta over gamma."""
    season = f"exp(-((mod(t, 365) - 100.3)/{width})**2)/({width}*1.7724539)"
    flows = [h.Flow("S", "I", f"(0.1 + 36.5*{season})*S*I", infection=True)]
    model = h.Model(["S", "I"], ["I"], [*flows, h.Flow("I", "S", "I/10")])
    assert h.r0(model, {}, {"S": 1, "I": 0}, period=365) == pytest.approx(2, rel=1e-5)
