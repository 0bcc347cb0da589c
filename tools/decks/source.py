"""A deck's Markdown, read into slides. docs/teaching.md describes what an author writes."""

import html
import json
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from epibook.display.labels import readable
from epibook.reporting.stale import UNKNOWN

from ..text.figures import figure_html, figures
from ..text.links import Index, LinkError
from .facts import facts, is_stale

MENTION = re.compile(r"\{\{ *(.+?) *\}\}(?!\})")
FIGURE = re.compile(r"^<!-- figure: ([\w-]+)((?: \w+=\S+)*) -->$", re.MULTILINE)
PART = re.compile(r"^<!-- part: (.+) -->\n", re.MULTILINE)
CHAPTER = re.compile(r"^<!-- chapter: (\w+) -->\n")
NOTES = re.compile(r"^Notes: (\d+(?:\.5)?) min\.", re.MULTILINE)


class DeckError(LinkError):
    """A deck asks for something that the book does not have."""


@dataclass
class Slide:
    """`body` and `notes` are Markdown, with each mention filled in."""

    part: str
    body: str
    notes: str
    minutes: float
    figures: list[str] = field(default_factory=list)  # the HTML of each, in order
    tried: list[str] = field(default_factory=list)  # the slider values that it asks for
    doubts: list[str] = field(default_factory=list)  # what a change of inputs may have made untrue


@dataclass
class Deck:
    name: str
    chapter: str
    title: str
    slides: list[Slide]


def _chosen(element: str, options: str) -> str:
    """A figure with only some of its panels and sliders, as in "panels=1,3 sliders=beta"."""
    chosen = dict(option.split("=") for option in options.split())
    if unknown := set(chosen) - {"panels", "sliders"}:
        raise DeckError(f"A figure takes panels= and sliders=, not {min(unknown)}=.")
    marks = "".join(f' data-{name}="{html.escape(value)}"' for name, value in chosen.items())
    return element.replace("<div ", f"<div{marks} ", 1)


def _data(element: str) -> dict[str, Any]:
    found = re.search(r'<script type="application/json">(.*?)</script>', element)
    return json.loads(found[1]) if found else {}


def _reachable(setting: str, explorer: dict[str, Any]) -> str:
    """The value in "beta=0.1", if that slider of the explorer can be set to it."""
    name, _, text = setting.partition("=")
    slider = next((x for x in explorer.get("sliders", []) if x["name"] == name), None)
    if slider is None:
        names = [x["name"] for x in explorer.get("sliders", [])]
        raise DeckError(f"The latest explorer has no slider {name!r}, only {names}.")
    value, stored = float(text), explorer.get("grid", {}).get("positions", {}).get(name)
    if not slider["low"] <= value <= slider["high"] or (stored and value not in stored):
        span = stored or f"{slider['low']} to {slider['high']}"
        raise DeckError(f"The slider {name} cannot be set to {text}. It takes {span}.")
    return slider["label"]


def read_deck(path: Path, index: Index) -> Deck:
    """A deck, with every figure and number as the notebooks have it now."""
    book, text = path.parents[1] / "book", path.read_text(encoding="utf-8")
    chapter, title = CHAPTER.match(text), re.search(r"^# (.*)", text, re.MULTILINE)
    if not (chapter and title):
        raise DeckError(f"{path.name} must begin with <!-- chapter: NAME --> and a # title.")
    slides: list[Slide] = []
    explorer: dict[str, Any] = {}

    def fill(found: re.Match[str]) -> str:
        mention = found[1]
        if mention.startswith("="):  # a number that the deck itself makes up, or quotes
            return mention[1:].strip()
        if mention.startswith("try "):
            value = readable(mention.partition("=")[2])
            try:
                slides[-1].tried.append(f"{_reachable(mention[4:], explorer)} = {value}")
            except DeckError as error:  # A change of inputs may have moved or removed the slider.
                slides[-1].doubts.append(f"It asks for {mention[4:]}. {error}")
            return value
        if mention.startswith("#") and mention[1:] in index.labels:
            return index.labels[mention[1:]][1]
        section, _, name = mention.partition(": ")
        notebook = book / f"{section}.ipynb"
        known = facts(notebook) if notebook.is_file() else {}
        if known and is_stale(notebook):  # A reader may have removed an input, or made it 0.
            before = found.string[: found.start()].rpartition("\n")[2]
            line = before + found.string[found.start() :].partition("\n")[0]
            line = MENTION.sub(lambda m: known.get(m[1].partition(": ")[2], "…"), line)
            slides[-1].doubts.append(f'Check "{line}" against the new results of {section}.')
            return known.get(name, UNKNOWN)
        if name not in known:
            raise DeckError(f"{found[0]} is no label or number of the book. There are: {known}.")
        return known[name]

    for number, source in enumerate(re.split(r"^---$", text[chapter.end() :], flags=re.M), start=1):
        try:
            part, timing = PART.search(source), NOTES.search(source)
            if not timing:
                raise DeckError("It has no line that begins as `Notes: 3 min.` does.")
            slide = Slide(
                part[1] if part else slides[-1].part if slides else "Opening",
                "",
                "",
                float(timing[1]),
            )
            slides.append(slide)
            for label, options in FIGURE.findall(source):
                slide.figures.append(_chosen(figure_html(book, label), options))
                notebook, output = figures(book)[label]
                data, skipped = _data(slide.figures[-1]), "image/png" not in output["data"]
                if skipped or "sliders" in data:
                    explorer = data
                if skipped:
                    slide.doubts.append(f"The step that draws {label} did not apply.")
                elif is_stale(notebook):
                    slide.doubts.append(f"Check its words against the new figure {label}.")
            slide.body = MENTION.sub(fill, PART.sub("", source[: timing.start()]))
            slide.notes = MENTION.sub(fill, source[timing.start() + len("Notes: ") :])
        except LinkError as error:
            raise DeckError(f"{path.name}, slide {number}: {error}") from None
    return Deck(path.stem, chapter[1], title[1], slides)


def running_order(deck: Deck) -> list[str]:
    """The lines of a table of the deck's parts, for a session's plan."""
    lines = ["| Minutes | Part | Slides | Slider values to try |", "|--:|---|---|---|"]
    for part in dict.fromkeys(slide.part for slide in deck.slides):
        chosen = {k: slide for k, slide in enumerate(deck.slides, start=1) if slide.part == part}
        tried = dict.fromkeys(x for slide in chosen.values() for x in slide.tried)
        span = f"{min(chosen)}–{max(chosen)}" if len(chosen) > 1 else min(chosen)
        minutes = sum(slide.minutes for slide in chosen.values())
        lines.append(f"| {minutes:g} | {part} | {span} | {'; '.join(tried)} |")
    return [*lines, f"| **{sum(slide.minutes for slide in deck.slides):g}** | | | |"]
