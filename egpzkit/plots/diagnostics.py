"""Plots that judge a model against the diagonal: P-P, Q-Q and total time on test."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy.integrate import cumulative_trapezoid

from egpzkit.errors import DataError
from egpzkit.fitting.result import Fit
from egpzkit.inference.common import require_fit
from egpzkit.numerics import Array
from egpzkit.observation.curve import steps
from egpzkit.observation.risk import time_on_test
from egpzkit.observation.sample import occupied
from egpzkit.plots.canvas import GUIDE, canvas, in_unit
from egpzkit.plots.empirical import thinned
from egpzkit.plots.subject import Subject


def pp(
    fit: Fit, ax: Axes | None = None, *, label: str | None = None, start: float | None = None
) -> Axes:
    """The fitted share failed against the observed, at each failure time.

    The observed share is the middle of the data's own step, (k - 1/2) / n for a complete sample.
    For interval data it is the share failed by each inspection. ``start`` is as for ``survival``.
    """
    subject, times, shares = _positions(fit, start, label)
    with canvas(ax, "observed share failed", subject.given("fitted share failed")) as ax:
        _against_diagonal(ax, shares, -np.expm1(subject.logsf(times)), subject.label)
    return ax


def qq(
    fit: Fit, ax: Axes | None = None, *, label: str | None = None, start: float | None = None
) -> Axes:
    """Each failure time against the fitted quantile at the observed share of :func:`pp`."""
    subject, times, shares = _positions(fit, start, label)
    times, shares = times[shares < 1], shares[shares < 1]
    xlabel = subject.given(in_unit("fitted quantile", subject.unit))
    with canvas(ax, xlabel, in_unit("observed time", subject.unit)) as ax:
        quantiles = subject.seen.ppf(shares)
        never = np.isinf(quantiles)
        _against_diagonal(ax, quantiles[~never], times[~never], subject.label)
        if never.any():
            edge: dict[str, Any] = {"transform": ax.get_yaxis_transform(), "clip_on": False}
            about = f"fitted quantile is ∞ ({never.sum():,})"
            ax.plot(np.ones(never.sum()), times[never], "k>", label=about, **edge)
            ax.update_datalim([(times[0], times[-1])], updatex=False)
            ax.autoscale_view()
    return ax


def ttt(subject: Any, ax: Axes | None = None, *, label: str | None = None) -> Axes:
    """The scaled total time on test, which shows the hazard's shape before any model is chosen.

    At the i-th of r failures it is the time that all units have been watched, as a share of that at
    the last failure, drawn against i / r. A constant hazard gives the diagonal, a rising one a
    concave curve, a falling one a convex curve, and a bathtub first convex and then concave.

    ``subject`` is a sample with exact failures, a distribution, or a fit. A fit adds its law's
    curve if the sample is complete; under censoring it would depend on who was withdrawn.
    """
    _, law, sample, _, _, label = Subject.of(subject, label=label)
    if sample is not None and (sample.has_intervals or not sample.failures):
        raise DataError(
            f"A TTT plot needs exact failure times, but this sample has {sample}. "
            "For interval data, plots.hazard shows the hazard's shape."
        )
    if sample is not None and (occupied(sample)[0].cutoff < np.inf).any():
        raise DataError(
            "A TTT plot needs the time that survivors spent on test, which a cutoff hides. "
            "plots.hazard shows the hazard among the units that were seen."
        )
    if law and sample is None and not np.isfinite(law.mean()):
        raise DataError("This law has no finite mean, so its total time on test cannot be scaled.")
    with canvas(ax, "share of failures", "scaled total time on test") as ax:
        ax.plot([0, 1], [0, 1], **GUIDE)
        if sample is not None:
            failed = sample.event & (sample.count > 0)
            times, which = np.unique(sample.left[failed], return_inverse=True)
            tied = np.bincount(which, sample.count[failed])
            watched = time_on_test(sample.left, sample.count, sample.entry, times)
            rows = thinned(np.cumsum(tied))
            # Tied units make a level stretch, from the first one's rank to the last one's.
            ranks = (np.cumsum(tied) - [np.maximum(tied - 1, 0), 0 * tied]).T[rows].ravel()
            x, y = np.r_[0, ranks / tied.sum()], np.r_[0, watched[rows].repeat(2) / watched[-1]]
            look: dict[str, Any] = {"color": "0.25", "label": "data"} if law else {"label": label}
            ax.plot(x, y, marker="o" if len(rows) <= 100 else "", ms=3, lw=1.2, gid="data", **look)
        if law and (sample is None or sample.is_complete) and np.isfinite(mean := law.mean()):
            shares = np.sin(np.linspace(0, np.pi / 2, 2001)[:-1]) ** 2
            areas = cumulative_trapezoid(1 - shares, law.ppf(shares), initial=0)
            ax.plot(np.r_[shares, 1], np.r_[areas / mean, 1], label=label, gid="law")
    return ax


def _positions(fit: Fit, start: float | None, label: str | None) -> tuple[Subject, Array, Array]:
    require_fit(fit)
    own = steps(fit.sample, start)
    shares = own.shares_failed
    rows = thinned(shares)
    return Subject.of(fit, start, label), own.right[rows], shares[rows]


def _against_diagonal(ax: Axes, x: Array, y: Array, label: str) -> None:
    ax.plot(x, y, "o", markersize=4 if len(x) <= 200 else 2, label=label, gid="points")
    if len(x):
        ends = np.nanmin([x, y]), np.nanmax([x, y])
        ax.plot(ends, ends, **GUIDE)
