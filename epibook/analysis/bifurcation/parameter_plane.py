"""Two parameters' ranges, as the unit square."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...core.errors import ModelError
from ...core.expressions.compiler import Array
from ...core.model import Model
from ...core.validation import Values, as_number, require_mapping
from ._branch import Range


@dataclass(frozen=True)
class ParameterPlane:
    """A position is a pair of numbers from 0 to 1, or a column for each of several."""

    model: Model
    names: tuple[str, ...]
    spans: tuple[Range, ...]

    def parameters(self, position: Array) -> Array:
        """All the parameters at a position."""
        p = self.spans[0].parameters(position[0])
        p[self.spans[1].index] = self.spans[1].value(position[1])
        return p

    def values(self, position: Array) -> dict[str, float]:
        """The same by name, to 12 digits, which keeps exact arithmetic quick."""
        numbers = [float(f"{x:.12g}") for x in self.parameters(position)]
        return dict(zip(self.model.parameters, numbers, strict=True))

    def point(self, position: Array) -> dict[str, float]:
        """The two that move."""
        values = self.values(position)
        return {name: values[name] for name in self.names}


def plane_of(model: Model, values: Values, ranges: Mapping[str, Sequence[float]]) -> ParameterPlane:
    """Read {parameter: (low, high)} for two parameters."""
    require_mapping(values, "values")
    if not isinstance(ranges, Mapping) or len(ranges) != 2:
        raise ModelError('Give two ranges, as in {"beta": (0, 1), "gamma": (0.1, 0.5)}.')
    model.require_parameters(ranges, "ranges")
    limits = {}
    for name, given in ranges.items():
        ends = [as_number(x, f"An end of the range of {name}") for x in np.ravel(given).tolist()]
        if len(ends) != 2 or ends[0] >= ends[1]:
            raise ModelError(f"The range of {name} is {given!r}; give (low, high), low first.")
        limits[name] = ends
    p = model.parameter_vector({**values, **{name: ends[0] for name, ends in limits.items()}})
    spans = [Range(p, model.parameters.index(name), *ends) for name, ends in limits.items()]
    return ParameterPlane(model, tuple(ranges), tuple(spans))
