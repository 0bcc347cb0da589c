"""One movement of individuals, from a compartment or into one."""

import functools
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeVar

from .errors import ModelError
from .expressions.parser import parse
from .pickling import stored
from .typeset.blocks import Table

T = TypeVar("T")


def _three_arguments(kind: type[T]) -> type[T]:
    """Say what to write for Flow("S", "I", rate, True), where Python would only count."""
    made: Any = kind
    initialise = made.__init__

    @functools.wraps(initialise)
    def counted(self: T, *args: Any, **kwargs: Any) -> None:
        if len(args) > 3:
            raise ModelError(
                "A Flow takes a source, a target and a rate. To mark it as an infection, name the "
                "argument: Flow(source, target, rate, infection=True)."
            )
        initialise(self, *args, **kwargs)

    made.__init__ = counted
    return kind


@stored()
@_three_arguments
@dataclass(frozen=True)
class Flow:
    """Movement from `source` to `target` at `rate` individuals per unit time.

    None is the outside world. The rate is the whole flow ("gamma*I", not "gamma"). Mark a flow
    that creates new infections with `infection=True`.
    """

    source: str | None
    target: str | None
    rate: Any
    _: KW_ONLY
    infection: bool = False

    def __post_init__(self) -> None:
        if self.source == self.target:
            raise ModelError(f"The flow {self.arrow} goes nowhere. Give it two different ends.")
        try:
            object.__setattr__(self, "rate", parse(self.rate))
        except ModelError as error:
            raise ModelError(f"The rate of the flow {self.arrow}: {error}") from None

    @property
    def arrow(self) -> str:
        """The two ends, as text."""
        return f"{self.source or 'outside'} → {self.target or 'outside'}"

    def __repr__(self) -> str:
        return f"{self.arrow} ({self.rate})"


def flow_table(flows: Iterable[Flow]) -> Table:
    """Flows with their rates, to be shown."""
    return Table(["flow", "rate"], [[flow.arrow, flow.rate] for flow in flows])
