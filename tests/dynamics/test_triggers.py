"""Events that wait for a condition, and values that follow data, in runs and sweeps."""

import math
import pickle

import numpy as np
import pytest
from known_models import build
from pytest import approx
from scipy.integrate import solve_ivp

import helpers as h

SIR = build("S I R", "I", "S => I: beta*S*I/N", "I -> R: gamma*I")
VALUES, START = {"beta": 0.3, "gamma": 0.1, "N": 1000}, {"S": 999, "I": 1, "R": 0}
LOCKDOWN = [h.Event(when="I > 50", set={"beta": 0.05}), h.Event(when="I < 10", set={"beta": 0.3})]
DECAY = build("I", "I", "I -> : gamma*I")


def days_of(run):
    return [day for day, _ in run.fired]


@pytest.mark.parametrize("times", [None, []])
def test_a_lockdown_on_a_trigger(times):
    run = h.simulate(SIR, VALUES, START, 365, events=LOCKDOWN, times=times)
    assert np.count_nonzero(np.diff(run["beta"])) == 10
    # A last wave stays below 50. Its fall below 10 fires too, and changes nothing.
    assert [event for _, event in run.fired] == [*5 * LOCKDOWN, LOCKDOWN[1]]
    assert days_of(run)[:2] == approx([20.136, 49.479], abs=5e-4)
    assert run.end["S"] == approx(198.80, abs=5e-3)
    assert run.at(30)["beta"] == 0.05 and run.at(days_of(run)[0])["I"] == approx(50, rel=1e-9)
    assert run.total("beta*S*I/N") == approx(999 - run.end["S"], rel=1e-6)
    assert pickle.loads(pickle.dumps(run)).at(30.5) == run.at(30.5)


@pytest.mark.parametrize("seed", range(6))
def test_triggers_agree_with_scipys_own_events(seed):
    rng = np.random.default_rng(seed)
    high, low, days = rng.uniform(30, 150), rng.uniform(2, 25), rng.choice([200, 3000])
    events = [
        h.Event(when=f"I > {high}", set={"beta": 0.04}),
        h.Event(when=f"I < {low}", set={"beta": 0.3}),
    ]
    day, x, expected = 0.0, [999, 1], []
    while True:
        beta, level, sense = [(0.3, high, 1), (0.04, low, -1)][len(expected) % 2]

        def crossing(t, y, level=level):
            return y[1] - level

        def slope(t, y, beta=beta):
            return [-beta * y[0] * y[1] / 1000, (beta * y[0] / 1000 - 0.1) * y[1]]

        crossing.terminal, crossing.direction = True, sense
        part = solve_ivp(slope, (day, days), x, "DOP853", events=crossing, rtol=1e-11, atol=1e-12)
        day, x = part.t[-1], part.y[:, -1]
        if part.status == 0:
            break
        expected.append(day)
    run = h.simulate(SIR, VALUES, START, days, events=events)
    found = days_of(run)  # at the very end, ours also sees I fall with no lockdown in force
    assert found[: len(expected)] == approx(expected, rel=1e-5) and len(found) - len(expected) < 2
    assert run.end["S"] == approx(x[0], rel=1e-5)


@pytest.mark.parametrize(("share", "firings"), [(1 - 1e-6, 1), (1 + 1e-6, 0)])
def test_a_peak_that_barely_passes_is_seen_in_a_long_run(share, firings):
    peak = 1000 - 1000 / 3 * (1 + math.log(3 * 0.999))
    seen = h.Event(when="I > top", set={"seen": 1})
    values = VALUES | {"top": share * peak, "seen": 0}
    assert len(h.simulate(SIR, values, START, 20_000, events=[seen], times=[]).fired) == firings


@pytest.mark.parametrize(
    ("when", "days"),
    [
        ("sin(t) > 0.999", [math.asin(0.999), math.asin(0.999) + 2 * math.pi]),
        ("I < 50 & t > 3", [3]),
        ("I < 50 | t > 3", [math.log(2)]),
        ("I < 100", [0]),
        ("I <= 100", []),
        ("floor(t) >= 4", [4]),
    ],
)
def test_conditions_of_other_forms(when, days):
    event = h.Event(when=when, set={"n": "n + 1"})
    run = h.simulate(DECAY, {"gamma": 1, "n": 0}, {"I": 100}, 10, events=[event])
    assert days_of(run) == approx(days, abs=1e-7) and run["n"][-1] == len(days)


def test_a_jump_can_set_off_a_trigger_and_a_trigger_can_jump():
    events = [h.Event(day=5, set={"I": 200}), h.Event(when="I > 150", set={"I": "I/4"})]
    run = h.simulate(DECAY, {"gamma": 0}, {"I": 100}, 10, events=events)
    assert days_of(run) == [5, 5] and run.end["I"] == 50


def test_a_trigger_sees_a_wave_return_from_a_trough_below_any_float():
    model = build("I", "I", " => I: beta*I", "I -> : I")
    alarm = h.Event(when="I > 2", set={"beta": 1})
    run = h.simulate(model, {"beta": 0}, {"I": 1}, 2100, {1000: {"beta": 2}}, events=[alarm])
    assert days_of(run) == approx([2000 + math.log(2)], abs=1e-4)


