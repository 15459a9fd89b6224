"""Give each column its role: as the user said, or as a competent person would guess."""

from itertools import permutations

import numpy as np

from egpzkit.errors import DataError
from egpzkit.reader import status
from egpzkit.reader.bands import holds_bands
from egpzkit.reader.columns import FEWEST_ROWS, Column, find, lies_below, listed, named
from egpzkit.reader.names import STATUS_HINTS, TIME_HINTS, words_of
from egpzkit.reader.options import Options
from egpzkit.reader.questions import Offer, Question
from egpzkit.reader.table import Table

LIFE_TABLE = ("at_risk", "exposure", "qx")
TALLIES = ("failures", "suspensions", "inspected", *LIFE_TABLE)
AGES = ("time", "left", "right", "start", "end")
MAY_COUNT = {"failed", "fail", "failure", "died", "dead", "death", "events"}
OPENING_DATE = {"start", "started", "install", "installed", "installation", "birth", "born", "dob"}
OPENING_DATE |= {"commissioned", "begin", "diagnosis", "enrolled", "from", "service", "fitted"}
CLOSING_DATE = {"end", "ended", "stop", "fail", "failed", "failure", "death", "died", "dod", "exit"}
CLOSING_DATE |= {"removed", "removal", "to", "event"}


class Roles:
    """The columns of a table: those ``chosen`` for a role, and those still ``free``."""

    def __init__(self, table: Table, options: Options):
        self.table, self.options = table, options
        self.columns = [Column(table, index) for index in range(len(table.names))]
        given = {role: name for role, name in options.columns.items() if name != "all"}
        self.chosen = {role: find(self.columns, name) for role, name in given.items()}
        for role in ("cutoff", "as_of"):
            if column := named(self.columns, getattr(options, role)):
                self.chosen[role] = column
        if len(set(self.chosen.values())) < len(self.chosen):
            names = ", ".join(self.chosen)
            raise DataError(f"One column is named twice among {names}. Give it one role.")
        selectors = [condition.partition("=")[0].strip() for condition in options.where]
        self.ignored = [find(self.columns, name) for name in (*options.ignore, *selectors)]

    def __getitem__(self, role: str) -> Column:
        return self.chosen[role]

    def has(self, *roles: str) -> bool:
        return any(role in self.chosen for role in roles)

    def free(self, *hints: str | None) -> list[Column]:
        """The columns with no role yet, or those of them that have one of these hints."""
        taken = [*self.chosen.values(), *self.ignored]
        return [c for c in self.columns if c not in taken and (not hints or c.hint in hints)]

    def numeric(self, *hints: str | None) -> list[Column]:
        return [column for column in self.free(*hints) if column.has_numbers]

    def pick(self, role: str, candidates: list[Column], *more: Offer) -> None:
        """Fill a role from the candidates, or ask which of them is meant."""
        if self.has(role) or not candidates:
            return
        candidates = self._partners(candidates) or candidates
        if len(candidates) > 1:
            likeliest = sorted(candidates, key=lambda c: (c.is_serial, c.hint == "age"))
            raise Question(
                f"Columns {listed(candidates)} could each be the {role} column.",
                [*(Offer("", **{role: column.key}) for column in likeliest), *more],
            )
        self.chosen[role] = candidates[0]

    def _partners(self, candidates: list[Column]) -> list[Column]:
        """Those that go by name with a chosen column, as OS_STATUS goes with OS_MONTHS."""
        words = {word for column in self.chosen.values() for word in words_of(column.name)}
        words -= set.intersection(*(set(words_of(column.name)) for column in candidates))
        return [column for column in candidates if words & set(words_of(column.name))]


def guess(roles: Roles) -> None:
    """Fill the roles that the user left open."""
    if not roles.has("event", "censored", "count"):
        _guess_tallies(roles)
    if roles.has(*LIFE_TABLE):
        _guess_table_ages(roles)
        return
    _guess_ages(roles)
    if not roles.has(*TALLIES):
        _guess_status(roles)
        roles.pick("count", roles.free("count") or _counts_beside_a_status(roles))
    roles.pick("entry", roles.free("entry"))
    if roles.options.cutoff is None:
        roles.pick("cutoff", roles.numeric("cutoff"))
    if roles.has("event") and roles.has("censored"):
        raise DataError("Give event or censored, not both: one is the reverse of the other.")


