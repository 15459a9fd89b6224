"""Predictions for a unit that has reached an age, and ages given as durations."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import egpzkit as ek

FANS = ek.datasets.load("genfan")
FIT = ek.fit(FANS, "weibull")
LAW = stats.weibull_min(FIT.params["shape"], scale=FIT.params["scale"])


def test_conditional_estimates_stay_on_the_same_clock():
    def estimate(*request):
        return ek.predict(FIT, *request, kind="wald", given=5000)["estimate"].item()

    remaining = integrate.quad(LAW.sf, 5000, 1e6)[0] / LAW.sf(5000)
    assert estimate("reliability", 9000) == pytest.approx(LAW.sf(9000) / LAW.sf(5000))
    assert estimate("cdf", 9000) == pytest.approx(1 - LAW.sf(9000) / LAW.sf(5000))
    assert estimate("hazard", 9000) == pytest.approx(LAW.pdf(9000) / LAW.sf(9000))
    assert estimate("B10") == pytest.approx(LAW.isf(0.9 * LAW.sf(5000)))
    assert estimate("mean") == pytest.approx(5000 + remaining)
    assert estimate("remaining") == pytest.approx(remaining)


@pytest.mark.parametrize("kind", ["profile", "wald", "bootstrap"])
def test_the_exponential_has_no_memory(kind):
    fit = ek.fit(FANS, "exponential")

    def table(*request, **options):
        return ek.predict(fit, *request, kind=kind, reps=39, **options).to_numpy()

    new, old = table("reliability", [0, 4000]), table("reliability", [5000, 9000], given=5000)
    np.testing.assert_allclose(old, new, rtol=1e-6)
    np.testing.assert_allclose(table("median", given=5000) - 5000, table("median"), rtol=1e-6)
    np.testing.assert_allclose(table("remaining", 5000), table("mean"), rtol=1e-6)


def test_a_conditional_profile_bound_is_where_the_likelihood_falls():
    def loss(shape, reliability):
        scale = ((9000**shape - 5000**shape) / -np.log(reliability)) ** (1 / shape)
        law = stats.weibull_min(shape, scale=scale)
        return -np.where(FANS.event, law.logpdf(FANS.time), law.logsf(FANS.time)).sum()

    for bound in ek.predict(FIT, "reliability", 9000, given=5000).iloc[0, 1:]:
        best = optimize.minimize_scalar(loss, bounds=(0.3, 3), args=(bound,))
        assert 2 * (best.fun + FIT.loglik) == pytest.approx(stats.chi2(1).ppf(0.95), abs=1e-3)


@pytest.mark.parametrize(
    "age", [timedelta(hours=8000), np.timedelta64(8000, "h"), pd.to_timedelta([8000], unit="h")]
)
def test_a_duration_is_counted_in_the_unit_of_the_data(age):
    table = ek.predict(FIT, "reliability", age, kind="wald", given=timedelta(hours=100))
    assert table["estimate"].item() == pytest.approx(LAW.sf(8000) / LAW.sf(100))
    for law in (FIT.dist, FIT.dist.order_statistic(1, 1)):
        assert law.sf(age) == pytest.approx(LAW.sf(8000))


def test_a_studys_targets_count_durations_as_its_true_law_does():
    targets = {"hours": lambda d: d.sf(8000), "duration": lambda d: d.sf(timedelta(hours=8000))}
    estimates = ek.simulate(FIT.dist, 9, reps=4, targets=targets).estimates
    np.testing.assert_allclose(estimates["duration"], estimates["hours"])


@pytest.mark.parametrize(
    "call, words",
    [
        (lambda: ek.predict(FIT, "reliability", 4000, given=5000), "ask at=9000"),
        (lambda: ek.predict(FIT, "mean", given=[1, 2]), "one finite age"),
        (lambda: ek.predict(FIT, "remaining"), "needs at="),
        (lambda: ek.predict(FIT, "quantile", timedelta(hours=3)), "not a duration"),
        (lambda: ek.predict(ek.fit([1, 2], "exponential"), "cdf", timedelta(1)), "not known"),
        (lambda: ek.fit([1, 2], "exponential").dist.sf(timedelta(1)), "not known"),
        (lambda: ek.distribution("weibull", shape=1, scale=np.timedelta64(5, "h")), "a number"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(ek.DataError, match=words):
        call()
