"""Turn what a user passes into an array of floats, or say why it cannot be done."""

import datetime
from collections.abc import Iterator, Mapping, Set
from typing import Any, SupportsFloat

import numpy as np

from egpzkit.errors import DataError
from egpzkit.inputs.durations import DAYS, from_days, in_days
from egpzkit.numerics import Array


def numbers(values: Any, name: str) -> Array:
    """Pure numbers of any shape, as floats."""
    array, unit = _floats(values, name)
    if unit:
        raise DataError(f"{name} must be a plain number, not a duration.", reason="not-a-number")
    return array


def ages(values: Any, name: str, unit: str | None) -> Array:
    """Ages of any shape, as floats. Durations among them are counted in ``unit``."""
    array, own_unit = _floats(values, name)
    return from_days(array, unit, name) if own_unit else array


def as_column(values: Any, name: str) -> tuple[Array, str | None]:
    """The values as floats, and ``"days"`` if they were durations. A blank becomes NaN."""
    if values is None or isinstance(values, str | bytes | Mapping | Set):
        raise DataError(
            f"{name} must be a list, array or Series of numbers, not {values!r:.60}. "
            "To load a file, use egpzkit.read.",
            reason="not-a-column",
            column=name,
        )
    if np.ma.is_masked(values):
        row = int(np.flatnonzero(np.ma.getmaskarray(values))[0])
        raise DataError(
            f"{name} is masked at position {row}. Fill it in or remove the row.",
            reason="missing",
            column=name,
            row=row,
        )
    array, unit = _floats(values, name)
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim > 1:
        raise DataError(
            f"{name} must be one column, but it has shape {array.shape}. Pick one.",
            reason="not-a-column",
            column=name,
        )
    return np.atleast_1d(array), unit


def companion(values: Any, name: str, rows: int, unit: str | None = None) -> Array:
    """A further column of a table whose first is in ``unit``. One value serves for every row."""
    column, own_unit = as_column(values, name)
    if np.ndim(values) == 0 and len(column) == 1:
        column = np.repeat(column, rows)
    if len(column) != rows:
        raise DataError(
            f"{name} has {len(column)} values for {rows} rows. Give one for each row.",
            reason="wrong-length",
            column=name,
        )
    if own_unit != unit and (np.isfinite(column) & (column != 0)).any():
        raise _mixed(name)
    return column


def refuse(bad: np.ndarray, values: Array, name: str, reason: str, problem: str) -> None:
    """Raise an error that names the first value marked as bad, its position and the remedy."""
    if bad.any():
        row, others = int(bad.argmax()), int(bad.sum()) - 1
        more = f" (and {others:,} more)" if others else ""
        raise DataError(
            f"{name} is {values[row]:.12g} at position {row}{more}: {problem}",
            reason=reason,
            column=name,
            row=row,
            others=others,
            problem=problem,
        )


def _floats(values: Any, name: str) -> tuple[Array, str | None]:
    if isinstance(values, Iterator):
        values = list(values)
    try:
        array = np.asarray(values)
    except ValueError:
        raise DataError(
            f"{name} must be one flat list of real numbers, not nested lists.",
            reason="not-a-column",
            column=name,
        ) from None
    if array.dtype.kind == "m":
        return in_days(array, name), DAYS
    if array.dtype.kind in "biuf":
        return array.astype(float), None
    if array.dtype.kind == "M" and array.size:
        raise _not_a_number(name, 0, array.flat[0])
    # NumPy turns a list with one string into all strings, so go back to the original items.
    floats, unit = _from_objects(np.asarray(values, dtype=object).ravel(), name)
    return floats.reshape(array.shape), unit


def _from_objects(items: np.ndarray, name: str) -> tuple[Array, str | None]:
    column = np.full(len(items), np.nan)
    units: set[str | None] = set()
    for row, item in enumerate(items):
        if isinstance(item, datetime.timedelta | np.timedelta64):
            column[row] = in_days(np.timedelta64(item), name)
            units.add(DAYS)
        elif item is not None and type(item).__name__ not in ("NAType", "NaTType"):
            column[row] = _real(item, name, row)
            if np.isfinite(column[row]):
                units.add(None)
    if len(units) > 1:
        raise _mixed(name)
    return column, next(iter(units), None)


def _real(item: Any, name: str, row: int) -> float:
    is_text_or_complex = isinstance(item, str | bytes | complex | np.datetime64)
    if is_text_or_complex or not isinstance(item, SupportsFloat):
        raise _not_a_number(name, row, item)
    try:
        return float(item)
    except (TypeError, ValueError, OverflowError):
        raise _not_a_number(name, row, item) from None


def _mixed(name: str) -> DataError:
    return DataError(
        f"{name} mixes durations with plain numbers. Give all ages in one form.",
        reason="mixed-units",
        column=name,
    )


def _not_a_number(name: str, row: int, item: object) -> DataError:
    if isinstance(item, datetime.date | np.datetime64):
        message = (
            f"{name} holds the date {item} at position {row}. "
            "Subtract each unit's start date to get durations."
        )
    else:
        message = (
            f"{name} holds {item!r:.60} at position {row}, which is not a real number. "
            "Correct or remove it; egpzkit.read turns text into numbers."
        )
    return DataError(message, reason="not-a-number", column=name, row=row)
