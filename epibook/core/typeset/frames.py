"""Series and tables as pandas DataFrames. pandas loads only when one is asked for."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from pandas import DataFrame


def of_rows(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> "DataFrame":
    """Return a DataFrame with this header and these rows."""
    import pandas as pd

    return pd.DataFrame(list(rows), columns=list(header))


def of_series(series: Mapping[str, np.ndarray], along: np.ndarray, label: str) -> "DataFrame":
    """Return a DataFrame with one column for each series.

    If a series has a row for each of many runs, the runs are placed one below another.
    """
    import pandas as pd

    index = pd.Index(along, name=label)
    first = next(iter(series.values()))
    if np.ndim(first) == 2:
        index = pd.MultiIndex.from_product([range(len(first)), along], names=["run", label])
    return pd.DataFrame({name: np.ravel(x) for name, x in series.items()}, index, copy=True)
