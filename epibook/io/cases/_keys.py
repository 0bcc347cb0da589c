"""Choosing the rows of a table by their country, or by other keys."""

import numpy as np
import pandas as pd

from ...core.errors import ModelError, nearest
from ...core.expressions.compiler import Array
from ._columns import Columns, Reading, label, listed
from ._names import COUNTRY, PROVINCE, plain


def choose(table: Columns, reading: Reading, when: int | None, single: bool = True) -> Columns:
    """Return the rows that `where` and `country` ask for.

    `when` is the column of times, if there is one. If `single`, the rows must be of one country.
    """
    if table.body.empty:
        raise ModelError("It has no rows of dates and counts below its header.")
    chosen = {table.named(name, "where="): x for name, x in reading.where.items()}
    for k, wanted in chosen.items():
        several = wanted if pd.api.types.is_list_like(wanted) else [wanted]
        table = table.keep(
            np.any([_matching(table, k, x, table.names[k]) for x in several], axis=0)
        )
    column, country = table.find(COUNTRY), reading.country
    if column is None and country is not None and (column := table.find(PROVINCE)) is None:
        raise ModelError(f"It has no country column in which to find {country!r}. Use where=.")
    if column is None or (
        country is None and (not single or column in chosen or table.names[column] in reading.add)
    ):
        return table
    unnamed = table.each(column, lambda x: x == "")
    if single and unnamed.any() and (country is not None or not unnamed.all()):
        raise ModelError(f"Row {table.body.index[unnamed.argmax()]} names no country. Fill it in.")
    if country is None:
        if (n := table.labels(column).max() + 1) > 1:
            names = listed(table.distinct(column)[1])
            raise ModelError(f"It has {n} countries: {names}. Choose one with country=.")
        return table
    kept = table.keep(_matching(table, column, country, "country"))
    _note_other_spellings(table, kept, column, when, reading)
    return kept


def _note_other_spellings(
    table: Columns, kept: Columns, column: int, when: int | None, reading: Reading
) -> None:
    """Add a note if the country may also be listed under a longer name.

    Its total would then lack a province, or its series would lack some dates.
    """
    country, province = reading.country, table.find(PROVINCE)
    has_provinces = province is not None and province != column and any(kept.distinct(province)[1])
    joined = plain(country).replace(" ", "")
    for other in table.distinct(column)[1]:
        if label(other) != label(country) and joined in plain(other).replace(" ", ""):
            theirs = table.keep(_matching(table, column, other, "country"))
            if has_provinces or (
                when is not None and {*theirs.distinct(when)[1]}.isdisjoint(kept.distinct(when)[1])
            ):
                reading.notes.append(f"The rows for {other!r} are not counted in {country!r}.")


def _matching(table: Columns, k: int, value: object, kind: str) -> Array:
    """Return a mask of the rows that have this key, or raise and suggest a near one."""
    if not (rows := table.each(k, lambda x: label(x) == label(value))).any():
        cells = [str(x) for x in table.distinct(k)[1]]
        reordered = [x for x in cells if {*plain(value).split()} <= {*plain(x).split()}]
        close = reordered[0] if reordered else nearest(value, cells)
        hint = f"Did you mean {close!r}?" if close else f"It has {listed(cells)}."
        if not f"{value}{cells}".isascii():
            hint += " If its names look garbled, give its encoding, as in encoding='cp1250'."
        raise ModelError(f"The {kind} {value!r} is not in it. {hint}")
    return rows
