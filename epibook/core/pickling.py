"""How the library's objects are pickled, so that a reader's files outlive changes to the code.

An ordinary pickle names the module of each class in it, and so breaks when a file is moved. Ours
name only the function `epibook.restore`, and give it the *stored name* of what to make:

>>> import pickle, epibook as h
>>> data = pickle.dumps(h.Flow("I", None, "gamma*I"))
>>> b"restore" in data, b"epibook.core" in data, pickle.loads(data).source
(True, False, 'I')

A public class is stored under its public name. An inner class or function that a result holds is
given a name by a decorator, as in `@stored("Diagram.Branch")`. The part before the dot is a public
name whose module imports it. A stored name never changes, though its owner may move or be renamed.

An object is stored as its attributes, without those that are cached. An object that holds a solver
is stored as its inputs instead: its `__reduce__` returns `rebuilt(function, *inputs)`.
"""

import copyreg
import dataclasses
import importlib
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import Any, TypeVar

T = TypeVar("T")
State = dict[str, Any]

FORMAT = 2  # In format 1 the state of an object was a bare dictionary.
FROM_FORMAT_1: dict[str, Callable[[State], State]] = {}  # By stored name; see `old_pickles`.

_BY_NAME: dict[str, Any] = {}
_NAMES: dict[Any, str] = {}
_RENAMED: dict[Any, Mapping[str, str]] = {}


def stored(*names: str, renamed: Mapping[str, str] | None = None) -> Callable[[T], T]:
    """Return a decorator for a class that is pickled, or for a function that rebuilds an object.

    A public class needs no name. Of several names, the first is written and all are read, so a
    class that replaces two others takes both of their names. `renamed` maps the former name of an
    attribute to its present one. Subclasses inherit the pickling, but not the names.
    """

    def decorate(item: Any) -> Any:
        for name in names:
            _BY_NAME[name] = item
            _NAMES.setdefault(item, name)
        if isinstance(item, type):
            _RENAMED[item] = renamed or {}
            item.__reduce_ex__ = _reduce  # type: ignore[method-assign, assignment]
            if not hasattr(item, "__setstate__"):
                item.__setstate__ = _set_state  # type: ignore[attr-defined]
        return item

    return decorate


def restore(name: str, args: tuple[Any, ...] = (), kwargs: State | None = None) -> Any:
    """Return the object that a pickle describes, by calling the class or function of this name.

    Without arguments, return an empty instance, whose attributes the pickle then sets.
    """
    maker = _find(name)
    if args or kwargs:
        return maker(*args, **(kwargs or {}))
    return maker.__new__(maker)


restore.__module__ = "epibook"  # This is the one address that a pickle depends on.


def rebuilt(maker: Callable[..., Any], /, *args: Any, **kwargs: Any) -> tuple[Any, ...]:
    """Return the value of `__reduce__` for an object that `maker(*args, **kwargs)` makes again."""
    name = _name_of(maker)
    if name is None:  # It is a reader's own subclass.
        return partial(maker, **kwargs), args
    return restore, (name, args, kwargs)


class StoredPartial(partial[Any]):
    """A `functools.partial` of a public or stored function, which is pickled by its stored name."""

    def __reduce__(self) -> tuple[Any, ...]:
        return rebuilt(partial_by_name, _name_of(self.func), self.args, self.keywords)


@stored("partial")
def partial_by_name(name: str, args: tuple[Any, ...], kwargs: State) -> StoredPartial:
    """Return the function of this stored name, with some of its arguments filled in."""
    return StoredPartial(_find(name), *args, **kwargs)


def _find(name: str) -> Any:
    """Return the class or function that has this stored name."""
    if name in _BY_NAME:
        return _BY_NAME[name]
    public, _, inner = name.partition(".")
    owner = getattr(importlib.import_module("epibook"), public)  # This imports its module.
    return _BY_NAME[name] if inner else owner


def _name_of(item: Any) -> str | None:
    """Return the stored name of a class or function, or None if it has none."""
    if item in _NAMES:
        return _NAMES[item]
    is_public = getattr(importlib.import_module("epibook"), item.__name__, None) is item
    return item.__name__ if is_public else None


def _reduce(self: Any, protocol: int) -> Any:
    """Return Python's own description of an object, with a stored name in place of its class."""
    usual: Any = object.__reduce_ex__(self, 2)
    maker, args, *rest = usual
    name = _name_of(type(self))
    if name is None:
        return usual
    kwargs: State = {}
    if maker is copyreg.__newobj_ex__:  # type: ignore[attr-defined]
        _, args, kwargs = args
    elif maker is copyreg.__newobj__:  # type: ignore[attr-defined]
        args = args[1:]
        if not args:
            return restore, (name,), (FORMAT, _without_cached(self, vars(self)))
    elif maker is not type(self):
        return usual
    return restore, (name, args, kwargs), *rest


def _set_state(self: Any, state: State | tuple[int, State]) -> None:
    """Give an empty instance its stored attributes, and the defaults of any that are newer."""
    if isinstance(state, dict):
        attributes = FROM_FORMAT_1.get(_name_of(type(self)) or "", dict)(state)
    else:
        _, attributes = state
    for kind in type(self).__mro__:
        renamed = _RENAMED.get(kind, {})
        attributes = {renamed.get(name, name): value for name, value in attributes.items()}
    if dataclasses.is_dataclass(self):
        for field in dataclasses.fields(self):
            if field.name not in attributes and field.default_factory is not dataclasses.MISSING:
                attributes[field.name] = field.default_factory()
    vars(self).update(_without_cached(self, attributes))


def _without_cached(instance: Any, attributes: State) -> State:
    return {
        name: value
        for name, value in attributes.items()
        if not isinstance(getattr(type(instance), name, None), cached_property)
    }
