"""The book's own Sphinx extension.

markup      the text, as JupyterLab reads it, in the page's forms
front       live figures and cards on the front page
downloads   what the download button saves
glossary    links between the lessons and the glossary
search      the index of passages and terms
prose       a parsed page as plain text
"""

from pathlib import Path
from typing import Any

from sphinx.util import logging

from ..decks import page
from ..text.links import LinkError
from ..tidy import Book
from . import downloads, front, glossary, markup, search


def _without_thebe(app: Any, name: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Jupyter Book adds Thebe's settings twice, which is an error. The book does not use it."""
    context["script_files"][:] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename}{script.attributes.get('body', '')}".lower()
    ]


def _write_decks(app: Any, failure: Exception | None) -> None:
    if not failure and Path(app.srcdir, "slides").is_dir():
        try:
            page.write(Book(Path(app.srcdir)).decks(), Path(app.outdir))
        except LinkError as error:
            logging.getLogger(__name__).warning(str(error))
            app.statuscode = 1


def setup(app: Any) -> dict[str, bool]:
    """Sphinx calls this."""
    app.connect("source-read", front.embed)
    app.connect("source-read", glossary.arrange)
    app.connect("source-read", markup.read)
    app.connect("doctree-read", markup.number_equations)
    app.connect("doctree-read", markup.mark_captions)
    app.connect("doctree-read", glossary.link)
    app.connect("env-get-updated", markup.number_boxes, priority=900)
    app.connect("html-page-context", _without_thebe, priority=900)
    app.connect("build-finished", downloads.write)
    app.connect("build-finished", search.write)
    app.connect("build-finished", _write_decks)
    return {"parallel_read_safe": False}
