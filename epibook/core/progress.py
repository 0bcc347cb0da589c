"""A progress bar that keeps out of stored outputs."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from tqdm.auto import tqdm

_QUIET = ContextVar("whether a bar is showing already", default=False)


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
    return tqdm(items, total=total, unit=unit, disable=hidden, delay=delay, leave=bool(show))


@contextmanager
def no_more_bars() -> Iterator[None]:
    """Hide progress bars within this block, for work that has a bar of its own already."""
    token = _QUIET.set(True)
    try:
        yield
    finally:
        _QUIET.reset(token)
