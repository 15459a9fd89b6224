"""What an interval is wanted for: functions of the coordinates, on a scale that suits them."""

from collections.abc import Callable
from functools import lru_cache
from itertools import combinations_with_replacement
from typing import Any, NamedTuple, Protocol

import numpy as np
import sympy as sp

from egpzkit.errors import DataError
from egpzkit.families.chart import Chart
from egpzkit.families.distribution import Distribution
from egpzkit.families.family import Family
from egpzkit.inputs.columns import ages, numbers
from egpzkit.numerics import Array, Index, Mask
from egpzkit.observation.window import Conditional
from egpzkit.symbolic.compiler import Compiled, compile_together, with_derivatives

STEP = 1e-4  # of the differences: gradients keep about eight digits


class Quantities(Protocol):
    """Numbered functions. Column i of ``x`` is a point at which function ``which[i]`` is wanted."""

    def value(self, x: Array, which: Index) -> Array: ...

    def jet(self, x: Array, which: Index) -> Array:
        """Rows of value, gradient and the upper triangle of the Hessian."""


class ChartQuantities:
    """The coordinates, or with ``logs`` the logs of the parameters that they carry."""

    def __init__(self, chart: Chart, logs: bool) -> None:
        self.chart, self.logs = chart, logs

    def value(self, x: Array, which: Index) -> Array:
        # A floor above zero stands for the limit itself.
        limits = np.where(x <= self.chart.floors[:, None], 0.0, x)
        return self.jet(limits if self.logs else x, which)[0]

    def jet(self, x: Array, which: Index) -> Array:
        entries = np.array(np.broadcast_arrays(*_chart_jets(self.chart, self.logs)(*x), x[0])[:-1])
        return entries.reshape(len(x), -1, len(which))[which, :, np.arange(len(which))].T


@lru_cache(maxsize=64)
def _chart_jets(chart: Chart, logs: bool) -> Compiled:
    logarithms = [chart.substitution[sp.log(c.parameter)] for c in chart.coordinates]
    jets = [with_derivatives(g, chart.symbols) for g in (logarithms if logs else chart.symbols)]
    return compile_together(chart.symbols, [entry for jet in jets for entry in jet])


class Scale(NamedTuple):
    """A prediction's working scale, the way back from it, and the power of time in its unit."""

    of_law: Callable[[Conditional, Array], Array]
    back: Callable[[Array], Array]
    power: int


def _log_remaining(seen: Conditional, t: Array) -> Array:
    return np.log(seen.law.mean_residual_life(t))


def _log_mean_after_start(seen: Conditional, zeros: Array) -> Array:
    if seen.start:
        return _log_remaining(seen, seen.start + zeros)
    return np.log(seen.law.mean()) + zeros


def _log_quantile_after_start(seen: Conditional, shares: Array) -> Array:
    return np.log(np.maximum(seen.ppf(shares) - seen.start, 0))


_SCALES = {
    "reliability": Scale(Conditional.log_cumulative_hazard, lambda g: np.exp(-np.exp(g)), 0),
    "cdf": Scale(Conditional.log_cumulative_hazard, lambda g: -np.expm1(-np.exp(g)), 0),
    "hazard": Scale(Conditional.log_hazard, np.exp, -1),
    "quantile": Scale(_log_quantile_after_start, np.exp, 1),
    "mean": Scale(_log_mean_after_start, np.exp, 1),
    "remaining": Scale(_log_remaining, np.exp, 1),
}
NAMES = tuple(_SCALES)
# Ages at failure are worked as the time after the start, which keeps their bounds past it.
_AGES = ("quantile", "mean")


class Question(NamedTuple):
    """One kind of prediction at several times or shares, given failure in ``(start, stop]``."""

    name: str
    at: Array
    start: float = 0.0
    stop: float = np.inf

    @property
    def is_certain(self) -> Mask:
        """Where every law gives the same answer."""
        is_share = self.name in ("reliability", "cdf")
        return is_share & ((self.at == self.start) | (self.at >= self.stop))


class Predictions:
    """The answers to a question, for laws measured in ``unit``."""

    def __init__(self, family: Family, question: Question, unit: float = 1.0) -> None:
        name, at, start, stop = question
        self.family, self.at = family, at if name == "quantile" else at / unit
        self._scale, self._window = _SCALES[name], (start / unit, stop / unit)
        self._shift = self._scale.power * np.log(unit)
        self._origin = start if name in _AGES else 0.0

    def of_law(self, law: Distribution, at: Array) -> Array:
        """The predictions on their working scale."""
        return self._scale.of_law(Conditional(law, *self._window), at)

    def natural(self, g: Array) -> Array:
        """The predictions themselves, in the data's unit."""
        return self._origin + self._scale.back(g + self._shift)

    def value(self, x: Array, which: Index) -> Array:
        return self.of_law(Distribution(self.family, list(x)), self.at[which])

    def jet(self, x: Array, which: Index) -> Array:
        size, axes = len(x), STEP * np.eye(len(x))
        pairs = list(combinations_with_replacement(range(size), 2))
        # The differences are centred clear of the bounds, and the gradient is carried back.
        chart = self.family.chart
        centre = np.clip(x, chart.floors[:, None] + STEP, chart.ceilings[:, None] - STEP)
        moves = np.array([axes[j] + axes[k] * (j != k) for j, k in pairs])[..., None]
        points = np.hstack([x, centre, *(centre + moves), *(centre - moves)])
        values = self.value(points, np.tile(which, 2 + 2 * len(pairs))).reshape(-1, len(which))
        ahead, behind = np.split(values[2:], 2)
        bends = (ahead + behind - 2 * values[1]) / STEP**2
        own = [pairs.index((j, j)) for j in range(size)]
        gradient = (ahead - behind)[own] / (2 * STEP)
        for row, (j, k) in enumerate(pairs):
            if j != k:
                bends[row] = (bends[row] - bends[own[j]] - bends[own[k]]) / 2
                gradient[k] += bends[row] * (x - centre)[j]
            gradient[j] += bends[row] * (x - centre)[k]
        return np.vstack([values[0], gradient, bends])


def checked_points(name: str, at: Any, unit: str | None = None) -> Array:
    """The times or shares at which a prediction is wanted."""
    if name == "mean":
        if at is not None:
            raise DataError("The mean life is one number. Leave at= out.")
        return np.zeros(1)
    wanted = "shares failed, above 0 and below 1" if name == "quantile" else "finite times from 0"
    at = [] if at is None else at
    points = np.atleast_1d(numbers(at, "at") if name == "quantile" else ages(at, "at", unit))
    if points.ndim > 1 or not len(points):
        raise DataError(f"{name} needs at=, one number or a list of {wanted}.")
    good = (points > 0) & (points < 1) if name == "quantile" else (points >= 0) & (points < np.inf)
    if not good.all():
        raise DataError(f"For {name}, at holds {wanted}, not {points[~good][0]:g}.")
    return points
