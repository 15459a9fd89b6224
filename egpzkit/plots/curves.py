"""A law's density, cdf, survival and hazard, over the data's own estimate of each."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from egpzkit.errors import DataError
from egpzkit.inference.quantities import checked_points
from egpzkit.inputs.arguments import whole
from egpzkit.numerics import Array
from egpzkit.observation.curve import Steps, last_age, steps
from egpzkit.plots.bands import band_kind, band_label, bounds
from egpzkit.plots.canvas import canvas, in_unit
from egpzkit.plots.empirical import data_mark, thinned
from egpzkit.plots.subject import Subject

AXES = {"reliability": "share surviving", "cdf": "share failed"}


def survival(
    subject: Any,
    ax: Axes | None = None,
    *,
    label: str | None = None,
    data: bool = True,
    band: bool | str = True,
    level: float = 0.95,
    times: Any = None,
    start: float | None = None,
) -> Axes:
    """The survival curve, over the Kaplan-Meier estimate, or Turnbull's for interval data.

    Data with a cutoff say nothing past it, so both curves are then conditional on failure by it.

    Parameters
    ----------
    subject
        A fit, a distribution alone, or a sample alone.
    label, data
        The curve's name in the legend, and whether to draw the data. Fits of one sample that share
        the axes draw its data once.
    band, level
        A fit's pointwise band: a ``kind`` of :func:`egpzkit.predict`, False, or True for its
        default. Past 5,000 rows True means Wald's, or none where that does not apply.
    times
        Where to evaluate the curve. By default it spans the data.
    start
        The age that the curves are conditional on reaching: by default, the earliest entry.
    """
    return _plot("reliability", Subject.of(subject, start, label), ax, data, times, band, level)


def cdf(
    subject: Any,
    ax: Axes | None = None,
    *,
    label: str | None = None,
    data: bool = True,
    band: bool | str = False,
    level: float = 0.95,
    times: Any = None,
    start: float | None = None,
) -> Axes:
    """The distribution function, over the empirical one. Options are as for :func:`survival`."""
    return _plot("cdf", Subject.of(subject, start, label), ax, data, times, band, level)


def density(
    subject: Any,
    ax: Axes | None = None,
    *,
    label: str | None = None,
    data: bool = True,
    bins: int | None = None,
    times: Any = None,
    start: float | None = None,
) -> Axes:
    """The density, over a histogram. Options are as for :func:`survival`.

    A bar's area is the fall of the data's survival curve across it, so censoring is allowed for.
    Bins hold their right edge, and for interval data they end at inspections.
    """
    return _plot("density", Subject.of(subject, start, label), ax, data, times, bins=bins)


def hazard(
    subject: Any,
    ax: Axes | None = None,
    *,
    label: str | None = None,
    data: bool = True,
    bins: int | None = None,
    band: bool | str = False,
    level: float = 0.95,
    times: Any = None,
    start: float | None = None,
) -> Axes:
    """The hazard, over the data's failure rate in bins. Options are as for :func:`survival`.

    A bar is the fall of the data's survival curve over the area beneath it, which for complete data
    is failures per unit of time at risk.
    """
    return _plot("hazard", Subject.of(subject, start, label), ax, data, times, band, level, bins)


def _plot(
    quantity: str,
    subject: Subject,
    ax: Axes | None,
    data: bool,
    times: Any,
    band: bool | str = False,
    level: float = 0.95,
    bins: int | None = None,
) -> Axes:
    fit, law, sample, start, stop, label = subject
    t = _times(subject, times, open_start=quantity not in AXES)
    own = steps(sample, start) if data and sample is not None else None
    kind = band_kind(fit, band) if fit and band else None
    name = AXES.get(quantity) or in_unit(quantity, subject.unit, per=True)
    name = subject.given(name, start_matters=quantity != "hazard")
    # Matplotlib's search for a free corner does not see the inside of a bar.
    corner = "upper center" if own and quantity not in AXES else "best"
    with canvas(ax, in_unit("time", subject.unit), name, loc=corner) as ax:
        if own and sample is not None:
            count = min(50, 2 + round(1.5 * sample.failures ** (1 / 3)))
            count = count if bins is None else whole("bins", bins)
            _draw_data(ax, quantity, own, count, None if law else label)
        if law:
            (line,) = ax.plot(t, _values(quantity, subject, t), label=label, gid="law", zorder=3)
        if fit and kind:
            # Bands change fastest at early ages, so the points crowd there.
            at = np.unique(t[(np.linspace(0, 1, 30) ** 1.5 * (len(t) - 1)).astype(int)])
            at = at[(at > start) & ((at < stop) | (quantity in AXES))]
            edges = bounds(subject, quantity, at, kind, level)
            if t[0] == start and quantity in AXES:
                at, edges = np.r_[start, at], np.c_[np.full(2, quantity != "cdf"), edges]
            about = band_label(fit, kind, level)
            ax.fill_between(at, *edges, color=line.get_color(), alpha=0.18, lw=0, label=about)
        elif fit and band:
            ax.plot([], [], " ", color="none", label=band_label(fit, None, level))
        if quantity in AXES:
            # Survival under heavy censoring stays near 1, so the axis follows the curves.
            ax.margins(y=0.03)
        else:
            ax.update_datalim([(t[0], 0)])
            ax.margins(y=0.25 if own else 0.05)  # room for the legend above the bars
    return ax


def _times(subject: Subject, times: Any, open_start: bool) -> Array:
    if times is not None:
        unit = subject.law._unit if subject.law else subject.unit
        t = np.sort(checked_points("times", times, unit))
        if t[-1] > subject.stop:
            raise DataError(f"times ends at {t[-1]:g}, past the last cutoff at {subject.stop:g}.")
        if t[0] < subject.start:
            raise DataError(f"times begins at {t[0]:g}, before the start at {subject.start:g}.")
        return t
    if subject.sample is not None:
        end = last_age(subject.sample)
    else:
        with np.errstate(all="ignore"):
            end = float(subject.seen.ppf(-0.995 * np.expm1(subject.logsf(np.array(np.inf)))))
    # A density or a hazard may be infinite at zero, and would flatten the rest of the picture.
    shares = np.linspace(0.005, 1, 400) if open_start else np.linspace(0, 1, 400) ** 1.5
    return subject.start + (end - subject.start) * shares


def _values(quantity: str, subject: Subject, t: Array) -> Array:
    if quantity == "hazard":
        return np.exp(subject.seen.log_hazard(t))
    if quantity == "density":
        return np.exp(subject.seen.logpdf(t))
    return -np.expm1(subject.logsf(t)) if quantity == "cdf" else np.exp(subject.logsf(t))


def _draw_data(ax: Axes, quantity: str, own: Steps, bins: int, label: str | None) -> None:
    """Beneath a law the data are grey. Alone (``label`` is text) they take the next colour."""
    if not (mark := data_mark(ax, own.right, own.after)):
        return
    if quantity in AXES:
        t, share = own.corners(thinned(1 - own.after))
        look: dict[str, Any] = {"color": "0.25", "linewidth": 1.2} if label is None else {}
        share = 1 - share if quantity == "cdf" else share
        ax.plot(t, share, label=label or own.name, gid=mark, **look)
        return
    edges = np.linspace(own.start, own.end, bins + 1)
    if not own.is_exact.all():
        known = np.unique(np.r_[own.start, own.right, own.end])
        edges = np.unique(known[np.searchsorted(known, edges)]) if len(known) > 2 * bins else known
    t, share = own.corners()
    levels, widths = np.interp(edges, t, share), np.diff(edges)
    if quantity == "hazard":
        areas = np.append(0, np.cumsum(np.diff(t) * (share[1:] + share[:-1]) / 2))
        last = np.searchsorted(t, edges, "right") - 1
        widths = np.diff(areas[last] + (edges - t[last]) * (share[last] + levels) / 2)
    look = {"fill": True, "color": "0.82"} if label is None else {"linewidth": 1.8}
    heights = np.where(widths > 0, -np.diff(levels) / widths, np.nan)
    ax.stairs(heights, edges, label=label or "data", gid=mark, **look)
