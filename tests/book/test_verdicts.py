import json

import numpy as np
import pytest
import sympy as sp
from egpzbook import Board, agrees, conclusion, ledger, not_checkable, record
from egpzbook.verdicts import VERDICT

import egpzkit as ek

x = sp.Symbol("x", positive=True)
BOARD = Board(x, {"y": 2 * x})


@pytest.mark.parametrize(
    ("evidence", "options", "verdict"),
    [
        ([ek.check(x, x)], {"correct": x}, "confirmed"),
        ([ek.check(x, 2 * x)], {"correct": 2 * x}, "corrected"),
        ([True, False], {}, "not reproduced"),
        ([False], {"unreadable": True, "correct": x}, "unreadable in our copy"),
        ([True], {"unreadable": True}, "confirmed"),
        ([True], {"remark": "A caveat."}, "remark"),
        ([False], {"remark": "A caveat."}, "not reproduced"),
        ([True], {"repaired": "A lost bracket.", "remark": "A caveat."}, "holds once repaired"),
        ([BOARD.claim("y = x", correct="y = 2x")], {}, "corrected"),
        ([BOARD.claim("y = x", correct="y = 2x"), False], {}, "not reproduced"),
        ([BOARD.claim("y = 2x", correct="y = 3x")], {}, "confirmed"),
    ],
)
def test_the_verdict_follows_from_the_evidence(shown, evidence, options, verdict):
    record("(1)", *evidence, **options)
    assert shown[0][VERDICT]["verdict"] == verdict
    assert verdict in shown[0]["text/markdown"]


def test_no_verdict_without_evidence():
    with pytest.raises(ValueError, match="could not decide"):
        record("(1)", ek.check(sp.Function("f")(x), x))
    with pytest.raises(TypeError, match="True or False"):
        record("(1)", "confirmed")
    with pytest.raises(ValueError, match="does not hold either"):
        record("(1)", False, correct="Three.", correct_holds=1 + 1 == 3)


def test_a_dispute_shows_both_forms_and_names_the_test_point(shown):
    claim = BOARD.claim(r"y = \boxed{3} x", correct=r"y = \boxed{2} x", at={x: 5})
    record("(1)", claim, assumes="Nothing.", consequence="Harmless.")
    text = shown[0]["text/markdown"]
    assert text.index(r"\boxed{3}") < text.index(r"\boxed{2}")
    assert "At $x = 5$ the printed form gives 15.00, and ours 10.00." in text
    assert text.endswith("*Assumed:* Nothing. *Consequence:* Harmless.")


@pytest.mark.parametrize(
    ("in_table", "in_rerun", "verdict"),
    [(3, 4, "confirmed"), (3, 2, "remark"), (2, 3, "remark"), (2, 0, "not reproduced")],
)
def test_a_conclusion_gets_two_answers_by_one_rule(shown, in_table, in_rerun, verdict):
    cases = np.arange(4)
    conclusion("i", in_table=cases < in_table, in_rerun=cases < in_rerun, share=0.75)
    assert shown[0][VERDICT]["verdict"] == verdict
    answer = "yes" if in_rerun >= 3 else "no"
    assert f"In our rerun: {answer} ({in_rerun} of 4)." in shown[0]["text/markdown"]


@pytest.mark.parametrize(
    ("printed", "ours", "expected"),
    [
        (1.23, 1.239, True),
        (1.24, 1.239, True),
        (1.24, 1.234, False),
        (1.23, 1.24, False),
        (-1.23, -1.239, True),
        (-1.23, -1.224, False),
        (1.23, -1.23, False),
        (1.23, 0.0, False),
        (1.23, np.nan, False),
    ],
)
def test_a_last_digit_may_be_rounded_or_cut_off(printed, ours, expected):
    assert agrees(printed, ours, 2) == expected


def write_chapter(folder, shown):
    outputs = [{"data": bundle} for bundle in shown]
    (folder / "c.ipynb").write_text(json.dumps({"cells": [{"outputs": outputs}]}))
    items = "".join(f'"{bundle[VERDICT]["item"]}" = "A claim"\n' for bundle in shown)
    (folder / "c.toml").write_text(f'paper = "A paper"\n[items]\n{items}')
    (folder / "_toc.yml").write_text("root: c\n")


def test_an_inherited_error_stands_under_its_slip_and_is_counted_once(shown, tmp_path):
    record("(1)", False, correct="One.")
    not_checkable("Figure 1", "It is lost.")
    record("(2)", False, correct="Two.", inherits="(1)")
    write_chapter(tmp_path, shown)
    page = ledger.appendix(tmp_path)
    assert "| corrected | 1 |" in page and "| following from a slip | 1 |" in page
    assert page.index("`(1) <") < page.index("`(2) <") < page.index("`Figure 1 <")

    record("(3)", False, inherits="(9)")
    write_chapter(tmp_path, shown)
    with pytest.raises(ValueError, match=r"inherits from \(9\)"):
        ledger.appendix(tmp_path)
