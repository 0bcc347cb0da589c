"""Containers that cannot be edited, so that what is derived from a model always agrees with it."""

from typing import Any, NoReturn, TypeVar

from .errors import ModelError
from .expressions.compiler import Array

K = TypeVar("K")
V = TypeVar("V")


class Frozen(ModelError, TypeError):
    """An attempt to edit a model."""

    def __init__(self, *_: Any) -> None:
        super().__init__(
            "A Model cannot be edited, because its equations, R0 and the rest all come from its "
            "flows. Make a new one, with h.Model(...) or model.fix(...)."
        )


class FrozenDict(dict[K, V]):
    """A dictionary that refuses every change. `dict(it)` or `it.copy()` is an ordinary one."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise Frozen

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


def read_only(array: Array) -> Array:
    """Return the same array, which now refuses to be written to."""
    array.flags.writeable = False
    return array
