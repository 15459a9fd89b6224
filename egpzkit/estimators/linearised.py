"""Żerda's estimators from a probability plot: linearised least squares, and two quartiles."""

import numpy as np
from scipy.optimize.elementwise import find_root

from egpzkit.errors import DataError
from egpzkit.estimators.options import Options
from egpzkit.estimators.outcome import BOUNDARY, INTERIOR, Outcome, Remark
from egpzkit.families.catalogue import GOMPERTZ, WEIBULL
from egpzkit.families.family import Family
from egpzkit.numerics import Array
from egpzkit.numerics.primitives import log_exprel

QUARTILES = np.array([0.25, 0.75])
_FLAT = 1e-8  # stands for a Gompertz shape of 0, at which the slope below is 0/0
_SHAPES_TRIED = 12

IDENTICAL = Remark(
    "not-identifiable",
    "All the lifetimes are identical, so no curve through them has a slope. Record them more "
    "finely, or fix the shape with fixed=.",
)
TIED_QUARTILES = Remark(
    "not-identifiable",
    "The lower and upper quartiles are equal, so they say nothing about spread. Record the "
    "lifetimes more finely, or use method='ml', which looks at all of them.",
)
FALLING_LINE = Remark(
    "no-solution",
    "With the scale held there, the best line on the Weibull plot does not rise, so it gives no "
    "positive shape. Hold the scale nearer to the data, or leave it free.",
)


@np.errstate(all="ignore")
def linear_ls(family: Family, times: Array, fixed: dict[int, Array], options: Options) -> Outcome:
    """Regress log H on log t for the Weibull, and H on exp(shape t) - 1 for the Gompertz.

    H is -log(1 - p) at the plotting positions. The objective is the residual sum of squares.
    """
    hazards = -np.log1p(-options.plotting_positions(times.shape[1]))
    if family is WEIBULL:
        outcome = _weibull_line(np.log(times), np.log(hazards), fixed)
    elif family is GOMPERTZ:
        outcome = _gompertz_curve(times, hazards, fixed)
    else:
        raise DataError(f"linear-ls is defined for weibull and gompertz, not for {family.name}.")
    if not fixed:
        outcome.refuse(times[:, 0] == times[:, -1], IDENTICAL)
    return outcome


@np.errstate(all="ignore")
def quantiles(family: Family, times: Array, fixed: dict[int, Array], options: Options) -> Outcome:
    """The Weibull law through the sample's quartiles, interpolated as NumPy and R do by default.

    With one parameter fixed, the line on the Weibull plot passes as near to both as it can.
    """
    if family is not WEIBULL:
        raise DataError(f"quantiles is defined for weibull, not for {family.name}.")
    log_times = np.log(np.quantile(times, QUARTILES, axis=1).T)
    levels = np.log(-np.log1p(-QUARTILES))
    outcome = _weibull_line(log_times, levels, fixed)
    fitted = levels / np.exp(outcome.x[:, :1]) - outcome.x[:, 1:]
    outcome.objective = (np.expm1(fitted - log_times) ** 2).sum(axis=1)
    if not fixed:
        outcome.refuse(log_times[:, 0] == log_times[:, 1], TIED_QUARTILES)
    return outcome


def _weibull_line(log_times: Array, levels: Array, fixed: dict[int, Array]) -> Outcome:
    """Least squares for levels = shape * (log time - log scale)."""
    # The line turns about the points' centre, or about (log scale, 0) if the scale is held.
    pivot, height = (-fixed[1], 0.0) if 1 in fixed else (log_times.mean(axis=1), levels.mean())
    run, rise = log_times - pivot[:, None], levels - height
    shape = np.exp(fixed[0]) if 0 in fixed else _dot(run, rise) / _dot(run, run)
    residuals = rise - shape[:, None] * run
    outcome = Outcome.empty(len(log_times), 2)
    outcome.x[:, 0], outcome.x[:, 1] = fixed.get(0, np.log(shape)), height / shape - pivot
    outcome.objective, outcome.status[:] = _dot(residuals, residuals), INTERIOR
    outcome.refuse(~(shape > 0), FALLING_LINE)
    return outcome


def _gompertz_curve(times: Array, hazards: Array, fixed: dict[int, Array]) -> Outcome:
    """Least squares for hazards = rate * (exp(shape t) - 1) / shape; each row's last time is 1."""

    def regress(shape: Array, rows: np.ndarray) -> tuple[Array, Array, Array]:
        """The log rate, the sum of squares, and a number with the sign of its slope in shape."""
        t, bend = times[rows], np.maximum(shape, 1e-100)
        growth, rise = np.exp(bend[:, None] * (t - 1)), -np.expm1(-bend)
        curve = growth * np.expm1(-bend[:, None] * t) / -rise[:, None]
        log_last = log_exprel(bend)[0]
        if 0 in fixed:
            height, level = np.exp(fixed[0][rows] + log_last), rise / bend
        else:
            height, level = _dot(curve, hazards) / _dot(curve, curve), np.ones(len(t))
        residuals = hazards - height[:, None] * curve
        slope = -_dot(residuals, t * growth - level[:, None] * curve) / rise
        log_rate = fixed[0][rows] if 0 in fixed else np.log(height) - log_last
        return log_rate, _dot(residuals, residuals), slope

    everyone = np.arange(len(times))
    shape = fixed.get(1, np.zeros(len(times))).copy()
    log_rate, squares, _ = regress(shape, everyone)
    if 1 not in fixed:
        # The sum of squares can have several dips, so solve in each and keep the deepest.
        grid = _shapes_to_try(times, fixed.get(0))
        rising = np.array([regress(shapes, everyone)[2] > 0 for shapes in grid])
        cell, rows = np.nonzero(~rising[:-1] & rising[1:])
        roots = find_root(
            lambda shape, rows: regress(shape, rows.astype(int))[2],
            (grid[cell, rows], grid[cell + 1, rows]),
            args=(rows,),
            tolerances={"xrtol": 1e-12, "xatol": 1e-12},
        ).x
        log_rates, depths, _ = regress(roots, rows)
        np.fmin.at(squares, rows, depths)
        best = depths == squares[rows]
        shape[rows[best]], log_rate[rows[best]] = roots[best], log_rates[best]
    outcome = Outcome.empty(len(times), 2)
    outcome.x, outcome.objective = np.column_stack([log_rate, shape]), squares
    outcome.status[:] = np.where((shape == 0) & (1 not in fixed), BOUNDARY, INTERIOR)
    return outcome


def _shapes_to_try(times: Array, log_rate: Array | None) -> Array:
    """From zero to a shape so steep that the sum of squares is sure to be rising."""
    steepest = 3 + 2 * np.log(times.shape[1])
    if log_rate is None:
        steepest = steepest / (1 - np.where(times < 1, times, 0).max(axis=1))
    else:
        steepest = steepest + np.abs(log_rate) + np.log1p(np.abs(log_rate))
    steps = np.linspace(0, 1, _SHAPES_TRIED)[:, None]
    return np.maximum(np.expm1(steps * np.log1p(steepest)), _FLAT)


def _dot(one: Array, other: Array) -> Array:
    return (one * other).sum(axis=-1)
