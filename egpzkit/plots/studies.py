"""Plots of a Monte Carlo study. What lies off an axis is marked at its edge, and counted."""

from collections.abc import Iterable
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from egpzkit.errors import DataError, unknown_name
from egpzkit.inputs.arguments import choice, normal_bound, whole
from egpzkit.plots.canvas import GUIDE, canvas, literal, log_scale
from egpzkit.simulation.study import ESTIMATED, Study

MEASURES = {
    "rmse": "RMSE",
    "mse": "MSE",
    "bias": "bias",
    "sd": "SD",
    "median_bias": "median bias",
    "median_abs_error": "median absolute error",
    "coverage": "Wald coverage",
}
COLOURS = {"interior": "#0072B2", "boundary": "#E69F00", "local": "#56B4E9", "none": "#000000"}


def sampling(
    study: Study,
    quantity: str,
    n: int | None = None,
    ax: Axes | None = None,
    *,
    bins: int | None = None,
    log: bool | None = None,
) -> Axes:
    """Each method's estimates of a parameter or target at size ``n`` (by default the largest).

    Heights are shares of all the replications. The bins span the central 99% of the finite
    estimates, on a log axis if they are positive and widely spread. Triangles at the edges hold the
    rest, including estimates at 0 or infinity, and the legend counts them.
    """
    truths = _truths(study, quantity)
    bins = round(3 * study.reps ** (1 / 3)) if bins is None else whole("bins", bins)
    n = max(study.sizes) if n is None else n
    if n not in study.sizes:
        raise DataError(f"This study has the sizes {list(study.sizes)}, not {n!r}.")
    cell = study.estimates[study.estimates["n"] == n]
    columns = {method: cell.loc[cell["method"] == method, quantity].to_numpy() for method in truths}
    pooled = np.concatenate(list(columns.values()))
    pooled = pooled[np.isfinite(pooled) & (pooled != 0)]
    low, high = np.quantile(pooled, [0.005, 0.995], method="nearest") if len(pooled) else (1, 1)
    low, high = (low, high) if low < high else (low - abs(low) / 2, high + abs(high) / 2)
    log = bool(0 < 20 * low < high) if log is None else log
    if log and low <= 0:
        raise DataError(f"Some estimates of {quantity} are negative. Use log=False.")
    edges = (np.geomspace if log else np.linspace)(low, high, bins + 1)
    with canvas(ax, f"estimate of {quantity}, n = {n:,}", "share of replications", above=1) as ax:
        if log:
            log_scale(ax, "x")
        for method, values in columns.items():
            below, beyond = values < low, values > high
            counts = {
                "at 0": values == 0,
                "infinite": np.isinf(values),
                "off scale": (below | beyond) & np.isfinite(values) & (values != 0),
                "with no estimate": np.isnan(values),
            }
            label = _counted(method, {name: rows.sum() for name, rows in counts.items()})
            shares = np.histogram(values[np.isfinite(values)], edges)[0] / study.reps
            (line,) = ax.plot(edges.repeat(2), np.r_[0, shares.repeat(2), 0], lw=1.4, label=label)
            for side, marker, rows in (0, "<", below), (1, ">", beyond):
                if rows.any():
                    look: dict[str, Any] = {"transform": ax.get_yaxis_transform(), "clip_on": False}
                    ax.plot(side, rows.mean(), marker, c=line.get_color(), ms=7, gid="edge", **look)
                    ax.update_datalim([(low, rows.mean())])
        for truth in {truth for truth in truths.values() if np.isfinite(truth)}:
            ax.axvline(truth, label=f"truth, {truth:.4g}", **GUIDE)
        ax.autoscale_view()
    return ax


