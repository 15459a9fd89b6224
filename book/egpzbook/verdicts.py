"""Verdicts on the papers, each shown where it is computed and stored for the ledger."""

from typing import Any

import numpy as np

from egpzbook.board.claims import Claim
from egpzbook.showing import as_text, displayed, latex, publish
from egpzkit.derivations.checking import Check

VERDICT = "application/vnd.egpzbook.verdict+json"
CONFIRMED = "confirmed"
REMARK = "remark"
REPAIRED = "holds once repaired"
CORRECTED = "corrected"
NOT_REPRODUCED = "not reproduced"
UNREADABLE = "unreadable in our copy"
NOT_CHECKABLE = "not checkable"
ADVERSE = (CORRECTED, NOT_REPRODUCED)
VERDICTS = (CONFIRMED, REMARK, REPAIRED, *ADVERSE, UNREADABLE, NOT_CHECKABLE)
Entry = dict[str, Any]


def record(
    item: str,
    *evidence: Any,
    correct: Any = None,
    correct_holds: Any = None,
    note: str = "",
    remark: str = "",
    repaired: str = "",
    unreadable: bool = False,
    assumes: str = "",
    consequence: str = "",
    inherits: str = "",
    typeset: bool = True,
) -> None:
    """Show the verdict on one item of a paper, and store it in the cell's output for the ledger.

    Parameters
    ----------
    item
        Its name in the chapter's inventory, such as ``"(7)"`` or ``"Table 2, AIC"``.
    evidence
        Results of ``Board.claim`` or ``ek.check``, or computed conditions. The item stands if
        all hold.
    correct, correct_holds
        The right statement, and a computed condition which shows that it is right. A claim
        carries its own correction. An item that fails with neither is not reproduced.
    note
        A sentence of explanation. This and the other texts are Markdown.
    remark
        The book's caveat to an item that stands.
    repaired
        What we had to restore in our copy before the item could be tested.
    unreadable
        Whether a failure could be the fault of our machine-extracted copy.
    assumes, consequence
        What the verdict rests on, and which results the fault changes, if any.
    inherits
        The item whose slip this one only carries on. The ledger counts the two as one.
    typeset
        Whether to display formulas that hold. Those that fail are always displayed.
    """
    _require_decided(item, evidence)
    claims = [each for each in evidence if isinstance(each, Claim)]
    failures = [each for each in evidence if not each]
    if not failures:
        verdict = REPAIRED if repaired else REMARK if remark else CONFIRMED
        correct = None
    elif unreadable:
        verdict = UNREADABLE
    elif correct is not None or all(getattr(e, "correct", "") for e in failures):
        verdict = CORRECTED
    else:
        verdict = NOT_REPRODUCED
    if correct is not None and correct_holds is not None:
        _require_decided(item, (correct_holds,))
        if not correct_holds:
            raise ValueError(f"{item}: the correction does not hold either.")
    if correct is not None and not isinstance(correct, str):
        correct = f"\n\n{displayed(latex(correct))}\n\n"
    tested = "repaired form" if repaired else "printed form"
    tested = "form in our copy" if unreadable else tested
    outcomes = [getattr(each, "outcome", each) for each in failures or evidence]
    entry = {
        "item": item,
        "verdict": verdict,
        "grounds": _grounds(outcomes, tested),
        "tested": tested,
        "note": note,
        "remark": remark,
        "repaired": repaired,
        "formulas": [_formula(claim) for claim in claims],
        "correct": correct or "",
        "correction_checked": correct is None or correct_holds is not None,
        "unperturbed_checks": sum(isinstance(each, Check) for each in evidence),
        "assumes": assumes,
        "consequence": consequence,
        "inherits": inherits if failures else "",
    }
    _publish(entry, typeset)


