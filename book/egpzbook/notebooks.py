"""Find the chapters, and read what their cells have stored."""

import json
import re
from pathlib import Path
from typing import Any

from egpzbook.showing import GLUE

Notebook = dict[str, Any]
METADATA = {
    "kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"},
    "language_info": {"name": "python"},
}

# An author writes {glue}`name`. It becomes a span, which every notebook viewer shows as a number.
QUOTED = re.compile(r'\{glue\}`(\w+)`|<span data-glue="(\w+)">[^<]*</span>')


def pages(root: Path) -> list[str]:
    """The entries of the table of contents, in order."""
    contents = (root / "_toc.yml").read_text("utf-8")
    return re.findall(r"^[ -]*(?:root|file): *(\S+)", contents, re.MULTILINE)


def chapters(root: Path) -> list[Path]:
    """The notebooks in the table of contents, in order."""
    return [path for page in pages(root) if (path := root / f"{page}.ipynb").exists()]


def read(path: Path) -> Notebook:
    return json.loads(path.read_text("utf-8"))


def stored(notebook: Notebook, mime: str) -> list[Any]:
    """Every stored output of one MIME type."""
    outputs = (
        output for cell in notebook["cells"] for output in cell.get("outputs", ())
    )
    return [
        output["data"][mime] for output in outputs if mime in output.get("data", ())
    ]


def glued(root: Path, chapter: str, name: str) -> str:
    """A number that a chapter has stored for quoting."""
    for path in chapters(root):
        for values in stored(read(path), GLUE) if path.stem == chapter else ():
            if name in values:
                return values[name]
    raise LookupError(f"No chapter {chapter!r} glues a number called {name!r}.")


def with_numbers(prose: str, notebook: Notebook) -> str:
    """The prose, with each quoted number as the notebook's cells last glued it."""
    glued = [pair for values in stored(notebook, GLUE) for pair in values.items()]

    def span(match: re.Match[str]) -> str:
        name = match[1] or match[2]
        found = [text for key, text in glued if key == name]
        if len(found) != 1:
            raise ValueError(
                f"The prose quotes {name!r}, which is glued {len(found)} times."
            )
        return f'<span data-glue="{name}">{found[0]}</span>'

    return QUOTED.sub(span, prose)
