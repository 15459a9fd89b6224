import numpy as np
import pytest
from scipy import stats

import egpzkit as ek
from egpzkit.observation.drawing import redraw
from egpzkit.observation.inferred import AsObserved

LAW = ek.distribution("exponential", rate=0.2)


def observe(sample, rows=4000, law=LAW):
    return AsObserved(sample).observe(law, (rows, sample.n), np.random.default_rng(1))[:3]


def test_a_common_end_of_test_is_kept():
    left, right, _ = observe(ek.Sample([1, 3, 5, 5, 5], [1, 1, 1, 0, 0]))
    assert set(left[right == np.inf]) == {5} and left.max() == 5
    assert (right == np.inf).mean() == pytest.approx(np.exp(-1), abs=0.01)


def test_a_failed_unit_draws_a_later_withdrawal_by_kaplan_meier():
    immortal = ek.distribution("exponential", rate=1e-12)
    left, _, _ = observe(ek.Sample([1, 2, 3, 4, 6], [0, 1, 0, 1, 0]), law=immortal)
    assert (left[:, [0, 2, 3, 4]] == [1, 3, 6, 6]).all()
    assert set(left[:, 1]) == {3, 6} and (left[:, 1] == 3).mean() == pytest.approx(1 / 3, abs=0.03)


def test_late_entry_is_conditioned_on():
    left, _, entry = observe(ek.Sample([73, 300], entry=[65, 290]))
    assert (entry == [65, 290]).all()
    assert stats.kstest((left - entry).ravel(), stats.expon(scale=5).cdf).pvalue > 0.01


def test_a_common_inspection_grid_is_kept():
    sample = ek.Sample.from_intervals([0, 2, 7, 9], [2, 4, 9, None], count=[3, 2, 1, 2])
    left, right, _ = observe(sample)
    cells, counts = np.unique(np.c_[left.ravel(), right.ravel()], axis=0, return_counts=True)
    assert cells.tolist() == [[0, 2], [2, 4], [4, 7], [7, 9], [9, np.inf]]
    np.testing.assert_allclose(counts / left.size, np.diff(LAW.cdf(cells)).ravel(), atol=0.01)


def test_a_single_inspection_for_each_unit_is_kept():
    left, right, _ = observe(ek.Sample.from_intervals([0, 0, 3, 8], [2, 6, None, None]))
    checks = np.array([2, 6, 3, 8])
    assert (((left == 0) & (right == checks)) | ((left == checks) & (right == np.inf))).all()
    np.testing.assert_allclose((left == 0).mean(axis=0), LAW.cdf(checks), atol=0.03)


def test_a_detection_limit_is_kept():
    left, right, _ = observe(ek.Sample.from_intervals([0, 3, 8], [2, 3, 8]))
    assert (((left == 0) & (right == 2)) | ((left == right) & (left > 2))).all()
    assert (left == 0).mean() == pytest.approx(LAW.cdf(2), abs=0.02)


def test_irregular_inspections_continue_at_each_units_spacing():
    left, right, _ = observe(ek.Sample.from_intervals([1, 2, 5, 20], [4, 3, 5, None]))
    assert set(right[:, 0]) == {1, 4, 7, 10, 13, 16, 19, 20, np.inf}
    assert set((right - left)[:, 1]) == {1, np.inf} and set((right - left)[:, 2]) == {0, np.inf}
    assert (right[:, 0] == 4).mean() == pytest.approx(LAW.sf(1) - LAW.sf(4), abs=0.03)


@pytest.mark.parametrize(
    "data, family", [("channing", "gompertz"), ("cracks", "weibull"), ("gehan_6mp", "lognormal")]
)
def test_the_bootstrap_spread_is_near_the_standard_error(data, family):
    fit = ek.fit(ek.datasets.load(data), family)
    wald, bootstrap = (ek.predict(fit, "median", kind=k, reps=399) for k in ("wald", "bootstrap"))
    widths = [np.log(table.upper / table.lower).item() for table in (wald, bootstrap)]
    assert widths[1] == pytest.approx(widths[0], rel=0.2)


def test_a_large_grouped_sample_is_redrawn_as_counts():
    sample = ek.Sample.from_intervals([0, 1, 2, 3], [1, 2, 3, None], count=[900, 2500, 1200, 60])
    fit = ek.fit(sample, "weibull")
    batch = next(redraw(sample, fit.dist, 1, 1))
    assert batch.left.tolist() == [[0, 1, 2, 3]] and batch.counts.sum() == sample.n
    table = ek.confint(fit, kind="bootstrap", reps=199)
    np.testing.assert_allclose(table, ek.confint(fit), rtol=0.01)
