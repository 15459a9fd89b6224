"""Citations and the kit's docstrings, as ordinary Markdown."""

import inspect
import pkgutil
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

from pybtex import database
from pybtex.plugin import find_plugin

from egpzbook.workbook.myst import ConversionError

AUTODOC = re.compile(r"\.\. auto\w+:: (?:egpzkit\.)?([\w.]+)(?:\(\))?((?:\n +:.*)*)")


@cache
def works(root: Path) -> Any:
    return database.parse_file(root / "book" / "references.bib").entries


def work(root: Path, key: str) -> Any:
    if key not in works(root):
        raise ConversionError(f"The bibliography has no entry {key!r}.")
    return works(root)[key]


def bibliography(root: Path, keys: Iterable[str]) -> str:
    """A list of these works, in the style of the book's own."""
    style = find_plugin("pybtex.style.formatting", "plain")()
    entries = style.format_entries([work(root, key) for key in keys])
    lines = [entry.text.render_as("text") for entry in entries]
    linked = (re.sub(r"doi:(\S+)\.", r"<https://doi.org/\1>.", line) for line in lines)
    return "\n".join(f"- {line}" for line in linked)


def docstrings(rst: str) -> str:
    """What autodoc would show for these directives, as ``help`` shows it."""
    if rest := re.sub(r"\.\. currentmodule:: .*", "", AUTODOC.sub("", rst)).strip():
        raise ConversionError(f"The workbook cannot show this reStructuredText: {rest}")
    texts = []
    for name, options in AUTODOC.findall(rst):
        documented = pkgutil.resolve_name(f"egpzkit.{name}")
        texts.append(_described(name.rpartition(".")[2], documented))
        if ":members:" in options:
            texts += [
                _described(f"{name.rpartition('.')[2]}.{member}", value)
                for member, value in _public_members(documented)
            ]
    return "\n\n".join(texts)


def _public_members(owner: Any) -> list[tuple[str, Any]]:
    names = getattr(owner, "__all__", dir(owner))
    members = [(name, getattr(owner, name, None)) for name in names if name[0] != "_"]
    return [
        (name, value)
        for name, value in members
        if inspect.getdoc(value)
        and (isinstance(value, property) or _is_the_kits_function(value))
    ]


def _is_the_kits_function(value: Any) -> bool:
    return inspect.isroutine(value) and str(value.__module__).startswith("egpzkit")


def _described(name: str, value: Any) -> str:
    if inspect.isroutine(value):
        parameters = inspect.signature(value).parameters.values()
        bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
        name += str(inspect.Signature(bare))
    return f"**`{name}`**\n\n```text\n{inspect.getdoc(value)}\n```"
