"""A system of equations as a reader types it, in one text or a dictionary, parsed line by line."""

import re
from collections.abc import Callable, Collection, Mapping
from typing import TypeAlias

import sympy as sp

from ..errors import ModelError
from ..expressions.parser import Formula, check_name, parse
from ..validation import require_mapping

_NAME, _OF_T = r"([^\W\d]\w*)", r"(?:\s*\(\s*t\s*\))?"
_DERIVATIVES = [
    re.compile(rf"d\s*{_NAME}{_OF_T}\s*/\s*d\s*t"),
    re.compile(rf"d\s*/\s*dt\s*\(?\s*{_NAME}{_OF_T}\s*\)?"),
    re.compile(rf"{_NAME}\s*['′’]{_OF_T}"),
    re.compile(rf"{_NAME}{_OF_T}\s*['′’]"),
]
_FORMS = "Write dS/dt = ... or S' = ... for a compartment, and N = ... for a definition."

System: TypeAlias = str | Mapping[str, Formula]
Formulas = dict[str, sp.Expr]
Reader = Callable[[str], sp.Expr]  # It parses text.


def read_system(
    equations: System, define: Mapping[str, Formula] | None, read: Reader = parse
) -> tuple[Formulas, Formulas]:
    """Return the right-hand side of each compartment, and the meaning of each defined name."""
    require_mapping(define or {}, "define")
    sides: dict[str, Formula] = {}
    meanings = dict(define or {})
    if isinstance(equations, Mapping):
        lines = [(_differentiated(x) or x, True, right) for x, right in equations.items()]
    elif isinstance(equations, str):
        lines = _lines(equations)
    else:
        raise ModelError(
            "The equations are one text, with a line dS/dt = ... for each compartment, or a "
            f"dictionary {{'S': '...'}}. They cannot be a {type(equations).__name__}."
        )
    for name, is_derivative, right in lines:
        check_name(name, "compartment" if is_derivative else "definition")
        if name in sides or name in meanings:
            raise ModelError(f"{name!r} has two equations or definitions. Give it one.")
        (sides if is_derivative else meanings)[name] = right
    if not sides:
        raise ModelError(f"There is no differential equation. {_FORMS}")
    for name in meanings:
        check_name(name, "definition")
    names = [*sides, *meanings]
    return (
        {x: as_printed(right, names, f"The equation of {x}", read) for x, right in sides.items()},
        {
            x: as_printed(right, names, f"The definition of {x}", read)
            for x, right in meanings.items()
        },
    )


def as_printed(source: Formula, names: Collection[str], where: str, read: Reader) -> sp.Expr:
    """Return a formula in which S(t) may stand for S, and whose brackets keep their signs."""
    try:
        if not isinstance(source, str):
            return parse(source)
        text = re.sub(
            r"(\w+)\(\s*t\s*\)", lambda m: m[1] if m[1] in names else m[0], source
        ).strip()
        parsed = read(text)
        # SymPy would turn a leading -(a - b)*S into (b - a)*S, and so a loss into a gain.
        return read(f"0 {text}") if text[0] in "-−–" else parsed
    except ModelError as error:
        raise ModelError(f"{where}: {error}") from None


def _differentiated(left: object) -> str | None:
    """Return S if this is a derivative such as dS/dt or S', and otherwise None."""
    matches = (form.fullmatch(left.strip()) for form in _DERIVATIVES if isinstance(left, str))
    return next((match[1] for match in matches if match), None)


def _lines(text: str) -> list[tuple[str, bool, str]]:
    """Return the name, whether it is differentiated, and the right side of each equation.

    A line with no equals sign continues the one before it.
    """
    found: list[tuple[str, bool, str]] = []
    for line in re.split(r"[;\r\n]", re.sub(r"#.*", "", text.lstrip("\ufeff"))):
        left, *right = re.split(r"(?<![<>])=", line, maxsplit=1)
        if not line.strip():
            continue
        if not right and found:
            name, is_derivative, begun = found.pop()
            found.append((name, is_derivative, f"{begun} {line.strip()}"))
        elif right and (compartment := _differentiated(left)):
            found.append((compartment, True, right[0]))
        elif right and (defined := re.fullmatch(_NAME + _OF_T, left.strip())):
            found.append((defined[1], False, right[0]))
        else:
            raise ModelError(f"Cannot read the line {line.strip()!r}. {_FORMS}")
    return [(name, kind, right.rstrip().rstrip(",.")) for name, kind, right in found]
