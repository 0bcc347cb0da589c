"""What lets a folder of notebooks run without the project: a wheel, and the way to install it.

The wheel holds the packages epibook and helpers, and nothing else. The solutions are in book/ and
the keys are made from problems/, so neither is in it.
"""

import hashlib
import os
import re
import subprocess
import sys
import tempfile
import tomllib
from functools import cache
from pathlib import Path

from run import PYTHONS

from .build import ROOT
from .text.cells import opening_cell

PACKAGES = ("epibook", "helpers")
VIEWERS = ("jupyterlab", "jupyterlab-myst")  # the second shows the theorems and exercises
COMMAND = "python -m pip install -r requirements.txt"
INSTALL_CELL = opening_cell("%pip install -r requirements.txt (and then restart JupyterLab)")
BUILD = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
EPOCH = "315532800"  # 1980, as the date of every file, so that the same code gives the same wheel
README = """# {title}

{about}

## Setting up

You need Python {oldest} to {newest}, and the internet for the first command. Open a terminal in \
this folder. The first command installs the book's library from the `.whl` file here, with \
JupyterLab and the other packages that it needs. The second opens JupyterLab.

```console
{command}
jupyter lab
```

It is best to run them in a virtual environment, which leaves your other packages as they are. If \
pip says "externally-managed-environment", you must. Make one with `python -m venv .venv`. Enter \
it with `source .venv/bin/activate`, or with `.venv\\Scripts\\activate` on Windows. On some \
systems `python` is called `python3` until you have entered it.
"""


def _sources() -> dict[str, bytes]:
    """The files from which the wheel is built, by name."""
    paths = [ROOT / "setup.py", ROOT / "pyproject.toml"]
    for package in PACKAGES:
        paths += sorted((ROOT / package).rglob("*"))
    named = {path.relative_to(ROOT).as_posix(): path for path in paths if path.is_file()}
    hidden = re.compile(r"/(\.|__pycache__)")
    return {name: path.read_bytes() for name, path in named.items() if not hidden.search(name)}


@cache
def wheel() -> tuple[str, bytes]:
    """Build the library as it now stands, with no network. Return the wheel's name and contents.

    Its version ends in a fingerprint of the code. Otherwise pip would keep the library of an
    earlier handout, since the two would have the same version.
    """
    sources = _sources()
    fingerprint = hashlib.sha256(b"".join(sources.values())).hexdigest()[:8]
    settings = sources["pyproject.toml"].decode()
    version = tomllib.loads(settings)["project"]["version"]
    settings = settings.replace(f'version = "{version}"', f'version = "{version}+g{fingerprint}"')
    sources["pyproject.toml"] = settings.encode()
    sources["README.md"] = b""  # the project's own is for teachers, and gives results away
    with tempfile.TemporaryDirectory() as folder:
        for name, content in sources.items():
            Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
            Path(folder, name).write_bytes(content)
        variables = {**os.environ, "SOURCE_DATE_EPOCH": EPOCH}
        command = [sys.executable, "-c", BUILD]
        built = subprocess.run(command, cwd=folder, env=variables, capture_output=True)
        if built.returncode:
            raise OSError(f"The wheel could not be built:\n{built.stderr.decode(errors='replace')}")
        (file,) = Path(folder, "dist").glob("*.whl")
        return file.name, file.read_bytes()


def installation() -> dict[str, bytes]:
    """The files that `COMMAND` reads. The constraints are the versions that the book is run on."""
    name, content = wheel()
    lines = (ROOT / "requirements.txt").read_text(encoding="utf-8").splitlines()
    pins = ["# The versions with which the book was tested.", *(x for x in lines if "==" in x)]
    wanted = ["-c constraints.txt", f"./{name}", *VIEWERS]
    return {
        name: content,
        "requirements.txt": "\n".join([*wanted, ""]).encode(),
        "constraints.txt": "\n".join([*pins, ""]).encode(),
    }


def readme(title: str, about: str) -> bytes:
    """A folder's README.md, which says what the folder is and how to set it up."""
    oldest, newest = PYTHONS[0], PYTHONS[-1]
    text = README.format(title=title, about=about, command=COMMAND, oldest=oldest, newest=newest)
    return text.encode()
