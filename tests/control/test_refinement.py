"""A solution that has converged has the right states, and not only the right J."""

import numpy as np
import pytest

import helpers as h
from tools.benchmarks.yardsticks.collocation import state_error
from tools.benchmarks.yardsticks.draws import draws

pytestmark = pytest.mark.filterwarnings("ignore:This solution passes through less than one")

SAQIHR = list(draws("saqihr", 92))


def test_a_compartment_that_only_a_tiny_control_fills():
    """u2 is best at 1e-7 of its range. R(90) is from collocation, with residuals below 1e-5."""
    solution = h.optimal_control(*SAQIHR[13])
    assert solution.converged and solution.end["R"] == pytest.approx(1.4754, rel=2e-3)


@pytest.mark.parametrize("draw", [28, 44, 91])
def test_a_fall_in_the_last_minutes_is_found(draw):
    """u1 falls from 1 to 0 just before the last day, and that decides the size of u2."""
    solution = h.optimal_control(*SAQIHR[draw])
    assert solution.converged and solution["u1"][-1] < 0.1
    assert state_error(solution) < 4e-3


def test_collocation_notices_wrong_states():
    assert state_error(h.optimal_control(*SAQIHR[28], refine=False)) > 0.5


def test_a_limit_that_is_never_reached_does_not_hide_the_fall():
    problem, values, start = SAQIHR[28]
    free = h.optimal_control(problem, values, start)
    limited = h.optimal_control(problem.replace(limits="H <= 1e6"), values, start, guess=0.5)
    assert limited.converged and limited["R"].max() == pytest.approx(free["R"].max(), rel=1e-2)


def test_the_peak_at_a_sudden_switch_under_a_budget():
    """The peak comes when distancing starts, so its error falls only in proportion to the step."""
    flows = [h.Flow("S", "I", "(1 - u)*0.3*S*I", infection=True), h.Flow("I", "R", "0.1*I")]
    model = h.Model(["S", "I", "R"], ["I"], flows)
    problem = h.ControlProblem(model, {"u": (0, 0.6)}, "I", 200, budgets="u <= 41.4")
    case = problem, {}, {"S": 1 - 1e-5, "I": 1e-5, "R": 0}
    best = h.optimal_control(*case)
    fine = h.optimal_control(*case, guess=best, steps=1600, refine=False, tolerance=1e-5)
    assert best.converged and best.peak("I")[1] == pytest.approx(fine.peak("I")[1], rel=5e-3)


@pytest.mark.parametrize("size", [1e-3, 1e-6, 1e-9])
def test_a_control_that_hardly_changes_j(size):
    """The adjoint of y is -size (1 - t), so v = size (1 - t)/2 and y(1) = size/4."""
    model = h.Model(["x", "y"], [], [h.Flow(None, "x", "-u"), h.Flow(None, "y", "v")])
    controls = {"u": (0, 1), "v": (0, 1)}
    problem = h.ControlProblem(model, controls, "x**2 + u**2 + v**2 - size*y", 1)
    solution = h.optimal_control(problem, {"size": size}, {"x": 1, "y": 0})
    assert solution.converged and solution.end["y"] == pytest.approx(size / 4, rel=1e-3, abs=0)


PULSES = {  # each has the integral 1 over the 1,000 days
    "smooth": "exp(-((t - 301.3)/0.05)**2)/(0.05*1.7724538509)",
    "weekly": "Piecewise((1/1.43, mod(t - 1.03, 7) < 0.01), (0, True))",
    "curved switch": "Piecewise((10, (t - 301.3)**2 < 0.0025), (0, True))",
}


@pytest.mark.parametrize("options", [{}, {"hold": 100}, {"limits": "V <= 2"}])
@pytest.mark.parametrize("pulse", PULSES)
def test_a_pulse_in_a_rate_is_not_stepped_over(pulse, options):
    model = h.Model(["S", "V"], [], [h.Flow("S", "V", f"u*S*{PULSES[pulse]}")])
    problem = h.ControlProblem(model, {"u": (0, 2)}, "(u - 1)**2 + 1", 1000, **options)
    solution = h.optimal_control(problem, {}, {"S": 1, "V": 0}, guess=0)
    assert solution.converged and solution.end["S"] == pytest.approx(np.exp(-1), rel=2e-3)
    assert solution.total(model.rates[0]) == pytest.approx(1 - np.exp(-1), rel=2e-3)


@pytest.mark.parametrize("pulse", PULSES)
def test_a_pulse_in_the_cost_is_not_stepped_over(pulse):
    model = h.Model(["x"], [], [h.Flow(None, "x", "u")])
    problem = h.ControlProblem(model, {"u": (0, 1)}, f"u**2 + {PULSES[pulse]}", 1000)
    assert h.optimal_control(problem, {}, {"x": 0}).cost == pytest.approx(1, rel=1e-4)
