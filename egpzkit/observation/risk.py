"""Risk sets, and the product-limit estimate that is built on them."""

from typing import NamedTuple

import numpy as np

from egpzkit.numerics import Array, Mask

_ROUNDING = 1e-12  # the share of a sum of fractional counts that may be left when it should vanish


class RiskSets(NamedTuple):
    """Along the last axis, at each of the sorted ``times``, so many failed of so many at risk."""

    times: Array
    failed: Array
    at_risk: Array

    @property
    def passing(self) -> Array:
        """The share of each risk set that did not fail."""
        return 1 - self.failed / self.at_risk

    @property
    def survival(self) -> Array:
        """The product-limit estimate of Kaplan and Meier, just after each time."""
        return np.cumprod(self.passing, axis=-1, dtype=np.float64)

    def by_failure_time(self) -> "RiskSets":
        """For one sample: ties merged, and the times without a failure left out."""
        times, failed, at_risk = (column[self.failed > 0] for column in self)
        times, first, which = np.unique(times, return_index=True, return_inverse=True)
        last = np.searchsorted(which, np.arange(len(times)), "right") - 1
        emptied = at_risk[last] == failed[last]
        tied = np.where(emptied, at_risk[first], np.bincount(which, failed))
        return RiskSets(times, tied, at_risk[first])


def risk_sets(exits: Array, failed: Mask, count: Array, entry: Array | None = None) -> RiskSets:
    """The risk set that each row leaves, for one sample or for samples stacked as rows.

    A unit is at risk after its entry and up to its exit. Tied rows leave one at a time, failures
    first, which gives the same product as leaving together.
    """
    order = np.lexsort((~failed, exits))
    times, leaving, failing = (
        np.take_along_axis(column, order, -1) for column in (exits, count, count * failed)
    )
    later = np.flip(np.cumsum(np.flip(leaving, -1), -1), -1) - leaving
    if entry is not None:
        waiting = np.empty_like(later)
        for row in np.ndindex(exits.shape[:-1]):
            waiting[row] = _total_from(entry[row], count[row], times[row])
        later = np.where(later - waiting > _ROUNDING * waiting, later - waiting, 0)
    return RiskSets(times, failing, leaving + later)


def time_on_test(exits: Array, count: Array, entry: Array, ages: Array) -> Array:
    """The area under the number at risk: how long all units were watched, up to each age."""

    def time_since(events: Array) -> Array:
        order = np.argsort(events)
        passed = np.searchsorted(events[order], ages)
        units = np.append(0.0, np.cumsum(count[order]))[passed]
        return ages * units - np.append(0.0, np.cumsum((count * events)[order]))[passed]

    return time_since(entry) - time_since(exits)


def _total_from(values: Array, weights: Array, bounds: Array) -> Array:
    """The weight of the values at or above each bound."""
    order = np.argsort(values)
    totals = np.append(np.cumsum(weights[order][::-1])[::-1], 0)
    return totals[np.searchsorted(values[order], bounds)]
