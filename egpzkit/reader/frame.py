"""Take the cells of a DataFrame, as they would stand in its file."""

import re
from datetime import timedelta
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from egpzkit.reader.table import MAX_CELLS, Days, Number, Table, refuse_past
from egpzkit.reader.values import is_number

UNNAMED = re.compile(r"Unnamed: \d+")  # what pandas calls a column with a blank heading


def frame_table(frame: pd.DataFrame | pd.Series, notes: list[str]) -> Table:
    """Its rows count from 1, under the names as row 0."""
    frame = pd.DataFrame(frame)
    refuse_past(MAX_CELLS, frame.size, "cells")
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    rows = [(row, list(map(_cell, cells))) for row, cells in enumerate(frame.to_numpy(object), 1)]
    if list(frame.columns) == list(range(frame.shape[1])):
        return Table.of(rows, None, notes)
    labels = [" ".join(map(str, c)) if isinstance(c, tuple) else str(c) for c in frame.columns]
    names = ["" if UNNAMED.fullmatch(label) else label.strip() for label in labels]
    table = Table.of([(0, names), *rows], None, notes)
    # pandas takes a file's first line for the names, even if it is a title or a lifetime.
    table.starts_with_names = all(names[1:]) and any(names) and not any(map(is_number, names))
    return table


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return value.strip()
    if pd.isna(value) is True:
        return ""
    if isinstance(value, timedelta | np.timedelta64):
        return Days(pd.Timedelta(value) / pd.Timedelta(days=1))
    return Number(value) if isinstance(value, Real) and not isinstance(value, bool) else str(value)
