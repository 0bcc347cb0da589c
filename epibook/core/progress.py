"""A progress bar that keeps out of stored outputs."""

import os
import sys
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

    def __init__(self) -> None:
        self.handle: Any = None

    def write(self, text: str) -> None:
        """Replace the line, if the text begins with a carriage return."""
        from IPython.display import display

        if text.startswith("\r"):
            bundle = {"text/plain": text.strip()} if text.strip() else {}
            if self.handle:
                self.handle.update(bundle, raw=True)
            elif bundle:
                self.handle = display(bundle, raw=True, display_id=True)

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
        where = {"file": _NotebookLine(), "position": 0}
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
