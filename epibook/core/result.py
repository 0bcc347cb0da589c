"""How every result behaves as a Python object.

A result is a read-only collection of named entries, like a dictionary:

    list(result), len(result), name in result, dict(result)
    result[name], result.get(name, default)
    result["I + H"]   any expression in entries that are numbers or arrays

The entries of a run or an equilibrium are its compartments. Those of a result that is no set of
quantities are its attributes. A `Listing`, such as the equilibria of a model, holds items in order
instead. A verdict is true only if it was shown to hold, and any other result is true unless it is
empty. Every result can be pickled, and has `.latex()`. A series or a table has `.to_frame()`.
"""

import dataclasses
import numbers
from collections.abc import Callable, Hashable, ItemsView, Iterator, KeysView, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import sympy as sp

from .errors import ModelError, UnknownName, require_known
from .expressions.compiler import Array, as_function
from .expressions.parser import Formula, names_in, parse
from .model import Model
from .typeset import frames
from .typeset.blocks import Shown, Table

if TYPE_CHECKING:
    from pandas import DataFrame


def evaluate(
    model: Model | None, expression: Formula, known: Mapping[str, Any], kind: str
) -> Array:
    """Return the value of an expression, at known numbers or arrays.

    If it has any other name, the error says that the name is not `kind`.
    """
    parsed = parse(expression) if model is None else model.expression(expression)
    names = tuple(sorted(names_in(parsed)))
    require_known(names, known, repr(str(expression)), f"{kind} or a parameter" if model else kind)

    def compiled() -> Callable[..., Array]:
        return as_function([parsed], sp.symbols(names), arrays=True)

    function = compiled() if model is None else model.derived(("expression", parsed), compiled)
    return function([np.asarray(known[name], dtype=float) for name in names])[0]


class Result(Shown):
    """The base class of results that are looked up by name.

    A subclass says what its entries are, and what else an expression in them may use.
    """

    _kind: ClassVar[str] = "an entry of this result"
    _along: ClassVar[str] = "t"  # Entries that are series run along this attribute.

    def _entries(self) -> Mapping[Any, Any]:
        """Return the entries by name. By default they are the public fields."""
        fields = dataclasses.fields(self)  # type: ignore[arg-type]
        return {f.name: getattr(self, f.name) for f in fields if not f.name.startswith("_")}

    def _compute(self, expression: Any) -> Any:
        """Return the value of an expression in the entries."""
        entries = self._entries()
        known = {k: x for k, x in entries.items() if isinstance(x, numbers.Real | np.ndarray)}
        if not (isinstance(expression, str) and expression.isidentifier()) and known:
            return evaluate(None, expression, known, self._kind)[()]
        require_known([expression], entries, "[...]", self._kind)

    def __getitem__(self, expression: Any) -> Any:
        entries = self._entries()
        if isinstance(expression, Hashable) and expression in entries:
            return entries[expression]
        if not isinstance(expression, str | sp.Expr):
            example = repr(next(iter(entries), "name"))
            hint = " For one day, use .at(day)." if hasattr(self, "at") else ""
            raise UnknownName(
                f"A {type(self).__name__} is looked up by name, as in [{example}], and not by "
                f"{expression!r}.{hint}"
            )
        try:
            return self._compute(expression)
        except ModelError as error:
            raise UnknownName(str(error)) from None

    def get(self, expression: Any, default: Any = None) -> Any:
        """Return `result[expression]`, or a default if the result has no such entry.

        Parameters
        ----------
        expression : str
            The name of an entry, or a formula in the entries.
        default : optional
            What to return if there is no such entry.

        Returns
        -------
        object
            The entry, the value of the formula, or the default.
        """
        try:
            return self[expression]
        except UnknownName:
            return default

    def to_frame(self) -> "DataFrame":
        """Return the result's series, or else its table, as a pandas DataFrame."""
        entries, along = self._entries(), getattr(self, self._along, None)
        if along is not None and all(isinstance(x, np.ndarray) for x in entries.values()):
            return frames.of_series(entries, along, self._along)
        for block in self.blocks():
            if isinstance(block, Table):
                return block.to_frame()
        raise ModelError(f"This {type(self).__name__} holds no series and no table for a frame.")

    def keys(self) -> KeysView[str]:
        return self._entries().keys()

    def items(self) -> ItemsView[str, Any]:
        return self._entries().items()

    def __iter__(self) -> Iterator[Any]:
        return iter(self._entries())

    def __len__(self) -> int:
        return len(self._entries())

    def __contains__(self, name: object) -> bool:
        return isinstance(name, Hashable) and name in self._entries()


class NoSuchItem(UnknownName, IndexError):
    """A position past the end of a `Listing`."""


class Listing(Result):
    """A result that holds items in order, like a tuple. Some may have names too."""

    def _items(self) -> Sequence[Any] | Array:
        raise NotImplementedError

    def _entries(self) -> Mapping[str, Any]:
        return {}

    def __getitem__(self, place: Any) -> Any:
        if isinstance(place, str) and self._entries():
            return super().__getitem__(place)
        try:
            return self._items()[place]
        except (IndexError, TypeError):
            raise NoSuchItem(
                f"{type(self).__name__} has {len(self)} items, numbered from 0, and no [{place!r}]."
            ) from None

    def __iter__(self) -> Iterator[Any]:
        return iter(self._items())

    def __len__(self) -> int:
        return len(self._items())

    def __contains__(self, item: object) -> bool:
        return item in self._entries() if isinstance(item, str) else item in self._items()
