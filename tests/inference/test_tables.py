"""A caveat stays with whatever is made from its table."""

import pickle

import pandas as pd
import pytest

import egpzkit as ek


@pytest.fixture(scope="module")
def table():
    return ek.confint(ek.fit([0.2, 0.5, 1.4, 4.1, 19, 47], "gompertz"), kind="wald")


@pytest.mark.parametrize(
    "change",
    [
        lambda table: table.round(3),
        lambda table: table.T,
        lambda table: table[["lower", "upper"]].head(1),
        lambda table: table.reset_index().sort_values("estimate"),
        lambda table: 100 * table,
        lambda table: table.loc["rate"],
        lambda table: table["upper"].round(2).to_frame(),
        lambda table: pd.concat([table, table]),
        lambda table: pickle.loads(pickle.dumps(table)),
    ],
)
def test_the_note_is_printed_beneath_what_is_derived(table, change):
    changed = change(table)
    assert "Wald theory fails" in repr(changed)
    if changed.ndim == 2:
        assert "Wald theory fails" in changed._repr_html_()
