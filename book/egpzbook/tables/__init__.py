"""The papers' tables as printed, one CSV file each. Lines that start with # give the source."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from egpzkit.errors import unknown_name

# A printed decimal is stored as the nearest binary fraction.
BINARY_SLACK = 1e-6


def published(name: str, **options: Any) -> pd.DataFrame:
    """The table in ``name.csv``. Options go to ``pandas.read_csv``."""
    files = {path.stem: path for path in Path(__file__).parent.glob("*.csv")}
    if name not in files:
        raise unknown_name("table", name, sorted(files))
    return pd.read_csv(files[name], comment="#", **options)


def agrees(printed: Any, ours: Any, decimals: Any) -> Any:
    """Whether our numbers, rounded or cut off after so many decimals, are the printed ones.

    >>> [bool(agrees(printed, 3.144452, 4)) for printed in (3.1443, 3.1444, 3.1445)]
    [False, True, True]
    """
    excess = (ours - printed) * np.copysign(1, ours) * 10.0**decimals  # in last digits
    return (excess >= -0.5 - BINARY_SLACK) & (excess < 1 - BINARY_SLACK)
