"""What the book's notebooks import: the names of the library `epibook`, and the five papers.

>>> import epibook, helpers as h
>>> h.r0 is epibook.r0
True
"""

import importlib
from typing import Any

import epibook

__all__ = epibook.__all__


def __getattr__(name: str) -> Any:
    if name in __all__:
        return getattr(epibook, name)
    if name == "papers":
        return importlib.import_module(f".{name}", __name__)
    raise AttributeError(f"helpers has no {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "papers"]
