"""A distribution's functions of time: density, probabilities, hazards, quantiles and draws."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from egpzkit.errors import DataError
from egpzkit.families.family import Family
from egpzkit.families.kernel import Form
from egpzkit.families.log_time import final_hazard, initial_logpdf
from egpzkit.families.quantiles import time_at
from egpzkit.inputs.columns import ages, numbers
from egpzkit.inputs.durations import DAYS
from egpzkit.numerics import Array

_LATEST = 1e100


class Pointwise:
    """The part of a distribution that needs no integral. All methods broadcast."""

    def __init__(
        self, family: Family, coordinates: Sequence[Array], unit: str | None = DAYS
    ) -> None:
        self.family, self.coordinates, self._unit = family, tuple(coordinates), unit

    @property
    def shape(self) -> tuple[int, ...]:
        """The broadcast shape of the parameters."""
        return np.broadcast_shapes(*(np.shape(x) for x in self.coordinates))

    def logpdf(self, t: ArrayLike) -> Any:
        """The log of the density."""
        t = self._times(t)
        value = self._form("logpdf", t, -np.inf, -np.inf)
        if (t == 0).any():
            return np.where(t == 0, initial_logpdf(self.family, *self.coordinates), value)[()]
        return value

    def logcdf(self, t: ArrayLike) -> Any:
        """The log of the cdf."""
        return self._form("logcdf", self._times(t), -np.inf, 0.0)

    def logsf(self, t: ArrayLike) -> Any:
        """The log of the survival function, right even where that function underflows."""
        return self._form("logsf", self._times(t), 0.0, -np.inf)

    def pdf(self, t: ArrayLike) -> Any:
        """The density."""
        return _exp(self.logpdf(t))

    def cdf(self, t: ArrayLike) -> Any:
        """The probability of failure by time t."""
        return _exp(self.logcdf(t))

    def sf(self, t: ArrayLike) -> Any:
        """The survival function, or reliability: the probability of lasting beyond t."""
        return _exp(self.logsf(t))

    def cumulative_hazard(self, t: ArrayLike) -> Any:
        """Minus the log of the survival function."""
        return 0.0 - self.logsf(t)

    def hazard(self, t: ArrayLike) -> Any:
        """The density divided by the survival function."""
        t = self._times(t)
        rate = self._rate("logsf", t, logsf := self.logsf(t))
        rate = np.where((logsf == -np.inf) & (rate == 0), np.inf, rate)[()]  # past the support
        if (t == np.inf).any():
            return np.where(t == np.inf, final_hazard(self.family, *self.coordinates), rate)[()]
        return rate

    def reversed_hazard(self, t: ArrayLike) -> Any:
        """The density divided by the cdf."""
        t = self._times(t)
        return np.where(t == 0, np.inf, self._rate("logcdf", t, self.logcdf(t)))[()]

    def ppf(self, q: ArrayLike) -> Any:
        """The quantile function: the time by which a share q has failed."""
        with np.errstate(divide="ignore"):
            return self._time_at(np.log(-np.log1p(-self._shares(q))))

    def isf(self, q: ArrayLike) -> Any:
        """The time that a share q outlives. Use it for the far upper tail."""
        with np.errstate(divide="ignore"):
            return self._time_at(np.log(-np.log(self._shares(q))))

    def median(self) -> Any:
        """The time by which half have failed."""
        return self.ppf(0.5)

    def rvs(self, size: int | tuple[int, ...] | None = None, rng: Any = None) -> Any:
        """Random lifetimes, inf for a unit that never fails. ``rng`` is a seed or a generator."""
        try:
            draws = np.random.default_rng(rng).standard_exponential(
                self.shape if size is None else size
            )
            fits = np.broadcast_shapes(np.shape(draws), self.shape) == np.shape(draws)
        except (TypeError, ValueError) as error:
            raise DataError(f"Cannot draw size={size!r} with rng={rng!r}: {error}") from None
        if not fits:
            raise DataError(f"size={size!r} must end in the parameters' shape, {self.shape}.")
        return self._time_at(np.log(draws))

    def _times(self, t: ArrayLike) -> Array:
        return self._matching(ages(t, "time", self._unit), "time")

    def _shares(self, q: ArrayLike) -> Array:
        shares = self._matching(numbers(q, "probability"), "probability")
        if (outside := (shares < 0) | (shares > 1)).any():
            raise DataError(f"A probability lies between 0 and 1, not at {shares[outside][0]:g}.")
        return shares

    def _matching(self, array: Array, name: str) -> Array:
        try:
            np.broadcast(array, *self.coordinates)
        except ValueError:
            raise DataError(
                f"A {name} of shape {array.shape} does not broadcast against parameters of shape "
                f"{self.shape}. For every pairing, give it a last axis of length 1."
            ) from None
        return array

    def _time_at(self, v: Array) -> Any:
        return np.where(np.isnan(v), np.nan, time_at(self.family, v, *self.coordinates))[()]

    def _form(self, form: Form, t: Array, before: float, after: float) -> Any:
        inside = (t > 0) & (t < (_LATEST**2.5 if self.family.defective else np.inf))
        with np.errstate(all="ignore"):
            value = self.family.kernel.value(form, np.where(inside, t, _LATEST), *self.coordinates)
        levels_off = self.family.defective & (value > -(_LATEST**0.5))
        value = np.where(~inside & ~levels_off, after, value)
        # Only a hazard that overflows makes a NaN of a time that is a number.
        value = np.where(np.isnan(value) & ~np.isnan(sum(self.coordinates)), after, value)
        return np.where(t <= 0, before, np.where(np.isnan(t), np.nan, value))[()]

    def _rate(self, form: Form, t: Array, log_tail: Array) -> Any:
        with np.errstate(all="ignore"):
            ratio = np.exp(self.logpdf(t) - log_tail)
            # Far out the two logs cancel, while the slope of the log tail does not.
            far = (log_tail < -50) & (t > 0)
            if far.any():
                slope = self.family.kernel.slope(form, np.minimum(t, _LATEST**3), *self.coordinates)
                ratio = np.where(far & ~np.isnan(slope), np.abs(slope), ratio)
                ratio = np.where(far & np.isnan(ratio), np.inf, ratio)
        return np.where(t < 0, 0.0, ratio)[()]


def _exp(logarithm: Array) -> Any:
    with np.errstate(over="ignore", under="ignore"):
        return np.exp(logarithm)
