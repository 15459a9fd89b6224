"""Ages from the dates on which each unit started and ended."""

import numpy as np

from egpzkit.errors import DataError
from egpzkit.numerics import Array, Mask
from egpzkit.reader import dates
from egpzkit.reader.columns import Column
from egpzkit.reader.questions import Offer, Question
from egpzkit.reader.roles import Roles
from egpzkit.reader.values import BLANKS, numbers

MOMENTS = ("start", "end", "as_of", "entry")


def ages_between(roles: Roles) -> tuple[dict[str, Array], Mask, str | None]:
    """The ``time``, and the ``entry`` if that is a date too; which ends are blank; the unit."""
    columns = {role: roles[role] for role in MOMENTS if roles.has(role)}
    in_dates = roles["start"].holds_dates
    if in_dates:
        columns = {r: c for r, c in columns.items() if r != "entry" or c.holds_dates}
        moments, scale = _moments(roles, columns), dates.SECONDS_A_DAY
    else:
        columns.pop("entry", None)
        moments, scale = _clock_readings(roles, columns), 1
    start, end = moments["start"], moments["end"]
    _refuse(np.isnan(start), columns["start"], "needs the unit's start. Fill it or remove the row.")
    running = np.isnan(end)
    if running.any() and "as_of" not in moments:
        raise _as_of_when(roles, int(running.argmax()), moments, in_dates)
    as_of = moments.get("as_of", end)
    if "as_of" not in columns:
        _refuse(end > as_of, columns["end"], "is later than as_of. Correct one of them.")
    end = np.where(running, as_of, end)
    _refuse(np.isnan(end), columns["end"], "has no date of last sight either. Fill one in.")
    _refuse(end < start, columns["start"], "is later than the unit's end. Correct one of them.")
    ages = {"time": (end - start) / scale}
    if "entry" in columns:
        ages["entry"] = np.maximum(moments["entry"] - start, 0) / scale
    return ages, running, "days" if in_dates else None


def _refuse(bad: Mask, column: Column, problem: str) -> None:
    if bad.any():
        raise column.error(int(bad.argmax()), problem)


def _clock_readings(roles: Roles, columns: dict[str, Column]) -> dict[str, Array]:
    indices = {role: column.index for role, column in columns.items()}
    moments, _ = numbers(roles.table, indices, roles.options.decimal)
    endless = np.array(["inf" in cell.casefold() for cell in columns["end"].cells])
    _refuse(endless, columns["end"], "is no moment. Leave the end of a running unit blank.")
    if roles.options.as_of is not None and "as_of" not in columns:
        try:
            moments["as_of"] = np.full(len(roles.table), float(roles.options.as_of))
        except (TypeError, ValueError):
            raise DataError(f"as_of must be a number, as {roles['start']} holds.") from None
    return moments


def _moments(roles: Roles, columns: dict[str, Column]) -> dict[str, Array]:
    cells = {role: column.cells for role, column in columns.items()}
    written = {cell for each in cells.values() for cell in each if cell.casefold() not in BLANKS}
    order, moment = _settled_order(roles, columns, written)
    found = {role: np.array([moment.get(c) for c in each], float) for role, each in cells.items()}
    if roles.options.as_of is not None and "as_of" not in columns:
        text = str(roles.options.as_of).strip()
        tried = {dates.seconds(text, each) for each in ([order] if order else dates.ORDERS)}
        if len(as_of := tried - {None}) != 1:
            raise DataError(f"as_of is {text!r}. Name a column, or write a date as 2024-06-30.")
        found["as_of"] = np.full(len(roles.table), as_of.pop())
    return found


def _settled_order(
    roles: Roles, columns: dict[str, Column], written: set[str]
) -> tuple[str | None, dict[str, float | None]]:
    """The order of day and month, where it matters, and the moment that each cell then names."""
    told = roles.options.dates
    readings = dates.readings(written, [told] if told else dates.ORDERS)
    valid = {order: read for order, read in readings.items() if None not in read.values()}
    if not valid:
        best = min(readings.values(), key=lambda read: list(read.values()).count(None))
        for column in columns.values():
            unread = np.array([best.get(cell, 0) is None for cell in column.cells])
            _refuse(unread, column, "is not a date in the style of the others. Correct it.")
    order, moment = next(iter(valid.items()))
    for cell in sorted(written):
        if any(other[cell] != moment[cell] for other in valid.values()):
            raise Question(
                f"The file does not show whether a date such as {cell!r} has its day first.",
                [Offer(f"for {dates.ORDERS[each]}", dates=each) for each in valid],
            )
    if len(valid) == 1 and not told:
        roles.table.notes.append(f"read the dates {dates.ORDERS[order]}")
    return order if len(valid) == 1 else None, moment


def _as_of_when(roles: Roles, row: int, moments: dict[str, Array], in_dates: bool) -> Question:
    latest = float(np.nanmax(list(moments.values())))
    day = np.datetime64(int(np.ceil(latest / dates.SECONDS_A_DAY)), "D")
    offers = [
        Offer("if it says when each was last seen", as_of=column.key)
        for column in roles.free()
        if column.holds_dates
    ]
    when = "if they were taken at the last moment in the file, or else the true one in its place"
    offers = offers or [Offer(when, as_of=str(day) if in_dates else latest)]
    problem = "marks a unit still running, whose age depends on when the records were taken."
    return Question(str(roles["end"].error(row, problem)), offers)
