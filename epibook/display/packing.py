"""A chart's data as a notebook stores it: each list of numbers as one string.

Jupyter and its tools write every element of a JSON list on a line of its own, but leave a string
whole. So format 2 has "x": "0 0.5 null 2" where format 1 has "x": [0.0, 0.5, null, 2.0]. A
surface's z has a string for each row. Nothing else differs, and no digit is lost.
"""

from collections.abc import Callable
from typing import Any

from ..core.errors import ModelError

PLAIN, PACKED = 1, 2  # the versions of the format
NUMBERS = {"x", "y", "z", "low", "high", "values"}  # the fields of marks that never hold words


def packed(page: dict[str, Any]) -> dict[str, Any]:
    """Return a chart's data in format 2. An explorer's data hold no curves, and are not changed."""
    if page["kind"] != "chart" or page["version"] != PLAIN:
        return page
    return _converted(page, _as_text, PACKED)


def unpacked(page: dict[str, Any]) -> dict[str, Any]:
    """Return stored data of either format in format 1, which the page's script reads."""
    if page["version"] not in (PLAIN, PACKED):
        raise ModelError(
            f"A chart is stored in format {page['version']}, which this epibook cannot read. "
            "Upgrade it, or run the notebook again."
        )
    return _converted(page, _as_numbers, PLAIN) if page["version"] == PACKED else page


def _converted(page: dict[str, Any], convert: Callable[[Any], Any], version: int) -> dict[str, Any]:
    """Return the data with `convert` applied to each numerical field of each mark."""

    def mark(fields: dict[str, Any]) -> dict[str, Any]:
        return {name: convert(x) if name in NUMBERS else x for name, x in fields.items()}

    panels = [{**p, "marks": list(map(mark, p["marks"]))} for p in page["chart"]["panels"]]
    return {**page, "version": version, "chart": {**page["chart"], "panels": panels}}


def _as_text(value: Any) -> Any:
    if not isinstance(value, list):
        return value
    if value and isinstance(value[0], list):
        return list(map(_as_text, value))
    return " ".join("null" if x is None else repr(x).removesuffix(".0") for x in value)


def _as_numbers(value: Any) -> Any:
    if isinstance(value, str):
        return [None if word == "null" else float(word) for word in value.split()]
    return list(map(_as_numbers, value)) if isinstance(value, list) else value
