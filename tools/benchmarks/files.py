"""Reading a million rows, beside `pandas.read_csv` with the dates parsed."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import helpers as h

from ._timing import timed

DAYS, PLACES = 1000, 1000
ROWS = DAYS * PLACES
DATES = np.datetime64("2020-01-21") + np.arange(DAYS)


def tasks() -> Iterator[tuple[str, pd.DataFrame, list[str], dict[str, Any], Any]]:
    """A name, a table, its columns of dates, our keywords, and the right counts."""
    random = np.random.default_rng(0)
    totals = random.poisson(random.uniform(1, 200, PLACES), (DAYS, PLACES)).cumsum(axis=0)
    long = pd.DataFrame(
        {
            "date": np.repeat(DATES, PLACES),
            "county": np.tile([f"County {k}" for k in range(PLACES)], DAYS),
            "state": np.tile([f"State {k % 50}" for k in range(PLACES)], DAYS),
            "fips": np.tile(1001 + np.arange(PLACES), DAYS),
            "cases": totals.ravel(),
            "deaths": totals.ravel() // 70,
        }
    )
    yield "Long table, one county", long, ["date"], {"where": {"county": "County 7"}}, totals[:, 7]
    places = long.drop(columns="state").rename(columns={"county": "province"})
    yield (
        "Long table, every row added up",
        places,
        ["date"],
        {"add": "province"},
        totals.sum(axis=1),
    )

    onset = random.integers(DAYS, size=ROWS)
    cases = pd.DataFrame(
        {
            "id": [f"P{k:07}" for k in range(ROWS)],
            "onset": DATES[onset],
            "report": DATES[onset] + random.integers(10, size=ROWS),
            "age": random.integers(95, size=ROWS),
            "sex": random.choice(["f", "m"], ROWS),
        }
    )
    yield "Line list", cases, ["onset", "report"], {"date": "onset"}, np.bincount(onset)
    seconds = random.integers(86_400, size=ROWS).astype("timedelta64[s]")
    stamped = cases.assign(onset=DATES[onset] + seconds)
    yield (
        "Line list with times",
        stamped,
        ["onset", "report"],
        {"date": "onset"},
        np.bincount(onset),
    )


def main() -> None:
    print("| File | `read_csv`, s | `read_cases`, s | Ratio |\n|---|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "counts.csv"
        for name, table, dates, options, right in tasks():
            table.to_csv(path, index=False)
            _, base = timed(partial(pd.read_csv, path, parse_dates=dates), 3)
            cases, seconds = timed(partial(h.read_cases, path, **options), 3)
            np.testing.assert_array_equal(cases["cases"], right)
            print(f"| {name} | {base:.2f} | {seconds:.2f} | {seconds / base:.1f} |")
    print(
        f"\nEach file has {ROWS:,} rows over {DAYS:,} days; best of three. `read_csv` only parses "
        "the file. `read_cases` also chooses, checks and adds, and its counts are verified."
    )


if __name__ == "__main__":
    main()
