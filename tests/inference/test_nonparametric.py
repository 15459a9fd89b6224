import numpy as np
import pytest
from scipy import stats

import egpzkit as ek


@pytest.mark.parametrize("data", ["gehan_6mp", "gehan", "genfan", "aarset"])
def test_the_curve_and_its_limits_are_scipys(data):
    sample = ek.datasets.load(data)
    table = ek.kaplan_meier(sample, 0.9)
    table = table[table["survival"] > 0]
    theirs = stats.ecdf(stats.CensoredData.right_censored(sample.time, ~sample.event)).sf
    with pytest.warns(RuntimeWarning) if theirs.probabilities[-1] == 0 else np.errstate():
        logs, linear = (theirs.confidence_interval(0.9, method=m) for m in ("log-log", "linear"))
    for column, curve in {"survival": theirs, "lower": logs.low, "upper": logs.high}.items():
        np.testing.assert_allclose(table[column], curve.evaluate(table.index))
    margin = stats.norm.ppf(0.95) * table["stderr"]
    np.testing.assert_allclose(
        np.maximum(table["survival"] - margin, 0), linear.low.evaluate(table.index)
    )


def test_risk_sets_allow_for_entry_and_counts():
    s = ek.datasets.load("channing")
    count = np.arange(len(s.time)) % 3
    table = ek.kaplan_meier(ek.Sample(s.time, s.event, s.entry, count), start=816)
    assert list(table) == ["at_risk", "failed", "survival", "stderr", "lower", "upper"]
    assert table.index.tolist() == sorted(set(s.time[s.event & (count > 0) & (s.time > 816)]))
    assert table["at_risk"].tolist() == [
        count @ ((s.entry < t) & (t <= s.time)) for t in table.index
    ]
    assert table["failed"].tolist() == [count @ (s.event & (s.time == t)) for t in table.index]
    assert "given survival to 816" in table.attrs["note"]


def test_a_curve_of_weights_ends_at_exactly_zero_with_no_limits():
    table = ek.kaplan_meier(
        ek.Sample([1, 2, 2, 2], entry=[0, 0.5, 0, 0], count=[0.4, 0.1, 0.2, 0.3])
    )
    assert table["survival"].tolist() == [pytest.approx(0.6), 0]
    assert table.iloc[-1][["stderr", "lower", "upper"]].isna().all()


def test_a_sample_without_failures_has_no_rows():
    assert ek.kaplan_meier(ek.Sample([1, 2], event=0)).empty


@pytest.mark.parametrize("sample", [ek.datasets.load("cracks"), ek.Sample([1, 2], cutoff=3)])
def test_data_without_risk_sets_are_sent_to_turnbull(sample):
    with pytest.raises(ek.DataError, match="Turnbull"):
        ek.kaplan_meier(sample)
