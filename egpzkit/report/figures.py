"""A plot as a picture that a page can hold within itself."""

import warnings
from base64 import b64encode
from collections.abc import Callable
from io import BytesIO
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from egpzkit.plots.canvas import styled


def picture(draw: Callable[[Axes], Any]) -> str:
    """What ``draw`` puts on a pair of axes, as the data URL of an SVG."""
    image = BytesIO()
    # A fixed salt and no date make the same data give the same page.
    with styled(), mpl.rc_context({"svg.hashsalt": "egpzkit", "svg.fonttype": "none"}):
        figure = drawn(draw)
        with warnings.catch_warnings():  # the browser draws the text, with its own fonts
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
            figure.savefig(image, format="svg", metadata={"Date": None})
    return f"data:image/svg+xml;base64,{b64encode(image.getvalue()).decode()}"


def drawn(draw: Callable[[Axes], Any]) -> Figure:
    """The figure, with its legend in a box above the axes, where no marker passes for data."""
    figure = Figure(figsize=(4.6, 3.6), layout="constrained")
    ax = figure.subplots()
    draw(ax)
    if legend := ax.get_legend():
        legend.remove()
        if len(legend.get_texts()) > 1:  # A lone entry would repeat the caption.
            figure.legend(loc="outside upper center", ncols=2, frameon=True, fontsize="small")
    return figure
