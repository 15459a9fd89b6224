"""The statistics by which papers on new distributions rank their fits: KS, W* and A*.

W* and A* are Chen and Balakrishnan's, as R's AdequacyModel defines them in ``goodness.fit``.
"""

import numpy as np
from scipy import special

from egpzkit.errors import DataError
from egpzkit.families.distribution import Distribution
from egpzkit.numerics import Array
from egpzkit.observation.batch import Batch
from egpzkit.observation.sample import Sample, whole_counts

STATISTICS = ["ks", "w_star", "a_star"]


def ranked_lifetimes(sample: Sample) -> Array:
    """Every unit's lifetime, in order, if the sample is of a kind that has the statistics."""
    advice = "Leave the statistics out, and compare by AIC."
    if not sample.is_complete:
        raise DataError(
            f"KS, W* and A* need complete data, but this sample has {sample}. {advice}",
            reason="needs-complete-data",
        )
    whole_counts(sample, "Each of KS, W* and A*", advice)
    return Batch.of(sample, expand=True).left[0]


@np.errstate(all="ignore")
def adequacy(law: Distribution, times: Array) -> dict[str, float]:
    """The statistics of sorted lifetimes. W* and A* are NaN if these are all equal."""
    n = len(times)
    middles = (np.arange(n) + 0.5) / n  # of the empirical cdf's steps
    logcdf, logsf = law.logcdf(times), law.logsf(times)
    ks = np.abs(np.exp(logcdf) - middles).max() + 0.5 / n

    # Each normal score comes from the nearer tail, so that a cdf which rounds to 1 does no harm.
    scores = np.where(logcdf < logsf, special.ndtri_exp(logcdf), -special.ndtri_exp(logsf))
    z = (scores - scores.mean()) / (scores.std(ddof=1) if times[0] < times[-1] else np.nan)
    cvm = 1 / (12 * n) + ((special.ndtr(z) - middles) ** 2).sum()
    ad = -n - 2 * middles @ (special.log_ndtr(z) + special.log_ndtr(-z[::-1]))
    values = ks, cvm * (1 + 0.5 / n), ad * (1 + 0.75 / n + 2.25 / n**2)
    return dict(zip(STATISTICS, map(float, values), strict=True))
