import numpy as np
import pytest

import helpers as h
from epibook.control import _adjoint
from epibook.control._discretised import Instance, Objective, Penalty
from helpers.papers import asymptomatic, fuzzy, saqihr, seihr, two_waves
from tools.benchmarks.yardsticks.draws import PAPERS, best_known, draws, published
from tools.benchmarks.yardsticks.rivals import MultipleShooting, TextbookSweep

GROWTH = h.Model(["x"], [], [h.Flow(None, "x", "x + u")])
QUADRATIC = h.ControlProblem(GROWTH, {"u": (-10, 10)}, "(3*x**2 + u**2)/2", 1)
QUADRATIC_J = 1.3958299876550313


def solve(paper, only=None, changes=None, **options):
    scenario = paper.scenarios["control"]
    values = scenario.values | (changes or {})
    return h.optimal_control(paper.problem, values, scenario.start, only, **options)


@pytest.mark.parametrize(
    "paper, only, cost",
    [
        (seihr, [], 297.58724), (seihr, ["w1"], 68.942899), (seihr, ["w2"], 183.67269),
        (seihr, None, 57.130289), (saqihr, [], 9329.8610), (saqihr, ["u1"], 8821.2753),
        (saqihr, ["u2"], 9146.5864), (saqihr, None, 8805.6995), (two_waves, [], 6.935798e10),
        (two_waves, None, 2.401823e9), (fuzzy, [], 1.4609619e8), (fuzzy, ["v1"], 1.4609619e8),
        (fuzzy, ["v2"], 1.0571009e8), (fuzzy, None, 1.0393857e8), (asymptomatic, [], 13162.525),
        (asymptomatic, ["u2"], 12735.541),
    ],
)  # fmt: skip
def test_every_well_posed_strategy(paper, only, cost):
    solution = solve(paper, only)
    assert solution.converged and solution.residual <= 1e-4 and not solution.cautions
    assert solution.cost == pytest.approx(cost, rel=1e-5)


@pytest.mark.parametrize(
    "w3, cost", [(1, 8221.781), (5, 8551.5975), (20, 8964.9501), (100, 9108.204)]
)
def test_saqihr_at_other_weights(w3, cost):
    assert solve(saqihr, changes={"w3": w3}).cost == pytest.approx(cost, rel=1e-5)


def test_what_the_cost_cannot_see():
    vaccination = solve(two_waves)
    assert vaccination.full_effort("sigma") == [pytest.approx((0, 11.9), abs=0.15)]
    levels = [vaccination.at(day)["sigma"] for day in (20, 28, 29)]
    assert levels == pytest.approx([0.9283, 0.885, 0.718], abs=2e-3)
    assert vaccination.end["S"] == pytest.approx(3231.6, rel=1e-3)
    assert solve(saqihr).end["R"] == pytest.approx(2.516e5, rel=1e-3)
    assert solve(saqihr, ["u2"]).end["R"] == pytest.approx(4.7375e5, rel=1e-3)


@pytest.mark.parametrize("name", PAPERS)
def test_casadi_finds_the_same_control(name):
    pytest.importorskip("casadi")
    ours = h.optimal_control(*published(name), refine=False, tolerance=1e-6)
    cost, controls = MultipleShooting(*published(name), len(ours.t) - 1, 1e-11, 1e4).solve()
    assert ours.cost == pytest.approx(cost, rel=1e-7)
    for control, theirs in zip(ours.problem.controls, controls.T, strict=True):
        assert ours[control] == pytest.approx(theirs, abs=1e-3)


def test_the_textbook_sweep_agrees_where_it_converges():
    assert TextbookSweep(*published("seihr")).solve()[0] == pytest.approx(solve(seihr).cost, 1e-4)


@pytest.mark.parametrize("limited", [False, True])
def test_the_gradient_matches_finite_differences(limited):
    scenario, random = seihr.scenarios["control"], np.random.default_rng(0)
    limits = ["H <= 0.025", "w1*S <= 0.3"] if limited else []
    problem = seihr.problem.replace(terminal="50*E**2 + R", limits=limits)
    instance = Instance(problem, scenario.values, scenario.start, None)
    penalty = Penalty(np.array([[0.025], [0.3]]), 5.0, random.random((2, 101)), np.ones(2))
    objective = Objective(instance, instance.times(100), penalty if limited else None)
    u = random.random((101, 2))
    for direction in random.normal(size=(5, 101, 2)):
        rise = objective(u + 1e-6 * direction).merit - objective(u - 1e-6 * direction).merit
        assert np.vdot(objective(u).gradient, direction) == pytest.approx(rise / 2e-6, rel=1e-5)


def test_the_backward_pass_is_the_same_in_stretches_of_any_length(monkeypatch):
    instance = Instance(*published("saqihr"), None)
    objective, u = Objective(instance, instance.times(157)), np.full((158, 2), 0.3)
    gradients = []
    for entries in (1, 5_000, 200_000):
        monkeypatch.setattr(_adjoint, "MOST_ENTRIES", entries)
        gradients.append(objective(u).gradient)
    assert gradients[0] == pytest.approx(gradients[2], rel=1e-12)
    assert gradients[1] == pytest.approx(gradients[2], rel=1e-12)


