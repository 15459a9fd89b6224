"""A code cell as the reader gets it: no scaffolding, and long drawing code folded."""

import ast
import copy
import re
from typing import Any

import nbformat

from egpzbook.showing import GLUE
from egpzbook.verdicts import VERDICT
from egpzbook.workbook.myst import ConversionError

FOLDED = {"jupyter": {"source_hidden": True}}
FOLDED_LABEL = "# The code behind what follows"  # all that shows of a folded cell
FOLDING_TAGS = {"hide-input", "remove-input"}
GLUE_IMPORT = re.compile(r"^ +glue,\n|\bglue, |, glue\b", re.MULTILINE)


def tags(cell: Any) -> set[str]:
    return set(cell.metadata.get("tags", ()))


def is_scaffolding(cell: Any) -> bool:
    return "remove-cell" in tags(cell)


def for_reader(cell: Any) -> Any:
    """A copy of a cell that is shown on the page."""
    shown = nbformat.v4.new_code_cell(_without_glue(cell.source))
    if tags(cell) & FOLDING_TAGS:
        shown.metadata = copy.deepcopy(FOLDED)
        shown.source = f"{FOLDED_LABEL}\n{shown.source}"
    shown.outputs = copy.deepcopy(cell.outputs)
    description = cell.metadata.get("mystnb", {}).get("image", {}).get("alt")
    for output in shown.outputs:
        data = output.get("data", {})
        data.pop(VERDICT, None)
        if GLUE in data:
            raise ConversionError(
                f"Call glue in a cell tagged remove-cell:\n{cell.source}"
            )
        if description and "image/png" in data:
            output.metadata["image/png"] = {
                **output.metadata.get("image/png", {}),
                "alt": description,
            }
    return shown


def _without_glue(source: str) -> str:
    for statement in ast.parse(source).body:
        if isinstance(statement, ast.ImportFrom) and statement.module == "egpzbook":
            written = ast.get_source_segment(source, statement) or ""
            source = source.replace(written, GLUE_IMPORT.sub("", written))
            break
    return source
