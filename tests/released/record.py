"""Write the record of a release: its public names, its pickles, and their answers.

Run this once, with a checkout of the release as the working folder and on PYTHONPATH:

    python path/to/record.py FOLDER

A record is never written again with later code. A later release gets a folder of its own.
"""

import dataclasses
import inspect
import json
import pickle
import re
import sys
import tempfile
import zipfile
from functools import cached_property
from pathlib import Path

from samples import SAMPLES, answer, made
from surface import attributes, signature

import epibook
import helpers


def readers_text():
    """Return all that a reader of the release was shown."""
    files = [Path("README.md"), *Path("docs").glob("*.md"), *Path("book").rglob("*.md")]
    parts = [path.read_text(encoding="utf-8") for path in files]
    for path in Path("book").rglob("*.ipynb"):
        parts += ["".join(cell["source"]) for cell in json.loads(path.read_bytes())["cells"]]
    return "\n".join(parts)


def documented(kind, text):
    """Return the members that the reference shows, or that the book or a docstring uses."""
    fields = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    docstrings = " ".join(inspect.getdoc(getattr(epibook, name)) or "" for name in epibook.__all__)
    members = []
    for name in attributes(kind):
        member = vars(kind).get(name)
        is_code = inspect.isroutine(member) or isinstance(member, property | cached_property)
        is_used = re.search(rf"[.`]{name}\b", text + docstrings)
        if (is_code and member.__doc__) or name in fields or is_used or name.startswith("__"):
            members.append(name)
    return members


def public_names(text):
    """Yield a line for each public name and member, with its arguments if it is called."""
    for name in sorted(epibook.__all__):
        item = getattr(epibook, name)
        is_error = inspect.isclass(item) and issubclass(item, Exception)
        yield name if is_error else f"{name}({signature(item)})"
        for member in documented(item, text) if inspect.isclass(item) else []:
            method = getattr(item, member, None)
            is_called = inspect.isroutine(method) and not isinstance(method, cached_property)
            is_plain = is_called and not member.startswith("__")
            yield f"{name}.{member}" + (f"({signature(method)})" if is_plain else "")
    for paper in ["asymptomatic", "fuzzy", "saqihr", "seihr", "two_waves"]:
        for name in sorted(getattr(helpers.papers, paper).__all__):
            if re.search(rf"\b({paper}|paper)\.{name}\b|papers\.{paper} import .*\b{name}\b", text):
                yield f"papers.{paper}.{name}"


def questions(item, asked, text):
    """Return the questions for one sample: its repr, each documented attribute, and `asked`."""
    kind = type(item)
    members = documented(kind, text) if kind.__name__ in epibook.__all__ else []
    methods = [name for name in members if inspect.isroutine(inspect.getattr_static(kind, name, 0))]
    cached = [name for name in methods if isinstance(getattr(kind, name), cached_property)]
    return [
        "x",
        *[f"x.{name}" for name in members if name not in methods or name in cached],
        *asked,
    ]


def main(folder):
    text, answers = readers_text(), {}
    (folder / "api.txt").write_text("\n".join(public_names(text)) + "\n", encoding="utf-8")
    with (
        zipfile.ZipFile(folder / "pickles.zip", "w", zipfile.ZIP_LZMA) as archive,
        tempfile.TemporaryDirectory() as scratch,
    ):
        for name, (_, asked) in SAMPLES.items():
            answers[name] = {}
            repr(made(name))  # A reader looks at a result, which fills its caches, and stores it.
            if isinstance(made(name), epibook.Fit):
                made(name).run.at(1)
            archive.writestr(name, pickle.dumps(made(name)))
            for question in questions(made(name), asked, text):
                try:
                    answers[name][question] = answer(made(name), question, Path(scratch))
                except epibook.ModelError:  # A fit by least squares has no AIC, for example.
                    if question in asked:
                        raise
    lines = [f"{json.dumps(name)}: {json.dumps(found)}" for name, found in answers.items()]
    (folder / "answers.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
