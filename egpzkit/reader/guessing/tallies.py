"""Guess the columns that count units."""

import numpy as np

from egpzkit.reader.bands import holds_bands
from egpzkit.reader.columns import Column
from egpzkit.reader.names import STATUS_HINTS
from egpzkit.reader.questions import Offer, Question
from egpzkit.reader.roles import LIFE_TABLE, MAY_COUNT, TALLIES, Roles

WITHDRAWN = {"censored", "suspended", "suspension", "runout"}


def guess_tallies(roles: Roles) -> None:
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
    singular = [c for c in roles.numeric("event") if MAY_COUNT & c.words]
    failures = counted or singular
    counts = bool(counted) or roles.has(*TALLIES) or not all(c.holds_flags for c in singular)
    if not counts:
        partners["exposure"] = []
    survivors: list[Column] = []
    for column in roles.numeric("censored", "survivors"):
        if counts or not column.holds_flags:
            withdrawn = WITHDRAWN & column.words
            (partners["suspensions"] if withdrawn else survivors).append(column)
    has_partner = any(partners.values()) or survivors or roles.has(*TALLIES)
    if (failures or roles.has("failures")) and has_partner:
        roles.pick("failures", failures)
        for role, candidates in partners.items():
            if role == "suspensions" or not roles.has("at_risk", "exposure", "inspected", "qx"):
                roles.pick(role, candidates)
        if survivors and not roles.has("suspensions", "inspected", *LIFE_TABLE):
            _place_survivors(roles, survivors[0])
    elif not roles.has(*TALLIES) and not roles.free("event", "either"):
        roles.pick("qx", roles.numeric("qx"))
        if not roles.has("qx"):
            roles.pick("at_risk", partners["at_risk"] or [c for c in survivors if c.runs_down])


def _place_survivors(roles: Roles, column: Column) -> None:
    """Units "alive" may be counted before the row's failures, after them, or for that row alone."""
    failures, drops = roles["failures"].numbers, -np.diff(column.numbers)
    if column.runs_down and (drops == failures[:-1]).all():
        roles.chosen["at_risk"] = column
    elif column.runs_down and (drops >= failures[1:]).all():
        roles.chosen["survivors"] = column
    else:
        key = column.key
        offers = [
            Offer("if they left at that time, when the others failed", suspensions=key),
            Offer("if each unit was inspected once", suspensions=key, grouped="before"),
            Offer("if that many were alive before the row's failures", at_risk=key),
        ]
        text = f"Column {column} counts units that had not failed, in one of several senses."
        if not (column.runs_down and (failures <= column.numbers).all()):
            del offers[-1]
        same_batch_size = len(set(failures + column.numbers)) == 1
        raise Question(text, offers[::-1] if column.runs_down or same_batch_size else offers)


def counts_by_another_name(roles: Roles) -> list[Column]:
    tallies = roles.numeric("failures")
    if roles.has(*STATUS_HINTS):  # Beside a status, a "number of events" counts suspensions too.
        return [c for c in tallies if "events" in c.words and c.numbers.all()]
    in_periods = roles.has("left")
    if roles.has("time"):
        in_periods = roles["time"].hint != "age" and holds_bands(roles["time"])
    return tallies if in_periods else []
