import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import egpzkit as ek
from tests.families.reference import EVERY_MEMBER, MEMBERS, member, mp, precise, precise_functions

SHARES = np.array([1e-300, 1e-100, 1e-40, 1e-12, 1e-4, 0.1, 0.5])
FUNCTIONS = list(precise_functions(precise("exponential", [1], 1)))
each_member = pytest.mark.parametrize(("name", "values"), EVERY_MEMBER, ids=str)
each_family = pytest.mark.parametrize("name", MEMBERS)


def ordinary(times):
    return (times > 1e-300) & (times < 1e300)


@each_member
def test_every_function_matches_mpmath_far_into_both_tails(name, values):
    dist = member(name, values)
    times = np.concatenate([dist.ppf(SHARES), dist.isf(SHARES)])
    times = times[ordinary(times)]
    # Go on to where the survival function, and the cdf, have long underflowed.
    times = np.append(times, [1.2 * times.max(), 3 * times.max(), times.min() / 50, 1e-40])
    expected = [precise_functions(precise(name, values, t)) for t in times]
    for function in FUNCTIONS:
        assert_allclose(
            getattr(dist, function)(times),
            [float(row[function]) for row in expected],
            rtol=1e-10,
            atol=1e-11 if function == "logpdf" else 1e-305,
            err_msg=function,
        )


@each_member
@pytest.mark.parametrize(("inverse", "tail"), [("ppf", 0), ("isf", 1)])
def test_quantiles_match_mpmath(name, values, inverse, tail):
    times = getattr(member(name, values), inverse)(SHARES)
    for share, time in zip(SHARES, times, strict=True):
        if ordinary(time):
            law = precise(name, values, time)
            relative_error_in_time = mp.log(law[tail] / share) * law[tail] / (time * law[2])
            assert abs(relative_error_in_time) < 1e-10
        elif time < 1:
            assert precise(name, values, 1e-299)[0] > share
        else:
            never = np.exp(values[0] / values[1]) if name == "signed-gompertz" else None
            assert never > share if tail else 1 - never < share


@each_family
def test_a_tiny_time_survives_the_round_trip(name):
    dist = member(name, MEMBERS[name][0] if name != "lognormal" else (0, 4))
    assert dist.ppf(dist.cdf(1e-40)) == pytest.approx(1e-40, rel=1e-10, abs=0)


@each_family
def test_the_ends_of_time(name):
    dist, inf, nan = member(name, MEMBERS[name][0]), np.inf, np.nan
    times = [-inf, -1, 0, inf, nan]
    assert_array_equal(dist.cdf(times), [0, 0, 0, 1, nan])
    assert_array_equal(dist.sf(times), [1, 1, 1, 0, nan])
    assert_array_equal(dist.cumulative_hazard(times), [0, 0, 0, inf, nan])
    assert_array_equal(dist.logpdf([-1, inf, nan]), [-inf, -inf, nan])
    assert_array_equal(dist.hazard([-1, nan]), [0, nan])
    assert_array_equal(dist.reversed_hazard([-1, 0, inf, nan]), [0, inf, 0, nan])
    assert_array_equal(dist.ppf([0, 1, nan]), [0, inf, nan])
    assert_array_equal(dist.isf([0, 1, nan]), [inf, 0, nan])


@each_member
def test_no_time_gives_nan(name, values):
    dist = member(name, values)
    times = np.array([0, 5e-324, *np.logspace(-308, 308, 155), 1.7e308, np.inf])
    for function in FUNCTIONS:
        assert not np.isnan(getattr(dist, function)(times)).any(), function
    assert (np.diff(dist.cdf(times)) >= -1e-13).all()


