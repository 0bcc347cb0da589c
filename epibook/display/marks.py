"""The things that a chart can hold. Labels are plain text; write β or R₀ directly.

A `colour` is a compartment's name or anything else that `colour` accepts. Without one, a mark
that is labelled with a compartment's name takes that compartment's colour.
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from ..core.errors import ModelError, require_known
from ..core.pickling import stored
from ..core.typeset.latex import number

STYLES = ("solid", "dashed", "dotted", "dashdot")


def settle(frozen: object, **fields: Any) -> None:
    """Set fields of a frozen dataclass while it is being made."""
    for name, value in fields.items():
        object.__setattr__(frozen, name, value)


def _numbers(given: Any) -> Any:
    try:
        if np.iscomplexobj(given):
            raise TypeError("take their real or imaginary parts")
        return np.atleast_1d(np.asarray(given, dtype=float))
    except (TypeError, ValueError) as error:
        raise ModelError(f"A chart needs lists of real numbers: {error}.") from error


@dataclass(frozen=True, eq=False)
class _Series:
    x: Any
    y: Any
    label: str = ""
    _: KW_ONLY
    colour: str | None = None
    opacity: float | None = None

    def __post_init__(self) -> None:
        settle(self, x=_numbers(self.x), y=_numbers(self.y), label=str(self.label))
        if self.x.ndim != 1 or self.x.shape != self.y.shape:
            shapes = f"{self.x.shape} and {self.y.shape}"
            raise ModelError(
                f"x and y of {self.label!r} have shapes {shapes}; give two equal lists."
            )
        require_known([getattr(self, "style", "solid")], STYLES, "a curve", "a line style")


@stored()
@dataclass(frozen=True, eq=False, kw_only=True)
class Curve(_Series):
    """A line through the points (x, y), with a gap at each NaN.

    `style` is "solid", "dashed", "dotted" or "dashdot"; by convention, dashed means unstable.
    Curves with the same label share a colour and one entry in the legend.
    """

    style: str = "solid"
    width: float = 2.0


@stored()
@dataclass(frozen=True, eq=False, kw_only=True)
class Points(_Series):
    """Dots at the points (x, y). By convention, hollow means unstable."""

    hollow: bool = False


@stored()
@dataclass(frozen=True, eq=False)
class Band:
    """The shaded region between `low` and `high`, each a list as long as x or one number."""

    x: Any
    low: Any
    high: Any
    label: str = ""
    _: KW_ONLY
    colour: str | None = None
    opacity: float = 0.25

    def __post_init__(self) -> None:
        x, low, high = map(_numbers, (self.x, self.low, self.high))
        if x.ndim != 1 or not {low.shape, high.shape} <= {x.shape, (1,)}:
            raise ModelError(f"The band {self.label!r} needs a low and a high for each x.")
        settle(self, x=x, low=low + np.zeros_like(x), high=high + np.zeros_like(x))

    @classmethod
    def histogram(cls, edges: Any, heights: Any, label: str = "", **options: Any) -> "Band":
        """Columns of these heights, between these edges. There is one more edge than heights."""
        x, high = np.repeat(edges, 2)[1:-1], np.repeat(heights, 2)
        options.setdefault("opacity", 0.6)
        return cls(x, 0, high, label, **options)


@stored()
@dataclass(frozen=True, eq=False, kw_only=True)
class Guide:
    """A thin reference line across a panel, at one x or at one y."""

    x: float | None = None
    y: float | None = None
    label: str = ""
    style: str = "dotted"
    colour: str = "grey"

    def __post_init__(self) -> None:
        if (self.x is None) == (self.y is None):
            raise ModelError("A Guide needs either x= or y=.")
        require_known([self.style], STYLES, "a guide", "a line style")


@stored()
@dataclass(frozen=True, eq=False)
class Note:
    """A few words at the point (x, y), on one `side`: above, below, left, right or centre."""

    x: float
    y: float
    text: str
    _: KW_ONLY
    side: str = "above"

    def __post_init__(self) -> None:
        settle(self, x=float(self.x), y=float(self.y), text=str(self.text))
        require_known([self.side], SIDES, "a note", "a side")


SIDES = {"above": (0, 1), "below": (0, -1), "left": (-1, 0), "right": (1, 0), "centre": (0, 0)}


@stored()
@dataclass(frozen=True, eq=False)
class Bars:
    """Horizontal bars, from the top down. Several `Bars` with the same names are grouped."""

    names: Sequence[str]
    values: Any
    label: str = ""
    _: KW_ONLY
    colour: str | None = None

    def __post_init__(self) -> None:
        settle(self, names=list(map(str, self.names)), values=_numbers(self.values))
        if len(self.names) != len(self.values):
            raise ModelError(f"{len(self.names)} bars are named, for {len(self.values)} values.")


@stored()
@dataclass(frozen=True, eq=False)
class Surface:
    """A colour map of z[row for y][column for x], with x and y evenly spaced on their axes.

    `level` draws one contour, such as R0 = 1. `limits` fixes the ends of the colour scale.
    """

    x: Any
    y: Any
    z: Any
    label: str = ""
    _: KW_ONLY
    level: float | None = None
    limits: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        settle(self, x=_numbers(self.x), y=_numbers(self.y), z=_numbers(self.z))
        if self.z.shape != (len(self.y), len(self.x)):
            raise ModelError("A Surface needs one row of z for each y, and one column for each x.")
        finite = self.z[np.isfinite(self.z)]
        if min(self.z.shape) < 2 or not len(finite):
            raise ModelError("A Surface needs two or more x and y, and a z that is a number.")
        settle(self, limits=self.limits or (float(finite.min()), float(finite.max())))

    def contours(self) -> list[Curve]:
        """The curves on which z equals `level`."""
        from contourpy import contour_generator

        if self.level is None:
            return []
        lines: Any = contour_generator(self.x, self.y, self.z).lines(self.level)
        label = f"{self.label} = {number(self.level)}"
        return [
            Curve(x, y, label, colour="ink", style="dashed") for x, y in map(np.transpose, lines)
        ]


Mark = Curve | Points | Band | Guide | Note | Bars | Surface


def heights(mark: Mark) -> Any:
    """The finite values that a mark shows. A guide or a note shows none."""
    if isinstance(mark, Guide | Note):
        return np.array([])
    if isinstance(mark, Band):
        values = np.append(mark.low, mark.high)
    else:
        values = getattr(mark, {Bars: "values", Surface: "z"}.get(type(mark), "y"))
    return values[np.isfinite(values)]
