"""What was released keeps working. These tests pin behaviour; the others show that it is right."""

import json

import pytest

from tests.compatibility import behaviour

RELEASE = json.loads(behaviour.RECORD.read_text("utf-8"))
SIGNATURES = behaviour.signatures()
# Another processor rounds differently, and a flat likelihood magnifies that in the estimates.
TOLERANCE = {"rel": 1e-5, "abs": 1e-12, "nan_ok": True}


@pytest.mark.parametrize("name", RELEASE["signatures"])
def test_a_released_call_still_works_and_new_arguments_are_optional_keywords(name):
    released, current = RELEASE["signatures"][name], SIGNATURES[name]
    if released is None:
        return
    assert [argument for argument in current if argument in released] == released
    for argument, kind, default in (argument for argument in current if argument not in released):
        assert kind == "KEYWORD_ONLY" and default != "required", argument


@pytest.mark.parametrize("command", RELEASE["json"])
def test_the_json_keeps_its_keys(command):
    assert set(behaviour.json_keys(command)) >= set(RELEASE["json"][command])


@pytest.mark.parametrize("case", RELEASE["results"])
def test_fits_and_seeded_results_are_those_released(case):
    released = [
        value if isinstance(value, str) else pytest.approx(value, **TOLERANCE)
        for value in RELEASE["results"][case]
    ]
    assert behaviour.RESULTS[case]() == released
