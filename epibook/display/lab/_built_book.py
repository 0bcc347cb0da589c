"""The built book, served by JupyterLab to the reader who is logged in.

Jupyter's own /files puts a page in a sandbox, in which a deck can load neither its scripts nor its
speaker's window. These pages are served without one. So they come only from the project in which
this code itself lies, and never from whichever folder JupyterLab was started in.
"""

from pathlib import Path
from typing import Any

from jupyter_server.base.handlers import AuthenticatedFileHandler
from jupyter_server.utils import url_path_join

UNBUILT = (
    "<!DOCTYPE html><title>Not built yet</title><p>This page has not been built yet. In a terminal "
    "in the project's folder, run <code>python run.py book</code>, and then load this page again."
)


class BuiltBook(AuthenticatedFileHandler):
    """Serves one file of the built book."""

    @property
    def content_security_policy(self) -> str:
        """Allow the book's scripts, and let only this server's pages put it in a frame."""
        return "frame-ancestors 'self'"

    def write_error(self, status_code: int, **details: Any) -> None:
        """Say how to build a page that is missing."""
        if status_code == 404:
            self.finish(UNBUILT)
        else:
            super().write_error(status_code, **details)


def serve(application: Any, site: Path) -> str:
    """Add the built book to Jupyter's web application, and return its address."""
    address = url_path_join(application.settings["base_url"], "epibook/")
    application.add_handlers(".*$", [(f"{address}(.*)", BuiltBook, {"path": str(site)})])
    return address
