"""The commands of run.py, and the environment in which they run. Standard library only."""

import hashlib
import itertools
import os
import shutil
import subprocess
import sys
import time
import webbrowser
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .processes import call

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"
SCRIPTS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
COMMANDS = {
    "book": ["tools.build"],
    # In their own order the files end with the notebooks, which are short, so no worker idles long.
    "test": ["pytest", "--nbval", "-n", "2", "--dist", "loadfile", "--no-loadscope-reorder"],
    "lab": ["jupyterlab"],
    "refresh": ["tools.refresh"],
    "tidy": ["tools.tidy"],
    "vary": ["tools.vary"],
    "pdf": ["tools.pdf"],
    "handouts": ["tools.handouts"],
    "problems": ["tools.problems"],
    "data": ["tools.needs"],
    "bench": ["tools.bench"],
    "pins": ["tools.pins"],
}
COPIED = "epibook/display/lab/**/*.js*"  # even an editable install copies these
# Files in the environment: the folder in which it was made, and a mark of work that was cut short.
PLACE, UNFINISHED = "made-in", "unfinished"


def python(*arguments: str) -> int:
    """Run the environment's Python in the project's folder."""
    path = os.pathsep.join([str(SCRIPTS), os.environ.get("PATH", "")])
    variables = {"PYTHONUTF8": "1", **os.environ, "PATH": path}  # Windows' default cannot print β
    server = arguments[:2] == ("-m", "jupyterlab")
    return call([str(SCRIPTS / "python"), *arguments], ROOT, variables, server=server)


def _place() -> bytes:
    return bytes(ENVIRONMENT.resolve())


def _fault() -> str | None:
    """Why the environment cannot be used, or None if it can."""
    if (ENVIRONMENT / UNFINISHED).exists():
        return "was left half made"
    if (ENVIRONMENT / PLACE).exists() and (ENVIRONMENT / PLACE).read_bytes() != _place():
        return "was made in another folder"
    stamped = any(ENVIRONMENT.glob("*.installed"))
    probe = "import sys, pip; sys.exit(sys.prefix == sys.base_prefix)"
    if not stamped:  # nothing was ever installed, perhaps because its Python was the wrong one
        probe = f"import sys; assert sys.version_info[:2] == {sys.version_info[:2]}; {probe}"
    try:
        subprocess.run([SCRIPTS / "python", "-c", probe], check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        return "has no Python and pip that will do"
    return None


def prepare() -> None:
    """Make an empty environment, unless there is a sound one."""
    if ENVIRONMENT.exists():
        if not (fault := _fault()):
            return
        print(f"{ENVIRONMENT} {fault}, so it is made again.", flush=True)
    try:
        if ENVIRONMENT.exists():
            (ENVIRONMENT / UNFINISHED).touch()
            shutil.rmtree(ENVIRONMENT)
        ENVIRONMENT.mkdir()
        (ENVIRONMENT / UNFINISHED).touch()
    except OSError as error:
        sys.exit(f"Could not make {ENVIRONMENT}. If it is there, delete it and try again: {error}")
    base = getattr(sys, "_base_executable", sys.executable)  # ours may just have been deleted
    if call([base, "-m", "venv", str(ENVIRONMENT)], ROOT, os.environ):
        sys.exit(f"Could not make {ENVIRONMENT}. On Debian or Ubuntu, install python3-venv.")
    (ENVIRONMENT / PLACE).write_bytes(_place())
    (ENVIRONMENT / UNFINISHED).unlink()


@contextmanager
def _alone() -> Iterator[None]:
    """Wait for any other command's install, which would otherwise be taken for a failed one."""
    with ENVIRONMENT.with_suffix(".lock").open("ab") as file:
        for tries in itertools.count():
            try:
                if sys.platform == "win32":
                    import msvcrt

                    msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
                else:
                    import fcntl

                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except (BlockingIOError, PermissionError):
                if tries == 5:
                    print(f"Waiting for another command to finish {ENVIRONMENT}.", flush=True)
                time.sleep(0.2)
                continue
            except OSError:  # some network drives have no locks
                pass
            break
        yield


@_alone()
def install(requirements: str) -> None:
    """Install a file of pins, unless it is installed already and has not changed."""
    prepare()
    contents = b"".join((ROOT / name).read_bytes() for name in (requirements, "pyproject.toml"))
    contents += b"".join(file.read_bytes() for file in sorted(ROOT.glob(COPIED)))
    digest = hashlib.sha256(contents + bytes(ROOT)).hexdigest().encode()
    stamp = ENVIRONMENT / f"{requirements}.installed"
    if stamp.exists() and stamp.read_bytes() == digest:
        return
    print(f"Installing {requirements} into {ENVIRONMENT}. This is done once.", flush=True)
    (ENVIRONMENT / UNFINISHED).touch()  # it stays if pip is stopped, with a package half written
    failed = python("-m", "pip", "install", "--quiet", "-r", requirements)
    (ENVIRONMENT / UNFINISHED).unlink(missing_ok=True)
    if failed:
        sys.exit(f"Could not install {requirements}: see pip's message above, then try again.")
    (ENVIRONMENT / PLACE).write_bytes(_place())
    stamp.write_bytes(digest)


def show_book() -> None:
    """Print the address of the built book, and open it if there is a screen."""
    page = (ROOT / "_build" / "html" / "index.html").as_uri()
    print(f"The book is at {page}")
    screen = (
        sys.platform != "linux" or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    )
    if screen and sys.stdout.isatty():
        webbrowser.open(page)


def main(command: str = "", *given: str, usage: str | None = None) -> int:
    if command not in COMMANDS:
        print(usage or "\n".join(f"python run.py {name} ..." for name in COMMANDS))
        return 0 if command in ("", "-h", "--help") else 2
    install("requirements.txt")
    if command in ("pdf", "handouts", "problems", "bench", "pins"):
        install("requirements-dev.txt")
    moved = command != "bench" and Path.cwd().resolve() != ROOT  # the command will run in ROOT
    arguments = [str(Path(x).resolve()) if moved and os.path.exists(x) else x for x in given]
    status = python("-m", *COMMANDS[command], *arguments)
    if command == "book" and not status and not arguments:
        show_book()
    return status
