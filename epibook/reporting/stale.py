"""Running all of a notebook's checks, to name each sentence that no longer matches its results.

Under the tests, the first check that fails is an error. A refresh must go on, since a reader may
have changed an input on purpose. It runs each check cell through `review`.
"""

import ast
import re
from functools import lru_cache
from typing import Any

from .numerals import NUMBER, Numeral
from .prose import Prose, checks

UNKNOWN = "?"  # This stands for a number that cannot be computed at the present inputs.


class Review(Prose):
    """A text that records its disagreements with the code, and does not raise them.

    Attributes
    ----------
    found : list of dict
        For each disagreement, its "sentence" and the "reason". A number that has changed also has
        the "phrase" that holds it, its "position" there, counted from 1, and its value "now".
    """

    def __init__(self, prose: Prose, found: list[dict[str, Any]]) -> None:
        super().__init__(prose.text, prose.inputs)
        self.found = found

    def page(self, name: str) -> "Review":
        """Return the text of another page, whose disagreements are recorded with these."""
        return Review(super().page(name), self.found)

    def _record(self, place: int, reason: str, **more: object) -> None:
        ends = [end.end() for end in re.finditer(r"[.?!] |¶|:class: \S+ |$", self.text)]
        first = max((end for end in ends if end <= place), default=0)
        sentence = self.text[first : min(end for end in ends if end > place)].strip(" ¶")
        self.found.append({"sentence": sentence, "reason": reason, **more})

    def _wrong_claim(self, place: re.Match[str]) -> None:
        self._record(place.start(), f'The code no longer finds that "{place[0]}" holds.')

    def _wrong_number(self, phrase: str, place: re.Match[str], k: int, value: float) -> None:
        numeral = Numeral.at(self.text, place.span(k))
        now = numeral.rewritten(value)
        reason = f"The text has {numeral}, and the code gives {now}."
        self._record(numeral.place, reason, phrase=place[0], position=k, now=now)

    def _unchecked(self, numerals: list[Numeral]) -> None:
        for numeral in numerals:
            self._record(numeral.place, f"{numeral} is not an input, and no check gives it.")

    def cannot_check(self, phrase: str, cause: str) -> bool:
        """Record that a phrase's values cannot be computed. Return True if the text has it."""
        pattern = f"({NUMBER})".join(map(re.escape, re.sub(r"\s+", " ", phrase).split("#")))
        places = list(re.finditer(pattern, self.text))
        reason = f"This cannot be checked at the present inputs ({cause})."
        for place in places:
            if not place.groups():
                self._record(place.start(), reason)
            for k in range(1, len(place.groups()) + 1):
                self.tied.add(place.start(k))
                self._record(place.start(k), reason, phrase=place[0], position=k, now=UNKNOWN)
        return bool(places)


@lru_cache(maxsize=1)  # Every check cell of a notebook gets the same Review.
def _review_of(prose: Prose) -> Review:
    return Review(prose, [])


def _phrases(statement: ast.stmt) -> list[str]:
    """Return the phrases that a statement passes to `text.says`."""
    calls = [node for node in ast.walk(statement) if isinstance(node, ast.Call) and node.args]
    firsts = [call.args[0] for call in calls if ast.unparse(call.func) == "text.says"]
    return [str(first.value) for first in firsts if isinstance(first, ast.Constant)]


def _attempt(statement: ast.stmt, names: dict[str, Any], text: Review) -> None:
    """Run one statement of a check cell, and record its failure."""
    try:
        exec(compile(ast.Module([statement], []), "<check>", "exec"), names)
    except Exception as error:
        for node in ast.walk(statement):  # No later check may use an earlier value of these.
            if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                names.pop(node.id, None)
        cause = f"{type(error).__name__}: {error}" if str(error) else "it is false"
        named = [text.cannot_check(phrase, cause) for phrase in _phrases(statement)]
        if not any(named):
            line = ast.unparse(statement).splitlines()[0]
            text.found.append({"sentence": "", "reason": f"The check `{line}` fails ({cause})."})


def review(source: str, names: dict[str, Any]) -> list[dict[str, Any]]:
    """Run every statement of a check cell among a notebook's names, and return what disagrees."""
    text = _review_of(checks())
    text.found.clear()
    for statement in ast.parse(source).body:
        match statement:
            case ast.If(test=ast.NamedExpr(target=ast.Name(id=name))):  # if text := h.checks():
                names[name] = text
                for step in statement.body:
                    _attempt(step, names, text)
            case _:
                _attempt(statement, names, text)
    return text.found
