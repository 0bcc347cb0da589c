"""Charts as data, as text and as pictures, and flow diagrams."""

import base64
import io
import json

import numpy as np
import pytest
from matplotlib.text import Text
from PIL import Image

import helpers as h
from epibook.display._comparison import alike
from epibook.display._page_data import as_data
from epibook.display._polylines import FAITHFUL
from epibook.display.drawing import Canvas
from epibook.display.types import PAGE_TYPE

X = np.linspace(0, 10, 1001)
SIR = h.Model(
    ["S", "I", "R"],
    ["I"],
    [h.Flow("S", "I", "beta*S*I", infection=True), h.Flow("I", "R", "gamma*I")],
)


@pytest.fixture(scope="module")
def run():
    return h.simulate(SIR, {"beta": 0.2, "gamma": 0.1}, {"S": 0.999, "I": 0.001, "R": 0}, 400)


def marks(chart):
    return {mark.label: mark for panel in chart.coloured() for mark in panel.marks}


def line(y, **panel):
    return h.Chart(h.Panel(h.Curve(X, y), "x", "y", **panel))


def test_a_compartment_keeps_its_colour_under_any_label(run):
    drawn = marks(h.plot(run, {"ill": "I", "R": "R", "both": "I + R", "threshold": "gamma/beta"}))
    assert drawn["ill"].colour == h.colour("I") and drawn["R"].colour == h.colour("R")
    assert len({mark.colour for mark in drawn.values()}) == 4
    assert [mark.style for mark in drawn.values()] == ["solid", "solid", "solid", "dashed"]


def test_two_compartments_with_one_role_get_different_colours():
    drawn = marks(h.Chart(h.Panel([h.Curve(X, X, "I"), h.Curve(X, X, "Is")])))
    assert drawn["I"].colour == h.colour("I") != drawn["Is"].colour


def test_compare_gives_a_panel_to_each_expression_and_a_style_to_each_run(run):
    chart = h.compare({"one": run, "two": run}, ["S", "I"], unit="share", log=["I"])
    assert [(p.ylabel, p.ylog) for p in chart.panels] == [("S (share)", False), ("I (share)", True)]
    assert [mark.style for mark in chart.panels[0].marks] == ["solid", "dashed"]


def test_the_text_of_a_chart_holds_its_key_numbers(run):
    chart = h.plot(run, ["S"], readouts={"R₀": 2, "J": np.nan, "kind": "mild"}, alt="S falls.")
    expected = "S falls.\nR₀ = 2\nJ: undefined\nkind: mild\npopulation: largest 0.999; last 0.203"
    assert repr(chart) == expected


def test_round_off_does_not_change_the_text_of_a_chart():
    def text(error):
        curve = h.Curve([0, 1], [0.5625 + error, error])
        return repr(h.Chart(h.Panel(curve), {"J": 1.0625 + error}))

    assert text(1e-12) == text(-1e-12) != text(1e-2)


def test_a_chart_shows_as_a_picture_with_alt_text_and_as_data(run):
    data, metadata = h.plot(run)._repr_mimebundle_()
    picture = Image.open(io.BytesIO(base64.b64decode(data["image/png"]))).convert("RGB")
    pixels = np.asarray(picture, dtype=int)
    for name in "SIR":
        wanted = list(bytes.fromhex(h.colour(name)[1:]))
        assert (np.abs(pixels - wanted).max(axis=2) < 12).sum() > 500
    assert metadata["image/png"]["alt"] == "Chart of population against time (days): S, I, R"
    assert len(json.dumps(data[PAGE_TYPE], allow_nan=False)) < 5000


def test_a_chart_with_very_many_points_is_only_a_picture():
    cloud = h.Points(*np.random.default_rng(1).random((2, 10_000)))
    assert set(h.Chart(h.Panel(cloud))._repr_mimebundle_()[0]) == {"image/png", "text/plain"}


def test_a_picture_only_chart_stores_none_of_its_numbers(run):
    data, _ = h.plot(run, alt="Cases rise.", picture_only=True)._repr_mimebundle_()
    assert set(data) == {"image/png", "text/plain"} and data["text/plain"] == "Cases rise."


def test_a_reused_figure_shows_only_the_new_chart_and_holds_its_axis_still():
    canvas = Canvas(dpi=30)
    first = canvas.draw(line(X)).axes[0].get_ylim()
    axes = canvas.draw(line(X / 2)).axes[0]
    assert [curve.get_ydata()[-1] for curve in axes.lines] == [5]
    assert axes.get_ylim() == first
    assert canvas.draw(line(X / 100)).axes[0].get_ylim()[1] < 0.2


def test_the_axes_make_room_for_a_band():
    chart = h.Chart(h.Panel([h.Band(X, -X, 3 * X), h.Curve(X, X), h.Note(5, 5, "$ & $")]))
    axes = Canvas(dpi=30).draw(chart).axes[0]
    assert axes.get_ylim() == pytest.approx((-12, 32))
    assert [text.get_text() for text in axes.texts] == ["$ & $"]


