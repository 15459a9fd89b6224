"""One member of a family, or an array of members."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from egpzkit.errors import DataError
from egpzkit.families import catalogue
from egpzkit.families.equivalence import attained_members, coordinates_in, is_attained
from egpzkit.families.family import Family
from egpzkit.families.order import ranked
from egpzkit.families.scipy_laws import TRANSLATIONS, freeze, thaw
from egpzkit.families.summaries import Summaries
from egpzkit.inputs.durations import DAYS
from egpzkit.numerics import Array
from egpzkit.symbolic.compiler import compile_anonymously


class Distribution(Summaries):
    """A lifetime distribution. Make one with :func:`distribution`, or take a fit's ``dist``.

    Times and parameters broadcast against each other, as in NumPy. A fit's law counts a duration
    (``timedelta``) in the unit of its data, and refuses it if that is not known. A law made by hand
    counts it in days.
    """

    def __init__(
        self,
        family: Family,
        coordinates: Sequence[Array],
        params: Mapping[str, Any] | None = None,
        *,
        unit: str | None = DAYS,
    ) -> None:
        super().__init__(family, coordinates, unit)
        self._params = params

    @property
    def params(self) -> dict[str, Any]:
        """The parameters by name."""
        if self._params is not None:
            return dict(self._params)
        table = self.family.chart.to_parameters(
            np.stack(np.broadcast_arrays(*self.coordinates), -1)
        )
        columns = np.moveaxis(table, -1, 0) if self.shape else table.tolist()
        return dict(zip(self.family.names, columns, strict=True))

    def order_statistic(self, i: ArrayLike, n: ArrayLike) -> "Distribution":
        """The distribution of the i-th smallest of n independent lifetimes.

        >>> first = distribution("exponential", rate=2).order_statistic(1, 5)
        >>> print(round(first.mean(), 6))
        0.1
        """
        rank, size = self._whole(i, "i"), self._whole(n, "n")
        try:
            from_last = size - rank + 1
        except ValueError:
            raise DataError(f"i {rank.shape} and n {size.shape} do not broadcast.") from None
        if (from_last < 1).any():
            raise DataError("i cannot exceed n: order_statistic(i, n) is the i-th smallest of n.")
        coordinates = np.log(rank), np.log(from_last), *self.coordinates
        return Distribution(ranked(self.family), coordinates, unit=self._unit)

    def to(self, family: str | Family) -> "Distribution":
        """The same law as a member of another family; a ``DataError`` if it is none.

        >>> distribution("egpz", theta=2, alpha=3, beta=0.5).to("generalized-gompertz")
        generalized-gompertz(alpha=2, theta=1.5, gamma=0.5)
        >>> distribution("gompertz", rate=1.5, shape=0.5).to("egpz")
        egpz(theta=1, alpha=3, beta=0.5)
        """
        target = catalogue.family(family)
        if target == self.family:
            return self
        return Distribution(target, coordinates_in(target, self), unit=self._unit)

    def to_scipy(self) -> Any:
        """The same law as a frozen distribution of ``scipy.stats``, where SciPy has it.

        >>> frozen = distribution("gompertz", rate=1.5, shape=0.5).to_scipy()
        >>> print(frozen.dist.name, *frozen.args, frozen.kwds["scale"])
        gompertz 3.0 2.0
        """
        if self.family in map(catalogue.family, TRANSLATIONS) and is_attained(self):
            return freeze(self.family.name, *self.params.values())
        members = attained_members(self, map(catalogue.family, TRANSLATIONS))
        for family in map(catalogue.family, TRANSLATIONS):
            if family in members:
                return Distribution(family, members[family].coordinates).to_scipy()
        raise DataError(
            f"The kit knows no law of SciPy's that equals {self}. It converts members of: "
            f"{', '.join(TRANSLATIONS)}."
        )

    def __repr__(self) -> str:
        with np.printoptions(precision=6, threshold=6):
            values = (f"{k}={v}" if np.ndim(v) else f"{k}={v:.6g}" for k, v in self.params.items())
            return f"{self.family.name}({', '.join(values)})"


def distribution(family: str | Family, /, **params: ArrayLike) -> Distribution:
    """The member of a family that has these parameters.

    Each paper's family keeps that paper's symbols, but for Żerda's: k is ``shape`` throughout,
    and lambda is the Weibull's and the gamma's ``scale`` but the Gompertz's ``rate``.

    >>> dist = distribution("egpz", theta=2.13668, alpha=1.78059, beta=0.2968)
    >>> dist.sf([1.0, 2.0]).round(4)
    array([0.8101, 0.4377])
    """
    chosen = catalogue.family(family)
    if set(params) != set(chosen.names):
        raise DataError(
            f"{chosen.name} takes the parameters {', '.join(chosen.names)}, "
            f"but got {', '.join(params) or 'none'}."
        )
    values = {p.name: parameter_value(chosen, p, params[p.name]) for p in chosen.parameters}
    try:
        np.broadcast_shapes(*map(np.shape, values.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {np.shape(value)}" for name, value in values.items())
        raise DataError(f"The parameters' shapes do not broadcast: {shapes}.") from None
    coordinates = chosen.chart.to_coordinates(*map(np.asarray, values.values()))
    if chosen.support.high != sp.oo:
        low, high = compile_anonymously(chosen.parameters, chosen.support)(*values.values())
        if np.any(low >= high):
            raise DataError(f"At these values the support {tuple(chosen.support)} is empty.")
    return Distribution(chosen, coordinates, values)


def from_scipy(frozen: Any) -> Distribution:
    """The kit's version of a frozen distribution of ``scipy.stats`` whose location is 0.

    >>> from scipy import stats
    >>> from_scipy(stats.gompertz(3, scale=2))
    gompertz(rate=1.5, shape=0.5)
    """
    name, values = thaw(frozen)
    return distribution(name, **dict(zip(catalogue.family(name).names, values, strict=True)))


def parameter_value(family: Family, parameter: sp.Symbol, given: Any) -> Any:
    """The value as a float or an array of floats, if it lies in the parameter's range."""
    try:
        if np.asarray(given).dtype.kind in "mM":  # NumPy would drop the unit without a word
            raise TypeError
        value = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise DataError(f"{parameter} must be a number, not {given!r:.60}.") from None
    allowed, wording = np.isfinite(value), "finite"
    if parameter in family.bounds:
        low, high = map(float, family.bounds[parameter])
        allowed, wording = allowed & (low <= value) & (value <= high), f"from {low:g} to {high:g}"
    elif parameter.is_positive:
        allowed, wording = allowed & (value > 0), "finite and above 0"
    elif parameter.is_nonnegative:
        allowed, wording = allowed & (value >= 0), "finite and at least 0"
    if not allowed.all():
        raise DataError(f"{parameter} must be {wording}, but it is {value[~allowed].flat[0]:g}.")
    return value if value.ndim else float(value)