def test_a_cost_that_no_state_enters():
    solution = h.optimal_control(QUADRATIC.replace(cost="(u - t)**2 + 1"), {}, {"x": 1})
    assert solution["u"] == pytest.approx(solution.t, abs=1e-4)
    assert not solution.adjoints["x"].any()


def test_a_sudden_fall_is_followed_by_splitting_and_reported_at_even_times():
    *_, case = draws("saqihr", 2)  # u1 falls from 1 in the last hours
    ours = h.optimal_control(*case)
    even = h.optimal_control(*case, guess=ours, steps=len(ours.t) - 1, refine=False, tolerance=1e-7)
    assert ours.converged and len(ours.t) > 2000 and ours.t == pytest.approx(even.t)
    assert ours.cost == pytest.approx(even.cost, rel=1e-6)
    for x in case.problem.model.compartments:
        assert ours[x] == pytest.approx(even[x], abs=2e-3 * even[x].max())
        assert ours.at(ours.t[-99])[x] == pytest.approx(ours[x][-99], rel=1e-10)
    assert ours.adjoints["A"] == pytest.approx(even.adjoints["A"], abs=0.01)


@pytest.mark.filterwarnings("ignore:This solution passes through less than one")
@pytest.mark.parametrize("name", PAPERS)
def test_random_weights_and_parameters(name):
    for case in draws(name, 4):
        solution = h.optimal_control(*case)
        assert solution.converged and solution.cost <= 1.001 * best_known(case)


def test_a_grid_that_suits_only_the_guess_is_replaced():
    *_, case = draws("fuzzy", 188)  # full effort needs 160 steps here, and the optimum far more
    solution = h.optimal_control(*case, guess=1)
    assert solution.converged
    assert solution.cost == pytest.approx(h.optimal_control(*case).cost, rel=1e-5)


def test_a_linear_quadratic_problem():
    solution = h.optimal_control(QUADRATIC, {}, {"x": 1}, tolerance=1e-6)
    exact = 3 * (np.exp(2 * solution.t - 4) - np.exp(-2 * solution.t)) / (3 * np.exp(-4) + 1)
    assert solution.cost == pytest.approx(QUADRATIC_J, rel=1e-7)
    assert solution["u"] == pytest.approx(exact, abs=1e-4)
    assert solution.adjoints["x"] == pytest.approx(-exact, abs=1e-4)


def test_needlessly_wide_bounds_do_not_spoil_the_answer():
    solution = h.optimal_control(QUADRATIC.replace(controls={"u": (-1e6, 3e6)}), {}, {"x": 1})
    assert solution.cost == pytest.approx(QUADRATIC_J, rel=1e-6)


def test_a_least_cost_of_zero_is_reached():
    problem = QUADRATIC.replace(cost="(x - cos(t))**2 + (u + sin(t) + cos(t))**2")
    solution = h.optimal_control(problem, {}, {"x": 1})
    assert solution.converged and solution.cost < 1e-6


def test_a_linear_cost_gives_bang_bang():
    problem = h.ControlProblem(GROWTH, {"u": (0, 2)}, "-(2*x - 3*u)", 2)
    solution = h.optimal_control(problem, {}, {"x": 5})
    assert solution.converged and solution.cost == pytest.approx(-72.60969270377066, rel=1e-5)
    assert solution.full_effort("u") == [pytest.approx((0, 1.083709), abs=0.01)]
    assert (solution.at(0.5)["u"], solution.at(1.5)["u"]) == (2, 0)


def test_a_singular_arc_is_followed():
    """A fishery is best held at half its capacity, where u = 1/2."""
    fish = h.Model(["x"], [], [h.Flow(None, "x", "x*(1 - x)"), h.Flow("x", None, "u*x")])
    solution = h.optimal_control(h.ControlProblem(fish, {"u": (0, 1)}, "-u*x", 10), {}, {"x": 0.2})
    assert solution.converged
    assert solution.at(5) == pytest.approx({"x": 0.5, "u": 0.5}, abs=0.005)


def test_a_cost_with_a_corner():
    """Above u = 1/2 the slope is 2 (u - 2) + 1, which is 0 at u = 3/2."""
    problem = QUADRATIC.replace(cost="(u - 2)**2 + Max(u - 1/2, 0)")
    solution = h.optimal_control(problem, {}, {"x": 1})
    assert solution.converged and solution["u"] == pytest.approx(1.5, abs=1e-3)


def test_a_terminal_cost():
    """The adjoint is exp(1 - t), so u = -exp(1 - t) and J = e - (e^2 - 1)/4."""
    problem = QUADRATIC.replace(cost="u**2/2", terminal="x")
    solution = h.optimal_control(problem, {}, {"x": 1}, tolerance=1e-6)
    assert solution.cost == pytest.approx(np.e - (np.e**2 - 1) / 4, rel=1e-7)
    assert solution["u"] == pytest.approx(-np.exp(1 - solution.t), abs=1e-4)


