"""Infection is followed however far it decays, by every method that makes runs."""

import math
import warnings

import numpy as np
import pytest
import sympy as sp
from known_models import aquatic_stage, build, sir
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.signal import find_peaks

import helpers as h

SIR = build("S I R", "I", "S => I: beta*S*I/N", "I -> R: gamma*I", N="S + I + R")
FAST, START = {"beta": 1.8, "gamma": 0.6}, {"S": 990, "I": 10, "R": 0}
# I falls by 2,000 e-folds and climbs back, while H, which it feeds, decays slowly.
DIP = build("I H", "I H", "-> I: b*I", "I -> H: I", "H ->: H/100")


def final_size(r0):
    return brentq(lambda s: math.log(s / 0.99) + r0 * (1 - s), 1e-12, 0.99)


@pytest.mark.parametrize("days", [3650, 36500])
@pytest.mark.parametrize("size", [1, 1e3, 1e9])
def test_an_epidemic_that_is_long_over_keeps_its_final_size(days, size):
    run = h.simulate(SIR, FAST, {"S": 0.99 * size, "I": 0.01 * size, "R": 0}, days)
    assert run.end == approx({"S": size * final_size(3), "I": 0, "R": size * (1 - final_size(3))})
    assert run.at(days - 0.3) == approx(run.end)
    assert run.peak("I")[1] == approx(size * (1 - (1 + math.log(2.97)) / 3), rel=1e-6)


@pytest.mark.parametrize("times", [None, []])
def test_a_change_brings_infection_back_from_below_any_float(times):
    changes = {1000: {"b": 0}, 2000: {"b": 2}}
    run = h.simulate(DIP, {"b": 0}, {"I": 1, "H": 0}, 4000, changes, times=times)
    assert run.at(2000)["I"] == 0
    assert run.at(3990.5)["I"] == approx(math.exp(-9.5), rel=1e-6)
    assert run.end["I"] == approx(1, rel=1e-6)
    assert run.end["H"] == approx(1 / 1.01, rel=1e-6)


def test_a_trough_between_two_reported_days_is_followed():
    model = build("I", "I", "-> I: t*I/2000", "I ->: I")
    assert h.simulate(model, {}, {"I": 1}, 4000, times=[]).end["I"] == approx(1, rel=1e-6)


def test_a_wave_returns_on_time_from_below_any_float():
    """In the trough S = 1000 - (1000 - S0) exp(-mu t), so log I has a closed form."""
    run = h.simulate(
        *sir.but(Lambda=0.01, mu=1e-5, beta=3, gamma=1), {"S": 999, "I": 1, "R": 0}, 100_000
    )
    first = run.at(100)

    def log_i(t):
        lack = (1000 - first["S"]) / 1000 * -math.expm1(-1e-5 * t) / 1e-5
        return math.log(first["I"]) + (2 - 1e-5) * t - 3 * lack

    day = 100 + brentq(lambda t: log_i(t) + 20, 40_000, 99_000)
    assert log_i(35_000) < -10_000
    assert math.log(run.at(day)["I"]) == approx(-20, abs=0.01)


def test_a_flow_can_switch_on_into_a_compartment_that_has_decayed():
    model = build("E I", "E I", "-> E: m", "E -> I: 2*E", "I ->: I")
    run = h.simulate(model, {"m": 0}, {"E": 1, "I": 0}, 3001, {3000: {"m": 2}})
    assert run.end == approx({"E": 1 - math.exp(-2), "I": 2 * (1 - math.exp(-1)) ** 2}, rel=1e-6)


def test_one_strain_dies_one_lives_and_one_never_comes():
    flows = [f"S => {x}: {b}*S*{x}" for x, b in zip("ABC", [2, 1, 9], strict=True)]
    model = build("S A B C", "A B C", *flows, *[f"{x} -> S: {x}/2" for x in "ABC"])
    run = h.simulate(model, {}, {"S": 0.98, "A": 0.01, "B": 0.01, "C": 0}, 36500)
    assert run.end == approx({"S": 0.25, "A": 0.75, "B": 0, "C": 0})
    assert not run["C"].any()


def test_a_trough_is_followed_while_another_compartment_empties():
    model = build("I J", "I J", "-> I: t*I/2000", "I ->: I", "J ->: sqrt(J)")
    for J in (1, 1e6):  # which is empty on day 2, or at the bottom of the trough
        run = h.simulate(model, {}, {"I": 1, "J": J}, 4000)
        assert run.end == approx({"I": 1, "J": 0}, rel=1e-4)


def test_a_trough_is_followed_while_another_compartment_starts_to_fill():
    flows = ["-> I: t*I/2000", "I ->: I", "-> X: 1", "-> J: Piecewise((1, X > 2000), (0, True))"]
    run = h.simulate(build("I J X", "I J", *flows), {}, {"I": 1, "J": 0, "X": 0}, 4000)
    assert run.end == approx({"I": 1, "J": 2000, "X": 4000}, rel=1e-4)


