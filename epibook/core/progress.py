"""A progress bar that keeps out of stored outputs."""

import os
import sys
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from tqdm import tqdm

_QUIET = ContextVar("whether a bar is showing already", default=False)


class _NotebookLine:
    """A line of a cell's output, to which tqdm writes as it would to a terminal.

    tqdm's own bar for notebooks is a widget, and a saved widget reopens as an error message.
    """

    encoding = "utf-8"

    def __init__(self, shell: Any) -> None:
        self.publisher = shell.display_pub
        self.identity = {"display_id": uuid.uuid4().hex}
        self.shown = False

    def write(self, text: str) -> None:
        """Replace the line, if the text begins with a carriage return."""
        bundle = {"text/plain": text.strip()} if text.strip() else {}
        if text.startswith("\r") and (bundle or self.shown):
            self.publisher.publish(bundle, transient=self.identity, update=self.shown)
            self.shown = True

    def flush(self) -> None:
        """Do nothing, since each line is sent as it is written."""


def progress_bar(
    items: Iterable[Any] | None, total: int, unit: str, show: bool | None = None
) -> Any:
    """Return a progress bar over the items.

    By default it appears after a second, unless the book is being tested or refreshed.
    """
    hidden = not show
    if show is None:
        hidden = "EPIBOOK_MODE" in os.environ or _QUIET.get()
    delay = 0 if show else 1
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    where: dict[str, Any] = {}
    if hasattr(shell, "kernel"):
        where = {"file": _NotebookLine(shell), "position": 0}
    return tqdm(
        items, total=total, unit=unit, disable=hidden, delay=delay, leave=bool(show), **where
    )


@contextmanager
def no_more_bars() -> Iterator[None]:
    """Hide progress bars within this block, for work that has a bar of its own already."""
    token = _QUIET.set(True)
    try:
        yield
    finally:
        _QUIET.reset(token)
