"""The Kaplan-Meier curve, with its standard errors and limits."""

from typing import Any

import numpy as np
import pandas as pd

from egpzkit.errors import DataError
from egpzkit.inference.tables import noted
from egpzkit.inputs.arguments import normal_bound
from egpzkit.observation.curve import failure_risks, first_age
from egpzkit.observation.life_table import is_life_table
from egpzkit.observation.sample import Sample, as_sample, occupied

WEIGHTS = "Fractional counts are taken as numbers of units."
AT_ZERO = "Where the curve reaches 0, the formulas give no error and no limits."


@np.errstate(all="ignore")
def kaplan_meier(sample: Any, level: float = 0.95, *, start: Any = None) -> pd.DataFrame:
    """The Kaplan-Meier estimate of survival, which assumes no family.

    It allows for right censoring, late entry and counts. A unit is at risk after its entry and up
    to its exit, so one withdrawn at a failure time is at risk of that failure. A life table gives
    the survival to the end of each age group.

    Parameters
    ----------
    start
        The age that the curve is conditional on reaching: by default, the earliest entry.

    Returns
    -------
    DataFrame
        A row a failure time: ``at_risk``, ``failed``, ``survival``, Greenwood's ``stderr``, and the
        pointwise limits ``lower`` and ``upper``, formed for log(-log S).

    Examples
    --------
    >>> import egpzkit as ek
    >>> kaplan_meier(ek.datasets.load("gehan_6mp")).loc[6].round(4).tolist()
    [21.0, 3.0, 0.8571, 0.0764, 0.6197, 0.9516]
    """
    sample, z = as_sample(sample), normal_bound(level)
    _require_risk_sets(sample)
    start = first_age(sample, start)
    risks = failure_risks(sample, start)
    survival = risks.survival
    log_error = np.sqrt(np.cumsum(risks.failed / risks.at_risk / (risks.at_risk - risks.failed)))
    power = np.exp(z * log_error / -np.log(survival))
    has_fractions = bool((sample.count % 1).any())
    counts = float if has_fractions else np.int64
    table = {
        "at_risk": risks.at_risk.astype(counts),
        "failed": risks.failed.astype(counts),
        "survival": survival,
        "stderr": survival * log_error,
        "lower": survival**power,
        "upper": survival ** (1 / power),
    }
    given = f", given survival to {start:g}" if start else ""
    return noted(
        pd.DataFrame(table, index=pd.Index(risks.times, name="time")),
        f"Kaplan-Meier{given}, with Greenwood's errors and {100 * level:.6g}% log(-log) limits.",
        AT_ZERO * bool((survival == 0).any()),
        sample.caveat or WEIGHTS * has_fractions,
        level=level,
    )


def _require_risk_sets(sample: Sample) -> None:
    ages, _ = occupied(sample)
    if (ages.cutoff < np.inf).any():
        cause = "With a cutoff, the units still at risk were never counted."
    elif sample.has_intervals and not is_life_table(ages):
        cause = "A failure within an interval has no time at which to count those at risk."
    else:
        return
    raise DataError(
        f"kaplan_meier takes exact or right-censored times, or a life table, but this sample has "
        f"{sample}. {cause} plots.survival draws Turnbull's curve, which allows for that.",
        reason="needs-failure-times",
    )
