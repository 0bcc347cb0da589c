"""Saving files, so that a failure never damages what was there before."""

import os
import secrets
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from .errors import ModelError


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Write each file atomically, and make its folder if necessary.

    The new contents go first into drafts beside the files. The drafts take the files' places only
    when all of them are safely on the disk, so a full disk changes nothing. A file that is replaced
    keeps its permissions, and a symbolic link is followed.
    """
    drafts: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            target = Path(os.path.realpath(path))
            target.parent.mkdir(parents=True, exist_ok=True)
            drafts[path] = target.with_name(f".{secrets.token_hex(8)}.partial")
            _write_draft(drafts[path], content, target)
        for path, draft in drafts.items():
            draft.replace(os.path.realpath(path))
    except OSError as error:
        raise ModelError(f"Cannot write {path}: {error.strerror or error}.") from error
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def _write_draft(draft: Path, content: bytes, target: Path) -> None:
    """Write a draft through to the disk, with the permissions of the file it is to replace."""
    with draft.open("xb") as file:
        if target.exists():
            target.open("ab").close()  # This fails for a folder, and for a write-protected file.
            shutil.copymode(target, draft)
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
