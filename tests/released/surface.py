"""What a program can rely on in a function or a class: its arguments and its attributes."""

import ast
import dataclasses
import inspect
import re
import textwrap
from functools import cache


def arguments(function):
    """The parameters as (name, kind, default), with no default as None."""

    def default(p):
        return None if p.default is p.empty else re.sub(r" at 0x\w+", "", repr(p.default))

    def is_public(name):
        return name != "self" and not name.startswith("_")

    given = inspect.signature(function).parameters.values()
    return [(p.name, p.kind.name, default(p)) for p in given if is_public(p.name)]


def signature(function):
    """The parameters as the text of a record, such as "a; *; b=1"."""
    parts = []
    for name, kind, default in arguments(function):
        if kind == "KEYWORD_ONLY" and not any(part.startswith("*") for part in parts):
            parts.append("*")
        stars = {"VAR_POSITIONAL": "*", "VAR_KEYWORD": "**"}.get(kind, "")
        parts.append(stars + name + ("" if default is None else f"={default}"))
    return "; ".join(parts)


@cache
def attributes(kind):
    """The public fields, methods and properties of a class, and what its methods set on `self`."""
    found = {f.name for f in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    for base in kind.__mro__:
        if base.__module__.partition(".")[0] in ("helpers", "epibook"):
            found |= {*vars(base), *inspect.get_annotations(base)}
            for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(base)))):
                stored = isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
                if stored and getattr(node.value, "id", "") == "self":
                    found.add(node.attr)
    protocols = {"__getitem__", "__iter__", "__len__", "__contains__", "__call__", "__array__"}
    return sorted(name for name in found if name[0] != "_" or name in protocols)


def breaks(old, new):
    """Why a call that suited the old parameters might not suit the new, or "" if all do."""
    positional = [[p[0] for p in ps if p[1] == "POSITIONAL_OR_KEYWORD"] for ps in (old, new)]
    if positional[1][: len(positional[0])] != positional[0]:
        return f"the order {positional[0]} is now {positional[1]}"
    defaults = {name: default for name, kind, default in new if not kind.startswith("VAR")}
    for name, kind, default in old:
        if kind.startswith("VAR"):
            if kind not in [p[1] for p in new]:
                return f"it no longer takes *{name}"
        elif name not in defaults:
            return f"{name} is gone"
        elif default is not None and defaults[name] != default:
            return f"the default of {name} is {defaults[name]}, not {default}"
    required = {name for name, default in defaults.items() if default is None}
    added = sorted(required - {p[0] for p in old})
    return f"{added[0]} is now required" if added else ""
