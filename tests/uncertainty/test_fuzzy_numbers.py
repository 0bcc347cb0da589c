"""Triangular numbers, the utility-function method, and the extension principle."""

import numpy as np
import pytest
from scipy.optimize import brentq

import helpers as h
from epibook import Triangular, defuzzify, fuzzy_bands, r0_bands, trajectory_bands


def sir(infection="beta*S*I", recovery="gamma*I", births=False, **options):
    flows = [h.Flow("S", "I", infection, infection=True), h.Flow("I", "R", recovery)]
    if births:
        flows += [h.Flow(None, "S", "mu"), *[h.Flow(x, None, f"mu*{x}") for x in "SIR"]]
    return h.Model(["S", "I", "R"], ["I"], flows, **options)


VALUES = {"beta": Triangular(0.2, 0.3, 0.6), "gamma": Triangular(0.05, 0.1, 0.12), "mu": 0.01}
START = {"S": 0.999, "I": 0.001, "R": 0}


class TestTriangular:
    def test_cuts_shrink_from_the_base_to_the_peak(self):
        x = Triangular(1, 2, 6)
        assert [x.cut(alpha) for alpha in (0, 0.25, 1)] == [(1, 6), (1.25, 5), (2, 2)]

    def test_membership_is_alpha_at_the_ends_of_a_cut(self):
        x = Triangular(1, 2, 6)
        assert x.membership(x.cut(0.3)) == pytest.approx([0.3, 0.3])
        assert x.membership([0, 1, 2, 6, 7]).tolist() == [0, 0, 1, 0, 0]

    def test_a_side_may_have_no_width(self):
        assert Triangular(1, 1, 3).membership([0.99, 1, 2]).tolist() == [0, 1, 0.5]
        assert Triangular(2, 2, 2).membership([1, 2, 3]).tolist() == [0, 1, 0]

    def test_around_gives_the_decimals_that_one_would_write(self):
        assert Triangular.around(0.2, 0.1) == Triangular(0.1, 0.2, 0.3)

    @pytest.mark.parametrize("ends", [(2, 1, 3), (1, 2, np.nan), (1, "2", 3), (0, 1, np.inf)])
    def test_bad_triangles_are_refused(self, ends):
        with pytest.raises(h.ModelError, match="triangular number"):
            Triangular(*ends)

    def test_a_level_is_from_0_to_1(self):
        with pytest.raises(h.ModelError, match="alpha is 1.5"):
            Triangular(1, 2, 3).cut(1.5)


