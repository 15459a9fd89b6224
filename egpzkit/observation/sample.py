"""A sample of lifetimes: exact, censored, grouped or truncated, in any mix."""

from math import ceil
from typing import Any

import numpy as np

from egpzkit.errors import DataError
from egpzkit.inputs.columns import as_column, companion, refuse
from egpzkit.numerics import Array, Mask
from egpzkit.observation.kinds import Ages
from egpzkit.observation.life_table import life_table_rows

NO_SAMPLE_SIZE = (
    "The counts were computed from death rates, and are not units observed, so standard errors, "
    "intervals and tests mean nothing."
)


class Sample:
    """Observed lifetimes. Each row says that a failure lies in ``(left, right]``.

    Parameters
    ----------
    time
        The age at failure, or at the last sight of a unit still running. Durations
        (``timedelta``) are read as days.
    event
        1 where the unit failed, 0 where it was still running. All failed by default.
    entry
        The age at which observation began, for units that entered late.
    count
        How many units each row stands for. A fraction is a weight, which only the likelihood takes.
    cutoff
        Right truncation: the unit is in the data only because it failed by this age. A blank means
        no such limit. A unit last seen running before its cutoff must have failed in between.

    Attributes
    ----------
    left, right, entry, cutoff, count
        Read-only arrays in the order given. An exact failure has ``left == right``, and a unit
        still running has ``right == inf``.
    unit
        The unit of time, where it is known.
    description
        Where the data came from: a data set's citation, or what was read from a file.
    ignored_columns
        The columns of that file from which nothing was taken.
    caveat
        A warning that every result from these data repeats, or an empty string.

    Examples
    --------
    >>> Sample([3, 7, 12, 20], event=[1, 1, 1, 0], count=[1, 1, 2, 6])
    <Sample of 10 units: 4 failed, 6 still running>
    """

    left: Array
    right: Array
    entry: Array
    cutoff: Array
    count: Array
    unit: str | None
    description: str = ""
    ignored_columns: tuple[str | int, ...] = ()
    caveat: str = ""

    def __init__(
        self,
        time: Any,
        event: Any = None,
        entry: Any = None,
        count: Any = None,
        *,
        cutoff: Any = None,
    ) -> None:
        times, self.unit = _times(time, "time")
        refuse(
            np.isnan(times),
            times,
            "time",
            "missing",
            "it is missing. Fill it in or remove the row.",
        )
        refuse(
            np.isinf(times),
            times,
            "time",
            "infinite",
            "a lifetime is finite. For a unit still running, give its age with event=0.",
        )
        failed = np.ones(len(times), bool) if event is None else _events(event, len(times))
        self._store(times, np.where(failed, times, np.inf), entry, cutoff, count, "time")

    @classmethod
    def from_intervals(
        cls, left: Any, right: Any, entry: Any = None, count: Any = None, *, cutoff: Any = None
    ) -> "Sample":
        """Failures known to lie in ``(left, right]``.

        A blank or infinite ``right`` means still running, a blank or zero ``left`` means failed
        before ``right``, and equal ends mean an exact failure.

        >>> Sample.from_intervals([0, 2, 20], [2, 20, None], count=[1, 3, 2])
        <Sample of 6 units: 4 failed (4 within intervals), 2 still running>
        """
        sample = cls.__new__(cls)
        lower, sample.unit = _times(left, "left")
        upper = companion(right, "right", len(lower), sample.unit)
        blank = np.isnan(lower)
        refuse(
            blank & np.isnan(upper), lower, "left", "missing", "right is blank too. Remove the row."
        )
        refuse(
            np.isinf(lower),
            lower,
            "left",
            "infinite",
            "give the last age at which the unit was running.",
        )
        lower, upper = np.where(blank, 0.0, lower), np.where(np.isnan(upper), np.inf, upper)
        refuse(
            upper < lower,
            upper,
            "right",
            "ends-swapped",
            "it is below left. Are the two ends swapped?",
        )
        sample._store(lower, upper, entry, cutoff, count, "right")
        return sample

    @classmethod
    def from_life_table(
        cls,
        age: Any,
        deaths: Any = None,
        at_risk: Any = None,
        *,
        exposure: Any = None,
        qx: Any = None,
        radix: float | None = None,
        width: Any = None,
    ) -> "Sample":
        """A life table, from deaths with numbers at risk or exposure, or from ``qx`` and a radix.

        Each age gives two rows: those who died within it, and the others, alive at its end. All
        enter at its start, so ``n`` counts a person once for each age at which they were at risk.

        Parameters
        ----------
        age, width
            Where each age group starts, and its length: one number or a column, by default 1.
            An open last group has the width inf. All die in it, so it says nothing and is left out.
        deaths, at_risk
            The deaths in each group, among so many alive at its start.
        exposure
            In place of ``at_risk``, the time lived in the group (central exposure). It is taken
            as ``at_risk = exposure / width + deaths / 2``.
        qx, radix
            The probability of dying in each group, and a number alive at the first age. Such a
            table has no sample size, so its fit says that standard errors mean nothing.

        Examples
        --------
        >>> Sample.from_life_table([70, 71], deaths=[4, 6], at_risk=[100, 90])
        <Sample of 190 units: 10 failed (10 within intervals), 180 still running; 190 entered late>
        """
        starts, unit = _times(age, "age")
        rows, count = life_table_rows(starts, unit, width, deaths, at_risk, exposure, qx, radix)
        sample = cls.from_intervals(rows.left, rows.right, rows.entry, count)
        sample.unit, sample.caveat = unit, "" if qx is None else NO_SAMPLE_SIZE
        return sample

    def _store(
        self, left: Array, right: Array, entry: Any, cutoff: Any, count: Any, name: str
    ) -> None:
        refuse(
            right == 0,
            right,
            name,
            "failed-at-zero",
            "a failure time must be above zero. If the unit failed before the first check, give "
            "that interval with Sample.from_intervals; if it never worked, remove it.",
        )
        rows = len(left)
        self.entry, self.cutoff = np.zeros(rows), np.full(rows, np.inf)
        if entry is not None:
            self.entry = _entries(companion(entry, "entry", rows, self.unit), left, right)
        self.left = np.maximum(left, self.entry)
        if cutoff is not None:
            self.cutoff = _cutoffs(companion(cutoff, "cutoff", rows, self.unit), self.left, right)
        self.right = np.minimum(right, self.cutoff)
        self.count = np.ones(rows) if count is None else _counts(count, rows)
        for column in (self.left, self.right, self.entry, self.cutoff, self.count):
            column.flags.writeable = False

    @property
    def event(self) -> Mask:
        """True for each row that failed, exactly or within an interval."""
        return np.isfinite(self.right)

    @property
    def exact(self) -> Mask:
        """True for each row whose failure time is known exactly."""
        return self.left == self.right

    @property
    def time(self) -> Array:
        """Each row's failure time, or its age if still running. Intervals have no such time."""
        if self.has_intervals:
            raise DataError("Some failures are known only within intervals: use .left and .right.")
        return self.left

    @property
    def n(self) -> float:
        """The number of units, with counts included. It is an int unless it has a fraction."""
        return self._units(np.ones(len(self.count), bool))

    @property
    def failures(self) -> float:
        """The number of units that failed."""
        return self._units(self.event)

    @property
    def has_intervals(self) -> bool:
        """Whether any failure is known only within an interval."""
        return self._units(self.event & ~self.exact) > 0

    @property
    def is_truncated(self) -> bool:
        """Whether any unit entered late or has a cutoff."""
        return self._units((self.entry > 0) | (self.cutoff < np.inf)) > 0

    @property
    def is_complete(self) -> bool:
        """Whether every unit was watched from age zero to an exact failure, however late."""
        return not (self._units(~self.exact) or self.is_truncated)

    def _units(self, rows: Mask) -> float:
        total = float(self.count @ rows)
        return int(total) if total.is_integer() else total

    def __len__(self) -> int:
        return ceil(self.n)

    def __str__(self) -> str:
        def units(rows: Mask) -> str:
            return _amount(self._units(rows))

        unit = f", in {self.unit}" if self.unit else ""
        if self.is_complete:
            return f"{_amount(self.n)} lifetime{'s' * (self.n != 1)}{unit}"
        text = f"{_amount(self.n)} units{unit}: {units(self.event)} failed"
        if self.has_intervals:
            text += f" ({units(self.event & ~self.exact)} within intervals)"
        text += f", {units(~self.event)} still running"
        if self._units(late := self.entry > 0):
            text += f"; {units(late)} entered late"
        if self._units(cut := self.cutoff < np.inf):
            text += f"; {units(cut)} seen only because they failed by a cutoff"
        return text

    def __repr__(self) -> str:
        return f"<Sample of {self}>"


