"""The likely cause of a name with no value, or of a character that no rate can hold."""

import re
import unicodedata
from collections.abc import Collection, Sequence

from ..errors import nearest
from ..typeset.latex import GREEK

_SPELLED = {letter: name for name, letter in GREEK.items()}
_CONSTANTS = {
    "pi": "pi is an ordinary name here: add 'pi': math.pi to the values, or write 3.14159265359.",
    "e": "e is an ordinary name here: for e^x, write exp(x).",
}


def spelled(name: str) -> str:
    """Return a name in plain letters, so that β₁ becomes beta1."""
    return "".join(_SPELLED.get(x, x) for x in unicodedata.normalize("NFKC", name))


def respelling(text: str) -> str:
    """Return advice on a name that has a raised or lowered digit, or "" if it has none."""
    if found := re.fullmatch(r"(.*?)([⁰¹²³⁴⁵⁶⁷⁸⁹]+)", text):
        return f"Write {found[1]}**{spelled(found[2])}."
    return f"Write {spelled(text)}." if spelled(text).isidentifier() else ""


def about_missing(
    name: str, unused: Sequence[str], known: Collection[str], compartments: Collection[str]
) -> str:
    """Return a sentence on why a name may have no value, or "" if there is no likely cause.

    `unused` holds the names that were given a value but are not used, and `known` those that are
    used.
    """
    if same := [x for x in unused if spelled(str(x)) == spelled(name)]:
        return f"It has {same[0]!r}, which is another name than {name!r}: use one spelling."
    if spelled(name) in _CONSTANTS and name.lower() not in {x.lower() for x in compartments}:
        return _CONSTANTS[spelled(name)]
    if twins := [x for x in compartments if x != name and x.lower() == name.lower()]:
        power = " For e^x, write exp(x)." if name == "e" else ""
        return f"Capitals matter: did you mean the compartment {twins[0]!r} for {name!r}?{power}"
    if factors := _as_product(name, {*known, *compartments, *map(str, unused)}):
        return f"A product needs its sign: did you mean {'*'.join(factors)} for {name!r}?"
    if close := nearest(name, unused):
        return (
            f"It has {close!r}, which is not used. Either {name!r} is misspelt in a rate, or "
            f"{close!r} is misspelt here."
        )
    alike = [x for x in known if len(x) > 2 and x[-1] == name[-1]]
    if len(name) > 2 and (close := nearest(spelled(name), alike)):
        return f"If {name!r} is a misspelling of {close!r}, correct the rate."
    return ""


def _as_product(name: str, known: Collection[str]) -> list[str]:
    """Return known names that spell `name` when they are run together, as S and I spell SI."""
    spellings: dict[int, list[str]] = {0: []}
    for end in range(1, len(name) + 1):
        for first in sorted(spellings):
            if name[first:end] in known:
                spellings.setdefault(end, [*spellings[first], name[first:end]])
    factors = spellings.get(len(name), [])
    return factors if len(factors) > 1 else []
