"""A reader's text stays text in every drawing, and a grid that is too large is refused."""

import pytest
from matplotlib.text import Text

import helpers as h
from epibook.display.drawing import Canvas, png
from epibook.display.lesson import MODE


@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize("words", ["from $5 to $6", r"$\nonsense{ & %$", "_hidden"])
def test_text_is_drawn_as_it_was_typed(words, live):
    names = ["curve", "points", "band", "guide", "bars", "note", "x", "y", "title", "tick", "bar"]
    t = {name: f"{words} {name}" for name in [*names, "surface"]}
    x = [0, 1]
    marks = [
        h.Curve(x, x, label=t["curve"]),
        h.Curve(x, x),
        h.Points(x, x, label=t["points"]),
        h.Band(x, x, [1, 2], label=t["band"]),
        h.Guide(y=1, label=t["guide"]),
        h.Note(x=0, y=1, text=t["note"]),
    ]
    panels = [
        h.Panel(marks, xlabel=t["x"], ylabel=t["y"], title=t["title"], xticks={0: t["tick"]}),
        h.Panel(h.Bars([t["bar"]], [1], label=t["bars"])),
        h.Panel(h.Surface(x, x, [x, x], label=t["surface"])),
    ]
    figure = Canvas(50, readouts=not live).draw(h.Chart(panels, {words: words}, message=words))
    assert png(figure, small=False)
    drawn = {text.get_text(): text.get_parse_math() for text in figure.findobj(Text)}
    assert {drawn[text] for text in t.values()} == {False}
    assert live or drawn[f"{words}: {words}\n{words}"] is False
    assert {x.get_text() for x in figure.legends[0].get_texts()} == {t[x] for x in names[:5]}


def test_a_long_message_stays_inside_the_picture():
    figure = Canvas().draw(h.Chart(message="Each dose costs between $5 and $6. " * 9))
    assert figure.texts[0].get_window_extent().width < figure.bbox.width


@pytest.mark.parametrize("name", ["_S", "S_", "S__a_b", "I_a_", "Ж"])
def test_a_flow_diagram_draws_any_name(name):
    model = h.Model([name, "I"], ["I"], [h.Flow(name, "I", f"_b*{name}*I", infection=True)])
    assert png(h.flow_diagram(model).figure, small=False)


@pytest.mark.parametrize("steps", [(1000, 1000), (10**9,)])
def test_a_grid_that_is_too_large_is_refused_before_it_is_begun(monkeypatch, steps):
    calls = []

    def line(a=0.5, b=0.5):
        calls.append(a)
        assert len(calls) <= 3
        return h.Panel(h.Curve([0, 1], [a, b]))

    sliders = {name: h.Slider(0, 1, steps=n) for name, n in zip("ab", steps, strict=False)}
    for mode in ("refresh", "test"):
        monkeypatch.setenv(MODE, mode)
        with pytest.raises(h.ModelError, match="too large"):
            h.explore(line, sliders)
    monkeypatch.delenv(MODE)
    with pytest.warns(h.ModelWarning, match="too large"):
        h.explore(line, sliders)
