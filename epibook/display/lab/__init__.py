"""What the book adds to JupyterLab. Installing the package turns both parts on.

In the server, a saved explorer keeps its picture and loses its widget, which would show only as an
error once its kernel had gone. The browser's part is static/remoteEntry.js.
"""

from pathlib import Path
from typing import Any

from ..types import PAGE_TYPE, WIDGET_TYPE

START = "START.md"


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


def _load_jupyter_server_extension(server: Any) -> None:
    """Register the hook for saving, and have START.md opened in the book's folder."""
    server.contents_manager.register_pre_save_hook(_before_saving)
    if all(Path(server.root_dir, name).is_file() for name in (START, "_toc.yml")):
        server.web_app.settings.setdefault("page_config_data", {})["epibookStart"] = START
