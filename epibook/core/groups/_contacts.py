"""Reading groups and their contact matrix, and checking that the two agree."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp

from ..errors import ModelError, require_known, warn
from ..expressions.parser import exact, parse
from ..validation import as_names, as_number

RECIPROCAL = 0.02  # Two counts of the same contacts may differ by this fraction, for rounding.

_RANGES = {r"(?<=\d)[-–](?=\d)": "to", r"\+": "plus"}
_COMPARISONS = {r"(<=|≤) *": "upto", r"(>=|≥) *": "from", "< *": "under", "> *": "over"}


def read_groups(
    groups: Iterable[str] | Mapping[str, float],
) -> tuple[tuple[str, ...], dict[str, float] | None]:
    """Return the groups' names, and their sizes if those are given."""
    names = as_names(groups)
    if not names or not all(isinstance(name, str) and name for name in names):
        raise ModelError(
            "groups needs names, as in ['young', 'old'], or {'young': 300, 'old': 700} with sizes."
        )
    suffixes(names)  # This refuses two groups that would have one name.
    if not isinstance(groups, Mapping):
        return names, None
    sizes = {name: as_number(groups[name], f"The size of the group {name}") for name in names}
    if empty := [name for name in names if sizes[name] <= 0]:
        raise ModelError(f"The size of the group {empty[0]} must be above 0.")
    return names, sizes


def suffixes(groups: Sequence[str]) -> dict[str, str]:
    """Return each group as it stands in a name: "0-19" gives S_0to19, and "65+" gives S_65plus.

    Other signs become underscores. If they alone tell two groups apart, as in "<65" and ">65", they
    become words, to give S_under65 and S_over65.
    """
    for words in (_RANGES, _RANGES | _COMPARISONS):
        found = [_spelled(group, words) for group in groups]
        if len(set(found)) == len(groups):
            return dict(zip(groups, found, strict=True))
    twice = Counter(found).most_common(1)[0][0]
    one, other, *_ = (g for g, suffix in zip(groups, found, strict=True) if suffix == twice)
    raise ModelError(
        f"The groups {one!r} and {other!r} would have the same name in a formula, as in "
        f"S_{twice}. Rename one of them."
    )


def _spelled(group: str, words: Mapping[str, str]) -> str:
    for sign, word in words.items():
        group = re.sub(sign, word, group)
    return re.sub(r"\W+", "_", group)


def read_contacts(contacts: Any, groups: Sequence[str]) -> sp.ImmutableMatrix:
    """Return the contacts as a square matrix of numbers or formulas.

    A DataFrame is read by its labels, if they are the names of the groups.
    """
    if hasattr(contacts, "loc") and set(getattr(contacts, "columns", ())) == set(groups):
        rows = list(groups) if set(contacts.index) == set(groups) else slice(None)
        contacts = contacts.loc[rows, list(groups)]
    table, n = np.array(contacts, dtype=object), len(groups)
    if table.shape != (n, n):
        raise ModelError(f"contacts needs {n} rows of {n} entries: a row for each group.")
    entries = {(int(i), int(j)): parse(table[i, j]) for i, j in np.argwhere(table != 0)}
    matrix = sp.ImmutableMatrix(sp.SparseMatrix(n, n, entries))
    if negative := [entry for entry in entries.values() if entry.is_negative]:
        raise ModelError(f"contacts holds {float(negative[0]):g}; contacts cannot be negative.")
    return matrix


def check_reciprocal(contacts: sp.ImmutableMatrix, sizes: Mapping[str, float]) -> None:
    """Warn unless N_i C_ij = N_j C_ji. Formulas are compared if their ratio is a number."""
    mismatches, names, entries = [], list(sizes), contacts.todok()
    for i, j in {(min(pair), max(pair)) for pair in entries}:
        one, other = names[i], names[j]
        there = exact(sizes[one]) * entries.get((i, j), 0)
        back = exact(sizes[other]) * entries.get((j, i), 0)
        gap = sp.S.Zero if there == back else (there - back) / (there + back)
        gap = gap if gap.is_number else sp.cancel(gap)
        if gap.is_number and 2 * abs(gap) > RECIPROCAL:
            mismatches.append((abs(gap), one, other, _count(there), _count(back)))
    if mismatches:
        _, one, other, there, back = max(mismatches)
        warn(
            f"The contacts are not reciprocal: in all, the group {one} has {there} with {other}, "
            f"but {other} has {back} with {one}. Row i should hold the contacts of one member of "
            "group i. Transpose the matrix if it is the other way round, or else replace C[i][j] "
            "by (N[i]*C[i][j] + N[j]*C[j][i]) / (2*N[i])."
        )


def _count(contacts: sp.Expr) -> str:
    return f"{float(contacts):,.7g}" if contacts.is_number else str(sp.N(contacts, 4))


def for_each(name: str, given: Any, groups: Sequence[str], missing: Any = None) -> list[Any] | None:
    """Return one entry for each group from a list or a dictionary, or None for a single value."""
    if isinstance(given, Mapping):
        require_known(given, groups, name, "a group")
        if missing is None and (absent := [group for group in groups if group not in given]):
            raise ModelError(f"{name} has no value for the group {absent[0]}.")
        return [given.get(group, missing) for group in groups]
    if isinstance(given, str) or not isinstance(given, Iterable):
        return None
    if len(listed := list(given)) != len(groups):
        raise ModelError(f"{name} has {len(listed)} values, for {len(groups)} groups.")
    return listed