def test_a_coarse_grid_is_refined_until_the_answer_stands():
    coarse = h.optimal_control(QUADRATIC, {}, {"x": 1}, steps=1, refine=False)
    assert coarse.cost != pytest.approx(QUADRATIC_J, rel=1e-3)
    refined = h.optimal_control(QUADRATIC, {}, {"x": 1}, steps=1)
    assert refined.cost == pytest.approx(QUADRATIC_J, rel=1e-5)


def test_a_short_pulse_is_not_stepped_over():
    cost = "u**2 + Piecewise((0, t < 0.5003), (1000, t < 0.5013), (0, True))"
    solution = h.optimal_control(QUADRATIC.replace(cost=cost), {}, {"x": 1})
    assert solution.cost == pytest.approx(1)


def test_stopping_early_is_admitted():
    with pytest.warns(h.ModelWarning, match="not converged"):
        solution = solve(fuzzy, budget=3)
    assert not solution.converged and solution.residual > 1e-4
    assert "not converged" in repr(solution)


def test_a_slow_descent_on_a_long_grid_is_stopped(monkeypatch):
    monkeypatch.setattr("epibook.control._descent.MOST_WORK", 1)
    with pytest.warns(h.ModelWarning, match="or fewer days: the grid has 6,000 steps"):
        solution = solve(seihr, steps=6000, budget=36)
    assert not solution.converged and solution.evaluations < 10


def test_the_residual_is_the_gap_to_the_control_law():
    with pytest.warns(h.ModelWarning, match="not converged"):
        s = h.optimal_control(QUADRATIC, {}, {"x": 1}, guess=2, budget=1)
    gap = (np.clip(-s.adjoints["x"], -10, 10) - s["u"]) / 20
    assert s.residual == pytest.approx(np.sqrt(np.trapezoid(gap**2, s.t)), rel=1e-3)


def test_a_held_control_keeps_its_value_and_the_run_is_the_simulation():
    scenario = seihr.scenarios["control"]
    solution = solve(seihr, [], {"w1": 0.3})
    run = h.simulate(seihr.model, scenario.values | {"w1": 0.3}, scenario.start, 100)
    assert np.all(solution["w1"] == 0.3)
    for x in seihr.model.compartments:
        assert solution.at(33.3)[x] == pytest.approx(run.at(33.3)[x], rel=1e-5)


@pytest.mark.parametrize("guess", [0, {"u": [1, -1]}, {"u": "sin(t)"}, {"u": lambda day: -day}])
def test_forms_of_guess(guess):
    solution = h.optimal_control(QUADRATIC, {}, {"x": 1}, guess=guess)
    assert solution.cost == pytest.approx(QUADRATIC_J, rel=1e-6)


def test_an_earlier_solution_is_a_good_guess():
    first = solve(seihr, refine=False)
    assert solve(seihr, guess=first, refine=False).evaluations == 1 < first.evaluations


@pytest.mark.parametrize(
    "options, message",
    [
        ({"only": ["w3"]}, "'w3' in only"), ({"guess": {"w": 1}}, "'w' in guess"),
        ({"guess": {"w1": "beta"}}, "guess for w1"), ({"guess": np.nan}, "finite"),
        ({"steps": 0}, "steps"), ({"tolerance": 0}, "tolerance"),
    ],
)  # fmt: skip
def test_bad_arguments(options, message):
    with pytest.raises(h.ModelError, match=message):
        solve(seihr, **options)


def test_blow_up_is_an_error():
    model = h.Model(["x"], [], [h.Flow(None, "x", "x**2 + u")])
    with pytest.raises(h.SolverError, match="cannot be followed"):
        h.optimal_control(h.ControlProblem(model, {"u": (0, 1)}, "x + u**2", 5), {}, {"x": 1})


def test_a_negative_compartment_is_reported():
    with pytest.warns(h.ModelWarning, match="lacks its source"):
        model = h.Model(["I"], ["I"], [h.Flow("I", None, "u")])
    with pytest.warns(h.ModelWarning, match="I becomes negative"):
        problem = h.ControlProblem(model, {"u": (0, 1)}, "I + u**2", 9)
        assert not h.optimal_control(problem, {}, {"I": 1}).converged


@pytest.mark.parametrize(
    "start, persons, warned",
    [({"S": 990, "I": 10}, None, True), ({"S": 0.99, "I": 0.01}, None, False),
     ({"S": 990, "I": 10}, False, False), ({"S": 20, "I": 2}, True, True)],
)  # fmt: skip
def test_less_than_one_person(start, persons, warned, recwarn):
    flows = [h.Flow("S", "I", "(1 - u)*S*I/(S + I)", infection=True), h.Flow("I", "S", "I")]
    model = h.Model(["S", "I"], ["I"], flows)
    problem = h.ControlProblem(model, {"u": (0, 1)}, "I + u**2", 30, persons=persons)
    assert h.optimal_control(problem, {}, start).fewest_infected < 1
    assert any("less than one infected person" in str(w.message) for w in recwarn) == warned
