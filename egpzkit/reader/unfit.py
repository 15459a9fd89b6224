"""Recognise tables whose rows are not lifetimes, and say what they are."""

import numpy as np

from egpzkit.errors import DataError
from egpzkit.reader.bands import holds_bands
from egpzkit.reader.columns import Column, listed
from egpzkit.reader.doubts import count_offers
from egpzkit.reader.names import QUIET_HINTS, STATUS_HINTS, TIME_HINTS, words_of
from egpzkit.reader.questions import Offer, Question
from egpzkit.reader.roles import LIFE_TABLE, MAY_COUNT, TALLIES, Roles

SHIPMENTS = {"shipped", "shipments", "ship", "sold", "sales", "produced", "delivered"}
SUSPENSIONS = {"suspension", "suspensions", "suspended", "censored", "censoring", "runout"}
CURVES = {"survival", "surv", "reliability", "unreliability", "cdf", "probability", "proportion"}
CURVES |= {"fraction", "percent", "hazard", "rate"}
FEWEST_STEPS = 3  # of a staircase of blanks, or of a curve
FEWEST_AGES = 6  # Fewer lifetimes than this may be evenly spaced by chance.


def refuse_by_layout(roles: Roles) -> None:
    """Refuse what can be told before any column has a role."""
    numeric = [*roles.numeric(), *roles.chosen.values()]
    if _is_warranty_chart(roles.numeric()):
        raise DataError(
            "This looks like a warranty (Nevada) chart, with a row for each shipment and a column "
            "for each period of return, which cannot be fitted as it stands. Add up the returns "
            "by age, and save a row for each age with its failures and its units still running.",
            reason="not-lifetimes",
        )
    if lists := _separate_lists(roles):
        raise DataError(
            f"Column {lists[0]} seems to list the times of the units still running, apart from "
            "those of the failures. Put all the times in one column, with a status beside it.",
            reason="not-lifetimes",
        )
    has_units = roles.has(*STATUS_HINTS, "count", *TALLIES) or roles.free(
        *STATUS_HINTS, "count", "failures", *LIFE_TABLE
    )
    for column in [] if has_units or len(numeric) < 2 else roles.numeric():
        if column.hint == "cumulative" and column.holds_counts and not column.is_serial:
            kind = "a running total. Save the new failures of each row in its place"
        elif _is_curve(column) and any(_rises(other) for other in numeric if other is not column):
            kind = "a curve or a rate, not units. Save the lifetimes or the counts behind it"
        else:
            continue
        raise DataError(f"Column {column} holds {kind}.", reason="not-lifetimes")


def _separate_lists(roles: Roles) -> list[Column]:
    if roles.has(*STATUS_HINTS, "left") or roles.free("event", "either", "left"):
        return []
    found = [c for c in roles.numeric() if SUSPENSIONS & c.words and not c.holds_flags]
    timed = [column for column in found if column.hint in TIME_HINTS]
    return timed or found * (len(roles.columns) == 2 and not roles.free(*TIME_HINTS))


def _is_warranty_chart(numeric: list[Column]) -> bool:
    counts = [column for column in numeric if column.holds_counts]
    if len(counts) < FEWEST_STEPS:
        return False
    filled = np.array([~np.isnan(column.numbers) for column in counts])
    gappy = filled[~filled.all(axis=1)]
    heights = np.diff(gappy.sum(axis=1))
    from_the_top = (np.diff(gappy.astype(int), axis=1) <= 0).all()
    if len(gappy) >= FEWEST_STEPS and from_the_top and (heights == 1).all():
        return True
    returns = [column for column in counts if column.hint in (None, "label", "time-unit")]
    shipped = any(SHIPMENTS & column.words for column in counts)
    return shipped and len(returns) > FEWEST_STEPS


def _rises(column: Column) -> bool:
    return bool((np.diff(column.numbers) > 0).all())


