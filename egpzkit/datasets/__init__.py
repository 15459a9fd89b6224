"""The data sets that the book uses, each with its description and citation.

Values and citations are as the named sources carry them; they were not checked against the
original publications.
"""

import csv
import tomllib
from importlib.resources import files
from io import StringIO
from typing import TYPE_CHECKING

from egpzkit.errors import unknown_name
from egpzkit.observation.sample import NO_SAMPLE_SIZE, Sample

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["frame", "load", "names"]

_FOLDER = files(__name__)
_CATALOGUE = tomllib.loads((_FOLDER / "catalogue.toml").read_text(encoding="utf-8"))
_SAMPLE_COLUMNS = ("time", "event", "left", "right", "entry", "cutoff", "count")


def names() -> list[str]:
    """The names that :func:`load` and :func:`frame` accept."""
    return list(_CATALOGUE)


def load(name: str) -> Sample:
    """A data set as a sample. Its ``description`` says what it is and whom to credit.

    >>> load("genfan")
    <Sample of 70 units, in hours: 12 failed, 58 still running>
    """
    rows = list(csv.DictReader(_text(name).splitlines()))
    columns = {
        column: [float(row[column] or "nan") for row in rows]
        for column in _SAMPLE_COLUMNS
        if column in rows[0]
    }
    sample = Sample(**columns) if "time" in columns else Sample.from_intervals(**columns)
    record = _CATALOGUE[name]
    sample.unit, sample.description = record.get("unit"), _description(name)
    sample.caveat = NO_SAMPLE_SIZE if record.get("from_rates") else ""
    return sample


def frame(name: str) -> "pd.DataFrame":
    """A data set as a DataFrame with its covariates, row for row with :func:`load`'s sample.

    ``attrs["description"]`` says what it is and whom to credit.

    >>> frame("gehan").groupby("arm")["event"].sum().to_dict()
    {'6-MP': 9, 'control': 21}
    """
    import pandas as pd  # slow to load, and a fit does not need it

    table = pd.read_csv(StringIO(_text(name)))
    table.attrs = {"description": _description(name), "unit": _CATALOGUE[name].get("unit")}
    return table


def _text(name: str) -> str:
    if not isinstance(name, str) or name not in _CATALOGUE:
        raise unknown_name("data set", name, _CATALOGUE)
    return (_FOLDER / f"{name}.csv").read_text(encoding="utf-8")


def _description(name: str) -> str:
    return f"{_CATALOGUE[name]['what']} Source: {_CATALOGUE[name]['source']}"
