"""Turn columns of text into numbers."""

import re

import numpy as np

from egpzkit.numerics import Array, Mask
from egpzkit.reader.dates import is_date
from egpzkit.reader.names import folded
from egpzkit.reader.questions import Offer, Question
from egpzkit.reader.table import Number, Table

GAPS = " '\u2019\u00a0\u2009\u202f"  # between thousands, whatever the decimal mark
OTHER = {".": ",", ",": "."}
NUMBER = {
    mark: rf"[-+\u2212]?(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+"
    rf"|[1-9]\d{{0,2}}(?:[{other}{GAPS}]\d{{3}})+(?:[{mark}]\d*)?)(?:[eE][-+]?\d+)?(?: ?\+)?"
    for mark, other in OTHER.items()
}
OPEN_END = re.compile(r"(?im)^(?:[-+]?inf(?:inity)?|∞|na|n/a|nan|null|none|[-–—.*])$")
CLOCK = re.compile(r"\d:\d\d")
MAY_BE_OPEN = ("left", "right", "cutoff", "end", "as_of")

BLANKS = {"", "na", "n/a", "nan", "nat", "null", "none", "-", "–", "—", "."}
FLAGS = dict.fromkeys(["1", "yes", "y", "true", "t", "ja", "oui", "si", "sí", "wahr", "vrai"], True)
FLAGS |= dict.fromkeys(["0", "no", "n", "false", "nein", "nee", "non", "falsch", "faux"], False)


def is_number(cell: str, decimal: str | None = None, then: str = "") -> bool:
    return any(re.fullmatch(NUMBER[mark] + then, cell) for mark in decimal or ".,")


def rough_number(cell: str) -> float:
    """A cell's number under the first decimal mark that suits it, or NaN."""
    for mark, pattern in NUMBER.items():
        if re.fullmatch(pattern, cell):
            value = float(_plain(cell.rstrip("+"), mark))
            return value if abs(value) < np.inf else np.nan
    return np.nan


def _plain(text: str, mark: str) -> str:
    for separator in GAPS + OTHER[mark]:
        text = text.replace(separator, "")
    return text.replace(mark, ".").replace("\u2212", "-")


def numbers(
    table: Table, columns: dict[str, int], decimal: str | None
) -> tuple[dict[str, Array], Mask]:
    """Each role's numbers, with NaN for an open end, and the rows marked as in ``12+``."""
    # Each column is one string, a cell a line, so that a single regex checks a million cells.
    texts, stored = {}, {}
    for role, column in columns.items():
        cells = table.column(column).tolist()
        if table.separator is None:
            # A stored number has no say in the decimal mark, and the mark has none in it.
            stored[role] = {k: float(c) for k, c in enumerate(cells) if isinstance(c, Number)}
            cells = ["0" if isinstance(cell, Number) else cell for cell in cells]
        text = "\n".join(cells)
        if text.count("\n") >= len(cells):
            text = "\n".join(cell.replace("\n", "?") for cell in cells)
        if role in MAY_BE_OPEN:
            text = OPEN_END.sub(lambda end: _open_end(end[0], role), text)  # noqa: B023
        elif "" in cells:
            raise table.error(cells.index(""), column, "needs a number. Fill it or remove the row.")
        texts[column] = text.replace("\uff0e", ".")  # the point that goes with full-width digits
    mark = _decimal_mark(table, texts, decimal)
    values, running = {}, np.zeros(len(table), bool)
    for role, column in columns.items():
        text = texts[column]
        if "+\n" in text or text.endswith("+"):
            running = np.array([cell.endswith("+") for cell in text.split("\n")])
            if role != "time":
                problem = "marks a running unit, which only a time column can. Remove the +."
                raise table.error(int(running.argmax()), column, problem)
            text = (text + "\n").replace("+\n", "\n")[:-1]
        values[role] = np.array([float(cell or "nan") for cell in _plain(text, mark).split("\n")])
        if known := stored.get(role):
            values[role][list(known)] = list(known.values())
    return values, running


def _open_end(cell: str, role: str) -> str:
    wrong_way = re.match(r"\+?inf|∞" if role == "left" else "-inf", cell, re.IGNORECASE)
    return cell if wrong_way else ""


def _first(pattern: str, texts: dict[int, str]) -> tuple[int, int] | None:
    """The row and column of the first cell that starts with the pattern."""
    for column, text in texts.items():
        if found := re.search(f"\n{pattern}", f"\n{text}\n"):
            return text.count("\n", 0, found.start()), column
    return None


def _decimal_mark(table: Table, texts: dict[int, str], decimal: str | None) -> str:
    """The one decimal mark under which every cell is a number."""
    misfits = {mark: _first(rf"(?!{NUMBER[mark]}\n).", texts) for mark in decimal or ".,"}
    marks = [mark for mark, misfit in misfits.items() if misfit is None]
    if not marks:
        numeric = "|".join(NUMBER.values())
        if text := _first(rf"(?!(?:{numeric})\n).", texts):
            row, column = text
            error = table.error(row, column, _not_a_number(table.column(column)[row]))
            above = str([table.row(k) for k in range(min(row, 3) + 1)])
            if row < 3 and re.search(r"[^\W\d]", above) and not re.search(r"\d", above):
                raise Question(str(error), [Offer("if it is a name", header=int(table.lines[row]))])
            raise error
        raise table.error(
            *max(filter(None, misfits.values())),
            "does not have the decimal mark "
            + (f"{decimal!r}." if decimal else "of the other numbers.")
            + " Write all numbers one way.",
        )
    present = "".join(mark for mark in ",." if any(mark in text for text in texts.values()))
    if len(marks) == 2 and present:
        # 1.234 is a decimal, unless semicolons or bare numbers under 1000 suggest thousands.
        bare = table.separator not in (",", None) and any(
            "." in text and _first(r"[1-9]\d{0,2}\+?\n", {0: text}) for text in texts.values()
        )
        if ("," in present or table.separator == ";" or bare) and (at := _first(".*[.,]", texts)):
            error = table.error(*at, "could hold a decimal mark or a thousands separator.")
            marks = [",", "."] if table.separator == ";" else [".", ","]
            raise Question(str(error), [Offer("if that is the mark", decimal=m) for m in marks])
    for gap in OTHER[marks[0]] + GAPS:
        if any(gap in text and re.search(rf"[{gap}]\d", text) for text in texts.values()):
            table.notes.append(f"took {' ' if gap.isspace() else gap!r} as the thousands separator")
    if marks[0] == "," and "," in present:
        table.notes.append("took ',' as the decimal mark")
    return marks[0]


def _not_a_number(cell: str) -> str:
    if is_date(cell) or CLOCK.search(cell):
        return (
            "is a date or a clock time, not a lifetime. Save the lifetimes as plain numbers, or "
            "two columns with the dates of each unit's start and end."
        )
    if cell.startswith("="):
        return "is a formula with no saved result. Open the file in a spreadsheet and save it."
    return "is not a number. Correct it or remove the row; write 12+ for a unit running at 12."


def code(cell: object) -> str:
    """A status in a standard spelling, so that ``1.0`` is ``1`` and ``Failed`` is ``failed``."""
    text = folded(cell)
    try:
        return f"{float(text.replace(',', '.')):.15g}"
    except ValueError:
        return text