def _guess_tallies(roles: Roles) -> None:
    """Find the columns of a table in which a row counts failures beside something else."""
    in_full_table = roles.numeric("qx", "table-function", "at_risk")
    partners = {
        "at_risk": roles.numeric("at_risk"),
        # Beside other functions of a life table, ex is the expectation of life.
        "exposure": [c for c in roles.numeric("exposure") if c.name != "ex" or not in_full_table],
        "inspected": [c for c in roles.numeric("inspected") if not c.holds_flags],
        "suspensions": roles.numeric("suspensions"),
    }
    counted = roles.numeric("failures")
    # A column such as "failed" is a status, unless it or its neighbours show that it counts.
    singular = [c for c in roles.numeric("event") if MAY_COUNT & set(words_of(c.name))]
    failures = counted or singular
    counts = bool(counted) or roles.has(*TALLIES) or not all(c.holds_flags for c in singular)
    if not counts:
        partners["exposure"] = []
    for column in roles.numeric("censored", "survivors"):
        if counts or not column.holds_flags:
            partners[_tally_role(column, failures)].append(column)
    if (failures or roles.has("failures")) and (any(partners.values()) or roles.has(*TALLIES)):
        roles.pick("failures", failures)
        for role, candidates in partners.items():
            if role == "suspensions" or not roles.has("at_risk", "exposure", "inspected", "qx"):
                roles.pick(role, candidates)
    elif not roles.has(*TALLIES) and not roles.free(*STATUS_HINTS):
        roles.pick("qx", roles.numeric("qx"))
        if not roles.has("qx"):
            roles.pick("at_risk", partners["at_risk"])


def _tally_role(column: Column, failures: list[Column]) -> str:
    """Numbers "alive" that run down from row to row are those at risk, and not suspensions."""
    if not failures or len(column.numbers) < 3:
        return "suspensions"
    left_over = (column.numbers - failures[0].numbers)[:-1]
    return "at_risk" if (column.numbers[1:] == left_over).all() else "suspensions"


def _guess_table_ages(roles: Roles) -> None:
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


def _guess_ages(roles: Roles) -> None:
    if roles.has("start", "end"):
        _guess_dates(roles)
    elif not roles.has("time"):
        told = roles.has("left", "right")
        roles.pick("left", roles.free("left") or roles.numeric("last-inspected"))
        roles.pick("right", roles.free("right"))
        if roles.has("left"):
            inspected = roles["left"].hint == "last-inspected"
            ends = roles.numeric("stop") or roles.numeric("time", "time-unit") * inspected
            roles.pick("right", ends)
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
    if roles.chosen.keys() & AGES not in ({"time"}, {"left", "right"}, {"start", "end"}):
        missing = "right" if roles.has("left") else "left" if roles.has("right") else "time"
        raise Question(
            f"Of the columns {listed(roles.columns)}, one must be the lifetime, or two the left "
            "and right ends of an interval, or the dates of its start and end.",
            [Offer("", **{missing: column.key}) for column in roles.numeric()],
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
        from_zero = (first.numbers == 0).any() and not (first.numbers > second.numbers).any()
        if from_zero or lies_below(first, second) or _are_named_as_dates(first, second):
            raise _about_two_ages(roles, first, second)


def _are_named_as_dates(first: Column, second: Column) -> bool:
    """A spreadsheet may save dates as serial numbers, which then only their names give away."""
    opens, closes = (set(words_of(column.name)) for column in (first, second))
    return bool(opens & (OPENING_DATE - {"start", "begin", "from"}) and closes & CLOSING_DATE)


def _other_readings(roles: Roles) -> list[Offer]:
    offers = []
    if all(column.hint is None for column in roles.columns):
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
        roles.pick(role, [column for column in dates if words & set(words_of(column.name))])
    dates = [column for column in roles.free() if column.holds_dates]
    if not roles.has("start", "end"):
        text = f"Columns {listed(dates)} hold dates, between two of which a lifetime may lie."
        raise Question(text, _date_offers(dates))
    for role in ("start", "end"):
        roles.pick(role, dates)


def _date_offers(dates: list[Column]) -> list[Offer]:
    return [Offer("", start=start.key, end=end.key) for start, end in permutations(dates, 2)]


def _guess_status(roles: Roles) -> None:
    if roles.has("event", "censored"):
        return
    by_name = roles.free(*STATUS_HINTS)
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


def _counts_beside_a_status(roles: Roles) -> list[Column]:
    """A "number of events" that stands beside a status counts the suspensions too."""
    if not roles.has(*STATUS_HINTS):
        return []
    return [
        c for c in roles.numeric("failures") if "events" in words_of(c.name) and c.numbers.all()
    ]
