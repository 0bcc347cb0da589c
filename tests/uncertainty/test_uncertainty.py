"""Samples, sweeps and global sensitivity, against closed forms and independent solvers."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from known_models import START, asymptomatic, build, closed_sir, saqihr, sir, two_waves
from scipy import stats
from scipy.special import lambertw

import helpers as h
from epibook import evaluate_samples, latin_hypercube, prcc, sobol, sweep
from epibook.uncertainty import _sweep_batch

RANGES = {"beta": (0.3, 0.9), "gamma": (0.1, 0.25)}
BLOW_UP = build("x", "", "-> x: a*x**2")  # x = 1/(1 - a t)


@pytest.fixture
def batched_only(monkeypatch):
    monkeypatch.setattr(_sweep_batch, "solved", lambda *a, **k: pytest.fail("solved one at a time"))


def assert_like_simulate(model, values, start, days, samples, changes=None, rtol=1e-4):
    runs = sweep(model, values, start, days, samples, changes)
    for k in range(len(runs["S"])):
        one = {name: x[k] for name, x in samples.items()}
        first = {name: one.get(name, x) for name, x in start.items()}
        rates = {name: x for name, x in one.items() if name not in start}
        run = h.simulate(model, values | rates, first, days, changes, times=runs.t, rtol=1e-10)
        for name in model.compartments:
            expected = run[name][np.searchsorted(run.t, runs.t)]
            atol = 0 if name in model.infected else 1e-6 * expected.max()
            np.testing.assert_allclose(runs[name][k], expected, rtol=rtol, atol=atol)
    return runs


# Sampling


def test_a_latin_hypercube_has_one_sample_in_each_slice():
    spread = stats.loguniform(0.01, 100)
    samples = latin_hypercube({"a": (2, 5), "b": spread, "c": stats.Normal()}, 50)
    for u in [(samples["a"] - 2) / 3, spread.cdf(samples["b"]), stats.norm.cdf(samples["c"])]:
        assert sorted((50 * u).astype(int)) == list(range(50))


def test_the_seed_fixes_the_samples():
    first, again, other = (latin_hypercube(RANGES, 9, seed)["beta"] for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


@pytest.mark.parametrize(
    ("ranges", "n", "message"),
    [
        ({}, 5, "empty"),
        ({"a": (2, 1)}, 5, "'a' runs from 2 to 1"),
        ({"a": 3}, 5, "range of 'a' is 3"),
        ({"a": (0, np.inf)}, 5, "finite"),
        ({"a": stats.norm(0, -1)}, 5, "distribution of 'a'"),
        (RANGES, 0, "whole number"),
        (RANGES, 2.5, "whole number"),
    ],
)
def test_bad_ranges_are_named(ranges, n, message):
    with pytest.raises(h.ModelError, match=message):
        latin_hypercube(ranges, n)


# Sweeps


def test_final_sizes_and_peaks_match_the_closed_forms(batched_only):
    samples = latin_hypercube(RANGES, 300)
    runs = sweep(*closed_sir, START, 800, samples, times=np.arange(0, 150, 0.5), batch=128)
    rho = 1000 * samples["gamma"] / samples["beta"]
    left = -rho * lambertw(-999 / rho * np.exp(-1000 / rho)).real
    np.testing.assert_allclose(runs.end["S"], left, rtol=1e-5)
    day, height = runs.peak("I")
    np.testing.assert_allclose(height, 1000 - rho - rho * np.log(999 / rho), rtol=1e-3)
    run = h.simulate(closed_sir.model, {x: samples[x][0] for x in RANGES} | {"N": 1e3}, START, 800)
    assert day[0] == pytest.approx(run.peak("I")[0], abs=0.05)
    assert repr(runs) == "300 samples, of which none failed."


def test_compartments_that_start_empty_are_accurate(batched_only):
    start = dict.fromkeys(asymptomatic.model.compartments, 0) | {"S": 2000, "E": 1e-12}
    samples = latin_hypercube({"kappa": (0.3, 1), "S": (1000, 3000)}, 4)
    assert_like_simulate(*asymptomatic, start, 100, samples)


def test_a_wave_returns_on_time_after_a_deep_trough(batched_only):
    start = {"S": 1e8, "Iu": 1e4, "Ik": 0, "R": 0}
    runs = assert_like_simulate(*two_waves, start, 30_000, {"alpha": [5.5e-9]}, rtol=2e-2)
    assert runs["Iu"].min() < 1e-30 and runs["Iu"][0, 100:].max() > 1


def test_one_hard_sample_is_not_lost_among_easy_ones(batched_only):
    beta = np.append(np.zeros(999), 3.0)
    crowd = sweep(*closed_sir, START, 20, {"beta": beta}, times=[])
    exact = h.simulate(*closed_sir.but(beta=3), START, 20, rtol=1e-11)
    assert crowd.end["I"][-1] == pytest.approx(exact.end["I"], rel=3e-6)


def test_stiff_samples_are_solved():
    start = dict.fromkeys(saqihr.model.compartments, 100) | {"S": 1e6}
    assert_like_simulate(*saqihr, start, 300, {"kappa": [0.6, 1e6]})


def test_changes_apply_to_the_equations_and_to_expressions(batched_only):
    changes = {0: {"mu": 0.02}, 20: {"beta": 0.01}, 22.3: {"gamma": 0.3}, 500: {"beta": 9}}
    with pytest.warns(h.ModelWarning, match="day 500 comes after the last day"):
        runs = assert_like_simulate(*sir, START, 60, {"beta": [0.3, 0.4]}, changes)
    assert runs["beta"][:, [0, -1]].tolist() == [[0.3, 0.01], [0.4, 0.01]]
    day, height = runs.peak("I")
    assert day.tolist() == [20, 20] and np.array_equal(height, runs["I"].max(axis=1))


def test_a_short_pulse_in_time_is_not_stepped_over():
    model = build("S", "", "S ->: Piecewise((v*S, 200 < t < 202), (0, True))")
    runs = sweep(model, {}, {"S": 1}, 365, {"v": [0.5, 1]}, times=[])
    np.testing.assert_allclose(runs.end["S"], np.exp([-1, -2]), rtol=1e-6)


def test_failed_samples_keep_their_places():
    with pytest.warns(h.ModelWarning, match="2 of 4 samples failed.*Sample 1"):
        runs = sweep(BLOW_UP, {}, {"x": 1}, 2, {"a": [0.25, 1, 0.4, np.nan]}, batch=3)
    np.testing.assert_allclose(runs.end["x"], [2, np.nan, 5, np.nan], rtol=1e-5)
    assert "without bound" in runs.failures[1] and "'a'" in runs.failures[3]
    assert np.isnan([runs["a"][1, 0], *np.array(runs.peak("x"))[:, 1]]).all()
    assert "2 failed" in repr(runs)
    with pytest.raises(h.ModelError, match="bias"):
        runs.quantiles("x")


def test_a_sample_that_goes_negative_fails_with_the_flow_named():
    with pytest.warns(h.ModelWarning, match="lacks its source"):
        model = build("S", "", "S ->: v")
    with pytest.warns(h.ModelWarning):
        runs = sweep(model, {}, {}, 10, {"v": [0.05, 0.5, -1], "S": [1, 1, -1]})
    assert list(runs.failures) == [1, 2]
    assert "S → outside" in runs.failures[1] and "negative" in runs.failures[2]


def test_quantiles_and_keep():
    runs = sweep(build("x y", "", "x -> y: x"), {}, {"y": 0}, 1, {"x": [1, 2, 9]}, keep="x")
    np.testing.assert_allclose(runs.quantiles("2*x", [0.5])[0], 4 * np.exp(-runs.t), rtol=1e-6)
    with pytest.raises(h.ModelError, match="kept compartment"):
        runs["y"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"samples": {"gama": [1]}}, "Did you mean 'gamma'"),
        ({"samples": {"beta": [1, 2], "gamma": [1]}}, "same length"),
        ({"samples": {"beta": []}}, "same length"),
        ({"samples": {"beta": ["many"]}}, "numbers"),
        ({"values": {"mu": 1}}, "no number for"),
        ({"start": START | {"X": 1}}, "'X' in start"),
        ({"days": 0}, "above 0"),
        ({"times": [11]}, "from 0 to 10"),
        ({"times": 5}, "list of days"),
        ({"changes": {5: {"bta": 1}}}, "Did you mean 'beta'"),
        ({"keep": ["J"]}, "'J' in keep"),
        ({"rtol": 0}, "rtol"),
        ({"batch": 0}, "batch"),
        ({"executor": 4}, "concurrent.futures"),
        ({"samples": {"beta": np.ones(10**6)}}, "above the limit"),
    ],
)
def test_a_mistake_in_the_call_stops_the_sweep(options, message):
    call = {"values": sir.values, "start": START, "days": 10, "samples": {"beta": [0.3]}}
    with pytest.raises(h.ModelError, match=message):
        sweep(sir.model, **call | options)


def test_progress_is_shown_on_request_and_not_under_test(capsys):
    sweep(*sir, START, 10, {"beta": [0.3, 0.4, 0.5]}, batch=2)
    assert capsys.readouterr().err == ""
    sweep(*sir, START, 10, {"beta": [0.3, 0.4, 0.5]}, batch=2, progress=True)
    assert "3/3" in capsys.readouterr().err


def test_evaluating_a_function_reports_failures():
    def r0(sample):
        return h.r0(closed_sir.model, closed_sir.values | sample, START)

    with pytest.warns(h.ModelWarning, match="1 of 3"):
        found = evaluate_samples(r0, {"gamma": [0.1, 0, 0.25]}, batch=2)
    np.testing.assert_allclose(found, [5, np.nan, 2])
    assert "not finite" in found.failures[1]
    with pytest.warns(h.ModelWarning, match="not a finite number"):
        pairs = evaluate_samples(lambda s: [1, s["a"]], {"a": [np.inf, 2]})
    np.testing.assert_array_equal(pairs.values, [[np.nan, np.nan], [1, 2]])


def test_a_bug_in_the_function_is_not_taken_for_a_failed_sample():
    with ThreadPoolExecutor(2) as pool, pytest.raises(KeyError):
        evaluate_samples(lambda s: s["b"], {"a": [1, 2]}, executor=pool, batch=1)


# Executors


def assert_same_results_on(executor):
    samples = latin_hypercube(RANGES, 30)
    samples["gamma"][17] = np.nan
    with pytest.warns(h.ModelWarning, match="Sample 17"):
        here, there = (
            sweep(*sir, START, 50, samples, executor=e, batch=8) for e in (None, executor)
        )
    np.testing.assert_array_equal(there["I"], here["I"])
    assert there.failures == here.failures and list(here.failures) == [17]
    assert evaluate_samples(len, samples, executor=executor).values.tolist() == [2] * 30


def test_threads_give_the_same_results():
    with ThreadPoolExecutor(2) as pool:
        assert_same_results_on(pool)


def test_processes_give_the_same_results():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert_same_results_on(pool)


def test_a_local_dask_cluster_gives_the_same_results():
    distributed = pytest.importorskip("distributed", reason="Dask is a development requirement")
    # Without a dashboard the scheduler still serves HTTP, so that is bound to loopback too.
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", protocol="tcp://", memory_limit=0,
        processes=False, dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )  # fmt: skip
    with cluster, distributed.Client(cluster, timeout=300) as client:
        nodes = [cluster.scheduler, *cluster.workers.values()]
        assert {node.http_server.address for node in nodes} == {"127.0.0.1"}
        assert_same_results_on(client.get_executor())


# Rank correlation


def test_prcc_matches_the_inverse_of_the_rank_correlation_matrix():
    samples = latin_hypercube(dict.fromkeys("abcd", (0, 1)), 200)
    y = np.exp(3 * samples["a"]) - 9 * samples["b"] ** 2 + samples["c"]
    found = prcc(samples, y)
    P = np.linalg.inv(stats.spearmanr(np.column_stack([*samples.values(), y])).statistic)
    expected = -P[-1, :-1] / np.sqrt(P[-1, -1] * np.diag(P)[:-1])
    np.testing.assert_allclose([found[x] for x in "abcd"], expected)
    assert list(found) == list("abcd") and found["b"] < -0.8
    assert found.intervals["d"][0] < 0 < found.intervals["d"][1]
    assert dict(prcc(samples, np.arctan(y))) == pytest.approx(dict(found))


def test_prcc_of_one_input_is_spearmans_coefficient():
    x, noise = np.random.default_rng(0).normal(size=(2, 30))
    found, expected = prcc({"x": x}, x + noise), stats.spearmanr(x, x + noise)
    assert (found["x"], found.p_values["x"]) == pytest.approx(tuple(expected))
    ranks = stats.pearsonr(stats.rankdata(x), stats.rankdata(x + noise))
    assert found.intervals["x"] == pytest.approx(tuple(ranks.confidence_interval()))


def test_prcc_when_one_input_decides_everything():
    samples = latin_hypercube(RANGES, 40)
    assert dict(prcc(samples, -samples["beta"])) == pytest.approx({"beta": -1, "gamma": 0})


@pytest.mark.parametrize(
    ("samples", "y", "message"),
    [
        ({"a": range(6)}, [1, 2, np.nan, 4, 5, 6], "sample 2"),
        ({"a": range(6)}, [1] * 6, "same in every sample"),
        ({"a": range(6)}, [1, 2], "each of 6"),
        ({"a": range(3)}, [1, 2, 3], "4 samples"),
        ({"a": range(6), "b": [1] * 6}, range(6), "'b' is constant"),
        ({"a": [0, 1, 2, np.nan]}, range(4), "NaN"),
    ],
)
def test_prcc_refuses_what_it_cannot_measure(samples, y, message):
    with pytest.raises(h.ModelError, match=message):
        prcc(samples, y)


# Sobol indices


def test_sobol_indices_of_the_ishigami_function():
    a, b = 7, 0.1

    def ishigami(s):
        return np.sin(s["x"]) * (1 + b * s["z"] ** 4) + a * np.sin(s["y"]) ** 2

    x, y, xz = (1 + b * np.pi**4 / 5) ** 2 / 2, a**2 / 8, 8 * b**2 * np.pi**8 / 225
    V = x + y + xz
    found = sobol(ishigami, dict.fromkeys("xyz", (-np.pi, np.pi)), 8192)
    assert found.first == pytest.approx({"x": x / V, "y": y / V, "z": 0}, abs=0.005)
    assert found.total == pytest.approx({"x": (x + xz) / V, "y": y / V, "z": xz / V}, abs=0.005)
    assert found.variance == pytest.approx(V, rel=0.005)
    assert abs(found.first["x"] - x / V) < found.first_margin["x"] < 0.04
    assert list(found.total) == list("xyz") and "0.56" in repr(found)


def test_sobol_indices_follow_the_distributions():
    ranges = {"a": stats.norm(0, 1), "b": stats.norm(5, 2), "idle": (0, 1)}
    found = sobol(lambda s: 1e9 + s["a"] + s["b"], ranges)
    assert found.total == pytest.approx({"a": 0.2, "b": 0.8, "idle": 0}, abs=0.01)
    assert found.first == pytest.approx(found.total, abs=0.01)
    assert sobol(lambda s: s["a"], {"a": (0, 1)}).first["a"] == pytest.approx(1, abs=0.01)


def test_sobol_refuses_failed_samples_and_other_sizes():
    with pytest.raises(h.ModelError, match="have no result"):
        sobol(lambda s: np.where(s["beta"] > 0.8, np.nan, s["beta"]), RANGES, 64)
    with pytest.raises(h.ModelError, match="such as 1024"):
        sobol(lambda s: s["beta"], RANGES, 1000)


@pytest.mark.parametrize("days", [600, 20_000])
def test_a_peak_that_is_sharper_than_the_reported_days_is_found(days):
    flows = [h.Flow("S", "I", "b*S*I", infection=True), h.Flow("I", None, "I/2")]
    rates = np.array([1.0, 2, 3, 8])
    runs = h.sweep(h.Model(["S", "I"], ["I"], flows), {}, {"S": 1, "I": 1e-4}, days, {"b": rates})
    exact = 1 + 1e-4 - (1 + np.log(2 * rates)) / (2 * rates)
    assert runs.peak("I")[1] == pytest.approx(exact, rel=1e-3)