def as_sample(data: Any) -> Sample:
    """The data itself if it is a sample, and otherwise a complete sample of its values."""
    return data if isinstance(data, Sample) else Sample(data)


def occupied(sample: Sample) -> tuple[Ages, Array]:
    """The ages and counts of the rows that hold any units. The others must affect nothing."""
    rows = slice(None) if sample.count.all() else sample.count > 0
    return Ages(*(getattr(sample, name)[rows] for name in Ages._fields)), sample.count[rows]


def whole_counts(sample: Sample, what: str, remedy: str) -> None:
    """Refuse fractional counts on behalf of ``what``, which treats units one by one."""
    problem = f"{what} needs whole units, and takes no fractional count. {remedy}"
    refuse(sample.count % 1 != 0, sample.count, "count", "fractional-count", problem)


def distinct_rows(ages: Ages, count: Array) -> tuple[Ages, Array]:
    """Equal rows merged and sorted, whatever the order and grouping that they came in."""
    table = np.array(np.broadcast_arrays(*ages))
    order = np.lexsort(table[::-1])
    table = table[:, order]
    firsts = np.flatnonzero(np.append(True, (table[:, 1:] != table[:, :-1]).any(axis=0)))
    return Ages(*table[:, firsts]), np.add.reduceat(count[order], firsts)


