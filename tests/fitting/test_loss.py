"""Another loss needs no change to the search or the profiles."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import xlogy

import epibook as h
from epibook.fitting._arguments import as_misfit
from epibook.fitting.estimation import best_fit


class Poisson:
    name, label = "a Poisson count", "deviance"

    def scaled(self, y):
        return 2 * np.sqrt(y)

    def residuals(self, y, m):
        return np.sign(y - m) * np.sqrt(2 * np.abs(xlogy(y, y / m) - y + m))

    def figure(self, residuals):
        return float(residuals @ residuals)

    def resolution(self, data):
        return 1e-9

    def describe(self, figure):
        return f"Deviance {figure:.2f}"


def test_a_poisson_loss_gives_the_maximum_likelihood_estimate_and_its_profile():
    line = h.Model(["x"], [], [h.Flow(None, "x", "a")])
    t, y = np.arange(1.0, 6), np.array([0.0, 9, 4, 20, 12])
    misfit = as_misfit(line, {}, {"x": 0}, t, {"x": y}, {"a": (0.1, 10)}, None, "linear")
    misfit = replace(misfit, loss=Poisson())
    found = best_fit(misfit, starts=2, seed=0, max_steps=100, progress=False)

    def deviance(a):
        return 2 * np.sum(xlogy(y, y / (a * t)) - y + a * t)

    assert found.converged and found.estimates["a"] == pytest.approx(y.sum() / t.sum(), rel=1e-4)
    assert f"Deviance {deviance(3):.2f}, over 5" in repr(found)
    profile = h.profile(found, "a", [2, 4])
    assert profile.rmse == pytest.approx([deviance(2), deviance(4)])
    assert "deviance" in repr(profile)