@pytest.mark.parametrize("level", [0.1, 1e-3])
def test_a_flow_that_the_state_switches_on_fills_an_empty_compartment(level):
    model = build("I J", "I J", "I ->: I", f"-> J: Piecewise((1, I < {level}), (0, True))")
    assert h.simulate(model, {}, {"I": 1, "J": 0}, 50).end["J"] == approx(50 + math.log(level))


def test_rounding_starts_no_epidemic_while_a_huge_population_collapses():
    start = {"S": 4.45309799e10, "I": 0, "A": 9.82751805e10, "M": 7.16987786e10, "V": 0}
    run = h.simulate(*aquatic_stage, start, 100)
    assert not run["I + V"].any()


LOGISTIC = build("S I", "I", "-> S: r*S*(1 - S)", "S => I: b*S*I", "I ->: g*I")


def waves(t, curve):
    return t[find_peaks(curve, height=0.01)[0]].tolist()


def test_hosts_that_reproduce_are_followed_through_their_trough():
    values, start, t = {"r": 0.05, "b": 5, "g": 0.1}, {"S": 1, "I": 0.001}, np.arange(2001.0)
    run = h.simulate(LOGISTIC, values, start, 2000, times=t)
    assert waves(t, run["I"])[1:] == approx([1025, 1678], abs=1)
    runs = h.sweep(LOGISTIC, values, start, 2000, {"b": [5]}, times=t)
    assert waves(t, runs["I"][0])[1:] == approx([1025, 1678], abs=1)


@pytest.mark.parametrize("depth", [40, 2000])
@pytest.mark.parametrize(
    "flows",
    [
        ["-> A: b*A", "A ->: A"],
        ["A ->: (1 - b)*A"],
        ["-> L: 2*b*A", "L -> A: L", "L ->: L", "A ->: A"],
    ],
)
def test_any_population_that_reproduces_recovers_on_time(flows, depth):
    """The equations are linear, so the growth of each phase is a matrix exponential."""
    model = build("L A" if len(flows) > 2 else "A", "", *flows)
    start = dict.fromkeys(model.compartments, 1)
    down, up = (model.jacobian.subs("b", b) for b in (0, 3))
    rise = round(depth / max(np.linalg.eigvals(np.array(up, float)).real))
    exact = ((up * rise).exp() * (down * depth).exp() * sp.ones(len(start), 1)).evalf(30)
    run = h.simulate(model, {"b": 0}, start, depth + rise, {depth: {"b": 3}})
    assert list(run.end.values()) == approx([float(size) for size in exact], rel=1e-4)


def test_a_population_with_standard_incidence_recovers_from_below_any_float():
    """N = exp((b - 1) t), and the infected share tends to 1 - (1 + b)/8 whatever N is."""
    flows = ["-> S: b*N", "S => I: 8*S*I/N", "I -> S: I", "S ->: S", "I ->: I"]
    model = build("S I", "I", *flows, N="S + I")
    run = h.simulate(model, {"b": 0}, {"S": 0.9, "I": 0.1}, 2000, {1000: {"b": 2}})
    assert run.end == approx({"S": 3 / 8, "I": 5 / 8}, rel=1e-4)


@pytest.mark.parametrize("cases", ["1 - exp(-I)", "log(1 + I)", "tanh(I)", "I*(1 - I**0.5)"])
def test_a_rate_with_a_function_in_it_does_not_underflow(cases):
    model = build("I", "I", f"-> I: b*({cases})", "I ->: I")
    run = h.simulate(model, {"b": 0}, {"I": 1e-30}, 2000, {1000: {"b": 2}})
    assert run.end["I"] == approx(1e-30, rel=1e-5, abs=0)


def test_sweeps_and_bands():
    runs = h.sweep(SIR, FAST, START, 3650, {"beta": [0.9, 1.8, 3]})
    assert runs.end["S"] == approx([1000 * final_size(r0) for r0 in (1.5, 3, 5)], rel=1e-5)
    back = h.sweep(DIP, {"b": 0}, {"H": 0}, 4000, {"I": [1, 2]}, {2000: {"b": 2}}, times=[])
    assert back.end["I"] == approx([1, 2], rel=1e-5)
    fuzzy = FAST | {"beta": h.Triangular(0.9, 1.8, 3)}
    bands = h.trajectory_bands(SIR, fuzzy, START, 3650, "S", [0], corners_only=True)
    assert [edge[-1] for edge in bands.cut(0)] == approx(runs.end["S"][[2, 0]], rel=1e-5)


def test_a_fit():
    observed = {"S": np.full(2, 1000 * final_size(3))}
    found = h.fit(
        SIR, FAST | {"beta": 1.5}, START, [1000, 3650], observed, {"beta": (1, 3)}, starts=1
    )
    assert found.converged and found.estimates["beta"] == approx(1.8, rel=1e-6)


