"""Chromium, Chrome or Edge, and a JupyterLab on loopback, for tests, handouts and a benchmark."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

PATIENCE = 240  # seconds, for a slow machine
NAMES = [
    "chromium-headless-shell",  # the same engine with no window, and so the quickest
    "chromium",
    "chromium-browser",
    "google-chrome",
    "google-chrome-stable",
    "microsoft-edge",
]
MAC_APPS = ["Chromium", "Google Chrome", "Microsoft Edge"]
WINDOWS_HOMES = ["PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA"]
WINDOWS_APPS = {"Chromium": "chrome", "Google/Chrome": "chrome", "Microsoft/Edge": "msedge"}
CHOICE = "EPIBOOK_BROWSER"  # the path of a browser that is kept anywhere else
FLAGS = [
    "--disable-gpu",
    "--font-render-hinting=none",  # or the headless shell rounds each letter's width to a pixel
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",  # nothing leaves the machine
]


def find_browser(system: str = sys.platform) -> str:
    """The reader's choice, or a browser on PATH, or one where this system installs them."""
    if chosen := os.environ.get(CHOICE):
        if found := shutil.which(chosen):
            return found
        raise FileNotFoundError(f"{CHOICE} is {chosen!r}, which is not a program.")
    places = []
    if system == "darwin":
        homes = [Path("/Applications"), Path.home() / "Applications"]
        places = [home / f"{x}.app/Contents/MacOS/{x}" for x in MAC_APPS for home in homes]
    elif system == "win32":
        homes = [Path(os.environ[x]) for x in WINDOWS_HOMES if x in os.environ]
        apps = [f"{folder}/Application/{name}.exe" for folder, name in WINDOWS_APPS.items()]
        places = [home / app for app in apps for home in homes]
    if present := [*filter(None, map(shutil.which, NAMES)), *filter(Path.is_file, places)]:
        return str(present[0])
    raise FileNotFoundError(f"Install Chromium, Chrome or Edge, or put its path in {CHOICE}.")


@contextmanager
def chromium() -> Iterator[Any]:
    """A headless browser, driven by Playwright."""
    from playwright.sync_api import sync_playwright

    path = find_browser()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=FLAGS)
        yield browser
        browser.close()


@contextmanager
def jupyterlab(notebook: Path) -> Iterator[str]:
    """The address of a notebook in a new JupyterLab that has none of the user's settings."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
        token, log = secrets.token_hex(), Path(home) / "log"
        folders = ["JUPYTER_RUNTIME_DIR", "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR"]
        environment = os.environ | dict.fromkeys(folders, home) | {"JUPYTER_TOKEN": token}
        environment.pop("EPIBOOK_MODE", None)
        options = [
            "--no-browser",
            "--allow-root",
            "--ip=127.0.0.1",
            "--port=0",
            "--expose-app-in-browser",
            "--LabApp.news_url=None",
            "--LabApp.extension_manager=readonly",
            "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        ]
        with log.open("w") as file:
            command = [sys.executable, "-m", "jupyterlab", *options]
            server = subprocess.Popen(
                command, cwd=notebook.parent, env=environment, stdout=file, stderr=file
            )
        try:
            deadline = time.monotonic() + PATIENCE
            while not any(Path(home).glob("jpserver*.html")):
                if server.poll() is not None or time.monotonic() > deadline:
                    said = log.read_text(encoding="utf-8", errors="replace")
                    raise RuntimeError(f"JupyterLab did not start:\n{said}")
                time.sleep(0.1)
            address = json.loads(next(Path(home).glob("jpserver*.json")).read_bytes())["url"]
            yield f"{address}lab/tree/{notebook.name}?token={token}"
        finally:
            server.terminate()
            server.wait()


def open_notebook(page: Any, address: str) -> None:
    """Open a notebook in JupyterLab, and wait for its kernel."""
    page.set_default_timeout(1000 * PATIENCE)
    page.goto(address)
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'"
    )
