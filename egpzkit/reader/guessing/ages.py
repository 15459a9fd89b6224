"""Guess the columns that hold the ages: one time, two ends or two dates."""

from itertools import permutations

import numpy as np

from egpzkit.errors import DataError
from egpzkit.reader.bands import holds_bands
from egpzkit.reader.columns import FEWEST_ROWS, Column, lies_below, listed
from egpzkit.reader.names import STATUS_HINTS, TIME_HINTS
from egpzkit.reader.questions import Offer, Question
from egpzkit.reader.roles import AGES, CLOSING_DATE, Roles

OPENING_DATE = {"start", "started", "install", "installed", "installation", "birth", "born", "dob"}
OPENING_DATE |= {"commissioned", "begin", "diagnosis", "enrolled", "from", "service", "fitted"}
LAST_SIGHT = {"last", "seen", "contact", "followup", "follow", "censor", "censored"}


def guess_table_ages(roles: Roles) -> None:
    if not roles.has("time", "left"):
        roles.pick("left", roles.free("left", "start"))
    if roles.has("left"):
        roles.pick("right", roles.free("right", "stop"))
    else:
        banded = [column for column in roles.free(None) if holds_bands(column)]
        others = [column for column in roles.numeric(None, "label") if not column.holds_flags]
        roles.pick("time", roles.free("age") or roles.free(*TIME_HINTS) or banded or others)
    if not roles.has("time", "left"):
        raise DataError(f"This life table has no column of ages among {listed(roles.columns)}.")


def guess_ages(roles: Roles) -> None:
    if roles.has("start", "end"):
        _guess_dates(roles)
    elif not roles.has("time"):
        _guess_ends_or_time(roles)
    if roles.chosen.keys() & AGES not in ({"time"}, {"left", "right"}, {"start", "end"}):
        missing = "right" if roles.has("left") else "left" if roles.has("right") else "time"
        raise Question(
            f"Of the columns {listed(roles.columns)}, one must be the lifetime, or two the left "
            "and right ends of an interval, or the dates of its start and end.",
            [Offer("", **{missing: column.key}) for column in roles.numeric()],
        )


def _guess_ends_or_time(roles: Roles) -> None:
    told = roles.has("left", "right")
    roles.pick("left", roles.free("left") or roles.numeric("last-inspected"))
    roles.pick("right", roles.free("right"))
    if roles.has("left"):
        inspected = roles["left"].hint == "last-inspected"
        ends = roles.numeric("stop") or roles.numeric("time", "time-unit") * inspected
        roles.pick("right", ends)
    if not told and roles.has("left") != roles.has("right") and roles.numeric(*TIME_HINTS):
        roles.chosen.pop("left", None)  # A lone end beside a time is a doubt for later.
        roles.chosen.pop("right", None)
    if not roles.has("left", "right"):
        _guess_time(roles)
    elif not told and (times := roles.numeric("time", "time-unit")):
        keys = {end: roles[end].key for end in ("left", "right") if roles.has(end)}
        raise Question(
            f"Columns {listed([*times, *keys.values()])} could give times or intervals.",
            [
                Offer("if each failure lies between those two", **keys),
                *(Offer("if that is the lifetime", time=column.key) for column in times),
            ],
        )


def _guess_time(roles: Roles) -> None:
    if len(roles.columns) == 1 and not roles.chosen:
        roles.chosen["time"] = roles.columns[0]
        return
    times = [c for c in roles.free(*TIME_HINTS) if c.has_numbers or holds_bands(c)]
    ages = [column for column in times if column.hint == "age"]
    stops, starts = roles.numeric("stop"), roles.numeric("start")
    dates = [column for column in roles.free() if column.holds_dates]
    if stops and starts and not roles.has("entry") and times == ages:
        raise _about_two_ages(roles, starts[0], stops[0])
    if stops and (roles.has("entry") or roles.numeric("entry")):
        times = stops
    elif len(dates) > 1 and not times:
        return _guess_dates(roles)
    elif len(dates) > 1 and times == ages:
        raise Question(
            f"The lifetimes could lie between the dates {listed(dates)}, or in {ages[0]}.",
            [*_date_offers(dates), Offer("if that is the age at failure", time=ages[0].key)],
        )
    elif stops and not starts:
        times += stops
    unknown = _unfamiliar(roles)
    # Beside a time, or beside months and a status, an age describes the patient.
    has_status = roles.has(*STATUS_HINTS) or roles.free(*STATUS_HINTS)
    if any(c.hint == "time" or (c.hint != "age" and has_status) for c in times):
        times = [column for column in times if column not in ages]
    elif times == ages and roles.numeric("follow-up"):
        times = roles.numeric("follow-up")
    elif ages and times == ages and has_status and not roles.free("entry") + roles.free("count"):
        times = ages + [c for c in unknown if len(set(c.glance)) > FEWEST_ROWS and not c.is_serial]
    candidates = times or roles.free(*TIME_HINTS) or dates or unknown
    _question_two_ages(roles, candidates)
    roles.pick("time", candidates, *_other_readings(roles))