@pytest.mark.parametrize("day", [130, 410, 777])
@pytest.mark.parametrize(
    "flows",
    [
        ["-> X: exp(-(t - d)**2)/sqrt(3.141592653589793)"],
        ["-> X: (1 + tanh(3*(t - d)))/2", "X -> : (1 + tanh(3*(t - d - 1)))/2"],
        ["-> X: exp(-t/99) + exp(-(t - d)**2)/sqrt(3.141592653589793)", "X -> : exp(-t/99)"],
    ],
)
def test_a_smooth_pulse_is_not_stepped_over(flows, day):
    with warnings.catch_warnings(action="ignore"):  # of a flow that lacks its source
        model = build("X", "", *flows)
    assert h.simulate(model, {"d": day}, {"X": 1}, 1000, times=[]).end["X"] == pytest.approx(2)


@pytest.mark.parametrize("days", [400, 18_250, 1e6])
@pytest.mark.parametrize(
    "pulse",
    [
        "exp(-(t - 100)**2)/1.7724539",
        "exp(-t**2 + 200*t - 10000)/1.7724539",
        "exp(-((t - 317.3)/0.01)**2)/0.017724539",
        "(tanh(9*(t - 200)) - tanh(9*(t - 201)))/2",
        "1/(1 + exp(-(t - 100)/2)) - 1/(1 + exp(-(t - 101)/2))",
        "exp(-(log(t + 1e-9) - 5)**2/1e-4)/(t + 1e-9)/0.017724539",
        "1/(1 + ((t - 250)/0.1)**4)/0.22214415",
        "Max(0, 1 - ((t - 100.3)/0.01)**2)*75",
    ],
)
def test_a_narrow_pulse_in_a_long_run_is_not_stepped_over(pulse, days):
    """Each pulse has the area 1."""
    model = build("S R", "", f"S -> R: ({pulse})*S")
    run = h.simulate(model, {}, {"S": 1000, "R": 0}, days, times=[])
    assert run.end["S"] == approx(1000 / math.e, rel=1e-5)


def test_a_small_pulse_on_a_slow_wave_is_found():
    model = build("X", "", "-> X: 2 + sin(t/5000) + exp(-(t - 7000.5)**2)/17.724539")
    exact = 2 * 18_250 + 5000 * (1 - math.cos(3.65)) + 0.1
    assert h.simulate(model, {}, {"X": 0}, 18_250, rtol=1e-10).end["X"] == approx(exact, abs=1e-3)


@pytest.mark.parametrize("days", [1000, 18_250])
@pytest.mark.parametrize("width", [7, 1])
def test_a_pulse_of_imported_cases_starts_an_epidemic(days, width):
    flows = ["S => I: 0.3*S*I/1000", "I -> R: I/10", f"-> I: 5*exp(-((t - 200)/{width})**2)/12.4"]
    run = h.simulate(build("S I R", "I", *flows), {}, {"S": 1000, "I": 0, "R": 0}, days)

    def slope(t, y):
        infections = 0.3 * y[0] * y[1] / 1000
        imported = 5 * math.exp(-(((t - 200) / width) ** 2)) / 12.4
        return -infections, infections - y[1] / 10 + imported

    exact = solve_ivp(slope, (100, 230), (1000, 0), max_step=0.2, rtol=1e-10, atol=1e-12).y[:, -1]
    assert [run.at(230)[x] for x in "SI"] == approx(exact, rel=1e-5)


def test_a_yearly_pulse_refills_a_compartment_from_below_any_float():
    model = build("I R", "I", "-> I: exp(-(mod(t, 365) - 100)**2)/1.7724539", "I -> R: 9*I")
    assert h.simulate(model, {}, {"I": 0, "R": 0}, 1825).end["R"] == approx(5, rel=1e-5)


def test_a_seasonal_run_of_a_billion_days_is_refused():
    model = build("S I", "I", "S => I: (1 + cos(t/58)/5)*S*I/4", "I -> S: I/10")
    with pytest.raises(h.ModelError, match="rise and fall too often"):
        h.simulate(model, {}, {"S": 0.9, "I": 0.1}, 1e9)


@pytest.mark.parametrize(
    ("rate", "days", "area"),
    [
        ("1/(1 + exp(-2*(t - 400)))", 402, math.log(1 + math.exp(4)) / 2),
        ("1/(1 + exp(2*(t - 400)))/400", 1000, 1),
        ("exp(2000 - t)/(1 + exp(2000 - t))**2", 4000, 1),
    ],
)
def test_a_logistic_switch_is_followed_where_its_exponential_overflows(rate, days, area):
    model = build("S R", "", f"S -> R: S*{rate}")
    run = h.simulate(model, {}, {"S": 1000, "R": 0}, days)
    assert run.end["S"] == approx(1000 * math.exp(-area), rel=1e-6)
