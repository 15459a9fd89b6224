"""The table that carries a note."""

from html import escape
from textwrap import fill
from typing import Any

import pandas as pd


class _Noted:
    """Prints ``attrs["note"]`` beneath itself, so that no caveat goes unseen.

    pandas builds each derived table or column with these constructors, and copies ``attrs`` to it.
    """

    attrs: dict[Any, Any]

    @property
    def _constructor_sliced(self) -> type["Column"]:
        return Column

    @property
    def _constructor_expanddim(self) -> type["Table"]:
        return Table

    def __repr__(self) -> str:
        return f"{super().__repr__()}\n\n{fill(self.attrs.get('note', ''), 78)}".rstrip()


class Table(_Noted, pd.DataFrame):
    @property
    def _constructor(self) -> type["Table"]:
        return Table

    def _repr_html_(self) -> str | None:
        html, note = super()._repr_html_(), self.attrs.get("note")
        return f"{html}<p>{escape(note)}</p>" if html and note else html


class Column(_Noted, pd.Series):
    @property
    def _constructor(self) -> type["Column"]:
        return Column


def noted(frame: pd.DataFrame, *sentences: str, **facts: Any) -> pd.DataFrame:
    """The frame with a note, and with facts about its making in ``attrs``."""
    table = Table(frame)
    table.attrs = {"note": " ".join(filter(None, sentences)), **facts}
    return table