class TestDefuzzify:
    def test_gains_and_losses_weight_the_ends_oppositely(self):
        result = defuzzify(sir(), VALUES, alpha=0.5, weight=0.2)  # the cut of beta is [0.25, 0.45]
        assert result.coefficient("I", "S*I") == pytest.approx(0.2 * 0.25 + 0.8 * 0.45)
        assert result.coefficient("S", "S*I") == pytest.approx(-(0.2 * 0.45 + 0.8 * 0.25))

    def test_a_rate_that_falls_with_its_parameter_takes_the_other_end(self):
        values = {"beta": 0.3, "days": Triangular(5, 10, 20)}
        result = defuzzify(sir(recovery="I/days"), values, weight=1)
        assert result.coefficient("R", "I") == pytest.approx(1 / 20)
        assert result.coefficient("I", "I") == pytest.approx(-1 / 5)

    @pytest.mark.parametrize(
        "rate",
        [
            "(1 - p)*beta*S*I/N", "beta*S*I/(1 + p*I)", "beta*S*I*p/(p + I)", "Min(beta*S*I, p)",
            "beta*exp(-p*I)*S*I", "p*(1 - p)*beta*S*I", "beta*(1 + p)*(1 + sin(t)/2)*S*I",
            "beta*exp(q*p)*S*I",
        ],
    )  # fmt: skip
    def test_the_ends_of_a_rate_match_a_brute_force_search(self, rate):
        model = sir(rate, define={"N": "S + I + R"})
        values = {"beta": VALUES["beta"], "p": Triangular(0.1, 0.2, 0.4), "gamma": 0.1, "q": -2}
        x = np.array([0.7, 0.9, 0.1])

        def gain(system, numbers):
            rates = system.rates_at(x, system.parameter_vector(numbers), 4.0)
            return rates[[flow.infection for flow in system.flows]].sum()

        grid = [
            gain(model, values | {"beta": beta, "p": p})
            for beta in np.linspace(*values["beta"].cut(0.2), 5)
            for p in np.linspace(*values["p"].cut(0.2), 5)
        ]
        result = defuzzify(model, values, alpha=0.2)
        ends = [gain(result.model, result.values | {"w_low": w}) for w in (1, 0)]
        assert ends == pytest.approx([min(grid), max(grid)])

    @pytest.mark.parametrize(
        "rate",
        [
            "p*(1 - p)*S*I", "(1 + p*sin(t))*S*I", "S*I**p", "S*I/(2*p - 1)", "p*exp(-2*p)*S*I",
            "Piecewise((S*I, t < p), (2*S*I, t < 2*p), (0, True))",
        ],
    )  # fmt: skip
    def test_a_rate_that_is_not_monotone_is_refused(self, rate):
        with pytest.raises(h.ModelError, match="S → I .* monotone in 'p'"):
            defuzzify(sir(rate), {"p": Triangular(0.2, 0.4, 0.8), "gamma": 0.1})

    def test_the_top_level_is_the_crisp_model(self):
        result = defuzzify(sir(), VALUES, alpha=1, weight=0.1)
        crisp = h.simulate(sir(), {"beta": 0.3, "gamma": 0.1}, START, 50)
        assert h.simulate(result.model, result.values, START, 50).end == pytest.approx(crisp.end)

    def test_only_equal_weights_conserve_individuals(self):
        def total(weight):
            result = defuzzify(sir(), VALUES, weight=weight)
            return h.simulate(result.model, result.values, START, 100)["S + I + R"][-1]

        assert total(0.5) == pytest.approx(1)
        assert total(0.6) < 0.9 and total(0.4) > 1.1

    def test_the_result_has_an_r0_and_shows_its_equations(self):
        result = defuzzify(sir(births=True), VALUES, weight=0)
        assert h.r0(result.model, result.values) == pytest.approx(0.6 / (0.05 + 0.01))
        assert "0.6*I*S" in repr(result)

    @pytest.mark.parametrize(
        "model, values, options, message",
        [
            (sir(), {"beta": VALUES["beta"]}, {}, "no number for 'gamma'"),
            (sir(), VALUES | {"beta": (0.2, 0.3, 0.4)}, {}, "Triangular"),
            (sir(), {"beta": 0.3, "gamma": 0.1}, {}, "No parameter"),
            (sir(), VALUES, {"weight": 2}, "weight is 2"),
            (sir("beta*w_low*S*I"), VALUES | {"w_low": 1}, {}, "Rename"),
        ],
    )
    def test_mistakes_are_named(self, model, values, options, message):
        with pytest.raises(h.ModelError, match=message):
            defuzzify(model, values, **options)

    def test_a_missing_term_is_an_error_and_not_zero(self):
        with pytest.raises(h.ModelError, match="no term R"):
            defuzzify(sir(), VALUES).coefficient("S", "R")


