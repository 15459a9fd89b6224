"""A life table as rows of a sample."""

from numbers import Real
from typing import Any

import numpy as np

from egpzkit.errors import DataError
from egpzkit.inputs.columns import companion, refuse
from egpzkit.numerics import Array
from egpzkit.observation.kinds import Ages

_FORMS = ({"deaths", "at_risk"}, {"deaths", "exposure"}, {"qx", "radix"})
_ROUNDING = 1e-12  # relative; in floats, the age 0.1 and the width 0.2 do not end at 0.3


def life_table_rows(
    starts: Array,
    unit: str | None,
    width: Any,
    deaths: Any,
    at_risk: Any,
    exposure: Any,
    qx: Any,
    radix: Any,
) -> tuple[Ages, Array]:
    """The ages and counts of two rows for each age group: the dead, then the survivors."""
    _require_one_form(deaths=deaths, at_risk=at_risk, exposure=exposure, qx=qx, radix=radix)
    problem = "give the age at which the group starts."
    refuse(~np.isfinite(starts), starts, "age", "not-an-age", problem)
    ends = _ends(starts, width, unit)
    closed = ends < np.inf
    if qx is not None:
        died, survived = _cohort(starts, ends, companion(qx, "qx", len(starts)), radix)
    else:
        died = _amounts(deaths, "deaths", len(starts))
        if exposure is None:
            alive = _amounts(at_risk, "at_risk", len(starts))
            problem = "more died than were at risk. Are the two columns swapped?"
        else:
            alive = _amounts(exposure, "exposure", len(starts), unit) / (ends - starts) + died / 2
            problem = (
                "so many deaths need more exposure, if they fall mid-way through the group on "
                "average. Merge the oldest ages into an open group, or leave them out."
            )
        refuse(closed & (died > alive), died, "deaths", "too-many-deaths", problem)
        survived = alive - died
    if not (died + survived)[closed].any():
        raise DataError("Nobody is at risk in any closed age group.", reason="empty")

    def in_turn(of_the_dead: Array, of_survivors: Array) -> Array:
        return np.column_stack([of_the_dead, of_survivors])[closed].ravel()

    running = np.full(len(starts), np.inf)
    ages = Ages(in_turn(starts, ends), in_turn(ends, running), in_turn(starts, starts))
    return ages, in_turn(died, survived)


def is_life_table(ages: Ages) -> bool:
    """Whether units enter at several ages, and are looked at once, before the next ones enter."""
    failed = ages.right < np.inf
    entries = np.unique(ages.entry)
    next_entry = np.append(entries, np.inf)[np.searchsorted(entries, ages.entry, "right")]
    exits = np.where(failed, ages.right, ages.left)
    first_seen_dead = (ages.left == ages.entry)[failed].all()
    one_look_each = len(np.unique(np.array([ages.entry, exits]), axis=1).T) == len(entries)
    return bool(
        first_seen_dead
        and len(entries) > 1
        and one_look_each
        and (exits <= next_entry).all()
        and (ages.cutoff == np.inf).all()
    )


def _require_one_form(**columns: Any) -> None:
    given = [name for name, column in columns.items() if column is not None]
    if set(given) not in _FORMS:
        raise DataError(
            "A life table takes deaths with at_risk, deaths with exposure, or qx with a radix (the "
            "number alive at the first age, such as 100000), "
            f"but got {', '.join(given) or 'none'}.",
            reason="needs-radix" if given == ["qx"] else "not-a-life-table",
        )


def _ends(starts: Array, width: Any, unit: str | None) -> Array:
    distinct = np.unique(starts)
    if width is None and len(distinct) > 1 and not np.isclose(np.median(np.diff(distinct)), 1):
        raise DataError(
            "The ages do not rise in steps of 1, so say how long each group is with width=, as one "
            "number or a column.",
            reason="needs-width",
            column="width",
        )
    widths = np.ones(len(starts)) if width is None else companion(width, "width", len(starts), unit)
    problem = "give the length of the age group, or inf for an open last one."
    refuse(~(widths > 0), widths, "width", "not-a-width", problem)
    following = np.append(distinct, np.inf)[np.searchsorted(distinct, starts, "right")]
    ends = starts + widths
    ends = np.where(np.isclose(ends, following, _ROUNDING, 0), following, ends)
    problem = "its group overlaps the next. Give the length of each group with width=."
    refuse(ends > following, starts, "age", "groups-overlap", problem)
    return ends


def _amounts(values: Any, name: str, rows: int, unit: str | None = None) -> Array:
    column = companion(values, name, rows, unit)
    usable = np.isfinite(column) & (column >= 0)
    refuse(~usable, column, name, "not-a-count", "it must be a number, 0 or more.")
    return column


def _cohort(starts: Array, ends: Array, qx: Array, radix: Any) -> tuple[Array, Array]:
    """The deaths and survivors at each age, of ``radix`` alive at the first."""
    if isinstance(radix, bool) or not isinstance(radix, Real) or not 0 < float(radix) < np.inf:
        raise DataError(
            f"radix is the number alive at the first age, such as 100000, not {radix!r:.60}.",
            reason="not-a-count",
            column="radix",
        )
    problem = "a probability lies between 0 and 1. If these are per thousand, divide them."
    refuse(~((qx >= 0) & (qx <= 1)), qx, "qx", "not-a-probability", problem)
    problem = "a table of qx follows one cohort, so each group must start where the last ended."
    refuse(np.append(False, starts[1:] != ends[:-1]), starts, "age", "groups-apart", problem)
    alive = float(radix) * np.cumprod(np.append(1, 1 - qx))
    return alive[:-1] * qx, alive[1:]