def conclusion(
    item: str,
    *,
    in_table: Any,
    in_rerun: Any,
    share: float,
    note: str = "",
    assumes: str = "",
    consequence: str = "",
) -> None:
    """Give two answers on a conclusion that a paper draws from its table.

    ``in_table`` and ``in_rerun`` hold a condition for each case that the conclusion speaks of,
    or None where there is nothing to count. It holds if at least ``share`` of them do, and one
    share serves all the conclusions of a paper.
    """
    answers, sentences = [], []
    for where, cases in (("In their table", in_table), ("In our rerun", in_rerun)):
        if cases is None:
            sentences.append(f"{where}: not tested.")
            continue
        cases = np.asarray(cases)
        if cases.dtype != bool or cases.size == 0:
            raise TypeError(f"{item}: give one True or False for each case.")
        answers.append(cases.mean() >= share)
        answer = "yes" if answers[-1] else "no"
        sentences.append(f"{where}: {answer} ({cases.sum()} of {cases.size}).")
    if not answers:
        raise TypeError(f"{item}: with nothing to count, it is not checkable.")
    verdict = CONFIRMED if all(answers) else REMARK if any(answers) else NOT_REPRODUCED
    texts = {"note": note, "assumes": assumes, "consequence": consequence}
    grounds = " ".join(sentences)
    _publish(
        {"item": item, "verdict": verdict, "grounds": grounds, "share": share, **texts}
    )


def not_checkable(item: str, why: str) -> None:
    """Enter an item that we cannot test, such as a lost figure, and say why."""
    _publish({"item": item, "verdict": NOT_CHECKABLE, "note": why})


def account(entry: Entry, typeset: bool) -> str:
    """What an entry has to say after its verdict, in Markdown."""
    opening = [entry.get(key, "") for key in ("note", "remark")]
    if entry.get("repaired"):
        opening.append(f"*Our repair:* {entry['repaired']}")
    if entry.get("inherits"):
        opening.append(f"It follows from the slip in {entry['inherits']}.")
    closing = [entry.get("grounds", "")]
    labels = {"correct": "Correct", "assumes": "Assumed", "consequence": "Consequence"}
    closing += [
        f"*{name}:* {entry[key]}" for key, name in labels.items() if entry.get(key)
    ]
    formulas = []
    for formula in entry.get("formulas", ()):
        if not formula["holds"]:
            formulas += [f"The {entry['tested']}:", displayed(formula["printed"])]
        elif typeset:
            formulas.append(displayed(formula["printed"]))
        if formula["correct"]:
            formulas += ["The form that holds:", displayed(formula["correct"])]
    if entry.get("share"):
        opening, closing = closing[:1] + opening, closing[1:]
    blocks = [opening, *([text] for text in formulas), closing]
    if not formulas:
        blocks = [opening + closing]
    return "\n\n".join(" ".join(filter(None, block)) for block in blocks).rstrip()


def _publish(entry: Entry, typeset: bool = True) -> None:
    shown = f"**{entry['item']}: {entry['verdict']}.** {account(entry, typeset)}"
    publish({"text/markdown": shown.strip(), VERDICT: entry})


def _require_decided(item: str, evidence: tuple[Any, ...]) -> None:
    outcomes = [getattr(each, "outcome", each) for each in evidence]
    if not outcomes or not all(
        isinstance(o, Check | bool | np.bool_) for o in outcomes
    ):
        raise TypeError(
            f"{item}: give results of ek.check, or conditions that are True or False."
        )
    if any(isinstance(o, Check) and o.verdict == "undecided" for o in outcomes):
        raise ValueError(
            f"{item}: ek.check could not decide, so there is no verdict to record."
        )


def _formula(claim: Claim) -> dict[str, Any]:
    return {
        "printed": claim.printed,
        "holds": bool(claim),
        "correct": claim.correct,
        "perturbations_refused": claim.perturbations_refused,
    }


def _grounds(outcomes: list[Any], tested: str) -> str:
    """What SymPy found: a point of difference, or a proof of everything."""
    checks = [outcome for outcome in outcomes if isinstance(outcome, Check)]
    for check in checks:
        if check.values:
            theirs, ours = (as_text(value) for value in check.values)
            point = (check.exact_point or {}).items()
            settings = ", ".join(f"${latex(name)} = {value}$" for name, value in point)
            where = f"At {settings} the" if settings else "The"
            return f"{where} {tested} gives {theirs}, and ours {ours}."
    if len(checks) < len(outcomes):
        return ""
    if len(checks) == 1 and checks[0].factor != 1:
        return f"Proved equal to ours times ${latex(checks[0].factor)}$."
    exact = all(check.factor == 1 for check in checks)
    return "Proved equal to ours." if exact else "Proved equal to ours, up to a factor."
