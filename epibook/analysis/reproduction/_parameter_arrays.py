"""Values with arrays among them, as a list of points: one column of parameters for each."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ...core.errors import ModelError, SolverError
from ...core.expressions.compiler import Array
from ...core.model import Model
from ...core.validation import Values, require_mapping

BATCH_ENTRIES = 2_000_000  # derivatives of rates in one batch of points, which bounds the memory


def arrays_among(model: Model, values: Mapping[str, Any]) -> dict[str, Array]:
    """Return those of the model's parameters that are given as arrays or lists."""
    require_mapping(values, "values")
    found = {}
    for name in model.parameters:
        given = values.get(name)
        if isinstance(given, list | tuple | range) or getattr(given, "ndim", False):
            try:
                if np.asarray(given).dtype.kind not in "biufO":
                    raise ValueError
                found[name] = np.asarray(given, dtype=float)
            except (TypeError, ValueError):
                raise ModelError(
                    f"{name!r} in values must be a number, or a rectangular array of real numbers."
                ) from None
    return found


def distinct_columns(p: Array) -> tuple[Array, Array]:
    """Return where each distinct column first occurs, and which of those each column equals."""
    first, kinds = np.zeros(1, int), np.zeros(p.shape[1], int)
    for row in p[np.ptp(p, axis=1) > 0]:
        pairs = kinds * len(row) + np.unique(row, return_inverse=True)[1]
        _, first, kinds = np.unique(pairs, return_index=True, return_inverse=True)
    return first, kinds


def in_batches(model: Model, work: Callable[[Array], Array], p: Array) -> Array:
    """Return the result of `work` on the columns of p, taken in batches that fit in memory."""
    size = max(BATCH_ENTRIES // (len(model.flows) * len(model.states)), 1)
    return np.concatenate([work(p[:, k : k + size]) for k in range(0, p.shape[1], size)], axis=-1)


def over_grid(
    model: Model,
    values: Mapping[str, Any],
    alone: Callable[[Values], float],
    together: Callable[[Array], Array] | None,
    otherwise: float | None,
) -> Array:
    """Return a number for every point of the broadcast arrays.

    `together` takes columns of parameters, and gives NaN for any of which it is unsure. Those
    points are passed to `alone`. If that refuses one too, it gets the number `otherwise`.
    """
    arrays = arrays_among(model, values)
    try:
        shape = np.broadcast_shapes(*[x.shape for x in arrays.values()])
    except ValueError:
        shapes = ", ".join(f"{name} has {x.shape}" for name, x in arrays.items())
        raise ModelError(
            f"The shapes of the arrays in values do not broadcast: {shapes}. For every pair of "
            "two lists, make one of them a column, as in np.array(x)[:, None]."
        ) from None
    columns = {name: np.broadcast_to(x, shape).ravel() for name, x in arrays.items()}
    found = np.full(np.prod(shape, dtype=int), np.nan)
    p = np.outer(
        model.parameter_vector({**values, **dict.fromkeys(arrays, 0)}), np.ones_like(found)
    )
    for name, column in columns.items():
        p[model.parameters.index(name)] = column
    finite = np.isfinite(p).all(axis=0)
    if together is not None and finite.any():
        with np.errstate(all="ignore"):
            found[finite] = in_batches(model, together, p[:, finite])
    for k in np.flatnonzero(np.isnan(found)):
        point = {name: float(column[k]) for name, column in columns.items()}
        try:
            found[k] = alone({**values, **point})
        except (ModelError, SolverError) as error:
            if otherwise is None or isinstance(error, SolverError):
                where = ", ".join(f"{name} = {x:.6g}" for name, x in point.items())
                index = ", ".join(map(str, np.unravel_index(k, shape)))
                raise type(error)(f"At {where} (entry [{index}]): {error}") from None
            found[k] = otherwise
    return found.reshape(shape)
