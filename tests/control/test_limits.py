import numpy as np
import pytest

import helpers as h
from helpers.papers import two_waves
from tools.benchmarks.yardsticks.rivals import MultipleShooting

FLOWS = [h.Flow("S", "I", "(1 - u)*beta*S*I", infection=True), h.Flow("I", "R", "gamma*I")]
SIR = h.Model(["S", "I", "R"], ["I"], [*FLOWS, h.Flow("S", "R", "v*S")])
VALUES, START = {"beta": 0.5, "gamma": 0.2, "cap": 0.1, "v": 0}, {"S": 0.99, "I": 0.01, "R": 0}
CAPPED = h.ControlProblem(SIR, {"u": (0, 1)}, "u", 100, limits=["I <= cap"])


def test_filling_the_hospitals_exactly():
    """Do nothing until the cap is reached, and then hold the effective R at 1."""
    solution = h.optimal_control(CAPPED, VALUES, START)
    assert solution.converged and solution.cost == pytest.approx(6.875192079586927, rel=1e-3)
    assert max(solution.at(day)["I"] for day in np.linspace(0, 100, 1234)) <= 0.1 * 1.001
    levels = [solution.at(day)["u"] for day in (4, 15, 25, 50)]
    assert levels == pytest.approx([0, 0.4293566, 0.2015381, 0], abs=2e-3)


def test_the_answer_does_not_depend_on_the_unit_or_the_spelling():
    values = VALUES | {"beta": 0.5e-7, "cap": 1e6}
    problem = CAPPED.replace(cost="1e9*u", limits="cap >= I", persons=False)
    solution = h.optimal_control(problem, values, {x: 1e7 * n for x, n in START.items()})
    assert solution.converged and solution.cost == pytest.approx(6.875192e9, rel=1e-3)


def test_two_controls_and_two_limits_against_casadi():
    pytest.importorskip("casadi")
    problem = CAPPED.replace(
        controls={"u": (0, 1), "v": (0, 0.05)},
        cost="I + u**2 + 30*v**2",
        limits=["I <= cap", "v*S <= 0.01"],
    )
    solution = h.optimal_control(problem, VALUES, START)
    assert solution.converged
    assert solution["I"].max() == pytest.approx(0.1, rel=1e-3)
    assert solution["v*S"].max() == pytest.approx(0.01, rel=1e-3)
    cost, _ = MultipleShooting(problem, VALUES, START, 200, 1e-9).solve()
    assert solution.cost == pytest.approx(cost, rel=3e-4)


def test_a_daily_supply_is_used_in_full():
    scenario = two_waves.scenarios["control"]
    problem = two_waves.problem.replace(limits="sigma*S <= 1e6")
    solution = h.optimal_control(problem, scenario.values, scenario.start)
    assert solution.converged
    assert solution["sigma*S"][solution.t < 29] == pytest.approx(1e6, rel=1e-3)


def test_a_limit_that_is_never_reached_changes_nothing():
    free = CAPPED.replace(cost="I + u**2", limits=[])
    slack = h.optimal_control(free.replace(limits="I <= 0.9"), VALUES, START)
    assert slack.cost == pytest.approx(h.optimal_control(free, VALUES, START).cost, rel=1e-5)


@pytest.mark.parametrize("only", [None, []])
def test_a_limit_that_cannot_be_kept_is_named(only):
    weak = CAPPED.replace(controls={"u": (0, 0.1)})
    with pytest.warns(h.ModelWarning, match="I <= cap is violated"):
        assert not h.optimal_control(weak, VALUES | {"u": 0}, START, only).converged


def test_a_start_beyond_the_limit_is_refused():
    with pytest.raises(h.ModelError, match="initial condition already violates the limit I <= cap"):
        h.optimal_control(CAPPED, VALUES | {"cap": 0.005}, START)
