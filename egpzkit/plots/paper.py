"""The probability plot on Weibull paper."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, Locator, NullLocator

from egpzkit.errors import DataError
from egpzkit.numerics import Array
from egpzkit.observation.curve import last_age, steps
from egpzkit.observation.sample import Sample, occupied
from egpzkit.plots.bands import band_kind, band_label, bounds
from egpzkit.plots.canvas import canvas, in_unit, log_scale
from egpzkit.plots.empirical import data_mark, thinned
from egpzkit.plots.subject import Subject

# The shares at which the paper is ruled, the most useful first.
_RULINGS = [0.1, 0.5, 0.9, *10.0 ** -np.arange(2, 13), 0.999, 0.02, 0.05, 0.2, 0.99, 0.3, 0.7]
_RULINGS += [0.005, 0.002, 0.03, 0.4, 0.6, 0.8, 0.95]
_RULINGS += [digit * 10.0**-power for digit in (5, 2) for power in range(4, 13)]
_MOST_RULINGS = 12
_ROOM = 0.5  # above and below the points, in log(-log S)
_EXTREME_SHARES = 1e-300, 1 - 1e-15  # stand for 0 and 1, which lie off any paper


def probability(
    subject: Any,
    ax: Axes | None = None,
    *,
    label: str | None = None,
    data: bool = True,
    band: bool | str = True,
    level: float = 0.95,
    start: float | None = None,
) -> Axes:
    """The share failed on Weibull paper: log(-log S) against log time.

    A Weibull law is a straight line there, whose slope is its shape, and any other law bends. Each
    failure is drawn at the middle of its step of the Kaplan-Meier curve, which is (k - 1/2) / n in
    a complete sample, and each unit still running is a tick on the time axis. Interval data are
    drawn at their inspections. Truncated data are conditional, as in :func:`survival`, which bends
    even a Weibull. The options are those of :func:`survival`.
    """
    shown = Subject.of(subject, start, label)
    fit, law, sample = shown.fit, shown.law, shown.sample
    kind = band_kind(fit, band) if fit and band else None
    times, shares = _points(shown)
    xlabel, ylabel = in_unit("time", shown.unit), shown.given("share failed")
    with canvas(ax, xlabel, ylabel, loc="upper left") as ax:
        limits = _paper(ax, shares)
        if sample is not None and data:
            _draw_data(ax, sample, times, shares, None if law else shown.label)
        if law:
            end = times[-1] if sample is None else last_age(sample)
            t = np.geomspace(max(times[0] / 1.2, (shown.start + times[0]) / 2), end, 200)
            t = t[t < shown.stop]
            (line,) = ax.plot(t, -np.expm1(shown.logsf(t)), label=shown.label, gid="law", zorder=3)
        if fit and kind:
            at = t[np.linspace(0, len(t) - 1, 30).astype(int)]
            edges, about = bounds(shown, "cdf", at, kind, level), band_label(fit, kind, level)
            ax.fill_between(at, *edges, color=line.get_color(), alpha=0.18, lw=0, label=about)
        elif fit and band:
            ax.plot([], [], " ", color="none", label=band_label(fit, None, level))
        ax.set_ylim(*limits)
    return ax


@np.errstate(all="ignore")
def _points(shown: Subject) -> tuple[Array, Array]:
    """The data's points, or for a law alone two that span it."""
    if shown.sample is None:
        shares = np.array([0.01, 0.99]) * -np.expm1(shown.logsf(np.array(np.inf)))
        return shown.seen.ppf(shares), shares
    own = steps(shown.sample, shown.start)
    shares = own.shares_failed
    on_paper = (shares > 0) & (shares < 1) & (own.after < own.before)
    if not on_paper.any():
        raise DataError(
            "A probability plot needs an age by which some units had failed and some had not, but "
            f"this sample has {shown.sample}."
        )
    rows = thinned(shares[on_paper])
    return own.right[on_paper][rows], shares[on_paper][rows]


def _draw_data(ax: Axes, sample: Sample, times: Array, shares: Array, label: str | None) -> None:
    """Beneath a law the data are grey. Alone (``label`` is text) they take the next colour."""
    if not (mark := data_mark(ax, times, shares)):
        return
    look: dict[str, Any] = {"color": "0.25"} if label is None else {}
    size = 4 if len(times) <= 200 else 2
    (dots,) = ax.plot(times, shares, "o", ms=size, label=label or "failed", gid=mark, **look)
    ages, _ = occupied(sample)
    running = np.unique(ages.left[(ages.right == np.inf) & (ages.left > 0)])
    if len(running):
        running = running[thinned(np.log(running))]
        rug: dict[str, Any] = {"color": dots.get_color(), "transform": ax.get_xaxis_transform()}
        about = None if label else "still running"
        ax.plot(running, np.full(len(running), 0.02), "|", ms=7, label=about, gid="running", **rug)


def _paper(ax: Axes, shares: Array) -> Array:
    """Rule the axes. Returns limits that hold these shares, and whatever is drawn already."""
    heights = _height(shares[[0, -1]]) + [-_ROOM, _ROOM]
    if isinstance(ax.yaxis.get_major_locator(), _Rulings):
        earlier = _height(np.array(ax.get_ylim()))
        heights = np.array([min(heights[0], earlier[0]), max(heights[1], earlier[1])])
    log_scale(ax, "x")
    ax.set_yscale("function", functions=(_height, _share))
    ax.yaxis.set_major_locator(_Rulings())
    ax.yaxis.set_minor_locator(NullLocator())
    ax.yaxis.set_major_formatter(FuncFormatter(_percentage))
    return _share(heights)


def _height(shares: Any) -> Array:
    return np.log(-np.log1p(-np.clip(shares, *_EXTREME_SHARES)))


def _share(heights: Any) -> Array:
    return -np.expm1(-np.exp(np.minimum(heights, 10)))


def _percentage(share: float, _position: int | None) -> str:
    return np.format_float_positional(100 * share, 6, fractional=False, trim="-") + "%"


class _Rulings(Locator):
    """Round percentages, as many as fit without crowding."""

    def __call__(self) -> Any:
        assert self.axis is not None
        return self.tick_values(*self.axis.get_view_interval())

    def tick_values(self, vmin: float, vmax: float) -> Any:
        low, high = np.sort(_height([vmin, vmax]))
        ticks: list[float] = []
        for share in _RULINGS:
            gaps = np.abs(_height(ticks) - _height(share))
            if low <= _height(share) <= high and (gaps > (high - low) / _MOST_RULINGS).all():
                ticks.append(share)
        return sorted(ticks) if len(ticks) > 1 else [float(f"{s:.2g}") for s in (vmin, vmax)]