def _amount(units: float) -> str:
    return f"{units:,.0f}" if units >= 1e5 else f"{units:,.6g}"


def _times(values: Any, name: str) -> tuple[Array, str | None]:
    times, unit = as_column(values, name)
    if not len(times):
        raise DataError(
            f"{name} is empty. Give at least one lifetime.", reason="empty", column=name
        )
    problem = "an age cannot be negative. Correct it or remove the row."
    refuse(times < 0, times, name, "negative", problem)
    return times, unit


def _events(event: Any, rows: int) -> Mask:
    flags = companion(event, "event", rows)
    problem = "use 1 for failed and 0 for still running."
    refuse((flags != 0) & (flags != 1), flags, "event", "not-a-status", problem)
    return flags == 1


def _entries(entries: Array, left: Array, right: Array) -> Array:
    refuse(
        ~(np.isfinite(entries) & (entries >= 0)),
        entries,
        "entry",
        "not-an-age",
        "give the age at which observation began, or 0 for a unit watched from new.",
    )
    # A failure "before right" has left = 0, and is then known to lie in (entry, right].
    open_below = (left == 0) & np.isfinite(right)
    refuse(
        (entries >= right) | ((entries > left) & ~open_below),
        entries,
        "entry",
        "entry-after-exit",
        "a unit must enter before it exits. Correct the row or remove it.",
    )
    return entries


def _cutoffs(cutoffs: Array, left: Array, right: Array) -> Array:
    cutoffs = np.where(np.isnan(cutoffs), np.inf, cutoffs)
    refuse(
        (right < np.inf) & (right > cutoffs),
        cutoffs,
        "cutoff",
        "failure-after-cutoff",
        "the unit was seen only because it failed by this age, so its failure cannot be later. "
        "Correct the row or remove it.",
    )
    refuse(
        (right == np.inf) & (left >= cutoffs),
        cutoffs,
        "cutoff",
        "running-at-cutoff",
        "the unit was seen only because it failed by this age, so it cannot be still running. If "
        "survivors were recorded too, the data are censored and need no cutoff.",
    )
    return cutoffs


def _counts(count: Any, rows: int) -> Array:
    counts = companion(count, "count", rows)
    usable = np.isfinite(counts) & (counts >= 0)
    refuse(~usable, counts, "count", "not-a-count", "a count is a number of units, 0 or more.")
    if not counts.any():
        raise DataError(
            "Every count is 0, so the sample is empty. Give at least one unit.",
            reason="empty",
            column="count",
        )
    return counts
