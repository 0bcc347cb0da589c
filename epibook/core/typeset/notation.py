r"""The symbols that a reader chooses for a manuscript, in place of the names that were typed.

>>> import epibook as h
>>> print(h.latex(h.parse("beta*S"), symbols={"beta": "β̃"}))
\tilde{\beta} S
>>> print(h.latex(h.parse("beta**2"), symbols={"beta": "β*"}))
{\beta^*}^{2}
"""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from types import MappingProxyType

import sympy as sp

from ..errors import ModelError

Symbols = Mapping[str, str]
CHOSEN: ContextVar[Symbols] = ContextVar("the reader's symbols", default=MappingProxyType({}))
ACCENTS = {"\u0303": "tilde", "\u0302": "hat", "\u0304": "bar", "\u0307": "dot"}
LOWERED = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")


@contextmanager
def written_as(symbols: Symbols | None) -> Iterator[None]:
    """Within this block, each of these names is typeset as its symbol."""
    if not isinstance(symbols or {}, Mapping):
        raise ModelError("symbols takes a dictionary, such as {'beta': 'β*'}.")
    chosen = {str(name): _as_tex(name, symbol) for name, symbol in (symbols or {}).items()}
    token = CHOSEN.set({**CHOSEN.get(), **chosen})
    try:
        yield
    finally:
        CHOSEN.reset(token)


def _as_tex(name: object, symbol: object) -> str:
    """Return the LaTeX for a chosen symbol, or raise if it cannot be typeset.

    LaTeX is kept as it is. Greek letters, accents, stars and subscript digits are converted.
    """
    tex = unicodedata.normalize("NFD", symbol) if isinstance(symbol, str) else ""
    if not re.search(r"[\\{}]", tex):  # As in a name, β_hv has one subscript, and so has β_h_v.
        tex = re.sub(r"(?:_[^\W_]+)+", _subscript, tex)
    tex = re.sub(f"(.)([{''.join(ACCENTS)}])", lambda x: rf"\{ACCENTS[x[2]]}{{{x[1]}}}", tex)
    tex = re.sub("[₀-₉]+", lambda x: f"_{{{x[0].translate(LOWERED)}}}", tex)
    tex = re.sub("([α-ωΑ-Ω])(?=([A-Za-z])?)", _greek, tex)
    tex = re.sub(r"(?<![\^{])\*", "^*", tex)
    plain = re.fullmatch(r"[\w\\{}^*'+\-,.() ]+", tex, re.ASCII)
    if not plain or not _can_be_typeset(tex):
        raise ModelError(
            f"The symbol for {name} is {symbol!r}. Write one such as 'β*' or 'β̃', or LaTeX with no "
            r"dollar signs in a raw string, such as r'\beta_{\max}'."
        )
    return tex


def _subscript(found: re.Match[str]) -> str:
    letters = found[0][1:].replace("_", ",")
    return f"_{letters}" if len(letters) == 1 else f"_{{{letters}}}"


def _can_be_typeset(tex: str) -> bool:
    from latex2mathml.converter import convert_to_element

    if tex.count("{") != tex.count("}") or tex.endswith("\\") or not tex.strip():
        return False
    try:
        convert_to_element(tex)
    except Exception:  # The converter's errors have no common base class.
        return False
    return True


def _greek(found: re.Match[str]) -> str:
    """Return the command for a Greek letter, with a space after it if a Latin letter follows."""
    letter, following = found.groups()
    *_, case, _, name = unicodedata.name(letter).replace("FINAL ", "").lower().split()
    name = name.replace("lamda", "lambda")
    command = str(sp.latex(sp.Symbol(name.title() if case == "capital" else name)))
    return f"{command} " if following else command
