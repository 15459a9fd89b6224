import json

import pytest

import egpzkit as ek
from egpzkit.cli import main
from egpzkit.cli.designs import read_design

STUDY = [
    "simulate",
    "--family",
    "exponential",
    "--params",
    "rate=2",
    "--sizes",
    "6",
    "--reps",
    "50",
]


@pytest.mark.parametrize(
    "text",
    [
        "type1(0.5)",
        "type2(4)",
        "type2(4, time=1e-05)",
        "progressive([2, 0, 1])",
        "random(signed-gompertz(rate=1, shape=-0.5))",
        "inspections([0.5, 1])",
    ],
)
def test_a_design_is_written_as_it_is_printed(text):
    assert repr(read_design(text)) == text


def test_a_censored_study_reports_its_tests(capsys):
    main([*STUDY, "--censoring", "type2(4)", "--json"])
    result = json.loads(capsys.readouterr().out)
    law = ek.distribution("exponential", rate=2)
    study = ek.simulate(law, 6, reps=50, censoring=ek.censoring.type2(4))
    assert result["summary"][0]["mean"] == pytest.approx(study.estimates["rate"].mean())
    assert result["censoring"] == "type2(4)" and result["time_on_test"][0]["failures"] == 4
    main([*STUDY, "--censoring", "type2(4)"])
    assert "under type2(4)" in capsys.readouterr().out


@pytest.mark.parametrize(
    "text, words",
    [
        ("type2:4", "Write it as"),
        ("tipe2(4)", "Did you mean 'type2'"),
        ("type2()", "missing a required argument"),
        ("type1(1 + 1)", "Cannot read"),
        ("type1(print('run'))", "Cannot read"),
        ("random(exponential(rte=1))", "takes the parameters rate"),
    ],
)
def test_a_bad_design_is_refused_and_never_run(text, words):
    with pytest.raises(ek.DataError, match=words):
        read_design(text)