def _is_curve(column: Column) -> bool:
    values, words = column.numbers, set(words_of(column.name.replace("%", " percent ")))
    top = 100 if "percent" in words else 1
    if len(values) < FEWEST_STEPS or column.holds_flags or not (values <= top).all():
        return False
    steps = np.diff(values)
    monotone = (steps <= 0).all() or (steps >= 0).all()
    ranks = np.allclose(steps, steps.mean(), rtol=0.1)  # plotting positions beside lifetimes
    return column.hint == "table-function" or bool(words & CURVES and monotone and not ranks)


def question_the_rows(roles: Roles) -> None:
    """Ask where the times are not those of one unit to a row."""
    if not roles.has("time") or roles.has("count", *TALLIES):
        return
    time = roles["time"]
    status = next((roles[role] for role in STATUS_HINTS if roles.has(role)), None)
    if status and status.holds_counts and not (roles.options.failed or roles.options.running):
        _question_counts_as_status(roles, status)
    if not roles.has("entry"):
        _question_repeated_units(roles, time)
    others = [c for c in roles.numeric() if c.hint not in QUIET_HINTS and not c.holds_flags]
    if others and not status and _are_ages_of_a_table(time):
        raise Question(
            f"Column {time} steps through the ages of a table, so its rows are not lifetimes. "
            "A life table needs deaths with numbers at risk or exposure, or qx, and this one has "
            f"{listed(others)}.",
            _table_offers(roles, others),
        )


def _question_counts_as_status(roles: Roles, column: Column) -> None:
    if np.nanmax(column.numbers) > 2 and MAY_COUNT & column.words:
        del roles.chosen[next(role for role in STATUS_HINTS if roles.has(role))]
        raise Question(f"Column {column} holds counts, not a status.", count_offers(roles, column))


def _question_repeated_units(roles: Roles, time: Column) -> None:
    for column in roles.free("unit-id"):
        ids = np.array(column.cells[: len(time.numbers)])
        order = np.argsort(ids, kind="stable")
        same_unit = ids[order][1:] == ids[order][:-1]
        ageing = (np.diff(time.numbers[order])[same_unit] > 0).all()
        merely_sorted = (np.diff(time.numbers) >= 0).all() and len(set(time.numbers)) > len(ids) / 2
        if same_unit.sum() > FEWEST_STEPS and ageing and not merely_sorted:
            raise Question(
                f"Column {column} gives one unit several rows at rising ages, as a log of repairs "
                "or of measurements does. Save one lifetime to a row.",
                [Offer("if each row is a lifetime of its own", ignore=column.key)],
            )


def _are_ages_of_a_table(time: Column) -> bool:
    if holds_bands(time):
        return len(set(time.cells)) == len(time.cells) or time.hint == "age"
    ages = np.unique(time.numbers[~np.isnan(time.numbers)])
    steps = np.diff(ages)
    if len(ages) < (FEWEST_STEPS + 1 if time.hint == "age" else FEWEST_AGES):
        return False
    # An abridged table begins 0, 1, 5, 10, and a file may hold one table after another.
    regular = np.allclose(steps[2 * (ages[0] == 0) :], steps[-1])
    repeats = np.unique(time.numbers, return_counts=True)[1]
    return bool(regular and repeats.max() - repeats.min() <= (len(time.cells) > len(time.numbers)))


def _table_offers(roles: Roles, others: list[Column]) -> list[Offer]:
    offers = []
    for deaths in others:
        if np.nanmax(deaths.numbers) <= 1:
            offers.append(Offer("if it is the chance of dying at that age", qx=deaths.key))
            continue
        for total in others:
            if total is not deaths and 2 * np.nansum(deaths.numbers) < np.nansum(total.numbers):
                if {"total", "both"} & total.words:
                    continue
                alive = Offer("if alive at each age", failures=deaths.key, at_risk=total.key)
                lived = Offer("if time lived", failures=deaths.key, exposure=total.key)
                offers += [alive, lived] if total.holds_counts else [lived, alive]
    if len(others) == 1 and others[0].holds_counts:
        offers += count_offers(roles, others[0])
    if roles["time"].hint != "age":
        keys = [column.key for column in others]
        offers.append(Offer("if each row is one lifetime", ignore=keys if keys[1:] else keys[0]))
    return offers
