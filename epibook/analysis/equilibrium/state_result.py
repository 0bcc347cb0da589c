"""Evaluating expressions at results that are states of a model, at known values."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...core.model import Model
from ...core.result import Result, evaluate


@dataclass(frozen=True, repr=False, eq=False)
class StateResult(Result):
    """A result for which `result["I + R"]` may use compartments, definitions and parameters."""

    _model: Model | None = field(default=None, repr=False, kw_only=True, compare=False)
    _values: Mapping[str, Any] | None = field(default=None, repr=False, kw_only=True, compare=False)

    def _compute(self, expression: Any) -> Any:
        entries = self._entries()
        known = {**(self._values or {}), **entries}
        found = evaluate(self._model, expression, known, "a compartment")
        return found + np.zeros_like(next(iter(entries.values())))
