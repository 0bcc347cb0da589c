"""Check with uv that the pins install from wheels alone, on each system and each Python.

With --renew, first move every pin to the newest version that pyproject.toml allows.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from epibook.core.files import write_files
from run import PYTHONS, ROOT

READER, MAINTAINER = "requirements.txt", "requirements-dev.txt"
SYSTEMS = {
    "Linux": "x86_64-manylinux_2_28",
    "Linux on ARM": "aarch64-manylinux_2_28",
    "Windows": "x86_64-pc-windows-msvc",
    "Intel Mac": "x86_64-apple-darwin",
    "Apple Mac": "aarch64-apple-darwin",
    "Windows on ARM": "aarch64-pc-windows-msvc",
}
NOT_PROMISED = {"Windows on ARM"}  # reported, but no failure
HEADER = "# Written by `python run.py pins --renew`, from the ranges in pyproject.toml.\n"


class PinError(Exception):
    """uv found no set of versions."""


def resolve(*arguments: str, given: str = "") -> str:
    """The pins that uv finds."""
    command = [sys.executable, "-m", "uv", "pip", "compile", "-q", "--no-header", "--no-annotate"]
    done = subprocess.run(
        [*command, *arguments], cwd=ROOT, input=given, capture_output=True, encoding="utf-8"
    )
    if done.returncode:
        raise PinError(" ".join(done.stderr.partition("hint:")[0].split()))
    return done.stdout


def _versions(text: str) -> list[str]:
    return [line for line in text.splitlines() if "==" in line.partition(";")[0]]


def obstacle(pins: str, platform: str, python: str) -> str | None:
    """Why these pins do not install from wheels, or None if they do and nothing is unpinned."""
    wanted = _versions(pins)
    target = ["--python-platform", platform, "--python-version", python]
    try:
        found = resolve("-", "--only-binary", ":all:", *target, given="\n".join(wanted))
    except PinError as error:
        return str(error)
    loose = set(_versions(found)) - {line.partition(";")[0].strip() for line in wanted}
    return f"needed, but not pinned: {', '.join(sorted(loose))}" if loose else None


def check(pins: str) -> bool:
    """Print a line for each system, and say whether every promised one is served."""
    sound = True
    for system, platform in SYSTEMS.items():
        faults = {x: fault for x in PYTHONS if (fault := obstacle(pins, platform, x))}
        served = ", ".join(x for x in PYTHONS if x not in faults) or "no Python"
        print(f"{system}{' (not promised)' * (system in NOT_PROMISED)}: wheels for {served}")
        for python, fault in faults.items():
            print(f"    {python}: {fault}", flush=True)
        sound &= not faults or system in NOT_PROMISED
    return sound


def renewed() -> dict[str, str]:
    """New text for both files. One set of versions serves every Python, so outputs agree."""
    flags = ["--universal", "--fork-strategy", "fewest", "--python-version", PYTHONS[0]]
    reader = resolve("requirements.in", "--group", "book", *flags)
    with tempfile.TemporaryDirectory() as folder:
        held = Path(folder) / "held.txt"
        held.write_text("\n".join(_versions(reader)), encoding="utf-8")
        maintainer = resolve("--group", "dev", "-c", str(held), *flags)
    return {READER: HEADER + reader, MAINTAINER: HEADER + maintainer}


def main(arguments: list[str]) -> int:
    if arguments not in ([], ["--renew"]):
        sys.exit("Write `python run.py pins` or `python run.py pins --renew`.")
    files = {name: (ROOT / name).read_text(encoding="utf-8") for name in (READER, MAINTAINER)}
    try:
        files = renewed() if arguments else files
    except PinError as error:
        sys.exit(f"The pins are unchanged. {error}")
    if not check("\n".join(files.values())):
        sys.exit("The pins are unchanged. Cap the package named above in pyproject.toml; renew.")
    if arguments:
        write_files({ROOT / name: text.encode() for name, text in files.items()})
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
