"""The data's own curve, thinned to what a figure can show."""

from zlib import crc32

import numpy as np
from matplotlib.axes import Axes

from egpzkit.numerics import Array, Index

MOST_POINTS = 2000


def data_mark(ax: Axes, *columns: Array) -> str | None:
    """An id for the artist of these data, the same in every run; None if the axes hold it."""
    mark = f"data {crc32(np.concatenate(columns).tobytes())}"
    return None if any(artist.get_gid() == mark for artist in ax.get_children()) else mark


def thinned(shares: Array) -> Index:
    """Positions in a rising curve: both tails, and enough others that no pixel is lost."""
    count = len(shares)
    if count <= MOST_POINTS:
        return np.arange(count)
    crossings = np.searchsorted(shares, np.linspace(shares[0], shares[-1], MOST_POINTS))
    return np.unique(np.r_[:100, crossings, count - 100 : count])
