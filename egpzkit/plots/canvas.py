"""Axes in the kit's style, and labels that stay text."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import RLock
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from egpzkit.errors import DataError

STYLE = Path(__file__).with_name("egpzkit.mplstyle")
GUIDE: dict[str, Any] = {"color": "0.45", "linewidth": 1, "linestyle": "--", "zorder": 1}
_ABOVE: dict[str, Any] = {
    "loc": "lower left",
    "bbox_to_anchor": (0, 1),
    "borderaxespad": 0.2,
    "alignment": "left",
    "columnspacing": 1.2,
}
# Matplotlib's settings are global, so threads take turns: one would restore what another had set.
_SETTINGS = RLock()


@contextmanager
def styled() -> Iterator[None]:
    """Unlike ``rc_context``, this keeps what a notebook's backend sets at its first figure."""
    style = mpl.rc_params_from_file(STYLE, use_default_template=False)
    with _SETTINGS:
        before = {key: mpl.rcParams[key] for key in style}
        mpl.rcParams.update(style)
        try:
            yield
        finally:
            mpl.rcParams.update(before)


@contextmanager
def canvas(
    ax: Axes | None, xlabel: str, ylabel: str, above: int = 0, **legend: Any
) -> Iterator[Axes]:
    """The axes to draw on. Afterwards they get their labels and a legend.

    Where the drawing fills the axes, ``above`` puts the legend over them, in that many columns.
    """
    if ax is not None and not isinstance(ax, Axes):
        raise DataError(f"ax must be one Matplotlib axes, not {ax!r:.60}.")
    with styled(), np.errstate(all="ignore"):
        if ax is None:
            import matplotlib.pyplot as plt  # only here, so that a report needs no backend

            ax = plt.subplots()[1]
            # Ticks are made when the figure is shown, after the style has gone.
            ax.tick_params(
                labelsize=mpl.rcParams["font.size"], grid_color=mpl.rcParams["grid.color"]
            )
        yield ax
        ax.set(xlabel=literal(xlabel), ylabel=literal(ylabel))
        if ax.get_legend_handles_labels()[0]:
            ax.legend(
                title_fontsize="small", **legend, **(_ABOVE | {"ncols": above} if above else {})
            )


def literal(text: object) -> str:
    """Matplotlib would read dollars as mathematics, and hide a label that starts with ``_``."""
    escaped = str(text).replace("$", r"\$")
    return "\N{ZERO WIDTH SPACE}" * escaped.startswith("_") + escaped


def in_unit(label: str, unit: str | None, per: bool = False) -> str:
    return f"{label} ({'1/' * per}{unit})" if unit else label


def log_scale(ax: Axes, letter: str) -> None:
    ax.set(**{f"{letter}scale": "log"})
    axis = getattr(ax, f"{letter}axis")
    axis.set_major_locator(_RoundTicks())
    axis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(NullFormatter())


class _RoundTicks(LogLocator):
    """Matplotlib's own log ticks crowd, or vanish, when an axis spans less than two decades."""

    def tick_values(self, vmin: float, vmax: float) -> Any:
        if vmax < 6 * vmin:
            return MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(vmin, vmax)
        return LogLocator(subs=(1, 2, 5) if vmax < 150 * vmin else (1,), numticks=5).tick_values(
            vmin, vmax
        )
