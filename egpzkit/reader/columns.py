"""A column as the guessing sees it: what its name suggests, and what its values look like."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from egpzkit.errors import DataError, unknown_name
from egpzkit.numerics import Array
from egpzkit.reader.dates import is_date
from egpzkit.reader.names import folded, hint_of, words_of
from egpzkit.reader.options import ColumnName
from egpzkit.reader.table import Table
from egpzkit.reader.values import BLANKS, FLAGS, code, is_number, rough_number

GLANCE = 2000  # rows by which a column's kind is judged
FEWEST_ROWS = 4  # for a pattern in the values to mean anything
MINGLED = 0.9  # Of random pairs of values from two columns, fewer than this are in order.
MOST_CODES = 50  # A column of numbers with more values than this is no status.


class Column:
    def __init__(self, table: Table, index: int):
        self.table, self.index = table, index
        self.name, self.key = table.names[index], table.key(index)
        self.hint, self.words = hint_of(self.name), set(words_of(self.name))

    def __repr__(self) -> str:
        return repr(self.key)

    def error(self, row: int, problem: str) -> DataError:
        return self.table.error(row, self.index, problem)

    @cached_property
    def cells(self) -> list[str]:
        return self.table.column(self.index).tolist()

    @cached_property
    def glance(self) -> list[str]:
        """Filled cells from all through the column."""
        cells = self.table.column(self.index, step=1 + len(self.table) // GLANCE)
        return [cell for cell in cells if cell.casefold() not in BLANKS]

    @cached_property
    def numbers(self) -> Array:
        """The first rows as numbers, near enough to judge by. Anything else is NaN."""
        return np.array([rough_number(cell) for cell in self.cells[:GLANCE]])

    @cached_property
    def codes(self) -> Counter[str]:
        """How often each value occurs in the whole column. Measurements have no codes."""
        found: Counter[str] = Counter()
        if not (self.is_numeric and len(set(self.glance)) > MOST_CODES):
            for cell, times in Counter(self.cells).items():
                found[code(cell)] += times
        return found

    @cached_property
    def has_numbers(self) -> bool:
        return any(map(is_number, self.glance))

    @cached_property
    def is_numeric(self) -> bool:
        return 2 * sum(map(is_number, self.glance)) > len(self.glance)

    @cached_property
    def holds_dates(self) -> bool:
        return 2 * sum(map(is_date, self.glance)) > len(self.glance)

    @cached_property
    def holds_flags(self) -> bool:
        """Whether it holds nothing but 1 and 0, yes and no, or the like, and blanks."""
        values = self.codes.keys() - BLANKS
        return bool(values) and (values <= FLAGS.keys() or values == {"t", "f"})

    @cached_property
    def holds_counts(self) -> bool:
        known = self.numbers[~np.isnan(self.numbers)]
        return self.is_numeric and bool(((known >= 0) & (known % 1 == 0)).all())

    @cached_property
    def runs_down(self) -> bool:
        """Whether it could be a stock of survivors, from which each row takes some."""
        falls = np.diff(self.numbers) <= 0
        return len(falls) > 1 and not self.holds_flags and bool(falls.all())

    @cached_property
    def is_serial(self) -> bool:
        """Whether it numbers the rows."""
        return len(self.numbers) > 2 and bool((np.diff(self.numbers) == 1).all())


def lies_below(lower: Column, upper: Column) -> bool:
    """Whether one is below the other in every row, though their values are mingled."""
    both = ~np.isnan(lower.numbers + upper.numbers)
    low, high = lower.numbers[both], upper.numbers[both]
    if both.sum() < FEWEST_ROWS or (low > high).any() or (low == high).all():
        return False
    by_chance = np.searchsorted(np.sort(low), high, "right").mean() / len(low)
    return bool(by_chance < (1 if (low == 0).any() else MINGLED))


def find(columns: Sequence[Column], wanted: ColumnName) -> Column:
    """The column that a user means, by name or by number from 1."""
    if isinstance(wanted, str):
        exact = [column for column in columns if column.name == wanted]
        found = exact or [column for column in columns if folded(column.name) == folded(wanted)]
        if len(found) > 1:
            numbers = " or ".join(str(column.index + 1) for column in found)
            raise DataError(f"Several columns are called {wanted!r}. Give a number: {numbers}.")
        if found:
            return found[0]
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(columns):
        return columns[int(wanted) - 1]
    raise unknown_name("column", wanted, (str(column.key) for column in columns))


def named(columns: Sequence[Column], wanted: object) -> Column | None:
    """The column of this name, for an option that may be a value instead."""
    is_name = isinstance(wanted, str) and folded(wanted) in {folded(c.name) for c in columns}
    return find(columns, str(wanted)) if is_name else None


def listed(items: Sequence[object], most: int = 12) -> str:
    return ", ".join(map(repr, items[:most])) + ", ..." * (len(items) > most)
