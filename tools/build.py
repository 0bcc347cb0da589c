"""Build the HTML book from the stored outputs, with warnings as errors."""

import contextlib
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import yaml

from . import stale

ROOT = Path(__file__).resolve().parent.parent
# New objects between two runs of the garbage collector. At Python's usual 700, it takes a quarter
# of Sphinx's time.
PATIENT = 100_000
JUPYTER_BOOK = (
    f"import gc; gc.set_threshold({PATIENT}); from jupyter_book.cli.main import main; main()"
)


def configuration(source: Path) -> dict[str, Any]:
    """_config.yml, with launch buttons turned on if it gives the repository's address."""
    config = yaml.safe_load((source / "_config.yml").read_text(encoding="utf-8"))
    if config["repository"]["url"]:
        buttons = config["launch_buttons"]
        buttons["binderhub_url"] = buttons["binderhub_url"] or "https://mybinder.org"
        config["html"]["use_repository_button"] = True
    return config


def _jupyter_book(source: Path, folder: Path) -> int:
    """Build into folder/_build/html, and return Jupyter Book's exit status."""
    config = folder / "_config.yml"
    config.write_text(yaml.safe_dump(configuration(source)), encoding="utf-8")
    command = [sys.executable, "-c", JUPYTER_BOOK, "build"]
    paths = [str(source), "--path-output", str(folder), "--config", str(config)]
    options = ["-W", "-n", "--keep-going", "-q"]
    # Warnings and errors go to stderr. The rest is a banner.
    return subprocess.call([*command, *paths, *options], cwd=ROOT, stdout=subprocess.DEVNULL)


def _replace(old: Path, new: Path, aside: Path) -> None:
    """Put one folder in the place of another, which is restored if that fails."""
    if old.exists():
        old.rename(aside)
    try:
        new.rename(old)
    finally:
        if aside.exists() and not old.exists():
            aside.rename(old)


def build(source: Path = ROOT, output: Path = ROOT) -> int:
    """Build the site from nothing, so that no page outlives its source.

    It replaces output/_build/html only when it is whole, so a failure leaves the last good site.
    """
    site = output / "_build" / "html"
    site.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".building-", dir=site.parent) as name:
        folder = Path(name)
        if status := _jupyter_book(source, folder):
            if site.exists():
                print(f"The build failed, so {site} is left as it was.", file=sys.stderr)
            return status
        for part in (".doctrees", "html"):
            _replace(site.parent / part, folder / "_build" / part, aside=folder / part)
    return 0


def main(arguments: list[str]) -> int:
    """Build the book, and then name any of its sentences that a refresh found to be stale."""
    status = build(output=Path(arguments[0]).resolve() if arguments else ROOT)
    if status:
        return status
    for path in sorted(ROOT.glob("book/*/*.ipynb")):
        name = path.relative_to(ROOT).as_posix()
        with contextlib.suppress(ValueError, KeyError):  # a stray file, which is not in the book
            if message := stale.described(name, json.loads(path.read_bytes())):
                print(message, file=sys.stderr)
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