def _unfamiliar(roles: Roles) -> list[Column]:
    """The columns that could be times, for all that their names say."""
    found = [c for c in roles.free(None, "weight") if c.has_numbers or holds_bands(c)]
    row_names = [c for c in found if c.is_serial and not c.name and any(roles.table.names)]
    return [c for c in found if not c.holds_flags and c not in row_names] or found


def _question_two_ages(roles: Roles, times: list[Column]) -> None:
    """Two candidates for the time may rather be the two ends of something."""
    for first, second in permutations(times if len(times) == 2 else (), 2):
        has_open_end = (first.numbers == 0).any() or np.isnan(second.numbers).any()
        ordered = has_open_end and not (first.numbers > second.numbers).any()
        if ordered or lies_below(first, second) or _are_named_as_dates(first, second):
            raise _about_two_ages(roles, first, second)


def _are_named_as_dates(first: Column, second: Column) -> bool:
    """A spreadsheet may save dates as serial numbers, which then only their names give away."""
    opening = OPENING_DATE - {"start", "begin", "from"}
    return bool(first.words & opening and second.words & CLOSING_DATE)


def _other_readings(roles: Roles) -> list[Offer]:
    offers = []
    if not any(column.hint or (column.name and column.is_serial) for column in roles.columns):
        offers.append(Offer("if every number is a lifetime", time="all"))
    if roles.table.separator == "," and not any(roles.table.names):
        offers.append(Offer("if the commas are decimal marks", decimal=","))
    return offers


def _about_two_ages(roles: Roles, first: Column, second: Column) -> Question:
    offers = [
        Offer("if a unit was watched between those ages", entry=first.key, time=second.key),
        Offer("if it failed at some age between them", left=first.key, right=second.key),
        Offer("if its lifetime is their difference", start=first.key, end=second.key),
    ]
    if np.array_equal(first.numbers[1:], second.numbers[:-1]) or not roles.free(*STATUS_HINTS):
        offers[:2] = offers[1], offers[0]
    if _are_named_as_dates(first, second):
        offers = offers[-1:]
    elif first.hint != "start":
        alone = [column for column in (second, first) if column.numbers.all()]
        offers += [Offer("if that alone is the lifetime", time=column.key) for column in alone]
        offers += _other_readings(roles)
    return Question(f"Columns {first} and {second} can be read in more than one way.", offers)


def _guess_dates(roles: Roles) -> None:
    for role, words in (("start", OPENING_DATE), ("end", CLOSING_DATE)):
        dates = [column for column in roles.free() if column.holds_dates]
        roles.pick(role, [column for column in dates if words & column.words])
    dates = [column for column in roles.free() if column.holds_dates]
    if not roles.has("start", "end"):
        text = f"Columns {listed(dates)} hold dates, between two of which a lifetime may lie."
        raise Question(text, _date_offers(dates))
    for role in ("start", "end"):
        roles.pick(role, dates)
    if roles.options.as_of is None:
        dates = [column for column in roles.free() if column.holds_dates]
        roles.pick("as_of", [c for c in dates if LAST_SIGHT & c.words])


def _date_offers(dates: list[Column]) -> list[Offer]:
    return [Offer("", start=start.key, end=end.key) for start, end in permutations(dates, 2)]
