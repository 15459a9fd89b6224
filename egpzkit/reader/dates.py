"""Dates as people write them. The order of day and month is never assumed."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime

from dateutil import parser

MONTH = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
NUMERIC = re.compile(r"(\d{1,4})([-/.]) ?(\d{1,2})\2 ?(\d{1,4})\.?(?:[ T,]+(\d{1,2}:\d\d.*))?")
SPELT = re.compile(
    rf"(?i)(\w+,? )?(\d{{1,2}}(st|nd|rd|th|\.)?[-/ ]?({MONTH})[a-z]*\.?,?[-/ ]?\d\d(\d\d)?"
    rf"|({MONTH})[a-z]*\.? \d{{1,2}}(st|nd|rd|th)?,? \d{{4}})([ T,]+\d{{1,2}}:\d\d.*)?"
)
ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
FIRST_SHORT_YEAR = 1969  # as in POSIX: 69 is 1969, and 68 is 2068
EPOCH = datetime(1970, 1, 1)
SECONDS_A_DAY = 86_400


def is_date(cell: str) -> bool:
    return bool(NUMERIC.fullmatch(cell) or SPELT.fullmatch(cell))


def seconds(cell: str, order: str) -> float | None:
    """The moment in seconds from 1970, or None if it is no date in this order."""
    with suppress(ValueError, OverflowError):
        if moment := _moment(cell, order):
            in_utc = moment.astimezone(UTC) if moment.tzinfo else moment
            return (in_utc.replace(tzinfo=None) - EPOCH).total_seconds()
    return None


def readings(cells: Iterable[str], orders: Iterable[str]) -> dict[str, dict[str, float | None]]:
    """Each cell's moment, under each order."""
    distinct = set(cells)
    return {order: {cell: seconds(cell, order) for cell in distinct} for order in orders}


def _moment(cell: str, order: str) -> datetime | None:
    if SPELT.fullmatch(cell):
        moment = parser.parse(cell, dayfirst=True, ignoretz=True)
        spelt_in_full = re.search(r"\d{4}", cell)
        return moment if spelt_in_full else moment.replace(year=_full_year(moment.year % 100))
    if not (found := NUMERIC.fullmatch(cell)):
        return None
    first, _, second, third, clock = found.groups()
    parts = dict(zip("ymd" if len(first) == 4 else order, (first, second, third), strict=True))
    if len(parts["y"]) not in (2, 4):
        return None
    year = int(parts["y"]) if len(parts["y"]) == 4 else _full_year(int(parts["y"]))
    day = datetime(year, int(parts["m"]), int(parts["d"]))
    return parser.parse(clock, default=day) if clock else day


def _full_year(short: int) -> int:
    return FIRST_SHORT_YEAR + (short - FIRST_SHORT_YEAR) % 100
