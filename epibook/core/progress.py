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
    """By default it appears after a second, unless the book is being tested or refreshed."""
    hidden = "EPIBOOK_MODE" in os.environ or _QUIET.get() if show is None else not show
    return tqdm(items, total=total, unit=unit, disable=hidden, delay=not show, leave=bool(show))


@contextmanager
def no_more_bars() -> Iterator[None]:
    """For work that has a bar already, and calls methods that would each add their own."""
    token = _QUIET.set(True)
    try:
        yield
    finally:
        _QUIET.reset(token)
