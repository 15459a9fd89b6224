"""The survival curve of a sample with no model: Kaplan and Meier's, or Turnbull's."""

from typing import Any, NamedTuple

import numpy as np

from egpzkit.errors import DataError
from egpzkit.inputs.columns import ages as read_ages
from egpzkit.numerics import Array, Index, Mask
from egpzkit.observation.batch import Batch
from egpzkit.observation.risk import RiskSets, risk_sets
from egpzkit.observation.sample import Sample, occupied
from egpzkit.observation.turnbull import turnbull


class Steps(NamedTuple):
    """From ``start`` to ``end``, survival falls to ``after`` within each (left, right]."""

    name: str
    start: float
    end: float
    left: Array
    right: Array
    after: Array

    @property
    def before(self) -> Array:
        return np.append(1.0, self.after)[:-1]

    @property
    def is_exact(self) -> Mask:
        """Which falls happen at a known time."""
        return self.left >= np.nextafter(self.right, 0)

    @property
    def shares_failed(self) -> Array:
        """Plotting positions: the middle of each exact fall, and the foot of the others."""
        return 1 - np.where(self.is_exact, (self.before + self.after) / 2, self.after)

    def corners(self, rows: Index | slice = slice(None)) -> tuple[Array, Array]:
        """The curve as a broken line. It slopes where a fall is known only within an interval."""
        times = np.column_stack([self.left, self.right])[rows].ravel()
        levels = np.column_stack([self.before, self.after])[rows].ravel()
        return np.r_[self.start, times, self.end], np.r_[1.0, levels, self.after.min(initial=1)]


def first_age(sample: Sample, start: Any = None) -> float:
    """The age that the curves are conditional on reaching: by default, the earliest entry."""
    earliest = float(occupied(sample)[0].entry.min())
    if start is None:
        return earliest
    age = read_ages(start, "start", sample.unit)
    if age.ndim or not earliest <= age < last_age(sample):
        raise DataError(
            f"start must lie from {earliest:g} to below {last_age(sample):g}, where units were "
            f"watched, not at {start!r}."
        )
    return float(age)


def last_age(sample: Sample) -> float:
    """The age at which the data end."""
    ages, count = occupied(sample)
    return float(Batch.of_ages(ages, count[None]).last[0])


def last_cutoff(sample: Sample) -> float:
    """The age that the curves are conditional on failing by. The data say nothing past it."""
    return float(occupied(sample)[0].cutoff.max())


@np.errstate(all="ignore")
def steps(sample: Sample, start: Any = None) -> Steps:
    """The nonparametric likelihood estimate of survival, from ``start`` to the last cutoff."""
    start, end = first_age(sample, start), last_age(sample)
    ages, count = occupied(sample)
    if not sample.has_intervals and (ages.cutoff == np.inf).all():
        risks = failure_risks(sample, start)
        name = "data" if sample.is_complete else "Kaplan–Meier"
        return Steps(name, start, end, risks.times, risks.times, risks.survival)
    left, right, after = turnbull(ages, count)
    if ((left < start) & (start < right)).any():
        raise DataError(f"start={start:g} lies inside an interval. Use an inspection time.")
    after = after / after[right <= start].min(initial=1)
    shown = (start < right) & (right <= end)
    return Steps("Turnbull", start, end, left[shown], right[shown], after[shown])


def failure_risks(sample: Sample, start: float) -> RiskSets:
    """The risk set at each failure time after ``start``. A failure counts at its right end."""
    ages, count = occupied(sample)
    failed = ages.right < np.inf
    exits = np.where(failed, ages.right, ages.left)
    later, entry = exits > start, ages.entry
    risks = risk_sets(exits[later], failed[later], count[later], entry[later]).by_failure_time()
    emptied = risks.times[risks.passing == 0]
    if len(emptied) and emptied[0] < exits.max():
        raise DataError(
            f"Every unit being watched had failed by {emptied[0]:g}, before others entered, so the "
            f"data's own curve ends there. Pass start={entry[entry >= emptied[0]].min():g} to "
            "begin with the later units.",
            reason="empty-risk-set",
        )
    return risks
