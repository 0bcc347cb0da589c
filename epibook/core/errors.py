"""The errors and the warning that `helpers` gives."""

import difflib
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from .pickling import stored


@stored()
class ModelError(ValueError):
    """A mistake in a model, its values or a file. The message names the term and the remedy."""


class UnknownName(ModelError, KeyError):
    """A look-up of something that a result does not hold."""

    __str__ = ModelError.__str__  # a KeyError would put the message in quotes


@stored()
class SolverError(RuntimeError):
    """A numerical method failed, so there is no answer to return."""


@stored()
class ModelWarning(UserWarning):
    """There is an answer, and a reason to read it with care."""


_HELD: ContextVar[list[str] | None] = ContextVar("warnings held back", default=None)


def warn(message: str) -> None:
    """Give a ModelWarning. It names no file, so a notebook's output is the same everywhere."""
    held = _HELD.get()
    if held is None:
        warnings.warn_explicit(message, ModelWarning, filename="epibook", lineno=0)
    else:
        held.append(message)


@contextmanager
def held_warnings() -> Iterator[list[str]]:
    """Collect the messages given to `warn` within this block, instead of showing them.

    This affects the present thread alone. Python's `catch_warnings` would change the filters of
    the whole process, and two threads that use it together can leave every warning muted.
    """
    held: list[str] = []
    token = _HELD.set(held)
    try:
        yield held
    finally:
        _HELD.reset(token)


def nearest(name: object, options: Iterable[object]) -> str | None:
    """The option that `name` is most likely a misspelling of."""
    lowered = {str(option).lower(): str(option) for option in options}
    close = difflib.get_close_matches(str(name).lower(), lowered, n=1, cutoff=0.5)
    return lowered[close[0]] if close else None


def require_text(names: Iterable[object], known: Collection[str], where: str) -> None:
    """Raise if a known name is given as something that only prints like it: a SymPy symbol."""
    for name in names:
        if not isinstance(name, str) and str(name) in known:
            raise ModelError(f"Names in {where} are text. Write {str(name)!r}, in quotes.")


def require_known(names: Iterable[object], known: Iterable[str], where: str, kind: str) -> None:
    """Raise unless each of `names`, given in `where`, is one of the `known` names of this kind."""
    known = list(known)
    for name in names:
        if name not in known:
            require_text([name], known, where)
            close = nearest(name, known)
            hint = f"Did you mean {close!r}?" if close else f"Use one of: {', '.join(known)}."
            raise ModelError(f"{name!r} in {where} is not {kind}. {hint}")
