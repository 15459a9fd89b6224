"""Read lifetimes from a file as somebody saved it, and say what was read."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import TYPE_CHECKING, Any

from egpzkit.observation.sample import Sample
from egpzkit.reader.options import ColumnName, Options
from egpzkit.reader.questions import Question, worded
from egpzkit.reader.reading import Reading
from egpzkit.reader.source import Source

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["read"]


def read(
    source: "Source | pd.DataFrame",
    *,
    time: ColumnName | None = None,
    event: ColumnName | None = None,
    censored: ColumnName | None = None,
    entry: ColumnName | None = None,
    count: ColumnName | None = None,
    left: ColumnName | None = None,
    right: ColumnName | None = None,
    cutoff: str | float | None = None,
    start: ColumnName | None = None,
    end: ColumnName | None = None,
    as_of: str | date | float | None = None,
    dates: str | None = None,
    failures: ColumnName | None = None,
    suspensions: ColumnName | None = None,
    inspected: ColumnName | None = None,
    grouped: str | None = None,
    at_risk: ColumnName | None = None,
    exposure: ColumnName | None = None,
    qx: ColumnName | None = None,
    radix: float | None = None,
    ages: str | tuple[float | None, float | None] | None = None,
    where: str | Sequence[str] | Mapping[str, Any] | None = None,
    ignore: ColumnName | Sequence[ColumnName] | None = None,
    failed: str | float | Sequence[str | float] | None = None,
    running: str | float | Sequence[str | float] | None = None,
    failed_before: float | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    header: int | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
) -> Sample:
    """Read a sample from CSV, TSV, plain text, an xlsx workbook or a DataFrame.

    What is obvious is guessed. Anything else raises a `DataError` that names the place in the
    file, and offers the options that fit it. The sample's ``description`` says what was read.

    Parameters
    ----------
    source
        A path, an open file or a DataFrame.
    time, event, entry, count, left, right
        The column for each argument of `Sample`, by name or by number from 1.
        ``time="all"`` takes every number in the file as a lifetime.
    censored
        A status column in which 1 or yes means still running.
    cutoff
        The limit of right truncation: a column's name, or one age for every row.
    start, end, as_of, dates
        Columns of dates, which give ages in days. A blank end is a unit still running at
        ``as_of``, a date or a column. ``dates`` is their order: ``"dmy"``, ``"mdy"`` or ``"ymd"``.
    failures, suspensions, inspected
        Columns that count each row's failures, with its units still running or with all that
        were inspected, once each, at its time.
    grouped
        ``"to"`` if a row's failures came since the time of the row before, ``"from"`` if they
        came before that of the next, and ``"before"`` if its units were inspected only once.
    at_risk, exposure, qx, radix, ages
        A life table, whose ages are ``time`` and whose deaths are ``failures``: see
        `Sample.from_life_table`. ``ages=(40, 90)`` keeps the groups that start in that range.
    where
        Keep only the rows in which a column has a value: ``"Year=2010"`` or ``{"Year": 2010}``.
    ignore
        Columns to leave out of the guessing.
    failed, running
        The status value, or values, with that meaning. Every other value has the opposite.
    failed_before
        Read a failure at time 0 as one at some time before this age.
    decimal
        The decimal mark, ``"."`` or ``","``.
    separator
        What parts the cells of a text file: one character, ``"tab"`` or ``"space"``.
    header
        The line or row that holds the names, from 1, or 0 if none does.
    sheet
        A workbook's sheet, by name or by number from 1.
    encoding
        A text file's encoding, such as ``"cp1250"``.

    Examples
    --------
    >>> from io import StringIO
    >>> read(StringIO("Pump;Hours;Status\\nA;12,5;F\\nB;40;S\\n")).time.tolist()
    [12.5, 40.0]
    >>> read(StringIO("3, 7, 12, 20+, 20+"))
    <Sample of 5 units: 3 failed, 2 still running>
    """
    given = dict(locals())
    reading = Reading(given.pop("source"))
    options = Options().adding(given)
    try:
        return reading.sample(options)
    except Question as question:
        raise worded(question, options, reading.sample) from None
