"""Programs branch on `reason`, and never on the wording of a message."""

import pickle

import pytest

import egpzkit as ek

FALLING = [0.2, 0.3, 0.5, 0.9, 1.4, 2.2, 4.1, 8.5, 19, 47]


@pytest.mark.parametrize(
    "data, family, status, reason",
    [
        (FALLING, "weibull", "interior", "verified"),
        (FALLING, "gompertz", "boundary", "limit"),
        (ek.datasets.load("aarset"), "beta-gompertz", "local", "unbounded"),
    ],
)
def test_a_fit_says_why_it_has_its_status(data, family, status, reason):
    fit = ek.fit(data, family)
    assert (fit.status, fit.reason) == (status, reason)


@pytest.mark.parametrize(
    "data, arguments, reason",
    [
        ([3, 8], ["egpz"], "not-identifiable"),
        ([5, 5, 5], ["weibull"], "unbounded"),
        (ek.Sample([2, 5], [0, 1]), ["weibull"], "unbounded"),
        (ek.Sample.from_intervals([1, 2], [3, 4]), ["weibull"], "degenerate-path"),
        (ek.Sample([1, 2], event=0), ["exponential"], "no-failures"),
        (ek.Sample.from_intervals([0, 0], [1, 2]), ["exponential"], "no-survivors"),
        (FALLING, ["signed-gompertz", "moments"], "no-solution"),
    ],
)
def test_a_refusal_keeps_its_reason_when_pickled(data, arguments, reason):
    with pytest.raises(ek.NoEstimateError) as caught:
        ek.fit(data, *arguments)
    assert pickle.loads(pickle.dumps(caught.value)).reason == reason


def test_a_comparison_gives_reasons_and_names_a_repeated_law():
    table = ek.compare([1, 1, 1, 30], ["exponential", "gompertz", "egpz"])
    assert table.attrs["reason"] == {0: "verified", 1: "limit", 2: "not-identifiable"}
    assert table.attrs["same_as"] == {1: "exponential"}
