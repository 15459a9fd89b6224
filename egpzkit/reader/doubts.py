"""Ask about any spare column that would change the answer if it is what it seems to be."""

from collections.abc import Callable

import numpy as np

from egpzkit.reader import status
from egpzkit.reader.columns import FEWEST_ROWS, Column, lies_below
from egpzkit.reader.names import QUIET_HINTS, STATUS_HINTS
from egpzkit.reader.questions import Offer, Question
from egpzkit.reader.roles import CLOSING_DATE, LIFE_TABLE, TALLIES, Roles
from egpzkit.reader.values import BLANKS, FLAGS

# What the column may do, and the ways to use it.
Doubt = tuple[str, list[Offer]]
COUNTING_HINTS = ("count", "failures", "suspensions", "survivors", "inspected", "at_risk", "weight")
MOST_UNKNOWN = 2  # More unfamiliar columns than this are a study's covariates.
MOSTLY = 0.75
MOST_WORDS = 10_000  # Beyond this, free text is searched only for marks of running units.


def raise_any(roles: Roles) -> None:
    checks: list[Callable[[Roles, Column], Doubt | None]] = [_as_status, _as_time, _as_count]
    for column in roles.free():
        for check in [_as_part_of_a_life_table] if roles.has(*LIFE_TABLE) else checks:
            if doubt := check(roles, column):
                leave_out = Offer("if it has no bearing on the lifetimes", ignore=column.key)
                raise Question(f"Column {column} may {doubt[0]}.", [*doubt[1], leave_out])


def _as_status(roles: Roles, column: Column) -> Doubt | None:
    if roles.has(*STATUS_HINTS, *TALLIES):
        return None
    doubt, values = "say which units failed", column.codes.keys() - BLANKS
    if column.holds_flags:
        senses = {FLAGS.get(value, False) for value in values}
        varies = len(senses) > 1 or len(values) < len(column.codes)
        return (doubt, status.flag_offers(column)) if varies and not roles.has("left") else None
    if column.hint in QUIET_HINTS or len(column.codes) < 2:
        return None
    meaning = status.meanings(values, "either") if len(values) <= MOST_WORDS else {}
    if survivors := _mark_of_the_survivors(roles, column):
        return doubt, [Offer("if that marks the survivors", event=column.key, running=survivors)]
    if _has_status_words(column, meaning):
        if values <= {"left", "right"}:
            return doubt, [Offer("if it says on which side of its time", event=column.key)]
        return doubt, status.code_offers(column, meaning, event=column.key)
    return None


def _has_status_words(column: Column, meaning: dict[str, str | None]) -> bool:
    if column.is_numeric:
        return column.codes.keys() in ({"1", "2"}, {"1", "-1"}, {"0", "1", "2"}) and not column.hint
    if any(map(status.may_be_running, column.codes)):
        return True
    known = {value: state for value, state in meaning.items() if state}
    if any(len(value) > 1 and state != status.RUNNING for value, state in known.items()):
        return True
    # A site may be called C or F, so letters count only if nearly all the cells are such.
    lettered = sum(column.codes[value] for value in known) >= MOSTLY * len(column.cells)
    if lettered and {status.FAILED, status.RUNNING} <= set(known.values()):
        return True
    about_failure = column.hint == "mode" or CLOSING_DATE & column.words
    return bool(about_failure and column.codes.keys() & BLANKS)


def _mark_of_the_survivors(roles: Roles, column: Column) -> str:
    """The one of two words, in any language, that marks just the units tied at the last time."""
    if len(column.codes) != 2 or not roles.has("time"):
        return ""
    times = roles["time"].numbers
    last, cells = times == np.nanmax(times, initial=0), np.array(column.cells[: len(times)])
    marks = set(cells[last].tolist())
    exclusive = last.sum() > 1 and len(marks) == 1 and marks.isdisjoint(cells[~last])
    return marks.pop() if exclusive else ""


def _as_time(roles: Roles, column: Column) -> Doubt | None:
    if not column.is_numeric:
        return None
    key = column.key
    entry = Offer("if units were watched only from that age", entry=key)
    cutoff = Offer("if units were recorded only if they failed by that age", cutoff=key)
    if column.hint == "truncation":
        return "be a limit of truncation", [cutoff, entry]
    if not roles.has("time") or roles.options.grouped:
        return None
    # With the time's column named as the other end, the offer is a whole reading.
    time = roles["time"].key
    since = Offer("if each failure lies between the two", left=key, right=time)
    until = Offer("if each failure lies between the two", left=time, right=key)
    unexplained = _is_unexplained(roles, column)
    earlier = unexplained and lies_below(column, roles["time"])
    # With both ends spare, the user has chosen the time instead of them.
    lone_end = len(roles.numeric("left", "right")) == 1
    if column.hint in ("start", "last-inspected") or (lone_end and column.hint == "left"):
        # A start that mostly exceeds the time is a year of the calendar.
        earlier = bool(np.mean(column.numbers > roles["time"].numbers) < MOSTLY)
    if not roles.has("entry") and earlier:
        length = Offer("if the lifetime is their difference", start=key, end=time)
        return "be an earlier age of each unit", [entry, since, length]
    later = unexplained and lies_below(roles["time"], column)
    if not roles.has("cutoff") and (later or (lone_end and column.hint == "right")):
        constant = len(set(column.cells)) == 1
        return "be a later age of each unit", [cutoff, until] if constant else [until, cutoff]
    return None


