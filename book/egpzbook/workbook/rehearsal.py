"""Run workbook notebooks as a student would: ``python -m egpzbook.workbook.rehearsal``.

It takes a chapter's source, and converts that first. Further arguments are more changes to try,
such as ``"size = 5"``.
"""

import copy
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from nbclient import NotebookClient

from egpzbook.workbook.edition import notebooks
from egpzbook.workbook.experiments import changed, experiments
from egpzbook.workbook.outline import Outline

LONGEST_CELL = 900  # seconds


def rehearse(notebook: Any, folder: Path, changes: Sequence[str] = ()) -> Any:
    """Run a notebook, and then from each experiment to the end. Return the first run.

    The kernel is kept, as a student's is, so a name that a later cell has reused shows up.
    """
    notebook = copy.deepcopy(notebook)
    trials = list(experiments(notebook))
    trials += [
        changed(notebook, len(notebook.cells), "Asked", each) for each in changes
    ]
    client = NotebookClient(
        notebook, timeout=LONGEST_CELL, resources={"metadata": {"path": folder}}
    )
    with client.setup_kernel():
        _run_from(client, 0, "As it stands")
        first_run = copy.deepcopy(notebook)
        # Last first, so that each run also puts the later inputs back.
        for trial in sorted(trials, key=lambda trial: -trial.place):
            cell = notebook.cells[trial.place]
            standing, cell.source = cell.source, trial.source
            _run_from(client, trial.place, f"{trial.title} ({trial.suggestion})")
            cell.source = standing
    return first_run


def _run_from(client: NotebookClient, start: int, occasion: str) -> None:
    for place, cell in list(enumerate(client.nb.cells))[start:]:
        try:
            client.execute_cell(cell, place)
        except Exception as error:
            error.add_note(occasion)
            raise
        for output in cell.get("outputs", ()):
            if output.get("name") == "stderr":
                raise RuntimeError(f"{occasion}: {output.text}\nin\n{cell.source}")


def main(path: Path, changes: Sequence[str]) -> None:
    outline = Outline(Path())
    pages = {Path(f"{page.name}.ipynb"): page for page in outline.pages}
    if path not in pages:
        sys.exit(f"{path} is not among the notebooks of _toc.yml.")
    for name, notebook in notebooks(outline, pages[path]).items():
        rehearse(notebook, path.parent, changes)
        changes = ()  # They are meant for the chapter, and not for its solutions.
        print(f"{name} runs, with {len(list(experiments(notebook)))} suggestions.")


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
