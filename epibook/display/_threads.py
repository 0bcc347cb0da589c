"""Drawing from several threads.

Matplotlib has one table of settings and one parser of formulas for the whole process, so only one
thread may draw at a time.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl

_DRAWING = threading.RLock()


@contextmanager
def drawing(settings: dict[Any, Any] | None = None) -> Iterator[None]:
    """Wait until no other thread is drawing, and use these Matplotlib settings for a while."""
    with _DRAWING, mpl.rc_context(settings):
        yield
