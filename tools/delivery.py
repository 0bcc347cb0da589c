"""Writing files for students into a folder, without overwriting what one of them has edited."""

import hashlib
import json
from pathlib import Path

from epibook.core.files import write_files

RECORD = ".made.json"  # the fingerprint of each file, as we last wrote it


def _fingerprint(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def deliver(files: dict[str, bytes], folder: Path, force: bool = False) -> list[str]:
    """Write the files. One that is not as we left it is kept, unless `force`, and is named.

    A wheel replaces any that we wrote beside it before, although their names differ.
    """
    try:
        made = dict(json.loads((folder / RECORD).read_bytes()))
    except (OSError, ValueError, TypeError):
        made = {}
    kept, new = [], {}
    for name, content in files.items():
        file = folder / name
        ours = made.get(name), _fingerprint(content)
        if file.exists() and _fingerprint(file.read_bytes()) not in ours and not force:
            kept.append(name)
            print(f"Kept {file}, which has been edited. To replace it, add --force.")
            continue
        new[file] = content
        made[name] = _fingerprint(content)
    places = {Path(name).parent for name in files if name.endswith(".whl")}
    outdated = [
        x for x in made if x.endswith(".whl") and Path(x).parent in places and x not in files
    ]
    record = {name: made[name] for name in made if name not in outdated}
    write_files(new | {folder / RECORD: json.dumps(record, indent=1).encode()})
    for name in outdated:
        (folder / name).unlink(missing_ok=True)
    return kept
