"""What the user has said about a file."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import inf
from numbers import Real
from typing import Any

from egpzkit.errors import DataError, unknown_name

ColumnName = str | int

COLUMN_OPTIONS = (
    *("time", "event", "censored", "entry", "count", "left", "right", "start", "end"),
    *("failures", "suspensions", "inspected", "at_risk", "exposure", "qx"),
)
REPEATABLE = ("ignore", "failed", "running", "where")
CHOICES = {"grouped": ("from", "to", "before"), "dates": ("dmy", "mdy", "ymd")}


@dataclass(frozen=True)
class Options:
    """The arguments of `read`. ``columns`` holds those that name a column, by role."""

    columns: dict[str, ColumnName] = field(default_factory=dict)
    cutoff: str | float | None = None
    ignore: tuple[ColumnName, ...] = ()
    failed: tuple[Any, ...] = ()
    running: tuple[Any, ...] = ()
    failed_before: float | None = None
    grouped: str | None = None
    radix: float | None = None
    ages: Any = None
    where: tuple[str, ...] = ()
    as_of: Any = None
    dates: str | None = None
    decimal: str | None = None
    separator: str | None = None
    header: int | None = None
    sheet: str | int | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise DataError(f"The decimal mark is '.' or ',', not {self.decimal!r}.")
        if self.header is not None and (type(self.header) is not int or self.header < 0):
            raise DataError(f"header is a line number from 1, or 0 for none, not {self.header!r}.")
        for name, choices in CHOICES.items():
            if getattr(self, name) not in (None, *choices):
                raise unknown_name(f"value of {name}", getattr(self, name), choices)
        for name in ("failed_before", "radix"):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Real) and 0 < float(value) < inf):
                raise DataError(f"{name} is a number above 0, not {value!r}.")
        if self.failed and self.running:
            raise DataError("Give failed or running, not both: each leaves the rest to the other.")

    def adding(self, more: Mapping[str, Any]) -> "Options":
        """These options and some more. Those that may be repeated add up."""
        more = {name: value for name, value in more.items() if value is not None}
        named = {role: more.pop(role) for role in COLUMN_OPTIONS if role in more}
        if isinstance(more.get("where"), Mapping):
            more["where"] = [f"{name}={value}" for name, value in more["where"].items()]
        for name in more.keys() & REPEATABLE:
            more[name] = getattr(self, name) + several(more[name])
        return replace(self, columns=self.columns | named, **more)


def several(values: Any) -> tuple[Any, ...]:
    return tuple(values) if isinstance(values, list | tuple | set) else (values,)
