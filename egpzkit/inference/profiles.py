"""The profile likelihood of a parameter: its curve and its interval."""

from typing import Any

import numpy as np
import pandas as pd

from egpzkit.errors import DataError, unknown_name
from egpzkit.fitting.result import Fit
from egpzkit.inference.common import require_ml
from egpzkit.inference.quantities import ChartQuantities
from egpzkit.inference.surface import Surface
from egpzkit.inference.tables import noted
from egpzkit.inputs.arguments import normal_bound
from egpzkit.inputs.columns import numbers
from egpzkit.numerics import Array

LOCAL_HILL = (
    "The fit is a local maximum, so this describes its own hill only: far from it, the likelihood "
    "rises higher along a degenerate path."
)


class _Axis:
    """The scale on which a parameter is profiled: its coordinate, or its log if it has to share."""

    def __init__(self, fit: Fit, surface: Surface, name: str) -> None:
        self.plan, self.surface, self.chart = fit._plan, surface, surface.family.chart
        self.j, self.column = self.chart.index(name), surface.family.names.index(name)
        self.shared = self.chart.coordinates[self.j].times is not None
        self.quantities = ChartQuantities(self.chart, logs=self.shared)
        ones = np.ones(len(surface.free))
        moved = self.chart.to_logs(self.plan.rescaled(ones, surface.unit)) - self.chart.to_logs(
            ones
        )
        self.shift = moved[self.column]

    def ends(self) -> Array:
        if self.shared:
            return self.surface.ends(self.quantities, np.array([self.j]))[:, 0]
        return self.surface.box[0][:, self.surface.free[: self.j].sum()]

    def natural(self, g: Array) -> Array:
        if self.shared:
            return np.exp(g + self.shift)
        floor = self.chart.floors[self.j]
        x = np.outer(np.where((g <= floor) & (floor >= 0), 0.0, g), np.ones(len(self.plan.free)))
        return self.chart.to_parameters(self.plan.rescaled(x, self.surface.unit))[:, self.column]

    def working(self, values: Array) -> Array:
        """The inverse of ``natural``; not finite for a value that the parameter cannot take."""
        if self.shared:
            return np.log(values) - self.shift
        x = np.column_stack(self.chart.to_coordinates(*[values] * len(self.plan.free)))
        g, floor = (
            self.plan.rescaled(x, 1 / self.surface.unit)[:, self.j],
            self.chart.floors[self.j],
        )
        outside = ((g < 0) & (floor >= 0)) | (g > self.chart.ceilings[self.j])
        return np.where(outside, np.nan, np.maximum(g, floor))


def parameter_bounds(fit: Fit, surface: Surface) -> Array:
    """The two ends of each parameter's profile interval, as two rows."""
    bounds = np.tile(list(fit.params.values()), (2, 1))
    for name in fit.params.keys() - fit.fixed.keys():
        axis = _Axis(fit, surface, name)
        bounds[:, axis.column] = axis.natural(axis.ends())
    return bounds


@np.errstate(all="ignore")
def profile(fit: Fit, parameter: str, values: Any = None) -> pd.DataFrame:
    """The profile likelihood: the best fit with one parameter held at each of several values.

    The curve is followed outward from the estimate, so for a ``local`` fit it is that of the local
    hill. By default it spans the 99% interval.

    Returns
    -------
    DataFrame
        A row a value. The columns are the parameter, ``loglik``, ``deviance`` (twice the fall from
        the fit's log-likelihood) and the other parameters at their best.

    Examples
    --------
    >>> import egpzkit as ek
    >>> fit = ek.fit(ek.datasets.load("aarset"), "generalized-gompertz")
    >>> profile(fit, "gamma", [0.043, 0.1887]).deviance.round(1).tolist()
    [3.8, 3.8]
    """
    require_ml(fit, "A profile")
    name = str(parameter)
    if name not in fit.params:
        raise unknown_name(f"parameter of {fit.family}:", parameter, fit.params)
    if name in fit.fixed:
        raise DataError(f"{name} was held fixed, so it has no profile. Refit with it free.")
    surface = Surface(fit, normal_bound(0.99))
    axis = _Axis(fit, surface, name)
    if values is None:
        targets = _default_grid(axis)
        held = axis.natural(targets)
    else:
        held = numbers(values, "values").ravel()
        targets = axis.working(held)
        if not np.isfinite(targets).all():
            raise DataError(f"{name} cannot be {held[~np.isfinite(targets)][0]:g} in {fit.family}.")
    x, rise = surface.trace(axis.quantities, axis.j, targets)
    if partner := axis.chart.coordinates[axis.j].times:
        # Once its partner is on the floor that stands for a limit, the parameter moves at no cost.
        k = axis.chart.index(partner.name)
        if surface.free[k] and (there := x[k] <= surface.floors[k]).any():
            coordinates = ChartQuantities(axis.chart, logs=False)
            x[:, there], rise[there] = surface.trace(coordinates, k, surface.floors[[k]])
    x = np.where(x <= axis.chart.floors[:, None], 0.0, x).T
    others = fit._plan.parameters(fit._plan.rescaled(x, surface.unit))
    frame = pd.DataFrame(others, columns=list(fit.params)).drop(columns=name)
    curve = pd.DataFrame({name: held, "loglik": fit.loglik - rise, "deviance": 2 * rise})
    return noted(
        pd.concat([curve, frame], axis=1),
        LOCAL_HILL * (fit.status == "local"),
        "Where the curve could not be followed, it is NaN." * bool(np.isnan(rise).any()),
        fit.sample.caveat,
    )


def _default_grid(axis: _Axis, points: int = 41) -> Array:
    """Even steps on each side of the estimate. An endless side is cut off."""
    ends = axis.ends()
    start = axis.surface.start_for(axis.quantities, axis.j)
    centre = axis.quantities.value(start, np.array([axis.j]))
    known = np.append(ends[np.isfinite(ends)], centre)
    reach = max(3.0, 2 * np.ptp(known))
    low, high = np.where(np.isfinite(ends), ends, [known.min() - reach, known.max() + reach])
    grid = np.linspace(low, high, points)
    if low < centre[0] < high:
        grid[1 + np.abs(grid[1:-1] - centre).argmin()] = centre[0]
    return grid[np.argsort(axis.natural(grid), kind="stable")]
