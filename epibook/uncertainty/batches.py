"""Working through samples in batches, here or on an executor, with progress and no sample lost.

>>> import epibook as h
>>> h.evaluate_samples(lambda sample: 2 * sample["beta"], {"beta": [1, 2]}).values.tolist()
[2.0, 4.0]

Taught in book/beyond/sensitivity.ipynb, "How uncertain is the answer?".
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor, as_completed
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..core.errors import ModelError, SolverError, warn
from ..core.expressions.compiler import Array
from ..core.progress import progress_bar
from ..core.result import Listing
from ..core.typeset import frames as _frames
from ..core.typeset.blocks import Shown, Table
from ..core.validation import as_count
from .sampling import Samples, as_samples

Failures = dict[int, str]  # {the sample's position: why it has no result}


def in_batches(
    work: Callable[[Samples], tuple[Any, Failures]],
    samples: Samples,
    batch: int,
    executor: Executor | None,
    progress: bool | None,
    store: Callable[[slice, Any], None],
) -> Failures:
    """Call `work` on each batch, `store` its result, and warn of the samples that failed.

    The batches are the same with any executor or none, so the results are too.
    """
    n, batch = len(next(iter(samples.values()))), as_count(batch, "batch")
    if executor is not None and not hasattr(executor, "submit"):
        raise ModelError(f"executor must be a concurrent.futures executor, not {executor!r}.")
    parts = {k: {name: x[k : k + batch] for name, x in samples.items()} for k in range(0, n, batch)}
    failures: Failures = {}
    with progress_bar(None, n, "sample", progress) as bar:
        for first, (result, failed) in _finished(work, parts, executor):
            store(slice(first, first + batch), result)
            failures |= {first + k: reason for k, reason in failed.items()}
            bar.update(min(batch, n - first))
    failures = dict(sorted(failures.items()))
    if failures:
        first = min(failures)
        warn(
            f"{len(failures)} of {n} samples failed. Their results are NaN, and .failures has "
            f"every reason. Sample {first}: {failures[first]}"
        )
    return failures


def _finished(
    work: Callable[[Samples], Any], parts: Mapping[int, Samples], executor: Executor | None
) -> Iterator[tuple[int, Any]]:
    if executor is None:
        yield from ((first, work(part)) for first, part in parts.items())
        return
    waiting = {executor.submit(work, part): first for first, part in parts.items()}
    try:
        for future in as_completed(waiting):
            yield waiting.pop(future), future.result()
    finally:  # after an error or an interrupt, leave no work queued
        for future in waiting:
            future.cancel()


def summary(n: int, failures: Failures) -> Iterator[str | Shown]:
    """How many samples there are, and why the first few failures failed."""
    yield f"{n:,} samples, of which {len(failures) or 'none'} failed."
    if failures:
        yield Table(["sample", "reason"], list(failures.items())[:5])


@dataclass(frozen=True, repr=False, eq=False)
class Outcomes(Listing):
    """A function's result for each sample: a row of `values`, which is NaN if it failed."""

    samples: Samples
    values: Array
    failures: Failures

    def _items(self) -> Array:
        return self.values

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.values, dtype=dtype, copy=copy)

    def to_frame(self) -> Any:
        """A pandas DataFrame of the samples, each with its results."""
        columns = self.values.reshape(len(self.values), -1).T
        results = {
            f"result {k}" if len(columns) > 1 else "result": x for k, x in enumerate(columns)
        }
        return _frames.of_series({**self.samples, **results}, np.arange(len(self)), "sample")

    def blocks(self) -> Iterable[str | Shown]:
        return summary(len(self.values), self.failures)


def evaluate_samples(
    function: Callable[[dict[str, float]], Any],
    samples: Mapping[str, Any],
    *,
    executor: Executor | None = None,
    batch: int = 50,
    progress: bool | None = None,
) -> Outcomes:
    """Call `function({name: number})`, which returns a number or an array, for each sample.

    A sample fails if its result is not finite, or if the function raises a ValueError (such as a
    ModelError), an ArithmeticError or a SolverError. Any other error stops the study. A
    `ProcessPoolExecutor` needs a function that it can import, so not a lambda.
    """
    arrays, n = as_samples(samples)
    rows: list[Any] = [None] * n
    work = partial(_evaluate, function)
    failures = in_batches(work, arrays, batch, executor, progress, rows.__setitem__)
    shapes = {row.shape for row in rows if row is not None}
    if len(shapes) > 1:
        raise ModelError(f"The function's results differ in shape: {sorted(shapes)}.")
    blank = np.full(shapes.pop() if shapes else (), np.nan)
    return Outcomes(arrays, np.array([blank if row is None else row for row in rows]), failures)


def _evaluate(function: Callable[..., Any], samples: Samples) -> tuple[list[Any], Failures]:
    rows, failures = [], {}
    for k, numbers in enumerate(zip(*samples.values(), strict=True)):
        try:
            row = np.array(function(dict(zip(samples, map(float, numbers), strict=True))), float)
            if not np.isfinite(row).all():
                failures[k] = "The result is not a finite number."
        except (ValueError, ArithmeticError, SolverError) as error:
            failures[k] = str(error) or type(error).__name__
        rows.append(None if k in failures else row)
    return rows, failures
