"""Guess the column that says which units failed."""

from egpzkit.reader import status
from egpzkit.reader.columns import Column
from egpzkit.reader.names import STATUS_HINTS, words_of
from egpzkit.reader.roles import Roles


def guess_status(roles: Roles) -> None:
    if roles.has("event", "censored"):
        return
    by_name = [column for column in roles.free(*STATUS_HINTS) if not _holds_regions(column)]
    evident = [c for c in by_name if c.has_numbers or c.holds_flags or status.speaks_for_itself(c)]
    # Words such as "failed" speak for themselves, but a bare 0/1 column needs a name.
    by_value = [c for c in roles.free() if c.hint != "unit-id" and status.speaks_for_itself(c)]
    by_value += [c for c in roles.free(None) if c.holds_flags and _is_lettered_event(roles, c)]
    modes = [column for column in roles.free("mode") if status.suspensions_among_modes(column)]
    candidates = evident or by_value or modes or by_name
    if len(candidates) > 1 and _agree(candidates):
        candidates = candidates[:1]
    roles.pick("event", candidates)
    if roles.has("event") and (hint := roles["event"].hint) in ("censored", "either"):
        roles.chosen[str(hint)] = roles.chosen.pop("event")


def _holds_regions(column: Column) -> bool:
    """Whether a "state" is of the kind that has a postal code."""
    postal = all(len(cell) == 2 and cell.isalpha() and cell.isupper() for cell in column.glance)
    return words_of(column.name) == ["state"] and postal and len(column.codes) > 2


def _is_lettered_event(roles: Roles, column: Column) -> bool:
    """Whether it is the E beside a T, or the second of two columns with no names."""
    if roles.table.names == ["", ""]:
        return column.index == 1
    return column.name.lower() == "e" and roles.has("time") and roles["time"].name.lower() == "t"


def _agree(columns: list[Column]) -> bool:
    """Whether several status columns say the same of every unit."""
    said = []
    for column in columns:
        meaning = status.meanings(column.codes, column.hint or "either")
        said.append([meaning.get(status.code(cell)) for cell in column.cells])
    return None not in said[0] and all(states == said[0] for states in said)
