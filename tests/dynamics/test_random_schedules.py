"""Random runs stay exact with rates that depend on time, and take events."""

import numpy as np
import pytest
from known_models import build
from pytest import approx
from scipy.stats import kstest

import helpers as h
from epibook.dynamics.intervals import ceilings

SIR = build("S I R", "I", "S => I: beta*S*I/N", "I -> R: gamma*I")
VALUES, START = {"beta": 0.3, "gamma": 0.1, "N": 1000}, {"S": 990, "I": 10, "R": 0}
RATES = [
    "(1 + sin(3*t))/4",
    "Piecewise((20, (t > 3) & (t < 3.05)), (0.05, True))",
    "60*exp(-((t - 4)/0.01)**2)",
    "mod(t, 2)**2/5",
    "min(t, 3, abs(t - 6))/(1 + t) + tanh(t)*floor(t/4)/9",
    "sqrt(t)*log(2 + cos(t))/3",
    "Piecewise((1, sin(t) > 0.9), (1/(2 + t)**2, True))",
]


@pytest.mark.parametrize("rate", [*RATES, h.Series([0, 4, 5], [0, 0.4, 0], "linear")], ids=str)
def test_a_lifetime_has_the_law_that_its_hazard_gives(rate):
    text = isinstance(rate, str)
    model = h.Model(["I"], ["I"], [h.Flow("I", None, f"({rate if text else 'gamma'})*I")])
    values = {} if text else {"gamma": rate}
    t = np.linspace(0, 8, 16001)
    hazard = model.rates_at(np.ones((1, len(t))), [] if text else [rate.at(t)], t)[0]
    dead = 1 - np.exp(-np.append(0, np.cumsum(hazard[1:] + hazard[:-1]) * t[1] / 2))
    runs = h.gillespie(model, values, {"I": 1}, 8, runs=4000, times=[])
    assert runs.extinct.mean() == approx(dead[-1], abs=4 * 0.5 / 4000**0.5)
    deaths = runs.extinction_day[runs.extinct]
    assert kstest(deaths, lambda x: np.interp(x, t, dead) / dead[-1]).pvalue > 0.001
    assert (runs.events == runs.extinct).all()


@pytest.mark.parametrize(
    "rate", [*RATES, "(t - 4)**3 + 2**(t - I) - 1/(t - 9)", "cos(t*I)*(3 - t)"]
)
def test_no_rate_passes_its_ceiling(rate):
    model = h.Model(["I"], ["I"], [h.Flow(None, "I", rate)])
    rng = np.random.default_rng(0)
    x, first = rng.integers(1, 5, (1, 400)).astype(float), rng.uniform(0, 6, 400)
    last = first + 10 ** rng.uniform(-3, 0.3, 400)
    highest = ceilings(model)(x, np.zeros(0), first, last)[0]
    reached = model.rates_at(x, np.zeros(0), np.linspace(first, last, 60))[0].max(axis=0)
    assert (reached <= highest + 1e-11 * abs(highest)).all() and np.isfinite(highest).all()
    assert np.median((highest - reached)[last - first < 0.01]) < 0.05


def test_a_rate_that_turns_negative_or_has_no_bound_is_refused():
    for rate, cause in [("cos(t)", "must be a number, 0 or more"), ("1/t", "no bound near day 0")]:
        with pytest.raises(h.ModelError, match=cause):
            h.gillespie(h.Model(["I"], [], [h.Flow(None, "I", rate)]), {}, {"I": 0}, 50)


def test_each_run_has_its_own_lockdowns():
    events = [h.Event(when="I > 50", set={"beta": 0}), h.Event(when="I < 10", set={"beta": 0.3})]
    runs = h.gillespie(
        SIR, VALUES, START, 100, events=events, runs=30, times=np.arange(0, 100, 0.05)
    )
    assert runs["I"].max() == 51 and set(runs) == {"S", "I", "R"}
    assert len({fired[0][0] for fired in runs.fired if fired}) > 25
    for k, fired in enumerate(runs.fired):
        for day, event in fired[:1]:
            assert runs["beta"][k, runs.t.searchsorted(day)] == float(event.set["beta"])
    assert (runs["S + I + R"] == 1000).all()


def test_a_jump_moves_whole_people_and_keeps_their_number():
    pulse = h.Event(day=5, every=5, set={"S": "S/2", "R": "R + S/2"})
    runs = h.gillespie(
        SIR, VALUES | {"beta": 0}, START, 12, {7: {"gamma": 0}}, events=[pulse], runs=5
    )
    assert (runs["S + I + R"] == 1000).all() and (runs["S"] % 1 == 0).all()
    assert set(runs.end["S"]) <= {247, 248} and runs["S"][0, runs.t.searchsorted(5)] == 495
    assert [day for day, _ in runs.fired[0]] == [5, 10]


def test_the_mean_of_many_follows_the_plain_run_through_a_series_and_an_event():
    model = build("I", "I", " -> I: rain", "I -> : gamma*I")
    inputs = model, {"rain": h.Series([0, 3], [9, 1], period=6), "gamma": 0.1}, {"I": 0}, 20
    events = [h.Event(day=8, set={"gamma": 0.4})]
    ends = h.gillespie(*inputs, {15: {"gamma": 0.2}}, events=events, runs=2000).end["I"]
    mean = h.simulate(*inputs, {15: {"gamma": 0.2}}, events=events).end["I"]
    assert ends.mean() == approx(mean, abs=4 * (mean / 2000) ** 0.5)


@pytest.mark.parametrize(
    ("events", "error", "cause"),
    [
        ([h.Event(when="t > 3", set={"beta": 0})], h.ModelError, "not the time t"),
        ([h.Event(day=1, set={"S": "S - 5000"})], h.ModelError, "takes S to -"),
        (
            [h.Event(when="I > 20", set={"I": 5}), h.Event(when="I < 6", set={"I": 30})],
            h.SolverError,
            "chatter",
        ),
    ],
)
def test_an_event_that_cannot_be_is_refused(events, error, cause):
    with pytest.raises(error, match=cause):
        h.gillespie(SIR, VALUES, START, 50, events=events)
