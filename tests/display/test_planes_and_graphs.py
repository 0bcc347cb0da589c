"""Explorers of a phase plane and of formulas, and the labels of thin regions."""

import pickle

import numpy as np
import pytest

import epibook as h

SIR = h.Model.from_equations({"S": "-b*S*I", "I": "b*S*I - I", "R": "I"}, infected=["I"])
RUN = SIR, {"b": 2}, {"S": 0.9, "I": 0.1, "R": 0}, 30
SLIDERS = {"S": (0, 1), "I": (0, 0.5)}
AXES = h.Panel([h.Guide(y=0)], "x", "y", xlim=(0, 2))


def test_a_phase_plane_draws_the_orbit_from_the_chosen_point_over_its_backdrop():
    explorer = h.explore(*RUN, sliders=SLIDERS, plane=("S", "I"), panel=h.Panel(h.Guide(x=0.5)))
    (panel,) = explorer.chart(S=0.777, I=0.123).panels
    guide, orbit, origin = panel.marks
    assert (panel.xlabel, guide.x, origin.x[0], origin.y[0]) == ("S", 0.5, 0.777, 0.123)
    assert np.ptp(orbit.x + orbit.y - 0.5 * np.log(orbit.x)) < 1e-5


def test_a_click_in_a_live_phase_plane_moves_both_sliders():
    view = h.explore(*RUN, sliders=SLIDERS, plane=("S", "I"), show=["I"]).widget
    view.drawing._handle_custom_msg({"chosen": [["S", 0.777], ["I", 0.123]]}, [])
    assert [box.value for box in view.boxes.values()] == ["0.777", "0.123"]
    assert '"x": [0.777], "y": [0.123]' in view.drawing.chart


def test_formulas_take_any_value_of_a_slider_and_can_be_stored():
    formulas = {"arch": "x*(a - x)", "level": "a"}
    explorer = h.explore(formulas, sliders={"a": (0, 2)}, panel=AXES, readouts=h.Peak("x*(a - x)"))
    chart = pickle.loads(pickle.dumps(explorer)).chart(a=1.234)
    assert list(chart.readouts.values()) == pytest.approx([1.234**2 / 4], rel=1e-5)
    assert set(chart.panels[0].marks[-1].y) == {1.234}


@pytest.mark.parametrize(
    ("arguments", "options", "words"),
    [
        (RUN, {"plane": "SI"}, "two compartments"),
        (RUN, {"plane": ("S", "S")}, "two compartments"),
        (RUN, {"plane": ("S", "Q")}, "Q"),
        (RUN, {"panel": AXES}, "give plane"),
        ([{"f": "S*x*z"}], {"panel": AXES}, "x, z"),
        ([{"f": "S*x"}], {"panel": h.Panel([])}, "range of the variable"),
        ([{"f": "S*x"}], {"panel": AXES, "log": True}, "only other options"),
    ],
)
def test_a_mistake_is_explained(arguments, options, words):
    with pytest.raises(h.ModelError, match=words):
        h.explore(*arguments, sliders=SLIDERS, **options)


def test_a_thin_region_is_named_at_the_end_of_a_line_that_starts_in_it():
    sis = h.Model.from_equations({"S": "1 - b*S*I - S", "I": "b*S*I - g*I"}, infected=["I"])
    found = h.regions(sis, {"b": 1, "g": 1}, {"b": (0.9, 3), "g": (0.5, 1.05)})
    *_, line, note = h.regions_panel(found).marks
    assert note.text == "disease-free" and line.x[0] < line.y[0]
    assert (note.x, note.y) == (line.x[1], line.y[1]) and 0.9 < note.x < 3 and 0.5 < note.y < 1.05
