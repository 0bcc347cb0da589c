"""What must hold on any built page. Each check yields the problems that it finds."""

import re
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import numpy as np

import helpers as h
from tools.chromium import PATIENCE

DESKTOP, PHONE = {"width": 1280, "height": 900}, {"width": 360, "height": 740}
SCRIPT, HOLDER = (Path(__file__).resolve().with_name(x) for x in ("inspect.js", "holder.html"))


class Tab:
    """A browser tab that notes script errors, failed loads and requests to the outside."""

    def __init__(self, browser, **options):
        self.page = browser.new_page(viewport=DESKTOP, reduced_motion="reduce", **options)
        self.noted = []
        self.page.set_default_timeout(1000 * PATIENCE)
        self.page.add_init_script(path=SCRIPT)
        self.page.on("pageerror", lambda e: self.noted.append(str(e)))
        self.page.on("console", lambda m: m.type == "error" and self.noted.append(m.text))
        self.page.on("requestfailed", lambda r: self.noted.append(f"cannot load {r.url}"))
        self.page.on("request", self.requested)

    def requested(self, request):
        if not request.url.startswith(("file:", "data:", "blob:")):
            self.noted.append(f"outside request: {request.url}")

    def open(self, file):
        self.page.set_viewport_size(DESKTOP)
        self.page.goto(file.as_uri())
        self.page.evaluate("inspect.ready()")

    def hold(self, file, size):
        """A frame of that size, in which the page is laid out in full.

        The tab shows only a corner of it, which takes half the time of showing it all. While it
        loads it lies out of sight, so that nothing is painted before its formulas are set.
        """
        if self.page.url != HOLDER.as_uri():
            self.page.goto(HOLDER.as_uri())
            self.page.set_viewport_size({"width": 200, "height": 100})
        self.noted.clear()
        frame = self.page.frames[1]
        self.resize(size | {"style": "left: -9999px"})
        frame.goto(file.as_uri())
        frame.evaluate("inspect.typeset()")
        self.resize({"style": ""})
        return frame

    def resize(self, size):
        self.page.evaluate(
            "(size) => Object.assign(document.querySelector('iframe'), size).id", size
        )

    def problems(self, file):
        """Everything that is wrong with a page, from one visit."""
        frame = self.hold(file, DESKTOP)
        frame.evaluate("inspect.ready()")
        found = frame.evaluate("[inspect.content(), inspect.tooWide(), inspect.charts()].flat()")
        found += broken_links(frame)
        for explorer in frame.locator(".epibook-explorer").all():
            found += slider_problems(explorer)
        self.resize(PHONE)
        frame.wait_for_function(f"innerWidth === {PHONE['width']}")
        found += frame.evaluate("inspect.onPhone()")
        return found + self.noted


@cache
def anchors(file):
    return set(re.findall(r'\bid="([^"]+)"', file.read_text(encoding="utf-8")))


def broken_links(page):
    for link in set(page.evaluate("[...document.links].map((a) => a.href)")):
        address = urlsplit(link)
        file, anchor = Path(url2pathname(address.path)), unquote(address.fragment)
        if address.scheme != "file":
            continue
        if not file.is_file() or (anchor and anchor not in anchors(file)):
            yield f"broken link: {link}"


def slider_problems(explorer):
    """Move each slider to both ends. The chart must change, and agree with Python's."""
    data, default, ends = explorer.evaluate("(root) => inspect.sweep(root)")
    views = [default]
    for slider, (low, high) in zip(data["sliders"], ends, strict=True):
        low["settings"] = {slider["name"]: slider["low"]}
        high["settings"] = {slider["name"]: slider["high"]}
        views += [low, high]
        if low["drawing"] == high["drawing"]:
            yield f"the slider {slider['label']} changes nothing"
    for view in views:
        found = view["problems"]
        if data["kind"] == "model":
            found += disagreements(data, view)
        yield from (f"{data['name']} at {view.get('settings', 'the start')}: {x}" for x in found)


@cache
def rebuilt(compartments, infected, flows):
    return h.Model(compartments, infected, [h.Flow(*flow) for flow in flows])


def disagreements(data, view):
    """The curves and read-outs that are further than 1e-3 of their peak from `h.simulate`."""
    if not view["solved"]:
        yield "the page could not solve the model"
        return
    settings = {s["name"]: s["value"] for s in data["sliders"]} | view.get("settings", {})
    values, start = (
        {name: settings.get(name, x) for name, x in data[part]} for part in ("values", "start")
    )
    infected = tuple(name for name, flag in zip(start, data["infected"], strict=True) if flag)
    model = rebuilt(tuple(start), infected, tuple(map(tuple, data["source"]["flows"])))
    days, outputs = np.fromstring(view["days"] or "0", sep=","), data["source"]["outputs"]
    last = data["times"]["last"]
    run = h.simulate(model, values, start, last, times=[*days, *np.linspace(0, last, 2001)])
    with np.errstate(all="ignore"):
        exact = [run[expression] for expression in outputs]
    count, shared = len(view["curves"]), np.searchsorted(run.t, days)
    for name, curve, truth in zip(outputs, view["curves"], exact, strict=False):
        drawn, peak = (
            np.fromstring(curve, sep=","),
            np.abs(truth[np.isfinite(truth)]).max(initial=0),
        )
        if not np.allclose(drawn, truth[shared], rtol=0, atol=1e-3 * peak, equal_nan=True):
            yield f"{name} is off by {np.abs(drawn - truth[shared]).max():.3g}, of {peak:.3g}"
    shown = zip(data["readouts"], view["readouts"], exact[count:], strict=True)
    for (label, peak), value, truth in shown:
        expected = truth.max() if peak else truth[-1]
        allowed = 1e-3 * np.abs(truth[np.isfinite(truth)]).max(initial=0)
        if not np.isclose(value, expected, rtol=0, atol=allowed, equal_nan=True):
            yield f"the read-out {label} is {value}, not {expected}"
