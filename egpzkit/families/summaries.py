"""A distribution's moments, entropies and measures of shape."""

import warnings
from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from egpzkit.errors import DataError
from egpzkit.families.expectation import (
    Nodes,
    Term,
    Terms,
    deviation,
    expect_surely,
    lmoment_terms,
)
from egpzkit.families.log_time import final_hazard
from egpzkit.families.pointwise import Pointwise
from egpzkit.families.residual import mean_residual_life
from egpzkit.inputs.columns import numbers
from egpzkit.numerics import Array
from egpzkit.numerics.primitives import log_exprel
from egpzkit.numerics.quadrature import plain


def _warns_of_nan(method: Callable[..., Any]) -> Callable[..., Any]:
    """Silence NumPy within a summary, but warn if its result is NaN, unless the caller has
    silenced invalid values too."""

    @wraps(method)
    def summary(law: "Summaries", *arguments: Any, **keywords: Any) -> Any:
        with np.errstate(all="ignore"):
            value = method(law, *arguments, **keywords)
        if np.geterr()["invalid"] == "ignore" or not np.isnan(value).any():
            return value
        given = (*arguments, *keywords.values(), *law.coordinates)
        if not any(np.any(np.asarray(entry) != np.asarray(entry)) for entry in given):  # no NaN in
            warnings.warn(
                f"{method.__name__} of {law.family.name} is NaN: it is undefined for this law, or "
                "its integral could not be computed to about eight digits.",
                RuntimeWarning,
                stacklevel=2,
            )
        return value

    return summary