class TestBands:
    def test_an_extreme_inside_the_cut_is_found_and_corners_miss_it(self):
        p = {"p": Triangular(0.1, 0.2, 0.8)}
        assert fuzzy_bands("p*(1 - p)", p).cut(0) == pytest.approx((0.09, 0.25), abs=1e-4)
        assert fuzzy_bands("p*(1 - p)", p, [0], corners_only=True).high[0] == pytest.approx(0.16)

    def test_a_repeated_name_is_one_number(self):
        bands = fuzzy_bands(lambda v: v["x"] - v["x"], {"x": Triangular(1, 2, 3)})
        assert bands.cut(0) == (0, 0)

    def test_the_higher_of_two_humps_is_found(self):
        humps = "exp(-40*(x - 0.3)**2) + 2*exp(-200*(x - 0.85)**2)"
        top = fuzzy_bands(humps, {"x": Triangular(0, 0.3, 1)}, [0]).cut(0)[1]
        assert top == pytest.approx(2, abs=1e-3)

    def test_more_inputs_than_corners_can_be_listed_for(self):
        centres = np.linspace(-0.6, 0.6, 20)
        values = {f"x{k}": Triangular(-1, 0, 1) for k in range(20)}
        low, high = fuzzy_bands(
            lambda v: np.abs(np.array(list(v.values())) - centres).sum(), values, [0]
        ).cut(0)
        assert low < 0.005 * high
        assert high >= 20  # every corner is a local maximum here

    def test_a_monotone_output_of_many_inputs_is_exact(self):
        values = {f"x{k}": Triangular(0, 1, 3) for k in range(20)}
        formula = " ".join(f"{'+-'[k % 2]} x{k}" for k in range(20))
        assert fuzzy_bands(formula, values, [0.5]).cut(0.5) == pytest.approx((-15, 15))

    def test_r0_with_and_without_a_formula(self):
        open_ = r0_bands(sir(births=True), VALUES, [0, 0.5, 1])
        assert open_.low == pytest.approx([0.2 / 0.13, 0.25 / 0.12, 0.3 / 0.11])
        assert open_.high == pytest.approx([0.6 / 0.06, 0.45 / 0.085, 0.3 / 0.11])
        closed = r0_bands(sir(), VALUES, [0], start=START, samples=4)
        assert closed.cut(0) == pytest.approx((0.2 / 0.12, 0.6 / 0.05))

    def test_r0_that_is_not_monotone(self):
        values = {"c": Triangular(0.2, 0.5, 3), "gamma": 0.09, "mu": 0.01}
        bands = r0_bands(sir("c*exp(-c)*S*I", births=True), values, [0])
        assert bands.cut(0) == pytest.approx((30 * np.exp(-3), 10 / np.e), rel=1e-4)

    def test_a_wave_matches_brute_force_where_corners_fail(self):
        days = np.arange(0, 81, 4)
        bands = trajectory_bands(sir(), VALUES, START, 80, "I", [0, 0.5], times=days)
        corners = trajectory_bands(
            sir(), VALUES, START, 80, "I", [0], times=days, corners_only=True
        )
        beta, gamma = np.meshgrid(np.linspace(0.2, 0.6, 201), np.linspace(0.05, 0.12, 8))
        samples = {"beta": beta.ravel(), "gamma": gamma.ravel()}
        runs = h.sweep(sir(), {}, START, 80, samples, times=days)["I"]
        assert bands.t.tolist() == days.tolist()
        assert bands.low[0] == pytest.approx(runs.min(axis=0), abs=3e-4)
        assert bands.high[0] == pytest.approx(runs.max(axis=0), abs=3e-4)
        assert (bands.high[0] - corners.high[0]).max() > 0.1
        assert (bands.low[0] <= bands.low[1]).all() and (bands.high[1] <= bands.high[0]).all()

    def test_a_fuzzy_start_and_a_change_of_parameter(self):
        values, start = {"beta": 0, "gamma": 0.1}, START | {"I": Triangular(1, 2, 4)}
        bands = trajectory_bands(sir(), values, start, 10, "I", [0], changes={5: {"gamma": 0.3}})
        assert [end[-1] for end in bands.cut(0)] == pytest.approx(
            np.exp(-2) * np.array([1, 4]), 1e-5
        )

    def test_bands_keep_a_conserved_total(self):
        low, high = trajectory_bands(sir(), VALUES, START, 20, "S + I + R", [0]).cut(0)
        assert low == pytest.approx(1) and high == pytest.approx(1)

    def test_the_final_size_is_that_of_the_extreme_r0(self):
        high = trajectory_bands(sir(), VALUES, START, 900, "S", [0], times=[900]).cut(0)[1]
        final = brentq(lambda s: s - 0.999 * np.exp(-0.2 / 0.12 * (1 - s)), 0, 0.9)
        assert high[-1] == pytest.approx(final, rel=1e-4)

    def test_with_nothing_fuzzy_a_band_is_the_run(self):
        values = {"beta": 0.3, "gamma": 0.1}
        low, high = trajectory_bands(sir(), values, START, 30, "I").cut(0)
        assert (
            low[-1]
            == high[-1]
            == pytest.approx(h.simulate(sir(), values, START, 30).end["I"], 1e-4)
        )

    def test_a_failure_names_the_point(self):
        with pytest.raises(h.ModelError, match="not a finite number at x = -1"):
            fuzzy_bands("log(x)", {"x": Triangular(-1, 1, 2)})
        with pytest.raises(h.ModelError, match="At .*gamma = 0: R0 is not finite"):
            r0_bands(sir(), VALUES | {"gamma": Triangular(0, 0.1, 0.2)}, start=START)
        leaky = {"beta": 0, "c": Triangular(0, 0, 1)}
        with pytest.warns(h.ModelWarning), pytest.raises(h.SolverError, match="c = 1 failed"):
            trajectory_bands(sir(recovery="c"), leaky, START, 5, "I", [0])

    def test_mistakes_are_named(self):
        with pytest.raises(h.ModelError, match="not computed"):
            fuzzy_bands("beta", VALUES).cut(0.1)
        with pytest.raises(h.ModelError, match="alphas is empty"):
            fuzzy_bands("beta", VALUES, [])
        with pytest.raises(h.ModelError, match="no number for 'delta'"):
            fuzzy_bands("delta", VALUES)
        with pytest.raises(h.ModelError, match="'H' in show"):
            trajectory_bands(sir(), VALUES, START, 10, "H")


def test_bands_follow_events_and_the_fuzzy_inputs_that_only_they_use():
    model = h.Model(["I", "Q"], ["I"], [h.Flow("I", None, "gamma*I")])
    values = {"gamma": 0.1, "share": Triangular(0.2, 0.5, 0.6)}
    start = {"I": 100, "Q": Triangular(10, 20, 30)}
    release = h.Event(day=4, set={"I": "I + share*Q"})
    bands = trajectory_bands(model, values, start, 10, "I", [0], events=iter([release]))
    low, high = bands.cut(0)
    assert len(bands.t) == len(low) and low[bands.t < 4] == pytest.approx(high[bands.t < 4])
    exact = [100 * np.exp(-1) + released * np.exp(-0.6) for released in (2, 18)]
    assert [low[-1], high[-1]] == pytest.approx(exact, rel=1e-5)
