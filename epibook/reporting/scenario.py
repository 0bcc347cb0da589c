"""One set of a paper's inputs."""

from dataclasses import dataclass

from ..core.model import Model
from ..core.pickling import stored


@stored()
@dataclass(frozen=True)
class Scenario:
    """Values and a start for a model. `assumed` lists the inputs that the paper does not give."""

    model: Model
    values: dict[str, float]
    start: dict[str, float]
    assumed: tuple[str, ...] = ()
