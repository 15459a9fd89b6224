"""The probability plot, read back from the axes."""

import numpy as np
import pytest
from scipy import stats

import egpzkit as ek
from egpzkit import plots

FANS = ek.datasets.load("genfan")


def drawn(ax, gid):
    return next(line for line in ax.lines if line.get_gid().startswith(gid)).get_xydata()


def test_a_weibull_fit_is_a_straight_line_whose_slope_is_its_shape(ax):
    fit = ek.fit(FANS, "weibull")
    on_paper = plots.probability(fit, ax, band=False).transScale.transform(drawn(ax, "law"))
    slopes = np.diff(on_paper[:, 1]) / np.diff(on_paper[:, 0]) / np.log(10)
    np.testing.assert_allclose(slopes, fit.params["shape"], rtol=1e-6)


def test_failures_sit_halfway_down_scipys_curve_and_survivors_on_the_axis(ax):
    times, shares = drawn(plots.probability(FANS, ax), "data").T
    cdf = stats.ecdf(stats.CensoredData.right_censored(FANS.time, ~FANS.event)).cdf.evaluate
    assert times.tolist() == sorted(set(FANS.time[FANS.event]))
    np.testing.assert_allclose(shares, (cdf(times) + cdf(times - 1e-6)) / 2)
    assert set(drawn(ax, "running")[:, 0]) == set(FANS.time[~FANS.event])
    assert ax.get_ylim()[0] < shares[0] and shares[-1] < ax.get_ylim()[1]


def test_the_band_is_the_interval_for_the_share_failed(ax):
    fit = ek.fit(FANS, "weibull")
    corners = plots.probability(fit, ax, band="wald").collections[0].get_paths()[0].vertices
    first = corners[corners[:, 0] == corners[:, 0].min()]
    expected = ek.predict(fit, "cdf", first[0, 0], kind="wald").iloc[0, 1:]
    assert sorted(set(first[:, 1])) == pytest.approx(expected.tolist())


def test_a_law_alone_is_drawn_and_a_sample_without_failures_is_not(ax):
    plots.probability(
        ek.distribution("gompertz", rate=0.1, shape=1), ax
    ).figure.draw_without_rendering()
    assert "50%" in [label.get_text() for label in ax.get_yticklabels()]
    with pytest.raises(ek.DataError, match="some units had failed"):
        plots.probability(ek.Sample([1, 2], event=0), ax)


@pytest.mark.parametrize("plot", [plots.cdf, plots.probability])
def test_under_a_cutoff_the_law_is_conditional_on_failing_by_it(plot, ax):
    fit = ek.fit(ek.Sample([0.5, 1, 2, 3.5, 6, 9], cutoff=10), "exponential")
    times, shares = drawn(plot(fit, ax, band="wald"), "law").T
    rate = fit.params["rate"]
    np.testing.assert_allclose(shares, np.expm1(-rate * times) / np.expm1(-rate * 10), atol=1e-12)
    assert "given failure by 10" in ax.get_ylabel()
