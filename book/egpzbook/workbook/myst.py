"""Split MyST text into its blocks: directives, targets, code, displayed maths and prose."""

import re
from dataclasses import dataclass, field

FENCE = re.compile(
    r"(?P<fence>`{3,}|:{3,}|~{3,})\s*(?:\{(?P<name>[^}]+)\})?\s*(?P<title>.*)"
)
TARGET = re.compile(r"\(([\w.:-]+)\)=\s*")
OPTION = re.compile(r":([\w-]+):\s*(.*)")
HEADING = re.compile(r"(#{1,6}) +(.*)")
MATHS = re.compile(r"\$\$(?P<latex>.*?)\$\$(?: *\((?P<label>[\w-]+)\))?", re.DOTALL)


class ConversionError(ValueError):
    """A source holds something that the workbook cannot show."""


@dataclass
class Block:
    """``kind`` is ``prose``, ``heading``, ``code``, ``maths``, ``target`` or ``directive``."""

    kind: str
    body: str
    name: str = ""
    title: str = ""
    options: dict[str, str] = field(default_factory=dict)


def blocks(text: str) -> list[Block]:
    found: list[Block] = []
    lines = text.splitlines()
    while lines:
        line = lines.pop(0)
        if opening := FENCE.fullmatch(line.strip()):
            found.append(_fenced(opening, _until_closed(opening["fence"], lines)))
        elif target := TARGET.fullmatch(line):
            found.append(Block("target", "", name=target[1]))
        elif heading := HEADING.fullmatch(line):
            found.append(Block("heading", heading[1], title=heading[2]))
        elif line.startswith("$$"):
            while not (maths := MATHS.fullmatch(line.strip())):
                if not lines:
                    raise ConversionError(f"This maths is never closed: {line[:60]}")
                line += "\n" + lines.pop(0)
            found.append(Block("maths", maths["latex"].strip(), maths["label"] or ""))
        elif found and found[-1].kind == "prose":
            found[-1].body += "\n" + line
        elif line.strip():
            found.append(Block("prose", line))
    return found


def _until_closed(fence: str, lines: list[str]) -> list[str]:
    for place, line in enumerate(lines):
        if line.strip().startswith(fence) and not line.strip().strip(fence[0]):
            inside = lines[:place]
            del lines[: place + 1]
            return inside
    raise ConversionError(f"A block that opens with {fence} is never closed.")


def _fenced(opening: re.Match[str], inside: list[str]) -> Block:
    if not opening["name"]:
        return Block("code", "\n".join([opening[0], *inside, opening["fence"]]))
    options = {}
    while inside and (option := OPTION.fullmatch(inside[0])):
        options[option[1]] = option[2]
        del inside[0]
    body = "\n".join(inside).strip()
    return Block("directive", body, opening["name"], opening["title"], options)