@pytest.mark.parametrize("low", [50, 49.9999])
def test_events_that_chatter_are_refused(low):
    events = [LOCKDOWN[0], h.Event(when=f"I < {low}", set={"beta": 0.3})]
    with pytest.raises(h.SolverError, match=r"chatter.*near day 20\.1.*gap"):
        h.simulate(SIR, VALUES, START, 365, events=events)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"when": "I"}, "compar|<"), ({"when": "J > 1"}, "'J'"), ({"when": "1 > 0"}, "not a cond"),
        ({"when": "I > 1", "day": 3}, "or else"), ({"when": "I > 1", "every": 3}, "every goes"),
    ],
)  # fmt: skip
def test_a_slip_in_a_trigger_is_named(given, cause):
    with pytest.raises(h.ModelError, match=cause):
        h.simulate(SIR, VALUES, START, 10, events=[h.Event(set={"beta": 0}, **given)])


# Series


@pytest.mark.parametrize(
    ("series", "integral", "on_day_7"),
    [
        (h.Series([2, 5, 50], [0.1, 0.3, 9]), 0.5 + 4.5, 0.3),
        (h.Series([2, 12], [0.1, 0.3], "linear"), 0.2 + 2 + 2.4, 0.2),
        (h.Series([-10, 30], [0, 0.4], "linear"), 4, 0.17),
        (h.Series([0, 5], [0.2, 0], period=7), 3, 0.2),
        (h.Series([1, 6], [0.2, 0], "linear", period=10), 2, 0.04),
    ],
)
def test_a_rate_follows_its_series(series, integral, on_day_7):
    run = h.simulate(DECAY, {"gamma": series}, {"I": 1}, 20, times=[7])
    assert run.end["I"] == approx(math.exp(-integral), rel=1e-6)
    assert run.at(7)["gamma"] == approx(on_day_7) == run["gamma"][run.t == 7][0]
    assert run.total("gamma") == approx(integral, rel=1e-6)
    assert run.at(7.5)["gamma"] == approx(series.at(7.5))
    assert run.model is DECAY and set(run) == {"I", "gamma"}


def test_a_series_serves_an_output_and_an_event():
    values = {"gamma": 0, "p": h.Series([0, 10], [0, 1], "linear")}
    run = h.simulate(
        DECAY, values, {"I": 10}, 10, events=[h.Event(when="p > 0.3", set={"I": "p*I"})]
    )
    assert days_of(run) == approx([3]) and run["p*I"][-1] == approx(3)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: h.Series([0, 1], [1]), "2 days and 1 numbers"),
        (lambda: h.Series([1, 1], [1, 2]), "must rise"),
        (lambda: h.Series([0, 1], [1, math.nan]), "Entry 1"),
        (lambda: h.Series(np.array(["2020-01-01"], "M8[D]"), [1]), "count the days"),
        (lambda: h.Series([0], [1], "cubic"), "linear"),
        (lambda: h.Series([0, 7], [1, 2], period=7), "below 7"),
        (
            lambda: h.simulate(
                DECAY, {"gamma": h.Series([0], [1])}, {"I": 1}, 5, {2: {"gamma": 1}}
            ),
            "follows a Series",
        ),
        (lambda: h.equilibria(DECAY, {"gamma": h.Series([0], [1])}), "Series.*finite number"),
    ],
)
def test_a_slip_in_a_series_is_named(make, cause):
    with pytest.raises(h.ModelError, match=cause):
        make()


# The same schedule in a sweep


def test_a_sweep_has_each_samples_own_firings():
    events = [
        h.Event(when="I > top", set={"beta": 0.05}),
        LOCKDOWN[1],
        h.Event(day="d", set={"S": "S/2"}),
    ]
    values = VALUES | {"gamma": h.Series([0, 100], [0.1, 0.12], "linear")}
    samples = {"top": [30, 80], "d": [90, 60]}
    runs = h.sweep(SIR, values, START, 120, samples, events=events, times=range(121))
    for k in (0, 1):
        own = values | {name: x[k] for name, x in samples.items()}
        run = h.simulate(SIR, own, START, 120, events=events, times=runs.t)
        rows = run.t.searchsorted(runs.t)
        assert runs["beta*S*I/gamma"][k] == approx(run["beta*S*I/gamma"][rows], rel=1e-6)
    assert set(runs) == {"S", "I", "R"} and runs.end["S"][0] != runs.end["S"][1]


def test_a_condition_that_lapsed_is_turned_true_again_by_a_timed_event():
    decay = h.Model(["I"], ["I"], [h.Flow("I", None, "I")])
    events = [h.Event(day=5, set={"I": 100}), h.Event(when="I > 50", set={"alarms": "alarms + 1"})]
    assert h.simulate(decay, {"alarms": 0}, {"I": 100}, 6, events=events)["alarms"][-1] == 1


@pytest.mark.parametrize(
    ("window", "days"),
    [
        ("(t > d) & (t < d + 0.001)", [777.7]),
        ("exp(-((t - d)/0.001)**2) > 0.5", [777.7]),
        ("(mod(t, 9000) > d) & (mod(t, 9000) < d + 0.001) & (X > 0)", [777.7, 9777.7]),
    ],
)
def test_a_condition_that_holds_for_a_moment_is_not_missed(window, days):
    model = h.Model(["X"], [], [h.Flow("X", None, "X/1e6")])
    event = h.Event(when=window, set={"X": "2*X"})
    run = h.simulate(model, {"d": 777.7}, {"X": 1}, 18_000, events=[event])
    assert [day for day, _ in run.fired] == pytest.approx(days, abs=0.001)
