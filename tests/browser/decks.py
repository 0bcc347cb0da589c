"""Walking through a deck with the right arrow alone. Run this file to check decks as you write:

python -m tests.browser.decks SITE NAME...     which also saves SITE/slides/NAME-K.png
"""

import sys
from itertools import cycle
from pathlib import Path

from tools.chromium import chromium

CHECK = Path(__file__).with_name("slides.js").read_text(encoding="utf-8").partition("\n")[2]
SCREENS = [{"width": 1280, "height": 720}, {"width": 1920, "height": 1080}]
SCALED = "(height) => Math.abs(Reveal.getScale() - height / 720) < 1e-3"


def show_explorer(page):
    """Go to the last step of an open deck's first slide that has an explorer, and return that."""
    page.wait_for_selector("body.ready", state="attached")
    page.evaluate("""() => {
      const slide = document.querySelector(".slides > section:has(.epibook-explorer)");
      Reveal.slide(Reveal.getIndices(slide).h, 0, slide.querySelectorAll(".fragment").length);
    }""")
    return page.locator("section.present .epibook-explorer")


def walk(tab, file, pictures=False):
    """The problems of every slide on each screen, once its last step is showing."""
    frame, keys, found = tab.hold(file, SCREENS[0]), tab.page.keyboard, []
    frame.wait_for_selector("body.ready", state="attached")
    frame.evaluate("focus()")
    orders = cycle([SCREENS, SCREENS[::-1]])  # a slide arrives on the screen that the last one left
    for k in range(frame.locator(".slides > section").count()):
        for _ in range(frame.locator("section.present .fragment").count()):
            keys.press("ArrowRight")
        if frame.evaluate("[Reveal.getIndices().h, Reveal.availableFragments().next]") != [
            k,
            False,
        ]:
            return [*found, f"the right arrow did not reach the end of slide {k + 1}"]
        for screen in next(orders):
            tab.resize(screen)
            frame.wait_for_function(SCALED, arg=screen["height"])
            found += [f"slide {k + 1} at {screen['height']}: {x}" for x in frame.evaluate(CHECK)]
            if pictures and screen is SCREENS[0]:
                tab.page.set_viewport_size(screen)
                picture = file.with_name(f"{file.stem}-{k + 1}.png")
                tab.page.screenshot(path=picture, animations="disabled")
        for thumb in frame.locator("section.present input[type=range]:visible").all()[:1]:
            thumb.press("ArrowRight")
            if frame.evaluate("Reveal.getIndices().h") != k:
                found.append(f"slide {k + 1}: a slider's key turned the page")
            keys.press("Escape")
        keys.press("ArrowRight")
    return found + tab.noted


if __name__ == "__main__":
    from .pages import Tab

    with chromium() as running:
        shared = Tab(running)
        for name in sys.argv[2:]:
            deck = Path(sys.argv[1], "slides", f"{name}.html").resolve()
            print(name, *walk(shared, deck, pictures=True) or ["is sound"], sep="\n  ")
