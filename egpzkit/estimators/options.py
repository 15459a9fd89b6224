"""The options that tune a method."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from egpzkit.errors import DataError, unknown_name
from egpzkit.inputs.functions import portable
from egpzkit.numerics import Array

# Each rule is (k - a) / (n + 1 - 2a) for its own offset a.
POSITION_OFFSETS = {"mean": 0.0, "median": 0.3, "hazen": 0.5, "blom": 0.375}


@dataclass(frozen=True)
class Options:
    """``positions`` and ``weights`` tune the least-squares methods, and ``ddof`` the moments."""

    positions: str = "mean"
    weights: Callable[[Any, int], Any] | None = None
    ddof: int = 0

    def __post_init__(self) -> None:
        if not isinstance(self.positions, str) or self.positions not in POSITION_OFFSETS:
            raise unknown_name("plotting position", self.positions, POSITION_OFFSETS)
        if self.weights is not None and not callable(self.weights):
            raise DataError("weights must be a function of k and n, such as lambda k, n: 1 / k.")
        if self.ddof not in (0, 1):
            raise DataError(f"ddof is 0 (divide by n) or 1 (divide by n - 1), not {self.ddof!r}.")

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"weights": None if self.weights is None else portable(self.weights)}

    def plotting_positions(self, n: int) -> Array:
        """The estimate of the cdf at each of n sorted lifetimes."""
        offset = POSITION_OFFSETS[self.positions]
        return (np.arange(1, n + 1) - offset) / (n + 1 - 2 * offset)

    def rank_weights(self, n: int) -> Array:
        """The weight of each rank; by default the inverse variance of a uniform order statistic."""
        k = np.arange(1.0, n + 1)
        if self.weights is None:
            return (n + 1.0) ** 2 * (n + 2) / (k * (n - k + 1))
        try:
            with np.errstate(all="ignore"):
                weights = _at_each_rank(self.weights, k)
        except (TypeError, ValueError, ArithmeticError) as error:
            raise DataError(f"weights(k, n) must give a number for k = 1..{n}: {error}") from None
        if (bad := ~(np.isfinite(weights) & (weights >= 0))).any() or not weights.any():
            raise DataError(
                f"weights gives {weights[bad.argmax()]:g} at k = {bad.argmax() + 1}, n = {n}. "
                "Weights must be finite, not negative, and not all zero."
            )
        return weights


def _at_each_rank(function: Callable[[Any, int], Any], k: Array) -> Array:
    try:
        return np.broadcast_to(np.asarray(function(k, len(k)), dtype=float), k.shape)
    except (TypeError, ValueError, IndexError):  # the function takes one rank at a time
        return np.array([float(function(int(rank), len(k))) for rank in k])
