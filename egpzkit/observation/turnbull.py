"""Turnbull's estimate of survival, which allows for intervals and for truncation on both sides."""

import numpy as np
from scipy.optimize import isotonic_regression

from egpzkit.errors import DataError
from egpzkit.numerics import Array, Index
from egpzkit.observation.kinds import Ages

_MOST_STEPS = 2000


def turnbull(ages: Ages, count: Array) -> tuple[Array, Array, Array]:
    """The two ends of each finite cell in which mass can lie, and the survival after it.

    A cell runs from a left end or a cutoff to the next right end or entry.
    """
    left = np.where(ages.left == ages.right, np.nextafter(ages.left, 0), ages.left)
    cutoffs = ages.cutoff[ages.cutoff < ages.cutoff.max()]
    opens, closes = np.unique(np.r_[left, cutoffs]), np.unique(np.r_[ages.right, ages.entry])
    opens = opens[opens < closes[-1]]
    ends = closes[np.searchsorted(closes, opens, "right")]
    innermost = np.append(ends[1:] != ends[:-1], True)
    opens, ends = opens[innermost], ends[innermost]
    enter, first = np.searchsorted(opens, [ages.entry, left])
    past, cut = np.searchsorted(ends, [ages.right, ages.cutoff], "right")
    weights = count / count.mean()
    if (cut < len(ends)).any():
        after = _self_consistent(enter, first, past, cut, weights, len(ends))
    else:
        after = _most_likely(enter, first, past, weights, len(ends))
    return opens[ends < np.inf], ends[ends < np.inf], after[ends < np.inf]


def _tolerance(rows: int) -> float:
    # The curve's own sampling error is at least 1 / sqrt(n), but large samples cost more.
    return 1e-9 if rows < 10_000 else 1e-5


def _self_consistent(
    enter: Index, first: Index, past: Index, cut: Index, count: Array, size: int
) -> Array:
    """As `_most_likely`, when a row was seen only because it failed in a cell before ``cut``.

    At the maximum, a cell's mass adds as much to the chances of what was seen as to the chances of
    being seen at all. Each step multiplies it by the ratio of the two.
    """

    def gain(cdf: Array, low: Index, high: Index) -> Array:
        share = count / np.maximum(cdf[high] - cdf[low], 1e-12)
        changes = np.bincount(low, share, size + 1) - np.bincount(high, share, size + 1)
        return np.maximum(np.cumsum(changes)[:-1], 0)

    mass, cdf = np.full(size, 1 / size), np.linspace(0, 1, size + 1)
    for _ in range(_MOST_STEPS):
        seen, watched = gain(cdf, first, past), gain(cdf, enter, cut)
        mass = mass * np.divide(seen, watched, out=np.zeros(size), where=watched > 0)
        mass /= mass.sum()
        previous, cdf = cdf, np.append(0, np.cumsum(mass))
        if np.abs(cdf - previous).max() < _tolerance(len(count)):
            break
    return 1 - cdf[1:] / cdf[-1]


def _most_likely(enter: Index, first: Index, past: Index, count: Array, size: int) -> Array:
    """Survival after each cell, when each row fails in a cell from ``first`` to before ``past``.

    EM alone crawls, so each of its steps is followed by a Newton step in the cumulative hazard,
    with a diagonal Hessian, kept monotone by isotonic regression.
    """

    def tally(cells: Index, weights: Array) -> Array:
        return np.bincount(cells, weights, size + 1).astype(float)

    def loglik(h: Array) -> float:
        return np.dot(count, h[enter] - h[first] + np.log(-np.expm1(h[first] - h[past]))).item()

    survivors = tally(enter, count) - tally(first, count)
    if (np.cumsum(survivors)[: size - 1] < 1e-12 * count.sum()).any():
        raise DataError(
            "At some age no unit is known to have survived before others entered, so the data "
            "have no curve of their own. Keep the rows that entered after that gap.",
            reason="empty-risk-set",
        )
    entered, survival = np.cumsum(tally(enter, count))[:-1], np.linspace(1, 0, size + 1)
    for _ in range(_MOST_STEPS if size > 1 else 0):
        previous, share = survival, count / (survival[first] - survival[past])
        deaths = -np.diff(survival) * np.cumsum(tally(first, share) - tally(past, share))[:-1]
        risks = np.clip(deaths / (entered - np.cumsum(deaths) + deaths), 0, 1)
        h = np.r_[0, -np.cumsum(np.log1p(-risks[:-1])), np.inf]

        odds = 1 / np.expm1(h[past] - h[first])
        slope, bend = count * odds, count * odds * (1 + odds)
        gradient = (survivors + tally(past, slope) - tally(first, slope))[1:-1]
        weights = (tally(past, bend) + tally(first, bend))[1:-1] + 1e-9
        aim = isotonic_regression(h[1:-1] + gradient / weights, weights=weights).x
        move, reached = np.r_[0, np.maximum(aim, 0) - h[1:-1], 0], loglik(h)
        trials = (h + move / 2**halvings for halvings in range(8))
        survival = np.exp(-next((trial for trial in trials if loglik(trial) > reached), h))
        if np.abs(survival - previous).max() < _tolerance(len(count)):
            break
    return survival[1:]