def _is_unexplained(roles: Roles, column: Column) -> bool:
    """Whether only its values can tell what it is, in a table too narrow to be of covariates."""
    unfamiliar = column.hint in (None, "follow-up") and not (column.is_serial or column.holds_flags)
    return unfamiliar and len(roles.numeric(None)) <= MOST_UNKNOWN


def _as_count(roles: Roles, column: Column) -> Doubt | None:
    if not column.is_numeric or (column.numbers < 0).any() or (column.numbers == 1).all():
        return None
    if roles.has("count", *TALLIES):
        return _as_second_count(roles, column)
    by_name = column.hint == "weight" or (column.hint in COUNTING_HINTS and column.holds_counts)
    numbers_the_rows = column.is_serial and column.name.casefold() in ("#", "num", "number")
    if numbers_the_rows or not (by_name or _counts_by_its_values(roles, column)):
        return None
    if not column.holds_counts:
        return "weight the rows", [Offer("if it does", count=column.key)]
    return "count the units in each row", count_offers(roles, column)


def count_offers(roles: Roles, column: Column) -> list[Offer]:
    """Ways to read a column of counts, beside times alone or beside the numbers in all."""
    exact = Offer("if that many units share the row's time", count=column.key)
    if not roles.has("time") or roles.has(*STATUS_HINTS):
        return [exact]
    if totals := [other for other in roles.numeric() if _may_be_total_of(roles, other, column)]:
        return [*_tally_offers(column, totals[0]), exact]
    time = roles["time"]
    if not (np.diff(time.numbers) > 0).all():
        return [exact]
    failures = {"failures": column.key}
    since = Offer("if they failed since the row before", **failures, grouped="to")
    whole = "if they are all the deaths of one cohort, each before the next row's age"
    onward = Offer(whole, **failures, grouped="from")
    return [onward, exact] if time.hint == "age" else [exact, since]


def _may_be_total_of(roles: Roles, total: Column, failures: Column) -> bool:
    is_tally = failures.hint in ("failures", "event")
    unnamed = total.hint == "weight" or _is_unexplained(roles, total)
    return (
        is_tally
        and unnamed
        and total.holds_counts
        and bool((failures.numbers <= total.numbers).all())
    )


def _tally_offers(failures: Column, other: Column) -> list[Offer]:
    named = {"failures": failures.key}
    return [
        Offer("if that many were inspected, once each", **named, inspected=other.key),
        Offer("if that many were alive before the row's failures", **named, at_risk=other.key),
        Offer("if that many were left running", **named, suspensions=other.key),
    ]


def _counts_by_its_values(roles: Roles, column: Column) -> bool:
    """Whether the rows look merged: small whole numbers, beside rows that never repeat."""
    if not (_is_unexplained(roles, column) and column.holds_counts):
        return False
    if len(column.cells) < FEWEST_ROWS:
        return False
    rows = list(zip(*(each.cells for each in roles.chosen.values()), strict=True))
    first_age = next((roles[r] for r in ("time", "left") if roles.has(r)), None)
    in_order = first_age is not None and not (np.diff(first_age.numbers) < 0).any()
    merged = len(set(rows)) == len(rows) and len(set(column.cells)) > 1
    return merged and (in_order or np.nanmin(column.numbers) == 1)


def _as_second_count(roles: Roles, column: Column) -> Doubt | None:
    if column.hint not in COUNTING_HINTS or column.hint == "weight":
        return None
    if column.hint == "at_risk" and roles.has(*STATUS_HINTS):
        return None  # The rows and their status already say who was at risk.
    if roles.has("failures", "suspensions") and column.hint == "count":
        tallies = sum(
            roles[role].numbers for role in ("failures", "suspensions") if roles.has(role)
        )
        if np.array_equal(column.numbers, tallies):
            return None  # It is only their total.
    counted = next(roles[role] for role in ("count", *TALLIES) if roles.has(role))
    failures, total = (column, counted) if column.hint == "failures" else (counted, column)
    if "count" in roles.options.columns:
        return f"count units that {counted} does not. Without count, both may be read", []
    return f"count units that {counted} does not", _tally_offers(failures, total)


def _as_part_of_a_life_table(roles: Roles, column: Column) -> Doubt | None:
    if not roles.has("failures", "qx") and column.hint is None and column.holds_counts:
        return "count the deaths", [Offer("if it does", failures=column.key)]
    if column.hint == "suspensions" and column.is_numeric:
        return "count units that left within a group. Take half of them from those at risk", []
    return None
