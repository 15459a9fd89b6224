"""The workbook as files, and as one zip file with everything that it needs to run."""

import shutil
import subprocess
import sys
import tempfile
import zipfile
from importlib.resources import files
from pathlib import Path

import nbformat

from egpzbook.workbook.edition import notebooks
from egpzbook.workbook.outline import Outline

FOLDER = "workbook"
WHEEL_SOURCES = ("egpzkit", "book/egpzbook")
WHEEL_METADATA = ("pyproject.toml", "README.md", "LICENSE")


def notebook_files(outline: Outline) -> dict[str, bytes]:
    """Every notebook, by its path in the workbook."""
    return {
        path: (nbformat.writes(notebook) + "\n").encode()
        for page in outline.pages
        for path, notebook in notebooks(outline, page).items()
    }


def write_zip(root: Path, contents: dict[str, bytes], destination: Path) -> None:
    """Pack the notebooks with the wheel, the tested versions and the installer."""
    enclosures = files(__package__).joinpath("enclosures")
    requirements = (root / "requirements.txt").read_text("utf-8").splitlines()
    contents = contents | _wheel(root)
    for name in ("README.txt", "install.py"):
        contents[name] = enclosures.joinpath(name).read_bytes()
    contents["versions.txt"] = "".join(
        f"{r}\n" for r in requirements if "==" in r
    ).encode()
    with zipfile.ZipFile(destination, "w", zipfile.ZIP_DEFLATED) as archive:
        for path, content in sorted(contents.items()):
            archive.writestr(f"{FOLDER}/{path}", content)


def _wheel(root: Path) -> dict[str, bytes]:
    # From a copy, since setuptools would also pack whatever an earlier build left behind.
    with tempfile.TemporaryDirectory() as scratch:
        for name in WHEEL_SOURCES:
            compiled = shutil.ignore_patterns("__pycache__")
            shutil.copytree(root / name, Path(scratch, name), ignore=compiled)
        for name in WHEEL_METADATA:
            shutil.copy(root / name, scratch)
        command = [sys.executable, "-m", "build", "--wheel", "--no-isolation"]
        done = subprocess.run(command, cwd=scratch, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(f"The wheel did not build:\n{done.stdout}{done.stderr}")
        return {
            path.name: path.read_bytes() for path in Path(scratch).glob("dist/*.whl")
        }
