"""Small files in real layouts give the right fit, at once or by the first reading offered."""

import csv
import json
from pathlib import Path

import pandas as pd
import pytest

import egpzkit as ek

HERE = Path(__file__).parent
CASES = list(csv.DictReader((HERE / "answers.csv").read_text("utf-8").splitlines()[1:]))


def cases(*expectations):
    chosen = [case for case in CASES if case["expectation"] in expectations]
    return pytest.mark.parametrize("case", chosen, ids=lambda case: case["file"])


def read(case, **more):
    path = HERE / "files" / case["file"]
    source = pd.read_csv(path) if case["given_as"] == "DataFrame" else path
    return ek.read(source, **json.loads(case["options"]), **more)


@cases("read", "read-or-ask")
def test_the_fit_is_the_reference(case):
    try:
        sample = read(case)
    except ek.DataError as question:
        assert case["expectation"] == "read-or-ask", question
        sample = read(case, **question.offers[0].options)
    fit = ek.fit(sample, case["family"])
    assert fit.loglik == pytest.approx(float(case["loglik"]), rel=1e-6)
    assert fit.params == pytest.approx(json.loads(case["parameters"]), rel=1e-3)


@cases("ask")
def test_a_doubt_is_never_settled_silently(case):
    with pytest.raises(ek.DataError):
        read(case)


@pytest.mark.parametrize("path", sorted((HERE / "files").glob("*.csv")), ids=lambda p: p.name)
def test_a_dataframe_is_read_as_its_file_is(path):
    def outcome(source):
        try:
            sample = ek.read(source)
        except ek.DataError as error:
            return [offer.options for offer in getattr(error, "offers", ())]
        return [getattr(sample, name).tolist() for name in ("left", "right", "entry", "count")]

    assert outcome(pd.read_csv(path)) == outcome(path)
