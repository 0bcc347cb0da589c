"""One pair of axes with its marks, and what it takes to draw several of them."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Protocol

import numpy as np

from ..core.errors import ModelError
from ..core.pickling import stored
from .marks import Mark, settle


@stored()
@dataclass(frozen=True, eq=False)
class Panel:
    """One pair of axes. Put the unit in each axis label.

    `xticks={0: "1 Mar", 31: "1 Apr"}` puts words in place of the numbers on the x axis.
    In an explorer, `ylim` widens so that no curve leaves it, unless `crop` is true.
    """

    marks: Sequence[Mark]
    xlabel: str = ""
    ylabel: str = ""
    _: KW_ONLY
    title: str = ""
    xlog: bool = False
    ylog: bool = False
    xlim: tuple[float, float] | None = None
    ylim: tuple[float, float] | None = None
    xticks: Mapping[float, str] | None = None
    crop: bool = False

    def __post_init__(self) -> None:
        settle(self, marks=[self.marks] if isinstance(self.marks, Mark) else list(self.marks))
        for mark in self.marks:
            if not isinstance(mark, Mark):
                raise ModelError(f"A Panel holds marks such as Curve and Points, not {mark!r}.")
        for limits, log in [(self.xlim, self.xlog), (self.ylim, self.ylog)]:
            if limits is not None and not (0 if log else -np.inf) < limits[0] < limits[1] < np.inf:
                raise ModelError(
                    f"An axis cannot run from {limits[0]} to {limits[1]}. Put the low end first, "
                    "and above 0 if the axis is logarithmic."
                )

    def adding(self, *marks: Mark, **changes: Any) -> "Panel":
        """This panel with more marks, or with other labels and limits."""
        return replace(self, marks=[*self.marks, *marks], **changes)


class Drawable(Protocol):
    """What Matplotlib and the page read of a `Chart`, which calls on both to show itself."""

    @property
    def readouts(self) -> Mapping[str, Any]: ...
    @property
    def alt(self) -> str: ...
    @property
    def message(self) -> str: ...
    @property
    def columns(self) -> int | None: ...
    def coloured(self) -> list[Panel]: ...
    def readings(self) -> list[str]: ...
