"""The whole book as one PDF, printed by Chromium from the built pages."""

import io
import logging
import sys
import tempfile
from pathlib import Path
from typing import Any

from epibook.core.errors import ModelError
from epibook.core.files import write_files

from .build import ROOT, build, configuration
from .chromium import chromium
from .printing import one_page
from .text.contents import Page, pages

PAPER = {
    "format": "A4",
    "margin": {"top": "18mm", "bottom": "20mm", "left": "20mm", "right": "20mm"},
}
SCALE = 0.82  # of the screen's sizes, which puts the text at about 10 points
WIDTH = round(170 / 25.4 * 96 / SCALE)  # of the printed column, in the page's pixels
FOOTER = '<p style="margin: auto; font: 9px serif" class="pageNumber"></p>'
PREPARE = """async () => {
  await window.MathJax?.startup?.promise;
  await document.fonts.ready;
  for (let k = 0; k < 3; k++) await new Promise(requestAnimationFrame);
  epibookPage.fit(0.3);
  for (const table of document.querySelectorAll("article table")) {
    const excess = table.scrollWidth / table.parentElement.clientWidth;
    if (excess > 1) table.style.zoom = 0.98 / excess;
  }
}"""
FILL = """(numbers) => document.querySelectorAll("[data-page-of]").forEach((slot) => {
  slot.textContent = numbers[slot.dataset.pageOf] ?? "";
})"""


def _print(tab: Any) -> tuple[Any, dict[str, int]]:
    """The document, and the page on which each link's target fell."""
    from pypdf import PdfReader

    printed = tab.pdf(
        **PAPER, scale=SCALE, print_background=True, display_header_footer=True,
        header_template="<p></p>", footer_template=FOOTER,
    )  # fmt: skip
    reader = PdfReader(io.BytesIO(printed))
    places, page_of = reader.named_destinations.items(), reader.get_destination_page_number
    return reader, {name.lstrip("/"): (page_of(to) or 0) + 1 for name, to in places}


def write(browser: Any, source: Path, chosen: list[Page], site: Path, file: Path) -> None:
    """Print pages of a built site, twice or more: only a printing shows where things fall."""
    from pypdf import PdfWriter

    config = configuration(source)
    whole, outline = one_page(site, source, chosen, config["title"], config["author"])
    tab = browser.new_page(viewport={"width": WIDTH, "height": 1000}, color_scheme="light")
    tab.set_default_timeout(1_800_000)
    tab.emulate_media(media="print")
    tab.goto(whole.as_uri())
    tab.evaluate(PREPARE)
    numbers: dict[str, int] = {}
    for _ in range(4):
        tab.evaluate(FILL, numbers)
        shown, (reader, numbers) = numbers, _print(tab)
        if shown == numbers:
            break
    else:
        raise RuntimeError("The page numbers did not settle.")
    tab.close()
    logging.getLogger("pypdf._writer").setLevel(logging.ERROR)  # it counts the objects that it adds
    document, parent = PdfWriter(clone_from=reader), None
    for depth, title, target in outline:
        item = document.add_outline_item(
            title=title, page_number=numbers[target] - 1, parent=parent if depth else None
        )
        parent = parent if depth else item
    document.add_metadata({"/Title": config["title"], "/Author": config["author"]})
    document.write(printed := io.BytesIO())
    write_files({file: printed.getvalue()})


def main() -> int:
    file = ROOT / "_build" / "book.pdf"
    try:
        with tempfile.TemporaryDirectory() as folder, chromium() as browser:
            if build(ROOT, Path(folder)):
                return 1
            write(browser, ROOT, pages(ROOT), Path(folder, "_build", "html"), file)
    except (ModelError, OSError) as error:
        sys.exit(str(error))
    print(f"The book is at {file}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
