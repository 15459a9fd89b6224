"""Re-execute chapters in place: ``python -m egpzbook.refresh [NOTEBOOK ...]``."""

import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from egpzbook.notebooks import METADATA, chapters, with_numbers


def refresh(notebook: nbformat.NotebookNode, path: Path) -> None:
    """Run a notebook, bring the numbers in its prose up to date, and save it if all went well."""
    NotebookClient(
        notebook,
        kernel_name="python3",
        record_timing=False,
        coalesce_streams=True,
        resources={"metadata": {"path": path.parent}},
    ).execute()
    notebook.metadata = METADATA
    for cell in notebook.cells:
        cell.metadata.pop("execution", None)
        if cell.cell_type == "markdown":
            cell.source = with_numbers(cell.source, notebook)
    nbformat.write(notebook, path)


if __name__ == "__main__":
    for chapter in [Path(name) for name in sys.argv[1:]] or chapters(Path()):
        print(f"Running {chapter}", flush=True)
        refresh(nbformat.read(chapter, as_version=4), chapter)
