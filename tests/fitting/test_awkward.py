"""Small inputs that break other fitters. The values are from an independent fitter."""

import numpy as np
import pytest

import egpzkit as ek
from egpzkit.names import CRITERIA, FAMILIES, METHODS

BASE = np.array([1.3, 2.9, 3.4, 4.8, 5.5, 6.1, 7.2, 7.9, 8.6, 9.4])
FALLING = [0.2, 0.3, 0.5, 0.9, 1.4, 2.2, 4.1, 8.5, 19, 47]
CLUSTER = [25.91, 25.96, 26.0, 26.02, 26.07, 26.11]
PLATEAU = ek.Sample([1, 2, 2.5, 4, 6, 9, 60], event=[1] * 6 + [0], count=[1] * 6 + [6])
LATE = ek.Sample([73, 78, 81, 85, 88, 91], [1, 0, 1, 1, 0, 1], entry=[65, 70, 72, 80, 75, 84])
WIDE = ek.Sample.from_intervals(
    [0, 2, 20, 200, 2000], [2, 20, 200, 2000, None], count=[1, 3, 6, 4, 2]
)
HEAVY = ek.Sample([3, 7, 12, 18, 20], event=[1, 1, 1, 1, 0], count=[1, 1, 1, 1, 300])
COUNTED = ek.Sample([1, 2, 3, 4], count=[900, 2500, 1200, 60])


@pytest.mark.parametrize(
    ("sample", "family", "method", "objective"),
    [
        (BASE, "gompertz", "ml", 22.827609),
        (BASE * 1e4, "gompertz", "ml", 114.931013),
        (BASE * 1e-6, "gompertz", "ml", -115.327497),
        (FALLING, "signed-gompertz", "ml", 29.519821),
        (PLATEAU, "signed-gompertz", "ml", 22.981262),
        (CLUSTER, "weibull", "ml", -7.599502),
        (CLUSTER, "gompertz", "ml", -7.596421),
        ([71, 76, 79, 82, 84, 85, 88, 90, 93, 97], "gompertz", "ml", 34.627862),
        (LATE, "gompertz", "ml", 13.222302),
        (WIDE, "weibull", "ml", 23.931653),
        (HEAVY, "weibull", "ml", 33.252078),
        (COUNTED, "weibull", "ml", 4920.592387),
        ([2, 2, 2, 3, 5, 5, 7, 7, 7, 11], "weibull", "mps", 22.692774),
        ([3, 8], "weibull", "ml", 4.575780),
    ],
)
def test_the_optimum_is_found(sample, family, method, objective):
    fit = ek.fit(sample, family, method)
    assert (fit.objective, fit.status) == (pytest.approx(objective, abs=1e-6), "interior")
    assert method != "ml" or all(0 < error < np.inf for error in fit.stderr.values())


def test_a_plateau_leaves_a_share_that_never_fails():
    fit = ek.fit(PLATEAU, "signed-gompertz")
    assert fit.dist.sf(np.inf) == pytest.approx(np.exp(fit.params["rate"] / fit.params["shape"]))


@pytest.mark.parametrize("method", METHODS)
def test_counts_equal_the_expanded_data(method):
    expanded = np.repeat(COUNTED.time, COUNTED.count.astype(int))
    counted, plain = (ek.fit(data, "weibull", method) for data in (COUNTED, expanded))
    assert counted.params == pytest.approx(plain.params, rel=1e-9)
    assert counted.bic == pytest.approx(plain.bic)


@pytest.mark.parametrize("method", CRITERIA)
@pytest.mark.parametrize("family", [name for name in FAMILIES if len(ek.family(name).names) == 2])
def test_a_tight_cluster_is_fitted_by_every_two_parameter_family(family, method):
    fit = ek.fit(CLUSTER, family, method)
    assert fit.status == "interior"
    assert 25.96 < fit.dist.median() < 26.07


def test_a_rate_too_small_for_a_float_is_explained_and_still_predicts():
    fit = ek.fit(np.array(CLUSTER) + 100, "gompertz")
    assert fit.params["rate"] == 0 and "natural log is -2" in fit.message
    # So far from zero, moving the data only moves the law.
    assert fit.objective == pytest.approx(-7.596421, abs=1e-6)
    assert fit.dist.logpdf(fit.sample.time).sum() == pytest.approx(7.596421, abs=1e-6)


@pytest.mark.parametrize(
    ("sample", "cause"),
    [
        ([7] * 5, "identical"),
        (ek.Sample([7], count=[5]), "one time"),
        (ek.Sample([5, 8, 12], event=[0, 0, 0]), "No unit has failed"),
        (ek.Sample([5200, 6100, 8800, 9900], event=[0, 0, 0, 1]), "no unit outlived"),
        (ek.Sample.from_intervals([0, 0], [3, 8]), "failed at its first check"),
        (ek.Sample.from_intervals([0, 10], [10, None], count=[6, 14]), "1 distinct time"),
    ],
)
def test_no_information_names_the_cause(sample, cause):
    with pytest.raises(ek.NoEstimateError, match=cause):
        ek.fit(sample, "weibull")


def test_identical_lifetimes_still_determine_one_parameter():
    assert ek.fit([7] * 5, "exponential").params["rate"] == pytest.approx(1 / 7)
    assert ek.fit([7] * 5, "weibull", fixed={"shape": 2}).params["scale"] == pytest.approx(7)


@pytest.mark.parametrize("error", [ek.DataError, ek.NoEstimateError])
def test_two_points_cannot_determine_three_parameters(error):
    with pytest.raises(error, match="2 distinct times cannot determine 3 parameters"):
        ek.fit([3, 8], "egpz")


def test_an_optimum_beyond_the_floats_is_not_said_not_to_exist():
    with pytest.raises(ek.NoEstimateError, match="could not verify.*largest floating-point"):
        ek.fit(np.array(CLUSTER) + 100, "generalized-exponential")


def test_rounding_in_a_very_tight_cluster_is_not_called_a_degenerate_path():
    times = 1 + 1e-7 * np.random.default_rng(0).normal(size=20)
    with pytest.raises(ek.NoEstimateError, match="could not verify.*three digits"):
        ek.fit(times, "gamma")
    assert ek.fit(times, "lognormal").params["sigma"] == pytest.approx(np.log(times).std())