def error(
    study: Study,
    quantity: str,
    measure: str = "rmse",
    ax: Axes | None = None,
    *,
    use: Iterable[str] | str = ESTIMATED,
    level: float = 0.95,
) -> Axes:
    """A measure of each method's error against n, with Monte Carlo bands at ``level``.

    ``measure`` is ``rmse``, ``mse``, ``bias``, ``sd``, ``median_bias``, ``median_abs_error`` or
    ``coverage`` (of 95% intervals), and ``use`` is as for :meth:`Study.summary`. An infinite value
    is a triangle on the top edge. The legend counts infinite estimates and replications left out.
    """
    truths, z = _truths(study, quantity), normal_bound(level)
    measure = choice("measure", measure, tuple(MEASURES))
    if measure != "sd" and np.isnan(list(truths.values())).all():
        raise DataError(f"{quantity} has no true value in the fitted family. Plot a target.")
    table = study.summary(use).sort_values("n")
    table = table[table["quantity"] == quantity]
    spread = "median_se" if measure == "median_bias" else f"{measure}_se"
    signed = measure in ("bias", "median_bias")
    with canvas(ax, "sample size", f"{MEASURES[measure]} of {quantity}") as ax:
        for method, marker in zip(truths, cycle("osDvPX")):
            rows = table[table["method"] == method]
            n, value, margin = (rows[key].to_numpy(float) for key in ("n", measure, spread))
            used = rows["wald_used" if measure == "coverage" else "used"]
            counts = {"infinite": rows["infinite"].sum(), "left out": (study.reps - used).sum()}
            (line,) = ax.plot(n, value, marker=marker, label=_counted(method, counts), gid="error")
            low = value - z * margin if signed else np.maximum(value - z * margin, 0)
            look: dict[str, Any] = {"color": line.get_color()}
            ax.fill_between(n, low, value + z * margin, alpha=0.18, linewidth=0, **look)
            ax.vlines(n, low, value + z * margin, linewidth=0.8, **look)
            if (endless := np.isinf(value)).any():
                # Methods are stacked, so that none hides another.
                height = (value[endless] > 0) - 0.04 * list(truths).index(method)
                look |= {"transform": ax.get_xaxis_transform(), "clip_on": False, "ms": 7}
                ax.plot(n[endless], height, "^", gid="edge", **look)
        if np.isinf(table[measure]).any():
            ax.plot([], [], "k^", label=f"{MEASURES[measure]} is infinite")
            ax.margins(y=0.05 + 0.05 * len(truths))
        if not np.isfinite(table[measure]).any():
            ax.set_yticks([])
        if signed or measure == "coverage":
            ax.axhline(0 if signed else 0.95, **GUIDE)
        if max(study.sizes) >= 10 * min(study.sizes):
            log_scale(ax, "x")
        ax.update_datalim([(n, 0) for n in study.sizes], updatey=False)
        ax.autoscale_view()
        if len(study.sizes) <= 8:
            ax.set_xticks(study.sizes, [f"{n:,}" for n in study.sizes])
    return ax


def statuses(study: Study, ax: Axes | None = None) -> Axes:
    """The share of replications that ended in each status, for each size and method."""
    _require_study(study)
    table = study.statuses()
    position = table.groupby("method", sort=False).ngroup() * (len(study.sizes) + 0.6)
    position += table.groupby("method", sort=False).cumcount()
    own_figure, reached = ax is None, np.zeros(len(table))
    with canvas(ax, "share of replications", "", above=4) as ax:
        for status, colour in COLOURS.items():
            if table[status].any():
                shares = table[status].to_numpy() / study.reps
                ax.barh(position, shares, left=reached, color=colour, label=status)
                reached = reached + shares
        names = [literal(f"{row.method}, n = {row.n:,}") for row in table.itertuples()]
        ax.set_yticks(position, names)
        ax.set(xlim=(0, 1), ylim=(position.max() + 0.7, -0.7))
        ax.grid(False, axis="y")
        if own_figure:
            ax.figure.set(figheight=max(2.5, 1.2 + 0.22 * position.max()))
    return ax


def _require_study(study: Any) -> None:
    if not isinstance(study, Study):
        raise DataError(f"Expected the result of ek.simulate, not {study!r:.60}.")


def _truths(study: Study, quantity: str) -> dict[str, float]:
    """The true value, for each method that estimates the quantity."""
    _require_study(study)
    truths = {method: study._setup.truth(method) for method in study.methods}
    names = dict.fromkeys(name for truth in truths.values() for name in truth)
    if quantity not in names:
        raise unknown_name("quantity", quantity, names)
    return {method: truth[quantity] for method, truth in truths.items() if quantity in truth}


def _counted(method: str, counts: dict[str, int]) -> str:
    notes = ", ".join(f"{count:,} {name}" for name, count in counts.items() if count)
    return literal(f"{method} ({notes})" if notes else method)
