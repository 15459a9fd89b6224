"""Ages that are written as groups: ``0-1``, ``1-4``, ``<1``, ``110+``."""

import re

import numpy as np

from egpzkit.numerics import Array
from egpzkit.reader.columns import Column

AGE = r"(\d+(?:\.\d+)?)"
YEARS = r"(?: ?(?:y|yrs?|years?))?"
CLOSED = re.compile(rf"(?i)[\[(]?{AGE} ?(?:[-–—]|to|-<|, ) ?{AGE}[\])]?{YEARS}")
FIRST = re.compile(rf"(?i)(?:<|under|less than) ?{AGE}{YEARS}")
LAST = re.compile(rf"(?i)(?:>=?|≥|over) ?{AGE}{YEARS}|{AGE}{YEARS} ?(?:\+|(?:and|or|&) \w+){YEARS}")
SINGLE = re.compile(rf"(?i){AGE}{YEARS}")


def holds_bands(column: Column) -> bool:
    ranges = sum(bool(CLOSED.fullmatch(cell)) for cell in column.glance)
    return 2 * ranges >= len(column.glance) > 0


def is_band(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in (CLOSED, FIRST, LAST, SINGLE))


def bands(column: Column) -> tuple[Array, Array]:
    """Where each row's group starts and ends. A single age has the end NaN, for not stated."""
    parsed = {}
    for row, cell in enumerate(column.cells):
        if cell not in parsed:
            if not is_band(cell):
                raise column.error(row, "is no age or group of ages, such as 5, 5-9 or 110+.")
            parsed[cell] = _band(cell)
    starts, ends = np.array([parsed[cell] for cell in column.cells]).T
    ranged = np.array([bool(CLOSED.fullmatch(cell)) for cell in column.cells])
    return starts, ends + (ranged & are_inclusive(ends[ranged], starts))


def are_inclusive(ends: Array, starts: Array) -> bool:
    """Whether each second number is the last age within its group, as in 1-4, 5-9."""
    return bool(np.isin(ends + 1, starts).sum() > np.isin(ends, starts).sum())


def _band(cell: str) -> tuple[float, float]:
    if found := CLOSED.fullmatch(cell):
        return float(found[1]), float(found[2])
    if found := FIRST.fullmatch(cell):
        return 0.0, float(found[1])
    if found := LAST.fullmatch(cell):
        return float(found[1] or found[2]), np.inf
    return float(re.findall(AGE, cell)[0]), np.nan


def group_ends(starts: Array, stated: Array) -> Array:
    """Each group's end: as stated, or the next start. The last is as long as the one before."""
    distinct = np.unique(starts)
    last_width = distinct[-1] - distinct[-2] if len(distinct) > 1 else 1.0
    following = np.append(distinct[1:], distinct[-1] + last_width)
    return np.where(np.isnan(stated), following[np.searchsorted(distinct, starts)], stated)


def period_starts(ends: Array) -> Array:
    """Where each period starts, if it follows on from the one that ends before it."""
    distinct = np.unique(ends)
    return np.append(0, distinct)[np.searchsorted(distinct, ends)]
