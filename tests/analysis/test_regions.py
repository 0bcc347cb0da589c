import pickle

import known_models as known
import numpy as np
import published_models as published
import pytest
from known_models import build
from published_models import ONE, arino
from pytest import approx
from scipy.interpolate import CubicSpline

import helpers as h


def test_the_wedge_of_arino():
    found = h.regions(*arino, {"sigma": (0, 0.2), "phi": (0, 0.3)}, ONE, lines=1)
    threshold, fold = found.curves
    assert (threshold.kind, fold.kind) == ("transcritical", "fold") and not found.doubts
    assert (fold["sigma"][-1], fold["phi"][-1]) == approx((0.115602, 0.137333), abs=5e-7)
    assert fold["I"][-1] == 0
    for curve, sigma in [(fold, 0.0891306), (threshold, 0.1094277)]:
        part = (curve["phi"] > 0.02) & (curve["phi"] < 0.1)
        assert CubicSpline(curve["phi"][part], curve["sigma"][part])(0.05) == approx(
            sigma, abs=1e-7
        )
    assert [a.label for a in found.areas] == ["disease-free", "disease-free or endemic", "endemic"]
    assert repr(pickle.loads(pickle.dumps(found))) == repr(found) and "fold" in found.latex()
    assert {"transcritical", "fold"} <= {
        getattr(m, "label", "") for m in h.plot(found).panels[0].marks
    }


def test_the_curves_3_26_to_3_28_of_brauer_castillo_chavez_and_feng():
    ranges = {"beta": (0, 3), "sigma": (0, 1)}
    threshold, fold = h.regions(*published.brauer_vaccine, ranges, lines=1).curves
    assert threshold["(mu + sigma*phi)*beta*K/((mu + alpha)*(mu + phi))"] == approx(1)
    feedback = "sigma*(1 - sigma)*(mu + alpha)*phi"
    printed = f"sigma*(mu + alpha) + 2*sqrt({feedback}) - (mu + sigma*phi)"
    assert fold["sigma*beta*K"] == approx(fold[printed])
    assert fold[feedback][0] == approx(fold["(mu + sigma*phi)**2"][0])


def test_the_fold_of_limited_treatment_in_brauer_castillo_chavez_and_feng():
    """Section 3.4 has beta = 0.779 for a capacity of 0.05."""
    ranges = {"beta": (0.6, 1.2), "cap": (0.01, 0.1)}
    found = h.regions(*published.brauer_capacity, ranges, {"S": 1, "I": 0}, lines=1)
    (fold,) = [c for c in found.curves if c.kind == "fold" and np.ptp(c["beta"]) > 0.15]
    assert fold["(beta - alpha)**2"] == approx(fold["4*r*beta*cap"])
    assert np.interp(0.05, fold["cap"], fold["beta"]) == approx(0.779, abs=5e-4)


def test_the_invasion_curve_of_liu_2025():
    found = h.regions(
        *published.coinfection.but(k=0.2), {"a1": (2, 2.4), "a2": (2.2, 3.2)}, lines=1
    )
    (curve,) = [curve for curve in found.curves if curve.label == "I1 only"]
    assert curve["a2"] == approx(curve["a1*(a1 - r1 + 1)/r1"])


def test_a_hopf_curve_ends_at_the_bogdanov_takens_points_of_the_catalytic_oscillator():
    """The Bykov-Yablonskii-Kim model, with the two points that BifurcationKit.jl tests against."""
    model = build(
        "x y s z", "", "z -> x: 5*z**2", "x -> z: 2*x**2 + 10*x*y", "z -> y: q2*z",
        "y -> z: y/10 + 10*x*y", "z -> s: 0.0675*z", "s -> z: 0.0675*k*s",
    )  # fmt: skip
    start = {"x": 0, "y": 0, "s": 0, "z": 1}
    found = h.regions(model, {}, {"q2": (0.5, 2), "k": (0.05, 1.1)}, start, lines=1)
    (hopf,) = [curve for curve in found.curves if curve.kind == "hopf"]
    ends = np.array([hopf["q2"][[0, -1]], hopf["k"][[0, -1]]]).T
    assert ends == approx(np.array([[1.161199, 0.722339], [1.417628, 0.971397]]), abs=1e-6)


@pytest.mark.parametrize(
    ("ranges", "words"),
    [
        ({"beta": (0, 1)}, "two ranges"),
        ({"beta": (0, 1), "gama": (0, 1)}, "Did you mean 'gamma'"),
        ({"beta": (1, 0), "gamma": (0, 1)}, "low below high"),
    ],
)
def test_refusals(ranges, words):
    for method in (h.regions, h.r0_panel):
        with pytest.raises(h.ModelError, match=words):
            method(*known.sir, ranges)


def test_the_contour_of_r0():
    (surface,) = h.r0_panel(*known.sir, {"beta": (0, 0.5), "gamma": (0, 0.3)}, points=8).marks
    (contour,) = surface.contours()
    assert contour.x == approx(contour.y + 0.01, abs=0.02) and surface.z[0, -1] == approx(50)


def test_r0_on_the_axis_of_a_diagram():
    diagram = h.bifurcation_diagram(*known.vaccination, "beta", (3, 5))
    (panel,) = h.plot(diagram, against="R0").panels
    places = {mark.label: mark.x[0] for mark in panel.marks}
    assert (places["transcritical point"], places["fold point"]) == approx((1, 0.8029928))
    flat = h.bifurcation_diagram(*known.sir, "Lambda", (1, 5))
    with pytest.raises(h.ModelError, match="cannot serve as the axis"):
        h.bifurcation_panel(flat, "I", against="R0")


def test_a_model_with_one_compartment():
    flows = [h.Flow(None, "I", "b*I*(1 - I)", infection=True), h.Flow("I", None, "g*I")]
    found = h.regions(h.Model(["I"], ["I"], flows), {}, {"b": (0.1, 1), "g": (0.1, 0.9)})
    (curve,) = found.curves
    assert curve.kind == "transcritical"
    assert curve["b"] == pytest.approx(curve["g"])
