"""A fast route to the Weibull's maximum likelihood, when no failure time is known exactly.

With z = level + shape log t, the log of the cumulative hazard, the log-likelihood is concave in
(level, shape). So wherever Newton's method settles is the maximum.
"""

import numpy as np

from egpzkit.numerics import Array, Index
from egpzkit.observation.batch import Batch

_MOST_STEPS = 30
_SETTLED = 1e-6  # the step is still taken, which leaves an error of about its square
_LONGEST_STEP = 2.0  # in the level
_CERTAIN_FAILURE = 50.0  # a z at which the survival probability has long underflowed
_FIRM = 1e-9  # below this share of its diagonal's product, the Hessian's determinant is rounding


def grouped_weibull(batch: Batch) -> tuple[list[Array], Array]:
    """The coordinates and the objective of each row; NaN where Newton's method did not settle."""
    cells = _Cells(batch)
    level, shape = cells.start()
    settled = np.zeros(len(batch), bool)
    rows = np.flatnonzero(np.isfinite(level + shape))
    for _ in range(_MOST_STEPS):
        by_level, by_shape = cells.newton_step(level[rows], shape[rows], rows)
        length = np.maximum(np.abs(by_level) / _LONGEST_STEP, np.abs(by_shape) / shape[rows] / 0.7)
        level[rows] += by_level / np.maximum(length, 1)
        shape[rows] += by_shape / np.maximum(length, 1)
        settled[rows] = length < _SETTLED
        rows = rows[length >= _SETTLED]
        if not len(rows):
            break
    shape[~settled] = np.nan
    early, late = cells.hazards(level, shape, slice(None))
    objective = np.vecdot(early - np.log(-np.expm1(early - late)), cells.count)
    return [np.log(shape), level / shape - cells.centre], objective


class _Cells:
    """The logs of the intervals' ends, centred so that level and shape are nearly uncorrelated."""

    def __init__(self, batch: Batch) -> None:
        self.count, self.failed = batch.counts, batch.counts * (batch.upper < np.inf)
        ends = np.minimum(batch.upper, batch.last[:, None])
        middles = np.log(np.where(batch.upper < np.inf, (batch.left + ends) / 2, batch.left))
        self.failures = self.failed.sum(axis=1)
        self.centre = np.vecdot(middles, self.failed) / self.failures
        self.middles, self.low, self.high = (
            logs - self.centre[:, None]
            for logs in (middles, np.log(batch.left), np.log(batch.upper))
        )
        # An open end adds nothing to any derivative.
        self.finite_low = np.where(batch.left > 0, self.low, 0)
        self.finite_high = np.where(batch.upper < np.inf, self.high, 0)

    def start(self) -> tuple[Array, Array]:
        """A shape from the spread of the middles, and the level that suits it."""
        variance = np.vecdot(self.middles**2, self.count) / self.count.sum(axis=1)
        shape = np.pi / np.sqrt(6 * variance)
        exposure = np.vecdot(np.exp(shape[:, None] * self.middles), self.count)
        return np.log(self.failures / exposure), shape

    def hazards(self, level: Array, shape: Array, rows: Index | slice) -> tuple[Array, Array]:
        """The cumulative hazard at both ends."""
        low, high = (level[:, None] + shape[:, None] * y[rows] for y in (self.low, self.high))
        return np.exp(low), np.exp(np.minimum(high, _CERTAIN_FAILURE))

    def newton_step(self, level: Array, shape: Array, rows: Index) -> tuple[Array, Array]:
        early, late = self.hazards(level, shape, rows)
        count, low, high = self.count[rows], self.finite_low[rows], self.finite_high[rows]
        # A cell adds -early + log(1 - exp(-gap)), whose derivatives by the gap are odds and -bend.
        gap = late - early
        odds = 1 / np.expm1(np.minimum(gap, 700))
        bend = count * odds * (1 + odds)
        by_late, by_early = count * odds * late, -count * (1 + odds) * early
        late_moment, early_moment = by_late * high, by_early * low
        gap_moment = late * high - early * low

        level_slope = np.einsum("ij->i", by_late + by_early)
        shape_slope = np.einsum("ij->i", late_moment + early_moment)
        a = np.vecdot(bend * gap, gap) - level_slope
        b = np.vecdot(bend * gap, gap_moment) - shape_slope
        c = np.vecdot(bend * gap_moment, gap_moment)
        c -= np.vecdot(late_moment, high) + np.vecdot(early_moment, low)
        determinant = np.where((a > 0) & (a * c - b * b > _FIRM * a * c), a * c - b * b, np.nan)
        return (
            (c * level_slope - b * shape_slope) / determinant,
            (a * shape_slope - b * level_slope) / determinant,
        )
