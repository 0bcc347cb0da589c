"""Kernels for the tests, forked by `forking` instead of started from nothing.

`python run.py refresh` and JupyterLab start theirs in the usual way. The tests compare a forked
kernel's outputs with those that a refresh stored, so a difference between the two would show.
"""

import json
import multiprocessing
import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from functools import cache
from typing import Any

from jupyter_client import launcher
from jupyter_client.provisioning import local_provisioner

from . import forking

KERNEL = "ipykernel_launcher"


class _Forked:
    """A kernel's process, with as much of `subprocess.Popen` as Jupyter uses."""

    stdin = stdout = stderr = None

    def __init__(self, *arguments: Any) -> None:
        self.process = forking.context().Process(target=_serve, args=arguments, daemon=True)
        self.process.start()
        self.pid = self.process.pid
        self.kill, self.terminate = self.process.kill, self.process.terminate
        with suppress(ProcessLookupError):  # Jupyter signals its group, which must not be ours
            while os.getpgid(self.pid) != self.pid:
                time.sleep(0.002)

    def poll(self) -> int | None:
        return self.process.exitcode

    def wait(self) -> int | None:
        self.process.join()
        return self.poll()

    def send_signal(self, number: int) -> None:
        os.kill(self.pid, number)


def _end_with_the_tests() -> None:
    multiprocessing.parent_process().join()  # type: ignore[union-attr]
    os._exit(1)


def _serve(options: list[str], folder: str, variables: dict[str, str], path: list[str]) -> None:
    """Become what `python -m ipykernel_launcher` would be, in that folder."""
    os.setsid()
    forking.settle()
    multiprocessing.current_process().daemon = False  # so that it may start processes of its own
    threading.Thread(target=_end_with_the_tests, daemon=True).start()
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(variables)
    sys.dont_write_bytecode = bool(variables.get("PYTHONDONTWRITEBYTECODE"))
    sys.argv[:], sys.path[:] = [KERNEL, *options], path
    import matplotlib
    from ipykernel import kernelapp

    # A kernel asks for this backend in a variable, which Matplotlib reads only on import.
    matplotlib.use(variables.get("MPLBACKEND", "module://matplotlib_inline.backend_inline"))
    kernelapp.launch_new_instance()


@cache
def _usual_path() -> list[str]:
    """Where a new Python looks for modules. pytest adds folders, which a notebook must not need."""
    code = "import json, sys; print(json.dumps(sys.path))"
    return json.loads(subprocess.check_output([sys.executable, "-P", "-c", code]))


def _launch(cmd: list[str], *streams: Any, **options: Any) -> Any:
    if cmd[0] != sys.executable or KERNEL not in cmd:
        return launcher.launch_kernel(cmd, *streams, **options)
    given = cmd[cmd.index(KERNEL) + 1 :]
    folder, variables = options.get("cwd") or os.getcwd(), options.get("env") or os.environ
    return _Forked(given, os.fspath(folder), dict(variables), _usual_path())


def fork_from_now_on() -> None:
    """Have Jupyter fork every Python kernel that this process starts, where that is safe."""
    if forking.FORKS:
        local_provisioner.launch_kernel = _launch
