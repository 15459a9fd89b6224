"""The rules that keep the ledger fair, held against every entry that the chapters stored."""

import ast
import re
from pathlib import Path

import pytest
from egpzbook import ledger
from egpzbook.notebooks import chapters, read
from egpzbook.verdicts import ADVERSE, CONFIRMED, CORRECTED, REMARK, REPAIRED

ROOT = Path(__file__).parents[2]
SOURCES = [path for path in chapters(ROOT) if path.parent.name == "papers"]


def numbered(pattern, *numbers):
    return {pattern.format(number) for number in numbers}


# What each paper numbers. Our copy of Abdullatif and Badr skips (2-9) to (2-16), (2-23) and (2-24).
NUMBERED = {
    "Abu-Zinadah": numbered("({})", *range(1, 21)) | numbered("Table {}", 1, 2),
    "Żerda": numbered("Table {}", *range(1, 10)) | numbered("Figure {}", 1, 2, 3),
    "Abdullatif": numbered("(2-{})", *range(1, 9), *range(17, 23), *range(25, 30))
    | numbered("Table {}", *range(1, 7)),
    "Jafari": numbered("({})", *range(1, 20))
    | numbered("Table {}", 1, 2)
    | numbered("Figure {}", *range(1, 7)),
}


@pytest.fixture(params=SOURCES, ids=lambda path: path.stem)
def chapter(request):
    return request.param


@pytest.fixture(params=NUMBERED, ids=["egpz", "weibull", "shifted", "beta"])
def author(request):
    return request.param


@pytest.fixture
def paper(author):
    own = [path for path in SOURCES if ledger.inventory(path)["paper"].startswith(author)]
    (found,) = ledger.papers(own)
    return found


def lacking(paper, verdicts, *keys):
    judged = [entry for entry in paper.entries if entry["verdict"] in verdicts]
    return [entry["item"] for entry in judged if not all(entry.get(key) for key in keys)]


def test_every_item_of_the_inventory_has_a_verdict_and_a_label(chapter):
    items = ledger.inventory(chapter)["items"]
    assert items
    assert [entry["item"] for entry in ledger.entries(chapter)] == list(items)
    assert len({ledger.label(chapter.name, item) for item in items}) == len(items)


def test_no_evidence_is_typed(chapter):
    sources = ["".join(c["source"]) for c in read(chapter)["cells"] if c["cell_type"] == "code"]
    for node in ast.walk(ast.parse("\n".join(sources))):
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "record":
            proofs = [k.value for k in node.keywords if k.arg == "correct_holds"]
            assert not any(isinstance(proof, ast.Constant) for proof in node.args[1:] + proofs)


def test_no_numbered_equation_table_or_figure_lacks_a_verdict(author, paper):
    assert NUMBERED[author] <= {entry["item"].split(",")[0] for entry in paper.entries}


def test_a_paper_opens_with_its_edition_and_what_stands(paper):
    assert paper.edition and paper.summary


def test_an_adverse_entry_gives_its_assumptions_and_its_consequence(paper):
    assert lacking(paper, ADVERSE, "assumes", "consequence") == []


def test_every_correction_was_itself_checked(paper):
    assert [e["item"] for e in paper.entries if not e.get("correction_checked", True)] == []
    for entry in paper.entries:
        if entry["verdict"] == CORRECTED:
            assert entry["correct"] or any(f["correct"] for f in entry["formulas"])


def test_every_formula_that_holds_fails_once_it_is_perturbed(paper):
    assert [entry["item"] for entry in paper.entries if entry.get("unperturbed_checks")] == []
    formulas = [formula for entry in paper.entries for formula in entry.get("formulas", ())]
    standing = [formula for formula in formulas if formula["holds"] or formula["correct"]]
    assert standing
    assert [f["printed"] for f in standing if not f["perturbations_refused"]] == []


def test_a_numbered_equation_stands_only_as_a_tested_formula(paper):
    unproved = lacking(paper, (CONFIRMED, REMARK, REPAIRED), "formulas")
    assert [item for item in unproved if re.fullmatch(r"\([\d-]+\)", item)] == []


def test_the_difference_is_marked_in_every_corrected_formula(paper):
    for entry in paper.entries:
        for formula in entry.get("formulas", ()):
            if formula["correct"]:
                assert r"\boxed" in formula["printed"], entry["item"]
                assert r"\boxed" in formula["correct"], entry["item"]


def test_one_rule_serves_all_the_conclusions_of_a_paper(paper):
    assert len({entry["share"] for entry in paper.entries if "share" in entry}) == 1
