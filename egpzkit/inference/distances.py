"""The Kolmogorov-Smirnov, Cramér-von Mises and Anderson-Darling distances of samples from laws.

Callers silence floating-point warnings.
"""

from collections.abc import Sequence

import numpy as np

from egpzkit.families.distribution import Distribution
from egpzkit.numerics import Array
from egpzkit.observation.batch import Batch
from egpzkit.observation.risk import risk_sets


def distances(laws: Distribution, batch: Batch, complete: bool) -> Array:
    """D, W^2 and A^2 for each row and its law, over the times at which the empirical cdf is known.

    That cdf is a constant c while the fitted one goes from a to b, so each integral is a sum.
    """
    risks = risk_sets(batch.left, batch.upper < np.inf, batch.counts)
    times, survival = risks.times.T, risks.survival.T
    knots = np.vstack([0 * times[0], times, np.full(len(batch), np.inf)])
    logcdf, logsf = laws.logcdf(knots), laws.logsf(knots)
    a, b = np.exp(logcdf[:-1]), np.exp(logcdf[1:])
    c = np.vstack([0 * times[0], 1 - survival])
    if not complete:  # stop short of the last time, where one unit can send the estimate to 1
        logcdf, logsf, a, b = logcdf[:-1], logsf[:-1], a[:-1], b[:-1]
        c = np.where(knots[:-2] < times[-1], c[:-1], a)
    early = np.where(c > 0, c**2 * np.diff(logcdf, axis=0), 0)
    late = np.where(c < 1, (1 - c) ** 2 * np.diff(logsf, axis=0), 0)
    n = batch.units
    ks = np.maximum(np.abs(a - c), np.abs(b - c)).max(axis=0)
    cvm = n * ((b - c) ** 3 - (a - c) ** 3).sum(axis=0) / 3
    ad = n * (early - late - (b - a)).sum(axis=0)
    return np.column_stack([ks, cvm, np.where(np.isnan(ad), np.inf, ad)])


def grouped_distances(laws: Distribution, batch: Batch, inspections: Sequence[float]) -> Array:
    """The same at common inspections, each weighted by half the probability of its two cells."""
    times = np.array(inspections)
    # An end that was typed in may differ from its inspection by rounding.
    halfway = np.append((times[:-1] + times[1:]) / 2, 2 * times[-1])
    seen = np.array([np.vecdot(batch.upper < age, batch.counts) for age in halfway]) / batch.units
    cdf, sf = laws.cdf(times[:, None]), laws.sf(times[:, None])
    cells = np.diff(cdf, axis=0, prepend=0, append=1)
    squares = batch.units * (seen - cdf) ** 2 * (cells[:-1] + cells[1:]) / 2
    weighted = np.where(squares > 0, squares / (cdf * sf), 0)
    return np.column_stack([np.abs(seen - cdf).max(axis=0), squares.sum(0), weighted.sum(0)])
