"""Cumulative counts, which must not be mistaken for counts of new cases.

`read_cases` marks a series that is cumulative, and `fit` looks for the mark. A slice keeps the
mark, but the result of any arithmetic is an ordinary array:

>>> totals = mark([5, 9, 15, 25], certain=True)
>>> isinstance(totals[1:], Cumulative), isinstance(np.diff(totals), Cumulative)
(True, False)
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .expressions.compiler import Array
from .pickling import rebuilt, stored

CORRECTION = 0.02  # A total may fall by this fraction when an earlier report is corrected.


class Cumulative(np.ndarray):
    """An array of cumulative incidence.

    `certain` is true if the file says that the counts are cumulative, and false if only their name
    and their shape suggest it.
    """

    certain = False

    def __array_finalize__(self, source: Any) -> None:
        self.certain = getattr(source, "certain", False)

    def __array_wrap__(self, result: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return np.asarray(result)[()]

    def __reduce__(self) -> tuple[Any, ...]:
        return rebuilt(mark, np.asarray(self), self.certain)

    def __repr__(self) -> str:
        return repr(np.asarray(self))


@stored("Cases.cumulative")
def mark(counts: ArrayLike, certain: bool) -> Cumulative:
    """Return a view of the counts that is marked as cumulative."""
    marked = np.asarray(counts).view(Cumulative)
    marked.certain = certain
    return marked


def never_falls(counts: Array) -> bool:
    """Return True if no count is below an earlier one by more than a small correction."""
    known = counts[~np.isnan(counts)]
    return bool(np.all(known >= (1 - CORRECTION) * np.maximum.accumulate(known)))
