"""The default call finds the best of several local optima."""

import pytest

import helpers as h
from tools.benchmarks.yardsticks.draws import PAPERS, published

INFECTION = h.Flow("S", "I", "(1 - u)*beta*S*I/N", infection=True)
SIR = h.Model(["S", "I", "R"], ["I"], [INFECTION, h.Flow("I", "R", "gamma*I")])
VALUES = {"N": 1e6, "beta": 0.3, "gamma": 0.1, "B": 5e4}
START = {"S": 1e6 - 100, "I": 100, "R": 0}
DISTANCING = h.ControlProblem(SIR, {"u": (0, 0.7)}, "I + B*u**2", 365)


def test_suppression_is_found_where_it_beats_mitigation():
    best = h.optimal_control(DISTANCING, VALUES, START)
    assert best.converged and best.cost == pytest.approx(7_317_239, rel=1e-6)
    assert best.peak("I")[1] == pytest.approx(22_238, rel=1e-3)


def test_a_guess_chooses_its_own_local_optimum():
    local = h.optimal_control(DISTANCING, VALUES, START, guess=0.35)
    assert local.converged and local.cost == pytest.approx(8_109_255, rel=1e-6)


def test_strategies_are_compared_at_their_best_optima():
    with pytest.warns(h.ModelWarning, match="less than one infected person"):
        ranked = h.compare_strategies(DISTANCING, VALUES | {"u": 0}, START)
    assert ranked.solutions["u"].cost == pytest.approx(7_317_239, rel=1e-6)


@pytest.mark.parametrize("weight", [4e4, 5.5e4, 5.7e4, 5.9e4, 7e4])
def test_the_lower_optimum_is_chosen_on_both_sides_of_the_changeover(weight):
    values = VALUES | {"B": weight}
    rivals = [h.optimal_control(DISTANCING, values, START, guess=x).cost for x in (0, 0.6, 0.7)]
    assert h.optimal_control(DISTANCING, values, START).cost <= min(rivals) * (1 + 1e-6)


SEIR = h.Model(
    ["S", "E", "I", "R"], ["E", "I"],
    [h.Flow("S", "E", INFECTION.rate, infection=True), h.Flow("E", "I", "E/4"), SIR.flows[1]],
)  # fmt: skip
TESTED = h.Model(["S", "I", "R"], ["I"], [INFECTION, h.Flow("I", "R", "(gamma + v)*I")])
TWO_CONTROLS = {
    "model": TESTED,
    "controls": {"u": (0, 0.9), "v": (0, 0.1)},
    "cost": "I + B*u**2 + 1.1e7*v**2",
}


@pytest.mark.parametrize(
    "changes, beta, weight, infected, better_guess",
    [
        ({"controls": {"u": (0, 1)}, "days": 500}, 0.3, 32_000, 1000, 0.75),
        ({"model": SEIR, "controls": {"u": (0, 0.6)}}, 0.25, 98_000, 10, 0.45),
        ({"controls": {"u": (0, 1)}, "days": 500, "hold": 30}, 0.4, 20_000, 100, 0.75),
        ({"controls": {"u": (0, 0.8)}, "cost": "I + B*u"}, 0.5, 13_500, 10, 0.8),
        ({"controls": {"u": (0, 0.9)}, "limits": "I <= 1e5"}, 0.4, 40_000, 100, 0.9),
        (TWO_CONTROLS, 0.4, 24_000, 1000, {"u": 0.72, "v": 0.01}),
    ],
    ids=["longer", "SEIR", "held", "linear cost", "limit", "two controls"],
)
def test_other_problems_in_which_mid_range_leads_to_the_worse_optimum(
    changes, beta, weight, infected, better_guess
):
    problem = DISTANCING.replace(**changes)
    start = dict.fromkeys(problem.model.compartments, 0) | {"S": 1e6 - infected, "I": infected}
    case = problem, VALUES | {"beta": beta, "B": weight}, start
    best, better, worse = (h.optimal_control(*case, guess=x) for x in (None, better_guess, {}))
    assert better.cost < 0.997 * worse.cost
    assert best.converged and best.cost == pytest.approx(better.cost, rel=1e-4)


@pytest.mark.parametrize("name", PAPERS)
def test_a_problem_that_looks_convex_takes_one_descent(name):
    alone = h.optimal_control(*published(name), guess={})
    assert h.optimal_control(*published(name)).evaluations == alone.evaluations
