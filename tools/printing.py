"""The built pages joined into one, in the order and form of a printed book."""

import html
import posixpath
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup

from .text.contents import Page

Entry = tuple[int, str, str]  # of the contents: depth, title, and the id of its place
STYLE = Path(__file__).with_name("print.css")
UNPRINTED = ".headerlink, details.hide, script[type='text/x-thebe-config'], .toctree-wrapper"


def _id(page: str, anchor: str = "") -> str:
    return f"{page.removesuffix('.html').replace('/', '.')}--{anchor}"


def _article(site: Path, name: str, known: set[str]) -> Any:
    """A page's content, with ids and links that hold within the whole book."""
    article: Any = BeautifulSoup((site / name).read_text(encoding="utf-8"), "html.parser").article
    for unwanted in article.select(UNPRINTED):
        unwanted.decompose()
    for folded in article.select("details"):
        folded["open"] = ""
    for folded in article.select(".dropdown"):
        folded["class"].remove("dropdown")
    for element in article.select("[id]"):
        element["id"] = _id(name, element["id"])
    for picture in article.select("img[src]:not([src^='data:'])"):
        picture["src"] = (site / name).parent.joinpath(picture["src"]).resolve().as_uri()
    for link in article.select("a[href]:not([href*=':'])"):
        address, _, anchor = link["href"].partition("#")
        target = (
            posixpath.normpath(posixpath.join(posixpath.dirname(name), address))
            if address
            else name
        )
        if target in known:
            link["href"] = f"#{_id(target, anchor)}"
        elif link.css.match("section > p > a") and len(link.parent.contents) == 1:
            link.parent.decompose()  # such as "Slides", which says nothing on paper
        else:
            link.unwrap()
    return article


def _take_solutions(article: Any) -> str:
    """Leave a pointer in each solution's place, and return the solutions under their numbers."""
    taken = []
    for solution in article.select("details.epibook-solution"):
        exercise = solution.find_previous(class_="exercise")
        place, title = f"{exercise['id']}--solution", exercise.find(class_="admonition-title")
        solution.summary.decompose()
        heading = f'<h3 id="{place}"><a href="#{exercise["id"]}">{title.decode_contents()}</a></h3>'
        taken.append(heading + solution.decode_contents())
        words = f'Solution on page <span data-page-of="{place}"></span>'
        pointer = f'<p class="pointer"><a href="#{place}">{words}</a></p>'
        solution.replace_with(BeautifulSoup(pointer, "html.parser"))
    return "".join(taken)


def one_page(
    site: Path, root: Path, pages: list[Page], title: str, author: str
) -> tuple[Path, list[Entry]]:
    """Write the book as one page beside its first, and return that with its contents."""
    names = [page.path.relative_to(root).with_suffix(".html").as_posix() for page in pages]
    outline: list[Entry] = []
    body, solutions, folder = [], [], None
    for page, name in zip(pages, names, strict=True):
        article = _article(site, name, set(names))
        folder = page.path.parent if page.path.name == "index.md" else folder
        depth = int(page.path.parent == folder and page.path.name != "index.md")
        outline.append(
            (depth, page.title.replace("`", "") if outline else "Introduction", _id(name))
        )
        solutions.append(_take_solutions(article))
        body.append(
            f'<div class="level-{depth}" id="{_id(name)}">{article.decode_contents()}</div>'
        )
    if any(solutions):
        outline.append((0, "Solutions to the exercises", "solutions"))
        body.append(
            f'<div class="level-0" id="solutions"><h1>{outline[-1][1]}</h1>'
            f"{''.join(solutions)}</div>"
        )
    contents = "".join(
        f'<a class="entry-{depth}" href="#{target}"><span>{html.escape(words)}</span>'
        f'<span data-page-of="{target}"></span></a>'
        for depth, words, target in outline
    )
    front = (
        f'<div class="title-page"><p class="name">{html.escape(title)}</p>'
        f"<p>An executable textbook</p><p>{html.escape(author)}</p></div>"
        f'<div class="level-0 contents-list"><h1>Contents</h1>{contents}</div>'
    )
    # The head of a page with mathematics loads all that any page needs.
    model = next((n for n in names if b"tex-chtml" in (site / n).read_bytes()), names[0])
    head: Any = BeautifulSoup((site / model).read_text(encoding="utf-8"), "html.parser").head
    for unused in head.select(
        "script[src*=search], script[src*=toggle], script[src*=copybutton], script[src*=theme]"
    ):
        unused.decompose()
    whole = (site / model).with_name("whole-book.html")
    whole.write_text(
        f'<!DOCTYPE html><html lang="en" data-theme="light" data-content_root="./">{head}'
        f"<style>{STYLE.read_text(encoding='utf-8')}</style>"
        '<body class="epibook-print"><main class="bd-content">'
        f'<article class="bd-article">{front}{"".join(body)}</article></main></body></html>',
        encoding="utf-8",
    )
    return whole, outline
