"""Checks of single arguments."""

from math import inf
from numbers import Real
from typing import Any

from scipy.special import ndtri

from egpzkit.errors import DataError, unknown_name


def choice(name: str, given: Any, choices: tuple[str, ...]) -> str:
    key = str(given).strip().lower()
    if key not in choices:
        raise unknown_name(name, given, choices)
    return key


def whole(name: str, value: Any, least: int = 1, most: float = inf) -> int:
    """The value as an integer, if it is one and lies in range."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_number and least <= value <= most and value % 1 == 0):
        limit = f" to {most:,}" if most < inf else ""
        raise DataError(f"{name} must be a whole number from {least}{limit}, not {value!r:.60}.")
    return int(value)


def normal_bound(level: Any) -> float:
    """The z for which a standard normal lies within -z and z with probability ``level``."""
    if not isinstance(level, Real) or not 0 < float(level) < 1:
        raise DataError(f"level lies between 0 and 1, as 0.95 does for 95%, not at {level!r:.60}.")
    return float(ndtri((1 + float(level)) / 2))
