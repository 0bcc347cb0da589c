"""Figures that are drawn on several threads are those that one thread would draw."""

from concurrent.futures import ThreadPoolExecutor

import matplotlib as mpl
from known_models import build

import helpers as h


def test_threads_draw_the_same_figures_and_leave_the_settings_alone(tmp_path):
    def drawn(k):
        model = build("S I", "I", f"S => I: b{k}*S*I/(1 + I)", f"I -> S: g{k}*I")
        run = h.simulate(model, {f"b{k}": 1, f"g{k}": 0.5}, {"S": 9, "I": 1}, 5)
        figures = {"flows": h.flow_diagram(model), "run": h.plot(run)}
        return [x.save(tmp_path / f"{name}{k}.svg").read_bytes() for name, x in figures.items()]

    before = mpl.rcParams.copy()
    with ThreadPoolExecutor(3) as threads:
        together = list(threads.map(drawn, range(3)))
    assert together == [drawn(k) for k in range(3)]
    assert mpl.rcParams.copy() == before
