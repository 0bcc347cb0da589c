"""The plug-in through which MyST-NB puts charts, explorers and alt text into a page.

MyST-NB finds it by an entry point. The book's other additions to Sphinx are in tools/site.
"""

import html
import json
from pathlib import Path
from typing import Any

from docutils import nodes
from myst_nb.core.render import MimeData, MimeRenderPlugin, NbElementRenderer

from ..core.errors import ModelError
from . import grids
from .packing import unpacked
from .types import PAGE_TYPE


def as_html(data: dict[str, Any]) -> str:
    """Return the element that the page's script fills. No text in the data can close its tag."""
    text = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c")
    if data["kind"] == "chart":
        kind, instead = "", f"A chart, which needs JavaScript. {html.escape(data['chart']['alt'])}"
    else:
        kind, instead = "epibook-explorer", "These sliders need JavaScript."
    return (
        f'<div class="epibook-chart {kind} tex2jax_ignore mathjax_ignore">'
        f'<script type="application/json">{text}</script>'
        f"<noscript>{instead}</noscript></div>"
    )


class BookRenderer(MimeRenderPlugin):
    """The renderer of a notebook's charts, which MyST-NB prefers to their pictures in HTML."""

    mime_priority_overrides = [("html", PAGE_TYPE, 1), ("dirhtml", PAGE_TYPE, 1)]

    @staticmethod
    def handle_mime(
        renderer: NbElementRenderer, data: MimeData, inline: bool
    ) -> list[nodes.Element] | None:
        """Return the nodes for one output, or None to leave it to MyST-NB."""
        alt = data.output_metadata.get("image/png", {}).get("alt")
        if data.mime_type == "image/png" and alt:
            images = renderer.render_image(data)
            images[0]["alt"] = alt
            return images
        if data.mime_type != PAGE_TYPE:
            return None
        content: Any = data.content
        folder = Path(renderer.source).parent
        try:
            page = unpacked(dict(content))
            if page["kind"] == "grid":
                page["grid"] = grids.load(folder, page["name"])
        except ModelError as error:
            renderer.logger.warning(str(error), subtype="explorer", line=data.line)
            return []
        if page["kind"] == "grid":
            renderer.renderer.sphinx_env.note_dependency(str(grids.path(folder, page["name"])))
        return [nodes.raw("", as_html(page), format="html")]
