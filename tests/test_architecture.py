"""Imports run one way, `helpers` stays thin, and each method's file can be read by a student."""

import ast
import doctest
import graphlib
import importlib
import importlib.util
import re
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

import epibook
import helpers

ROOT = Path(epibook.__file__).parent.parent
DRAWING = {"matplotlib", "ipywidgets", "IPython"}
LAYERS = [  # each may import those before it, and none beside it
    ["core"],
    ["dynamics"],
    ["analysis"],
    ["control", "fitting", "uncertainty"],
    ["display"],
    ["reporting"],
]
MAY_IMPORT = {part: set(sum(LAYERS[:k], [])) for k, layer in enumerate(LAYERS) for part in layer}
MAY_IMPORT["io"] = {"core", "dynamics"}
MAY_IMPORT["reporting"] |= {"io"}
SUBJECTS = {  # within a layer, each folder may import only those before it
    "core": ["typeset", "expressions", "equations", "groups"],
    "dynamics": ["ode", "stochastic"],
    "analysis": [
        "algebra",
        "invariance",
        "reproduction",
        "equilibrium",
        "bifurcation",
        "global_stability",
    ],
}


def name_of(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


def files(*folders):
    return {name_of(p): p for folder in folders for p in sorted((ROOT / folder).rglob("*.py"))}


LIBRARY = files("epibook")
MODULES = files("epibook", "helpers")
METHODS = [  # the files that define a public function, and any others that name a lesson
    name
    for name, path in LIBRARY.items()
    if name.split(".")[1:2] in (["analysis"], ["control"], ["fitting"], ["uncertainty"])
    and (
        name in {getattr(epibook, x).__module__ for x in epibook.__all__ if x.islower()}
        or "Taught in" in ast.get_docstring(ast.parse(path.read_bytes()))
    )
]


@cache
def imports(path):
    """The full names of whatever a file imports, even inside a function."""
    package, found = ".".join(path.parent.relative_to(ROOT).parts), []
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            found += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            origin = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            found += [f"{origin}.{alias.name}" for alias in node.names]
    return tuple(found)


def module_of(name):
    return name if name in MODULES else name.rpartition(".")[0]


def test_the_imports_were_read():
    assert "epibook.core.model.Model" in imports(LIBRARY["epibook.dynamics.ode.simulation"])
    assert {name.split(".")[1] for name in LIBRARY if "." in name} == {*MAY_IMPORT, "__main__"}


@pytest.mark.parametrize("part", MAY_IMPORT)
def test_a_layer_imports_only_those_below_it(part):
    allowed = {f"epibook.{other}" for other in {part, *MAY_IMPORT[part]}}
    forbidden = {"helpers", "tools", "casadi", "dask", "distributed", "playwright", "pytest"}
    forbidden |= set() if part in ("display", "reporting") else DRAWING
    for path in files(f"epibook/{part}").values():
        for name in imports(path):
            top = name.split(".")
            assert top[0] not in forbidden, f"{path.name} imports {name}"
            assert top[0] != "epibook" or ".".join(top[:2]) in allowed, f"{path.name}: {name}"


@pytest.mark.parametrize("layer", SUBJECTS)
def test_a_subject_imports_only_those_before_it(layer):
    order = SUBJECTS[layer]
    assert {path.parent.name for path in (ROOT / "epibook" / layer).glob("*/*.py")} == set(order)
    for k, subject in enumerate(order):
        later = tuple(f"epibook.{layer}.{other}." for other in order[k + 1 :])
        for path in files(f"epibook/{layer}/{subject}").values():
            assert not [name for name in imports(path) if name.startswith(later)], path


def test_a_private_file_is_imported_only_from_its_own_folder():
    for path in files("epibook", "helpers", "tools", "problems").values():
        for module in set(map(module_of, imports(path))) & LIBRARY.keys():
            if module.rpartition(".")[2].startswith("_"):
                assert LIBRARY[module].parent == path.parent, f"{path} imports {module}"


@pytest.mark.parametrize("name", [x for x, p in LIBRARY.items() if p.stem == "__init__"][1:])
def test_a_folder_lists_its_files(name):
    path = LIBRARY[name]
    words = re.findall(r"\w+", ast.get_docstring(ast.parse(path.read_bytes())))
    present = [*path.parent.glob("*.py"), *(p.parent for p in path.parent.glob("*/__init__.py"))]
    assert {p.stem for p in present} - set(words) == {"__init__"}


def test_no_public_name_lives_in_a_private_file():
    assert not [x for x in epibook.__all__ if "._" in getattr(epibook, x).__module__]


def test_no_import_is_circular_even_inside_a_function():
    uses = {name: set(map(module_of, imports(path))) - {name} for name, path in MODULES.items()}
    graphlib.TopologicalSorter(uses).prepare()  # raises, and names the circle


def test_helpers_is_thin_and_gives_the_librarys_own_objects():
    own = [*(ROOT / "helpers").glob("*.py"), *(ROOT / "helpers").glob("*.pyi")]
    assert sum(len(path.read_text(encoding="utf-8").splitlines()) for path in own) <= 300
    folders = {path.parent.name for path in (ROOT / "helpers").glob("*/*.py")}
    assert folders == {"papers"}
    assert all(getattr(helpers, name) is getattr(epibook, name) for name in epibook.__all__)
    assert all(callable(getattr(helpers, name)) for name in helpers.__all__)


def test_the_papers_use_public_names_only():
    for path in files("helpers/papers").values():
        for name in imports(path):
            if name.startswith("epibook."):
                assert name.removeprefix("epibook.") in epibook.__all__, f"{path}: {name}"
            elif name.startswith("helpers."):
                assert name.startswith("helpers.papers"), f"{path}: {name}"


def test_the_tests_import_nothing_private_from_tools():
    for path in files("tests").values():
        assert not [x for x in imports(path) if x.startswith("tools.") and "._" in x], path


def test_no_two_classes_share_a_name():
    trees = [ast.parse(path.read_text(encoding="utf-8")) for path in LIBRARY.values()]
    names = [n.name for tree in trees for n in tree.body if isinstance(n, ast.ClassDef)]
    assert not {name for name in names if names.count(name) > 1 and name[0] != "_"}


@pytest.mark.parametrize("name", LIBRARY)
def test_every_tolerance_has_a_name(name):
    """A number such as 1e-9 stands in a named constant, or is the default of an argument."""
    source = LIBRARY[name].read_bytes()
    lines = source.splitlines()
    for function in ast.walk(ast.parse(source)):
        if isinstance(function, ast.FunctionDef):
            for node in (x for statement in function.body for x in ast.walk(statement)):
                if isinstance(node, ast.Constant) and isinstance(node.value, float | complex):
                    text = lines[node.lineno - 1][node.col_offset : node.end_col_offset].decode()
                    assert "e-" not in text, f"{text} on line {node.lineno}"


@pytest.mark.parametrize("name", METHODS)
def test_a_method_has_an_example_and_names_the_section_that_teaches_it(name):
    text = importlib.import_module(name).__doc__
    assert ">>>" in text
    sections = re.findall(r'(book/[\w/-]+\.ipynb), "([^"]+)"', " ".join(text.split()))
    assert sections
    for notebook, heading in sections:
        source = (ROOT / notebook).read_text(encoding="utf-8")
        assert re.search(rf"# ([\d.]+ )?{re.escape(heading)}", source), heading


@pytest.mark.parametrize("name", [x for x, p in MODULES.items() if b">>>" in p.read_bytes()])
def test_the_examples_in_the_docstrings(name, monkeypatch):
    monkeypatch.delenv("EPIBOOK_MODE")  # The examples run as they do for a reader.
    if name == "epibook.io.sbml.reader":
        pytest.importorskip("libsbml")
    result = doctest.testmod(importlib.import_module(name), report=False)
    assert result.attempted and not result.failed


def test_a_part_loads_when_it_is_first_used():
    script = f"""
import sys
import helpers as h
assert not {{"numpy", "sympy", "scipy"}} & set(sys.modules)
model = h.Model(["I"], ["I"], [h.Flow("I", None, "I")])
repr(h.simulate(model, {{}}, {{"I": 1}}, 1))
assert not {{"epibook.display", "epibook.analysis", "helpers.papers"}} & set(sys.modules)
assert not {{"scipy.stats", "pandas", *{DRAWING}}} & set(sys.modules)
assert h.plot and "epibook.display" in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=ROOT)
