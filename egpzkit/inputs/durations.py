"""Count durations in the unit of time of the data."""

import numpy as np

from egpzkit.errors import DataError
from egpzkit.numerics import Array

# Durations are read in this unit wherever no data have set another.
DAYS = "days"
# A year is Julian, and a month is a twelfth of it.
_PER_DAY = {
    "seconds": 86_400,
    "minutes": 1440,
    "hours": 24,
    "days": 1,
    "weeks": 1 / 7,
    "months": 12 / 365.25,
    "years": 1 / 365.25,
}


def in_days(durations: np.ndarray | np.timedelta64, name: str) -> Array:
    try:
        return np.asarray(durations / np.timedelta64(1, "D"))
    except TypeError:
        raise DataError(
            f"{name} is in calendar months or years, whose lengths vary. Give plain numbers.",
            reason="not-a-number",
        ) from None


def from_days(days: Array, unit: str | None, name: str) -> Array:
    """The same lengths of time in ``unit``."""
    plural = str(unit).strip().lower().removesuffix("s") + "s"
    if plural not in _PER_DAY:
        cause = "their unit is not known" if unit is None else f"they are in {unit}"
        raise DataError(
            f"{name} is a duration, but the ages here are plain numbers and {cause}. "
            "Give a plain number in the unit of the data.",
            reason="unknown-unit",
        )
    return days * _PER_DAY[plural]
