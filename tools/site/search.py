"""A search index in which each result names its chapter, and symbols can be typed plainly."""

import json
import re
from pathlib import Path
from typing import Any

from epibook.core.typeset.latex import GREEK

OPENING = "Search.setIndex("
# What a reader may type for a symbol, and the section that teaches it, which then comes first.
TAUGHT_IN = {"book/primer/3-r0": ["R0", "R_0", "R₀", "R naught", "reproduction number"]}


def plain(title: str) -> str:
    """A heading with its formulas as ordinary characters: R₀ for \\(\\mathcal{R}_0\\)."""
    title = re.sub(r"\\([A-Za-z]+)", lambda command: GREEK.get(command[1], ""), title)
    return re.sub(r"<[^>]+>|\\[()]|[{}]", "", title).replace("_0", "₀")


def improve(app: Any, failure: Exception | None) -> None:
    """Rewrite the index that Sphinx wrote."""
    file = Path(app.outdir, "searchindex.js")
    if failure or not file.exists():
        return
    index = json.loads(file.read_text(encoding="utf-8").removeprefix(OPENING)[:-1])
    titles = dict(zip(index["docnames"], map(plain, index["titles"]), strict=True))
    for k, (page, title) in enumerate(titles.items()):
        first = f"{page.rpartition('/')[0]}/index"
        chapter = re.sub(r"^[\d.]+ |:.*", "", titles.get(first, "")) if first != page else ""
        index["titles"][k] = f"{chapter} › {title}" if chapter else title
    headings: dict[str, list[Any]] = {}
    for heading, places in index["alltitles"].items():
        for k, anchor in places:  # a page's own title must be spelt as it is in "titles"
            headings.setdefault(plain(heading) if anchor else index["titles"][k], []).append(
                [k, anchor]
            )
    index["alltitles"] = headings
    for page, spellings in TAUGHT_IN.items():
        for spelling in spellings if page in titles else []:
            entry = [index["docnames"].index(page), "", True]
            index["indexentries"].setdefault(spelling.lower(), []).append(entry)
    file.write_text(f"{OPENING}{json.dumps(index)})", encoding="utf-8")