@pytest.mark.parametrize(
    ("name", "values", "at_zero", "at_infinity"),
    [
        ("exponential", (3,), 3, 3),
        ("weibull", (0.5, 2), np.inf, 0),
        ("weibull", (1, 2), 0.5, 0.5),
        ("weibull", (1.01, 2), 0, np.inf),
        ("gamma", (3, 2), 0, 0.5),
        ("lognormal", (0, 1), 0, 0),
        ("lognormal", (0, 30), 0, 0),
        ("gompertz", (0.2, 3), 0.2, np.inf),
        ("signed-gompertz", (0.2, -3), 0.2, 0),
        ("generalized-exponential", (0.5, 2), np.inf, 2),
        ("egpz", (1, 2, 3), 6, np.inf),
        ("beta-exponential", (1, 2, 3), 6, 6),
        ("beta-gompertz", (2, 2, 3, 1), 0, np.inf),
        ("shifted-gompertz", (2, 3), 3 * np.exp(-2), 3),
        ("lindley", (2,), 4 / 3, 2),
        ("fisk", (3, 1), 0, 0),
    ],
)
def test_the_hazard_at_either_end_is_its_limit(name, values, at_zero, at_infinity):
    dist = member(name, values)
    assert_allclose(
        [dist.pdf(0), *dist.hazard([0, np.inf])], [at_zero, at_zero, at_infinity], 1e-10
    )


def test_a_share_never_fails_when_the_shape_is_negative():
    dist = ek.distribution("signed-gompertz", rate=0.3, shape=-0.2)
    assert dist.sf(np.inf) == pytest.approx(np.exp(-1.5), rel=1e-13)
    assert dist.ppf(0.9) == np.inf
    assert np.isinf(dist.rvs(20_000, rng=1)).mean() == pytest.approx(np.exp(-1.5), abs=0.01)


@each_family
def test_times_and_parameters_broadcast(name):
    many = member(name, np.array(MEMBERS[name]).T)
    points = np.array([[0.0], [0.3], [0.9]])
    for function in [*FUNCTIONS, "ppf", "isf"]:
        apart = [
            [getattr(member(name, values), function)(point) for values in MEMBERS[name]]
            for point in points[:, 0]
        ]
        assert isinstance(apart[1][0], float)
        assert_allclose(getattr(many, function)(points), apart, rtol=1e-12, err_msg=function)


@each_member
def test_draws_follow_the_law(name, values):
    dist = member(name, values)
    draws = dist.rvs(2000, rng=7)
    shares = dist.cdf(draws[draws < np.inf]) / dist.cdf(np.inf)
    assert stats.kstest(shares, "uniform").pvalue > 0.001


def test_draws_are_seeded_and_shaped():
    dist = ek.distribution("gamma", shape=[1, 2, 3], scale=1)
    assert dist.rvs(rng=1).shape == (3,)
    assert_array_equal(dist.rvs((4, 3), rng=1), dist.rvs((4, 3), rng=np.random.default_rng(1)))
    assert isinstance(ek.distribution("gamma", shape=2, scale=1).rvs(rng=1), float)


def test_durations_count_in_days():
    dist = ek.distribution("exponential", rate=0.5)
    assert_allclose(dist.sf(pd.to_timedelta([48, 12], unit="h")), np.exp([-1, -0.25]))
    assert dist.sf(pd.Timedelta(hours=48)) == pytest.approx(np.exp(-1))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda d: d.pdf("soon"), "real number"),
        (lambda d: d.pdf(1j), "real number"),
        (lambda d: d.pdf([[1, 2], [3]]), "real number"),
        (lambda d: d.cdf([1, 2, 3]), "broadcast"),
        (lambda d: d.ppf(95), "between 0 and 1"),
        (lambda d: d.rvs(1), "shape"),
        (lambda d: d.rvs(-1), "Cannot draw"),
        (
            lambda d: ek.distribution("weibull", shape=0, scale=1),
            "shape must be finite and above 0",
        ),
        (lambda d: ek.distribution("weibull", k=1, scale=1), "takes the parameters shape, scale"),
        (lambda d: ek.distribution("weibull", shape=[1, 2], scale=[1, 2, 3]), "broadcast"),
        (lambda d: ek.distribution("wiebull", shape=1, scale=1), "Did you mean 'weibull'"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(ek.DataError, match=words):
        call(ek.distribution("weibull", shape=[1, 2], scale=1))