def test_a_histogram_has_the_area_of_its_columns():
    band = h.Band.histogram([0, 1, 3], [2, 5])
    assert np.trapezoid(band.high - band.low, band.x) == 12


def test_a_surface_draws_its_contour():
    axis = np.linspace(0.5, 3, 26)
    contour = marks(h.Chart(h.Panel(h.Surface(axis, axis, np.outer(axis, axis), "R₀", level=1))))
    assert contour["R₀ = 1"].x * contour["R₀ = 1"].y == pytest.approx(1)


@pytest.mark.parametrize("ylim", [None, (0, 2)])
def test_the_page_gets_few_points_that_follow_the_visible_curve(ylim):
    y = np.sin(X) + np.exp(-X) * 100
    (mark,) = as_data(line(y, ylim=ylim))["panels"][0]["marks"]
    error = np.abs(np.interp(X, mark["x"], mark["y"]) - y)[X > 6].max()
    assert len(mark["x"]) < 120 and error < 10 * FAITHFUL * (2 if ylim else 100)


def test_a_gap_in_a_curve_stays_a_gap():
    (mark,) = as_data(line(np.where(abs(X - 5) < 1, np.nan, X)))["panels"][0]["marks"]
    assert mark["y"] == [0, 4, None, None, 6, 10]


def test_charts_are_alike_despite_round_off_but_not_after_a_change_of_one_per_cent():
    stored = json.loads(json.dumps(as_data(line(np.sin(X)))))
    assert alike(stored, as_data(line(np.sin(X) * (1 + 1e-5))))
    assert not alike(stored, as_data(line(np.sin(X) * 1.01)))
    assert not alike(stored, as_data(line(np.sin(X), title="new")))
    bands = [as_data(h.Chart(h.Panel(h.Band(X, low, 10)))) for low in (X, 0.99 * X)]
    assert not alike(*bands)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: h.Curve([1, 2], [1, 2, 3], "I"), "'I' have shapes"),
        (lambda: h.Curve([1], [1j]), "real numbers"),
        (lambda: h.Curve(["a"], [1]), "real numbers"),
        (lambda: h.Curve([1], [1], style="dashd"), "dashed"),
        (lambda: h.Band([1, 2], [1, 2, 3], 0), "a low and a high"),
        (lambda: h.Note(0, 0, "x", side="under"), "under"),
        (lambda: h.Guide(), "either"),
        (lambda: h.Bars(["a"], [1, 2]), "2 values"),
        (lambda: h.Surface([1, 2], [1, 2, 3], np.ones((2, 3))), "one row of z for each y"),
        (lambda: h.Panel([3]), "not 3"),
        (lambda: h.Panel([], ylog=True, ylim=(0, 1)), "above 0"),
        (lambda: h.Chart([h.Curve([1], [1])]), "holds panels"),
        (lambda: h.colour("reddish"), "not a colour"),
        (lambda: h.flow_diagram(SIR, {"X": (0, 0)}), "X"),
        (lambda: h.flow_diagram(SIR, {"S": (0, 0), "I": (0, 0)}), "too close"),
    ],
)
def test_a_mistake_is_named(make, words):
    with pytest.raises(h.ModelError, match=words):
        make()


def test_a_flow_diagram_labels_every_arrow_and_no_labels_overlap():
    flows = [
        *SIR.flows,
        h.Flow(None, "S", "Lambda"),
        h.Flow("R", "S", "omega*R"),
        h.Flow("S", "R", "Piecewise((0, t < 5), (v*S, True))"),
        *[h.Flow(x, None, f"mu*{x}") for x in "SIR"],
    ]
    diagram = h.flow_diagram(h.Model(SIR.compartments, ["I"], flows))
    labels = [text for text in diagram.figure.axes[0].texts if type(text) is Text]
    boxes = [text.get_window_extent() for text in labels]
    assert len(labels) == 3 + len(flows)
    assert not any(a.overlaps(b) for i, a in enumerate(boxes) for b in boxes[:i])
    assert "R to S" in diagram.alt and "outside to S" in diagram.alt


def test_a_map_of_r0_takes_a_disease_free_equilibrium():
    sides = {"S": "-beta*S*I", "I": "beta*S*I - gamma*I", "R": "gamma*I"}
    model = h.Model.from_equations(sides, infected=["I"])
    ranges = {"beta": (0.2, 0.4), "gamma": (0.1, 0.2)}
    half_immune = {"S": 0.5, "I": 0, "R": 0.5}
    (surface,) = h.r0_panel(model, {}, ranges, disease_free=half_immune, points=2).marks
    assert np.allclose(surface.z, [[1, 2], [0.5, 1]])
