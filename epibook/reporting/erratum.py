"""One distinct finding of an audit: a cause, which may explain many of its rows."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from ..core.errors import ModelError, require_known
from ..core.pickling import stored

KINDS = {  # in order of consequence
    "error": "an error that changes a result",
    "gap": "a gap in a proof",
    "misprint": "a misprint",
    "reading": "a reading that the paper allows",
}
OUTCOMES = {
    "fails": "The conclusion fails.",
    "open": "The conclusion is left open.",
    "changes": "The conclusion changes.",
    "survives": "The conclusion survives.",
}


@stored()
@dataclass(frozen=True, eq=False)
class Erratum:
    """What a paper prints, what is right, and why. Each `Claim` that it explains names it.

    `printed` and `right` are SymPy formulas or text, and any text may hold TeX between dollar
    signs. `kind` is "error" (it changes a result), "gap" (a proof is incomplete), "misprint" (the
    paper's own work does not use it) or "reading" (the paper is right, read in a way that it
    allows). `outcome` says whether the conclusion that rests on it "fails", is left "open",
    "changes" or "survives", and `so` says how. `see` maps the names of sections that show it to
    their addresses. Findings are listed by kind, then by outcome, then by `rank`.
    """

    title: str
    _: KW_ONLY
    kind: str
    printed: Any
    right: Any
    why: str
    outcome: str
    so: str = ""
    see: Mapping[str, str] = field(default_factory=dict)
    rank: int = 0

    def __post_init__(self) -> None:
        require_known([self.kind], KINDS, "kind", "a kind of finding")
        require_known([self.outcome], OUTCOMES, "outcome", "an outcome")
        for address in self.see.values():
            if ":" in address and not address.startswith("https://"):
                raise ModelError(f"{address!r} in see is not a relative path or an https address.")

    @property
    def order(self) -> tuple[int, int, int]:
        """Its place among the findings of an audit: the lowest matters most."""
        return list(KINDS).index(self.kind), list(OUTCOMES).index(self.outcome), self.rank

    @property
    def text(self) -> str:
        """Its words, so that a `Prose` can check their numbers."""
        parts = [self.title, self.printed, self.right, self.why, self.so]
        return " ¶ ".join(part for part in parts if isinstance(part, str))
