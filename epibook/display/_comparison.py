"""Whether two charts look the same, although different machines computed them."""

from typing import Any

import numpy as np

from ._polylines import FAITHFUL, distance, extent, on_axes

ALIKE = 1e-3  # This relative change is under a pixel, yet far above a solver's error.
UNSEEN = 1e-5  # A change of this fraction of the largest number in a list cannot be seen.
ROUND_OFF = 1e-14  # One machine may compute this where another gets exactly 0.


def alike(a: Any, b: Any, panel: dict[str, Any] | None = None) -> bool:
    """Return True if two results of `as_data` have the same text, and numbers within 0.1%."""
    if isinstance(a, dict) and isinstance(b, dict):
        panel = a if "marks" in a else panel
        lines = {"curve": ["y"], "band": ["low", "high"]}.get(a.get("kind", ""), [])
        skip = ["x", *lines] if lines else []
        if a.keys() != b.keys() or not all(alike(a[k], b[k], panel) for k in a if k not in skip):
            return False
        return all(_same_line(a, b, y, panel or {}) for y in lines)
    if isinstance(a, list) and isinstance(b, list):
        if len(a) == len(b) > 0 and all(isinstance(x, float) for x in a + b):
            return bool(np.allclose(a, b, rtol=ALIKE, atol=UNSEEN * np.abs(a).max() + ROUND_OFF))
        return len(a) == len(b) and all(alike(x, y, panel) for x, y in zip(a, b, strict=True))
    if isinstance(a, float) and isinstance(b, float):
        return abs(a - b) <= ALIKE * abs(a) + ROUND_OFF
    return bool(a == b)


def _same_line(a: dict[str, Any], b: dict[str, Any], y: str, panel: dict[str, Any]) -> bool:
    """Return True if each of two lines lies close to the other throughout.

    Round-off may change which points were kept, so the lists themselves cannot be compared.
    """
    lines = [on_axes(c["x"], c[y], "xlog" in panel, "ylog" in panel) for c in (a, b)]
    one, other = (line[np.isfinite(line).all(axis=1)] / extent(lines[0]) for line in lines)
    if not len(one) or not len(other):
        return len(one) == len(other)
    return all(
        distance(p[:, None], q, np.vstack([q[1:], q[-1:]])).min(axis=1).max() < 4 * FAITHFUL
        for p, q in [(one, other), (other, one)]
    )
