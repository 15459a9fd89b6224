"""Keep a reader's own copy of the workbook: ``python -m egpzbook.workbook.personal FOLDER``."""

import hashlib
import json
import sys
from pathlib import Path

from egpzbook.workbook.bundle import notebook_files
from egpzbook.workbook.outline import Outline

# The fingerprint of each notebook as it was handed out. Any other content is the reader's.
HANDED_OUT = ".handed-out.json"


def update(folder: Path, edition: dict[str, bytes]) -> list[str]:
    """Bring the folder up to date, and list the changed notebooks that now lag behind."""
    handed_out = _fingerprints(folder / HANDED_OUT)
    behind = []
    for name in sorted({*edition, *handed_out}):
        path, content = folder / name, edition.get(name)
        present = _fingerprint(path.read_bytes()) if path.exists() else None
        if present not in (None, handed_out.get(name)):
            if content and _fingerprint(content) not in (present, handed_out.get(name)):
                behind.append(name)
        elif content is None:
            path.unlink(missing_ok=True)
            del handed_out[name]
        else:
            handed_out[name] = _fingerprint(content)
            if present != handed_out[name]:
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
    (folder / HANDED_OUT).write_text(json.dumps(handed_out, indent=1), "utf-8")
    return behind


def _fingerprint(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _fingerprints(path: Path) -> dict[str, str]:
    try:
        return dict(json.loads(path.read_text("utf-8")))
    except (FileNotFoundError, ValueError, TypeError):
        return {}  # Every notebook then counts as the reader's.


if __name__ == "__main__":
    for kept in update(Path(sys.argv[1]), notebook_files(Outline(Path()))):
        print(
            f"Kept your {kept}. To get the book's newer one, rename yours and run this again."
        )
