"""Notebooks that need data which the book does not ship.

Such a notebook has the metadata {"epibook": {"needs": "jhu"}}. While the data are absent, the
tests and a refresh pass it over, and the book shows its stored outputs.
"""

import sys
from typing import Any

FETCH = "python run.py data"


def unmet(notebook: Any) -> str | None:
    """Why a notebook cannot run here, or None if it can."""
    need = notebook["metadata"].get("epibook", {}).get("needs")
    if need not in (None, "jhu"):
        raise ValueError(f"its metadata says that it needs {need!r}, and only 'jhu' is known")
    if need:
        from epibook.io.cases import jhu  # slow to import, and most notebooks need nothing

        if not jhu.jhu_available():
            return f"it needs the Johns Hopkins case counts, which `{FETCH}` downloads"
    return None


def fetch() -> None:
    """Download the data, unless they are here already."""
    from epibook import ModelError
    from epibook.io.cases import jhu

    try:
        print(f"The case counts are in {jhu.jhu_folder()}")
    except (ModelError, OSError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    fetch()
