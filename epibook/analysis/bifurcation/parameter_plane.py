"""Two parameters' ranges, as the unit square."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...core.errors import ModelError
from ...core.expressions.compiler import Array
from ...core.model import Model
from ...core.validation import Values, require_mapping
from .branch import Range, read_interval


@dataclass(frozen=True)
class ParameterPlane:
    """The ranges of two parameters. A position in it is a pair of numbers from 0 to 1."""

    model: Model
    names: tuple[str, ...]
    spans: tuple[Range, ...]

    def parameters(self, position: Array) -> Array:
        """Return all the parameters at a position, or at each column of positions."""
        p = self.spans[0].parameters(position[0])
        p[self.spans[1].index] = self.spans[1].value(position[1])
        return p

    def values(self, position: Array) -> dict[str, float]:
        """Return the same by name, rounded to 12 digits to keep exact arithmetic quick."""
        numbers = [float(f"{x:.12g}") for x in self.parameters(position)]
        return dict(zip(self.model.parameters, numbers, strict=True))

    def point(self, position: Array) -> dict[str, float]:
        """Return the values of the two parameters that vary."""
        values = self.values(position)
        return {name: values[name] for name in self.names}


def plane_of(model: Model, values: Values, ranges: Mapping[str, Sequence[float]]) -> ParameterPlane:
    """Return the plane for ranges given as {parameter: (low, high)}."""
    require_mapping(values, "values")
    if not isinstance(ranges, Mapping) or len(ranges) != 2:
        raise ModelError('Give two ranges, as in {"beta": (0, 1), "gamma": (0.1, 0.5)}.')
    model.require_parameters(ranges, "ranges")
    limits = {name: read_interval(ends, f"The range of {name}") for name, ends in ranges.items()}
    p = model.parameter_vector({**values, **{name: ends[0] for name, ends in limits.items()}})
    spans = [Range(p, model.parameters.index(name), *ends) for name, ends in limits.items()]
    return ParameterPlane(model, tuple(ranges), tuple(spans))
