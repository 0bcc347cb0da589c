"""Finding a browser on Windows and macOS, and checking pins against a folder of wheels."""

import sys
import zipfile
from pathlib import Path

import pytest

from tools import chromium, pins


@pytest.mark.parametrize(
    ("system", "variable", "place"),
    [
        ("win32", "PROGRAMFILES(X86)", "Microsoft/Edge/Application/msedge.exe"),
        ("win32", "LOCALAPPDATA", "Google/Chrome/Application/chrome.exe"),
        ("darwin", "HOME", "Applications/Chromium.app/Contents/MacOS/Chromium"),
    ],
)
def test_a_browser_is_found_where_its_system_keeps_it(
    monkeypatch, tmp_path, system, variable, place
):
    for name in [chromium.CHOICE, *chromium.WINDOWS_HOMES]:
        monkeypatch.delenv(name, raising=False)
    for name in ("PATH", "USERPROFILE", variable):
        monkeypatch.setenv(name, str(tmp_path))
    with pytest.raises(FileNotFoundError, match="Install Chromium, Chrome or Edge"):
        chromium.find_browser("win32")
    (tmp_path / place).parent.mkdir(parents=True)
    (tmp_path / place).touch()
    assert chromium.find_browser(system) == str(tmp_path / place)
    monkeypatch.setenv(chromium.CHOICE, "absent")
    with pytest.raises(FileNotFoundError, match="'absent', which is not a program"):
        chromium.find_browser(system)


def test_the_headless_shell_is_preferred_to_the_whole_browser(monkeypatch, tmp_path):
    monkeypatch.delenv(chromium.CHOICE, raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    for name in ("chromium", "chromium-headless-shell"):
        program = tmp_path / (f"{name}.exe" if sys.platform == "win32" else name)
        program.touch(0o755)
        assert Path(chromium.find_browser()) == program


def test_a_missing_wheel_and_a_missing_pin_are_named(monkeypatch, tmp_path):
    pytest.importorskip("uv", reason="uv is missing: see requirements-dev.txt")
    for name, tag, needs in [("top", "any", "Requires-Dist: base\n"), ("base", "win_amd64", "")]:
        with zipfile.ZipFile(tmp_path / f"{name}-1-py3-none-{tag}.whl", "w") as wheel:
            metadata = f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n{needs}"
            wheel.writestr(f"{name}-1.dist-info/METADATA", metadata)
    resolve, local = pins.resolve, ["--offline", "--no-index", "--find-links", str(tmp_path)]
    monkeypatch.setattr(pins, "resolve", lambda *given, **more: resolve(*given, *local, **more))
    windows, both = pins.SYSTEMS["Windows"], "-e .\ntop==1\nbase==1"
    assert pins.obstacle(both, windows, "3.11") is None
    assert "base==1" in pins.obstacle(both, pins.SYSTEMS["Intel Mac"], "3.11")
    assert pins.obstacle("top==1", windows, "3.11") == "needed, but not pinned: base==1"
    monkeypatch.setattr(pins, "PYTHONS", ["3.11"])
    monkeypatch.setattr(pins, "SYSTEMS", {"Linux": pins.SYSTEMS["Linux"]})
    assert not pins.check(both)
