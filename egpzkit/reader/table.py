"""The cells of a file as text, each row knowing its own place in the file."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from egpzkit.errors import DataError
from egpzkit.numerics import Index

MAX_BYTES = 500_000_000
MAX_LINES = 6_000_000
MAX_CELLS = 50_000_000
MAX_WORKBOOK_BYTES = 200_000_000  # unpacked
MAX_WORKBOOK_CELLS = 5_000_000
HEAD = 200  # the layout is judged on this many rows


class Number(str):
    """A cell that was stored as a number, so that no decimal mark is in doubt."""


class Days(Number):
    """A cell that was stored as a duration."""


def refuse_past(limit: int, size: int, what: str) -> None:
    if size > limit:
        raise DataError(
            f"The file is past the limit of {limit:,} {what}. Save only the columns you need as "
            "CSV, or merge equal rows with a count column."
        )


@dataclass
class Table:
    """Rows of unequal length, stored end to end so that one long row pads no other."""

    cells: np.ndarray
    starts: Index
    widths: Index
    lines: Index
    separator: str | None  # None for typed cells, "" for text with one value a line
    notes: list[str]
    names: list[str] = field(default_factory=list)
    starts_with_names: bool = False

    @classmethod
    def of(
        cls, rows: Iterable[tuple[int, list[str]]], separator: str | None, notes: list[str]
    ) -> "Table":
        cells: list[str] = []
        widths, lines = [], []
        for line, row in rows:
            cells += row
            widths.append(len(row))
            lines.append(line)
        # Typed cells come stripped, since stripping would make plain text of a Number.
        flat = np.fromiter(
            cells if separator is None else map(str.strip, cells), object, len(cells)
        )
        bounds = np.cumsum([0, *widths])
        table = cls(flat, bounds[:-1], np.diff(bounds), np.array(lines, np.intp), separator, notes)
        filled = np.diff(np.r_[0, np.cumsum(flat != "")][bounds]) > 0
        if not filled.any():
            raise DataError("The file is empty. Give at least one lifetime.")
        table.keep(filled)
        if blank := int((~np.trim_zeros(filled)).sum()):
            notes.append(f"skipped {blank:,} blank {table.row_word}{'s' * (blank > 1)}")
        return table

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def row_word(self) -> str:
        return "row" if self.separator is None else "line"

    def copy(self) -> "Table":
        """A table that can be rearranged without harm to this one. The cells are shared."""
        return replace(self, notes=list(self.notes))

    def keep(self, rows: np.ndarray | slice) -> None:
        self.starts, self.widths = self.starts[rows], self.widths[rows]
        self.lines = self.lines[rows]

    def row(self, row: int) -> list[str]:
        return list(self.cells[self.starts[row] : self.starts[row] + self.widths[row]])

    def column(self, column: int, step: int = 1) -> np.ndarray:
        cells = self.cells.take(self.starts[::step] + column, mode="clip")
        cells[self.widths[::step] <= column] = ""
        return cells

    def key(self, column: int) -> str | int:
        """What a user calls the column: its name if that is its own, or else its number."""
        name = self.names[column]
        return name if name and self.names.count(name) == 1 else column + 1

    def place(self, row: int) -> str:
        return f"{self.row_word} {self.lines[row]}"

    def error(self, row: int, column: int, problem: str) -> DataError:
        cell = self.column(column)[row]
        where = f", column {self.key(column)!r}" if self.names != [""] else ""
        shown = f"{cell[:60]!r}" if cell else "the blank cell"
        text = f"{self.place(row).capitalize()}{where}: {shown} {problem}"
        return DataError(text, reason="bad-cell")
