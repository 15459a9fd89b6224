import datetime
import pickle

import numpy as np
import pandas as pd
import pytest

import egpzkit as ek


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"time": [3, 0, 5]}, "time is 0 at position 1.*above zero"),
        ({"time": [3, 5, -2]}, "time is -2 at position 2.*Correct"),
        ({"time": [np.nan, 5]}, "nan at position 0.*remove"),
        ({"time": [1, None]}, "position 1.*missing"),
        ({"time": pd.Series([1, pd.NA], dtype="Int64")}, "position 1.*missing"),
        ({"time": [3, np.inf]}, "inf at position 1.*event=0"),
        ({"time": [3, "soon"]}, "'soon' at position 1.*Correct"),
        ({"time": [3, 2j]}, "2j at position 1"),
        ({"time": []}, "empty"),
        ({"time": None}, "list, array or Series"),
        ({"time": "pumps.csv"}, "egpzkit.read"),
        ({"time": [[1, 2], [3, 4]]}, "one column"),
        ({"time": np.ma.array([1, 2], mask=[0, 1])}, "masked at position 1"),
        ({"time": pd.to_datetime(["2020-01-01"])}, "date.*Subtract"),
        ({"time": [datetime.timedelta(3), 4]}, "mixes durations"),
        ({"time": [3, 5], "entry": [1, 6]}, "entry is 6 at position 1.*before it exits"),
        ({"time": [3, 5], "entry": [3, 0]}, "entry is 3 at position 0"),
        ({"time": [3, 5], "event": [1, 2]}, "event is 2 at position 1.*1 for failed"),
        ({"time": [3, 5], "event": [1]}, "1 values for 2 rows"),
        ({"time": [3, 5], "count": [1, -0.5]}, "count is -0.5 at position 1.*0 or more"),
        ({"time": [3, 5], "count": [0, 0]}, "Every count is 0"),
    ],
)
def test_what_is_no_lifetime_is_named_with_its_position_and_remedy(arguments, words):
    with pytest.raises(ek.DataError, match=words):
        ek.Sample(**arguments)


@pytest.mark.parametrize(
    ("left", "right", "words"),
    [([1, 5], [2, 4], "swapped"), ([1, None], [2, None], "blank"), ([0], [0], "above zero")],
)
def test_bad_intervals_are_refused(left, right, words):
    with pytest.raises(ek.DataError, match=words):
        ek.Sample.from_intervals(left, right)


def test_blank_ends_mean_open_intervals():
    sample = ek.Sample.from_intervals([None, 2, 3, 0], [1, 2, np.nan, 9], entry=[0, 0, 1, 4])
    assert sample.left.tolist() == [0, 2, 3, 4]
    assert sample.right.tolist() == [1, 2, np.inf, 9]
    with pytest.raises(ek.DataError, match="within intervals"):
        _ = sample.time


@pytest.mark.parametrize(
    "durations",
    [
        pd.Series(pd.to_timedelta([3, 8, 13, 21], unit="D")),
        np.array([72, 192, 312, 504], dtype="timedelta64[h]"),
        [datetime.timedelta(days) for days in (3, 8, 13, 21)],
    ],
)
def test_durations_are_read_as_days_and_the_fit_says_so(durations):
    fit = ek.fit(durations, "exponential")
    assert fit.params["rate"] == pytest.approx(4 / 45)
    assert "in days" in str(fit)


def test_a_sample_neither_shares_nor_changes_the_callers_array():
    times = np.array([5.0, 1.0, 3.0])
    sample = ek.Sample(times)
    ek.fit(sample, "weibull", "ls")
    assert times.tolist() == [5, 1, 3]
    times[0] = 99
    assert pickle.loads(pickle.dumps(sample)).time.tolist() == [5, 1, 3]


@pytest.mark.parametrize(
    ("name", "units"),
    [
        ("aarset", 50),
        ("genfan", 70),
        ("gehan_6mp", 21),
        ("channing", 457),
        ("cracks", 167),
        ("us_lifetable_2010_female", 100_000),
    ],
)
def test_each_data_set_has_its_published_size_and_a_source(name, units):
    sample = ek.datasets.load(name)
    assert sample.n == units
    assert "Source: " in sample.description


def test_a_misspelt_data_set_gets_a_suggestion():
    with pytest.raises(ek.DataError, match="Did you mean 'aarset'"):
        ek.datasets.load("arset")


def test_a_frame_holds_the_covariates_of_its_sample():
    frame, one_arm = ek.datasets.frame("gehan"), ek.datasets.load("gehan_6mp")
    assert frame["time"].tolist() == ek.datasets.load("gehan").time.tolist()
    assert frame.query("arm == '6-MP'")["time"].tolist() == one_arm.time.tolist()
    assert len(frame) == 42 and "Gehan (1965)" in frame.attrs["description"]
