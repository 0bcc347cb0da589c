"""What the book adds to JupyterLab. Installing the package turns both parts on.

In the server, a saved explorer keeps its picture and loses its widget, which would show only as an
error once its kernel had gone. _built_book.py serves the decks and the other built pages. The
browser's part is static/remoteEntry.js.
"""

from pathlib import Path
from typing import Any

from ..types import PAGE_TYPE, WIDGET_TYPE

START = "START.md"
PROJECT = Path(__file__).resolve().parents[3]  # where the package is installed as editable


def drop_widgets(notebook: dict[str, Any]) -> None:
    """Remove the live view from the output of each explorer. Other widgets are left alone."""
    for cell in notebook.get("cells", []):
        for output in cell.get("outputs", []):
            if PAGE_TYPE in output.get("data", {}):
                output["data"].pop(WIDGET_TYPE, None)


def _before_saving(model: dict[str, Any], **_: Any) -> None:
    if model.get("type") == "notebook":
        drop_widgets(model.get("content") or {})


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def first_page(folder: Path) -> str | None:
    """Return the file to open when JupyterLab starts in the book's folder or in a handout's."""
    if (folder / "_toc.yml").is_file():
        choices = [START]
    elif any(folder.glob("epibook-*.whl")):
        choices = ["index.ipynb", "README.md"]
    else:
        return None
    return next((name for name in choices if (folder / name).is_file()), None)


def _load_jupyter_server_extension(server: Any) -> None:
    """Register the hook for saving, name the first page, and serve the built book."""
    server.contents_manager.register_pre_save_hook(_before_saving)
    page_config = server.web_app.settings.setdefault("page_config_data", {})
    if start := first_page(Path(server.root_dir)):
        page_config["epibookStart"] = start
    if start == START:
        from ._built_book import serve  # it needs Jupyter's server, which the library does not

        page_config["epibookSite"] = serve(server.web_app, PROJECT / "_build" / "html")
