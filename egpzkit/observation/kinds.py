"""The kinds of row, and the term that each adds to the log-likelihood.

A row says that a failure lies in ``(left, right]``, and that the unit was seen only because it lies
in ``(entry, cutoff]``. Its likelihood is the first probability over the second. The solver and
``derive`` both read this table.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from numpy import inf

from egpzkit.numerics import Array, Mask


class Ages(NamedTuple):
    """The four ages of some rows. One number may stand for a whole column."""

    left: Array
    right: Array
    entry: Any = 0.0
    cutoff: Any = inf


@dataclass(frozen=True)
class Kind:
    """Each row for which the kind ``holds`` adds ``sign`` times the ``term`` at the ages ``at``.

    The term ``between`` is the log probability of failing between two ages. In a formula, ``size``
    is the number of such rows, ``count`` holds their counts, and ``letters`` their ages.
    """

    name: str
    holds: Callable[[Ages], Mask]
    term: Literal["logpdf", "logsf", "logcdf", "between"]
    at: tuple[str, ...]
    size: str
    count: str
    letters: tuple[str, ...]
    sign: int = 1


EXACT = Kind(
    "exact",
    lambda row: row.left == row.right,
    "logpdf",
    at=("left",),
    size="n",
    count="c",
    letters=("t",),
)
RIGHT_CENSORED = Kind(
    "right",
    lambda row: (row.left > 0) & (row.right == inf),
    "logsf",
    at=("left",),
    size="n_R",
    count="c^R",
    letters=("r",),
)
LEFT_CENSORED = Kind(
    "left",
    lambda row: (row.left == 0) & (row.right < inf),
    "logcdf",
    at=("right",),
    size="n_L",
    count="c^L",
    letters=("l",),
)
INTERVAL = Kind(
    "interval",
    lambda row: (row.left > 0) & (row.left < row.right) & (row.right < inf),
    "between",
    at=("left", "right"),
    size="n_I",
    count="c^I",
    letters=("u", "v"),
)
LATE_ENTRY = Kind(
    "entry",
    lambda row: (row.entry > 0) & (row.cutoff == inf),
    "logsf",
    at=("entry",),
    size="n_E",
    count="c^E",
    letters=("s",),
    sign=-1,
)
CUTOFF = Kind(
    "cutoff",
    lambda row: (row.entry == 0) & (row.cutoff < inf),
    "logcdf",
    at=("cutoff",),
    size="n_C",
    count="c^C",
    letters=("z",),
    sign=-1,
)
WINDOW = Kind(
    "window",
    lambda row: (row.entry > 0) & (row.cutoff < inf),
    "between",
    at=("entry", "cutoff"),
    size="n_W",
    count="c^W",
    letters=("x", "y"),
    sign=-1,
)
KINDS = (EXACT, RIGHT_CENSORED, LEFT_CENSORED, INTERVAL, LATE_ENTRY, CUTOFF, WINDOW)
