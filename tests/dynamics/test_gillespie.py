"""Random runs against exact distributions. Seeds are fixed; bounds are four standard errors."""

import numpy as np
import pytest
from known_models import START, build, closed_sir
from scipy import stats

import helpers as h
from epibook.dynamics.stochastic.gillespie import gillespie

DECAY = build("I R", "I", "I -> R: gamma*I")


def assert_chance(happened, chance):
    assert abs(np.mean(happened) - chance) < 4 * np.sqrt(chance * (1 - chance) / len(happened))


@pytest.mark.parametrize(("R0", "cases"), [(1.5, 1), (2.5, 1), (4, 1), (1.5, 3)])
def test_early_extinction_has_chance_one_over_r0_for_each_case(R0, cases):
    model, values = closed_sir.but(beta=0.2 * R0, N=1e7)
    start = {"S": 1e7, "I": cases, "R": 0}
    runs = gillespie(model, values, start, 1e4, runs=10_000, times=[], until="I >= 30")
    assert_chance(runs.extinct, R0**-cases)
    assert np.array_equal(runs.stopped, ~runs.extinct)


def test_the_final_size_in_a_household_of_three():
    runs = gillespie(*closed_sir.but(beta=1, gamma=1, N=1), {"S": 2, "I": 1, "R": 0}, 99, runs=9000)
    for size, chance in {1: 1 / 3, 2: 1 / 6, 3: 1 / 2}.items():
        assert_chance(runs.end["R"] == size, chance)
    assert np.array_equal(runs.events, 2 * runs.end["R"] - 1)
    assert np.all(runs["S + I + R"] == 3)


def test_waits_are_exponential_and_reports_show_the_state_on_the_day():
    runs = gillespie(DECAY, {"gamma": 0.5}, {"I": 1, "R": 0}, 60, runs=5000)
    assert stats.kstest(runs.extinction_day, stats.expon(scale=2).cdf).pvalue > 1e-3
    assert np.array_equal(runs["I"], runs.t < runs.extinction_day[:, None])


def test_arrivals_from_outside_are_poisson():
    model = build("I", "I", "-> I: a", "I ->: I")
    runs = gillespie(model, {"a": 3}, {"I": 0}, 1, runs=9000)
    for k in range(4):
        assert_chance(runs.end["I"] == k, stats.poisson.pmf(k, 3 * (1 - np.exp(-1))))
    assert not runs.extinction_day.any()


def test_a_change_wakes_a_run_in_which_nothing_could_happen():
    changes = {200: {"gamma": 0.5}, 202: {"gamma": 0}}
    runs = gillespie(DECAY, {"gamma": 0}, {"I": 1, "R": 0}, 365, changes, runs=5000)
    assert_chance(~runs.extinct, np.exp(-1))
    assert np.all(np.abs(runs.extinction_day[runs.extinct] - 201) < 1)
    assert runs.t[runs["gamma"][0] > 0].min() == 200


def test_a_large_population_follows_the_equations():
    model, values = closed_sir.but(N=5000)
    start = {"S": 4500, "I": 500, "R": 0}
    runs = gillespie(model, values, start, 20, runs=40)
    expected = h.simulate(model, values, start, 20, times=runs.t)["I"]
    np.testing.assert_allclose(runs["I"].mean(axis=0), expected, rtol=0.02)


def test_the_seed_fixes_the_runs():
    a, b, c = (gillespie(*closed_sir, START, 9, runs=5, seed=seed)["I"] for seed in (1, 1, 2))
    assert np.array_equal(a, b) and not np.array_equal(a, c)


@pytest.mark.parametrize(("until", "size"), [("R >= 3", 3), ("R > 3", 4), ("I <= 9*gamma", 0)])
def test_until_stops_a_run_for_good(until, size):
    runs = gillespie(DECAY, {"gamma": 1}, {"I": 9, "R": 0}, 50, {20: {"gamma": 2}}, until=until)
    assert runs.end["R"].tolist() == runs.events.tolist() == [size]
    assert np.array_equal(np.isnan(runs["R"][0]), runs.t > runs.stop_day[0])
    assert "Stopped early: 1." in repr(runs)


def test_a_population_may_die_out():
    model = build("S I", "I", "S => I: S*I/(S + I)", deaths="1")
    assert not gillespie(model, {}, {"S": 2, "I": 1}, 99, runs=20)["S + I"][:, -1].any()


def test_the_limit_on_events():
    call = DECAY, {"gamma": 1}, {"I": 10, "R": 0}, 99
    assert gillespie(*call, max_events=10).events.tolist() == [10]
    with pytest.raises(h.SolverError, match="limit of 9 events"):
        gillespie(*call, max_events=9)


@pytest.mark.parametrize(
    ("flow", "options", "message"),
    [
        ("I ->: I", {"start": {"I": 0.6}}, "whole number of people"),
        ("I ->: I", {"runs": 0}, "runs"),
        ("I ->: I", {"days": -1}, "days"),
        ("I ->: I", {"until": "J > 3"}, "'J' in until"),
        ("I ->: I", {"runs": 10**8}, "above the limit"),
        ("-> I: 1 - I", {}, "outside → I.*is -1"),
        ("-> I: 1/(I - 2)", {}, "is inf"),
    ],
)
def test_mistakes_are_named(flow, options, message):
    with pytest.raises(h.ModelError, match=message):
        gillespie(build("I", "I", flow), {}, **{"start": {"I": 2}, "days": 99} | options)


def test_a_flow_out_of_an_empty_compartment_is_named():
    with pytest.warns(h.ModelWarning, match="lacks its source"):
        model = build("I", "I", "I ->: 1")
    with pytest.raises(h.ModelError, match="I → outside.*empty"):
        gillespie(model, {}, {"I": 2}, 99)