class Summaries(Pointwise):
    """The part of a distribution that needs integrals. All methods broadcast.

    What diverges, or exceeds the largest float, is infinite. What is undefined, or could not be
    computed to about eight digits, is NaN, and comes with a ``RuntimeWarning``.
    """

    def mean(self) -> Any:
        """The expected lifetime. It is infinite if a share of the units never fails."""
        return self.moment(1)

    @_warns_of_nan
    def mean_residual_life(self, t: ArrayLike) -> Any:
        """The expected further life of a unit that has reached age t, E[T - t | T > t].

        >>> from egpzkit import distribution
        >>> distribution("gamma", shape=2, scale=1).mean_residual_life([0, 1, 3]).round(6)
        array([2.  , 1.5 , 1.25])
        """
        t = self._times(t)
        remaining = mean_residual_life(self, np.maximum(t, 0)) - np.minimum(t, 0)
        return np.where(self._defective & ~np.isnan(t), np.inf, remaining)[()]

    @_warns_of_nan
    def moment(self, k: ArrayLike) -> Any:
        """The raw moment E[T^k], for any real k."""
        k = self._finite(k, "moment's order")
        value = plain(*self._expect(lambda nodes, k: [(k * nodes.log_time, 1.0)], k))
        return np.where(k == 0, 1.0, np.where(self._defective & (k > 0), np.inf, value))[()]

    @_warns_of_nan
    def var(self) -> Any:
        """The variance."""
        return np.exp(self._log_variance())

    @_warns_of_nan
    def std(self) -> Any:
        """The standard deviation."""
        return np.exp(self._log_variance() / 2)

    @_warns_of_nan
    def lmoment(self, r: ArrayLike) -> Any:
        """The r-th L-moment. The first is the mean; the second is half the mean gap in a pair."""
        r = self._whole(r, "r")
        log_mean = self._log_mean()
        value, scale = self._expect(
            lambda nodes, centre, r: lmoment_terms(self.family, nodes, centre, [r]), log_mean, r
        )
        value = np.where(r == 1, np.exp(log_mean), plain(value, scale + log_mean))
        return np.where(log_mean == np.inf, np.inf, value)[()]

    @_warns_of_nan
    def mgf(self, s: ArrayLike) -> Any:
        """The moment generating function E[exp(s T)].

        It is infinite once s reaches the level that the hazard settles at.
        """
        s = self._finite(s, "value of s")
        diverges = (s > 0) & (s >= final_hazard(self.family, *self.coordinates) * (1 - 1e-12))

        def terms(nodes: Nodes, s: Array) -> list[Term]:
            return [(np.sign(s) * np.exp(nodes.log_time + np.log(np.abs(s))), 1.0)]

        value = plain(*self._expect(terms, np.where(diverges, 0.0, s)))
        return np.where(s == 0, 1.0, np.where(diverges, np.inf, value))[()]

    def entropy(self) -> Any:
        """Shannon's entropy, -E[log f(T)], in nats. It is NaN if a share never fails."""
        return self.renyi_entropy(1)

    @_warns_of_nan
    def renyi_entropy(self, order: ArrayLike) -> Any:
        """Rényi's entropy: the log of the integral of f^order, divided by 1 - order.

        Order 1 is Shannon's. Where the integral diverges, the entropy is -inf for an order above 1
        (a pole of the density) and inf for an order below 1 (a heavy tail).
        """
        excess = self._finite(order, "Rényi entropy's order") - 1
        if (excess <= -1).any():
            raise DataError(f"A Rényi entropy's order must be above 0, not {excess.min() + 1:g}.")

        def terms(nodes: Nodes, excess: Array, near_one: Array) -> list[Term]:
            # Near order 1 the integral is nearly 1, so take E[(f^excess - 1) / excess] instead.
            power, size = excess * nodes.logpdf, 1 + np.abs(nodes.logpdf)
            envelope = np.where(near_one, log_exprel(power)[0] + np.log(size), power)
            return [(envelope, np.where(near_one, nodes.logpdf / size, 1.0))]

        near_one = np.abs(excess) < 1e-3
        value, scale = self._expect(terms, excess, near_one)
        change = plain(value, scale)
        log_integral = np.where(near_one, np.log1p(excess * change), np.log(value) + scale)
        entropy = np.where(excess == 0, -change, -log_integral / excess)
        return np.where(self._defective, np.nan, entropy)[()]

    @_warns_of_nan
    def bowley_skewness(self) -> Any:
        """(Q3 - 2 Q2 + Q1) / (Q3 - Q1), from the quartiles. It needs no moments."""
        first, second, third = (self.ppf(k / 4) for k in (1, 2, 3))
        return 1 - 2 * (second - first) / (third - first)

    @_warns_of_nan
    def moors_kurtosis(self) -> Any:
        """(E7 - E5 + E3 - E1) / (E6 - E2), from the octiles. The normal law has 1.2331."""
        e1, e2, e3, e5, e6, e7 = (self.ppf(k / 8) for k in (1, 2, 3, 5, 6, 7))
        return (e7 - e5 + e3 - e1) / (e6 - e2)

    @property
    def _defective(self) -> Any:
        return self.family.defective and self.logsf(np.inf) > -np.inf

    def _expect(self, terms: Terms, *extra: Any) -> tuple[Array, Array]:
        value, scale = expect_surely(self.family, self.coordinates, terms, *extra)
        return value[0], scale[0]

    def _log_mean(self) -> Array:
        value, scale = self._expect(lambda nodes: [(nodes.log_time, 1.0)])
        return np.where(self._defective, np.inf, np.log(value) + scale)

    def _log_variance(self) -> Array:
        def terms(nodes: Nodes, log_mean: Array) -> list[Term]:
            envelope, factor = deviation(nodes, log_mean)
            return [(2 * envelope, factor**2)]

        log_mean = self._log_mean()
        value, scale = self._expect(terms, log_mean)
        return np.where(log_mean == np.inf, np.inf, np.log(value) + scale + 2 * log_mean)

    def _finite(self, values: ArrayLike, name: str) -> Array:
        array = self._matching(numbers(values, name), name)
        if not np.isfinite(array).all():
            raise DataError(f"A {name} must be finite, not {array[~np.isfinite(array)].flat[0]}.")
        return array

    def _whole(self, values: ArrayLike, name: str) -> Array:
        array = self._finite(values, f"value of {name}")
        if (wrong := (array < 1) | (array % 1 != 0)).any():
            raise DataError(f"{name} must be a whole number from 1, not {array[wrong].flat[0]:g}.")
        return array
