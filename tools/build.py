"""Build the HTML book from the stored outputs, with warnings as errors."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import yaml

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


def build(source: Path = ROOT, output: Path = ROOT) -> int:
    """Build into output/_build/html from nothing, so that no page outlives its source."""
    for part in ("html", ".doctrees", "jupyter_execute"):
        shutil.rmtree(output / "_build" / part, ignore_errors=True)
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder) / "_config.yml"
        config.write_text(yaml.safe_dump(configuration(source)), encoding="utf-8")
        command = [sys.executable, "-c", JUPYTER_BOOK, "build"]
        paths = [str(source), "--path-output", str(output), "--config", str(config)]
        options = ["-W", "-n", "--keep-going", "-q"]
        # Warnings and errors go to stderr. The rest is a banner.
        return subprocess.call([*command, *paths, *options], cwd=ROOT, stdout=subprocess.DEVNULL)


if __name__ == "__main__":
    sys.exit(build(output=Path(sys.argv[1]).resolve() if sys.argv[1:] else ROOT))
