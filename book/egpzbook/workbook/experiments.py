"""The changes that a chapter invites. A "Try it" box suggests each as `name = value`."""

import ast
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from egpzbook.workbook.myst import ConversionError

INVITATION = re.compile(r"^> \*\*(Try it: .+)\*\*((?:\n>.*)*)", re.MULTILINE)
SUGGESTION = re.compile(r"`(\w+ = [^`]+)`")


@dataclass(frozen=True)
class Experiment:
    """One suggestion: the place of the cell to change, and that cell once it is changed."""

    title: str
    suggestion: str
    place: int
    source: str


def experiments(notebook: Any) -> Iterator[Experiment]:
    """Every suggestion in a workbook notebook, in order."""
    for place, cell in enumerate(notebook.cells):
        for title, text in INVITATION.findall(cell.source):
            suggestions = SUGGESTION.findall(text)
            if not suggestions:
                raise ConversionError(f'"{title}" suggests no `name = value`.')
            for suggestion in suggestions:
                yield changed(notebook, place, title, suggestion)


def changed(notebook: Any, before: int, title: str, suggestion: str) -> Experiment:
    """Make a change in the last cell before ``before`` that opens with its inputs."""
    values = inputs(suggestion)
    for place in reversed(range(before)):
        cell = notebook.cells[place]
        if cell.cell_type != "code" or cell.metadata.get("jupyter"):
            continue
        standing = inputs(cell.source)
        if values and values.keys() <= standing.keys():
            source = cell.source
            for name, statement in values.items():
                source = source.replace(standing[name], statement, 1)
            if source == cell.source:
                raise ConversionError(f'"{title}": {suggestion} changes nothing.')
            return Experiment(title, suggestion, place, source)
    raise ConversionError(
        f'"{title}": no unfolded cell above it opens with the inputs of {suggestion}.'
    )


def inputs(source: str) -> dict[str, str]:
    """The assignments with which a cell opens, up to its first blank line, by name."""
    found, last_line = {}, None
    for statement in ast.parse(source).body:
        match statement:
            case ast.Assign(targets=[ast.Name(id=name)]) if (
                last_line is None or statement.lineno <= last_line + 1
            ):
                found[name] = ast.get_source_segment(source, statement) or ""
                last_line = statement.end_lineno
            case _:
                break
    return found
