"""Cutoffs, weights and life tables, against likelihoods written with SciPy alone."""

import numpy as np
import pytest
from scipy import optimize, stats

import egpzkit as ek
from egpzkit.observation.curve import steps
from egpzkit.observation.drawing import redraw

LAWS = {
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "gompertz": lambda rate, shape: stats.gompertz(rate / shape, scale=1 / shape),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
}
AGE = np.arange(60.0, 68)
DEATHS = np.array([9.0, 14, 0, 19, 26, 24, 37, 41])
AT_RISK = np.array([900.0, 940, 60, 870, 905, 760, 800, 745])


def truncated_rows():
    """Exact and grouped failures, of which some have an entry, some a cutoff, and some both."""
    rng = np.random.default_rng(1)
    life = 10 * rng.weibull(2.5, 200)
    entry = rng.uniform(0, 6, 200) * (rng.random(200) < 0.5)
    cutoff = np.where(rng.random(200) < 0.7, rng.uniform(8, 16, 200), np.inf)
    grouped = rng.random(200) < 0.3
    left = np.where(grouped, np.maximum(4 * np.floor(life / 4), entry), life)
    right = np.where(grouped, np.minimum(4 * np.ceil(life / 4), cutoff), life)
    seen = (entry < life) & (life <= cutoff)
    return [column[seen] for column in (left, right, entry, cutoff, rng.uniform(0.2, 2, 200))]


def truncated_loglik(law, left, right, entry, cutoff, count):
    chance = np.where(left == right, law.pdf(left), law.cdf(right) - law.cdf(left))
    return count @ np.log(chance / (law.cdf(cutoff) - law.cdf(entry)))


def binomial_loglik(law, age, deaths, at_risk, width=1):
    log_px = law.logsf(age + width) - law.logsf(age)
    return deaths @ np.log(-np.expm1(log_px)) + (at_risk - deaths) @ log_px


def assert_maximises(fit, loglik):
    def loss(logs):
        return -loglik(LAWS[fit.family](*np.exp(logs)))

    logs = np.log(list(fit.params.values()))
    assert fit.status == "interior" and fit.loglik == pytest.approx(-loss(logs), rel=1e-10)
    best = optimize.minimize(loss, logs + 0.1, method="Nelder-Mead", tol=1e-7)
    assert best.x == pytest.approx(logs, abs=1e-4)


@pytest.mark.parametrize("family", LAWS)
def test_any_mix_of_truncation_grouping_and_weights(family):
    left, right, entry, cutoff, count = rows = truncated_rows()
    sample = ek.Sample.from_intervals(left, right, entry, count, cutoff=cutoff)
    assert_maximises(ek.fit(sample, family), lambda law: truncated_loglik(law, *rows))


def test_the_derived_equations_hold_every_kind_of_truncation():
    left, right, entry, cutoff, count = rows = [column[:16] for column in truncated_rows()]
    sample = ek.Sample.from_intervals(left, right, entry, count, cutoff=cutoff)
    derived, fit = ek.derive("weibull", sample=sample), ek.fit(sample, "weibull")
    assert {"entry", "cutoff", "window", "counts"} <= derived.kinds
    expected = -truncated_loglik(LAWS["weibull"](2, 9), *rows)
    assert derived.evaluate(sample, {"shape": 2, "scale": 9}) == pytest.approx(expected)
    hessian = derived.evaluate(sample, fit.params, derived.hessian)
    np.testing.assert_allclose(np.linalg.inv(hessian), ek.covariance(fit), rtol=1e-6)


def test_the_truncated_exponential_has_an_estimate_only_below_half_the_cutoff():
    times = np.array([0.5, 1, 2, 3.5, 6, 9])
    fit = ek.fit(ek.Sample(times, cutoff=10), "exponential")
    rate = fit.params["rate"]
    assert 1 / rate - 10 / np.expm1(10 * rate) == pytest.approx(times.mean())
    with pytest.raises(ek.NoEstimateError) as caught:
        ek.fit(ek.Sample(10 - times, cutoff=10), "exponential")
    assert caught.value.reason == "degenerate-path"


def test_a_profile_interval_under_a_cutoff_is_where_the_likelihood_falls():
    times = 10 * np.random.default_rng(2).exponential(size=80)
    times = times[times < 20]
    fit = ek.fit(ek.Sample(times, cutoff=20), "exponential")
    for rate in ek.confint(fit).loc["rate", ["lower", "upper"]]:
        loglik = stats.truncexpon(20 * rate, scale=1 / rate).logpdf(times).sum()
        assert 2 * (fit.loglik - loglik) == pytest.approx(stats.chi2(1).ppf(0.95), abs=1e-4)


def test_a_unit_last_seen_running_failed_before_its_cutoff():
    sample = ek.Sample([2, 3, 4], [1, 0, 0], cutoff=[9, 9, None])
    assert sample.right.tolist() == [2, 9, np.inf] and not sample.is_complete


def test_resampling_keeps_each_units_window():
    law = ek.distribution("exponential", rate=0.2)
    (batch,) = redraw(ek.Sample([3, 21], entry=[0, 20], cutoff=[4, 24]), law, 2000, 1)
    assert (batch.cutoff == [4, 24]).all()
    further = (batch.left - batch.entry).ravel()
    assert stats.kstest(further, stats.truncexpon(0.8, scale=5).cdf).pvalue > 0.01


def test_the_curve_under_cutoffs_is_the_product_limit_in_reversed_time():
    rng = np.random.default_rng(3)
    life, cutoff = rng.gamma(3, size=120), rng.uniform(1, 8, 120)
    life, cutoff = life[life <= cutoff], cutoff[life <= cutoff]
    own = steps(ek.Sample(life, cutoff=cutoff))
    at_risk = np.array([((life <= t) & (t <= cutoff)).sum() for t in np.sort(life)])
    cdf = np.append(np.cumprod(1 - 1 / at_risk[:0:-1])[::-1], 1)
    assert 1 - own.after[own.after < own.before] == pytest.approx(cdf, abs=1e-7)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "egpz"])
@pytest.mark.parametrize("factor", [1e-9, 0.5])
def test_a_weight_multiplies_the_log_likelihood(family, factor):
    data = ek.datasets.load("aarset")
    plain, weighted = ek.fit(data, family), ek.fit(ek.Sample(data.time, count=factor), family)
    assert weighted.params == pytest.approx(plain.params, rel=1e-6)
    assert weighted.loglik == pytest.approx(factor * plain.loglik, rel=1e-9)
    errors = np.array([list(fit.stderr.values()) for fit in (weighted, plain)])
    assert errors[0] * np.sqrt(factor) == pytest.approx(errors[1], rel=1e-5)


@pytest.mark.parametrize(
    "call, name",
    [
        (lambda s: ek.fit(s, "weibull", "mps"), "mps"),
        (lambda s: ek.gof(ek.fit(s, "weibull")), "gof"),
        (lambda s: ek.confint(ek.fit(s, "weibull"), kind="bootstrap"), "Resampling"),
        (lambda s: ek.derive("weibull", "ls", sample=s), "'ls'"),
        (lambda s: ek.derive("exponential").evaluate(s, {"rate": 1}), "without counts"),
    ],
)
def test_what_needs_whole_units_refuses_a_fraction_by_name(call, name):
    with pytest.raises(ek.DataError, match=f"{name} needs whole units") as caught:
        call(ek.Sample([1, 2, 4], count=[1, 1.5, 0.5]))
    assert (caught.value.reason, caught.value.row) == ("fractional-count", 1)


@pytest.mark.parametrize("width", [1, 5])
def test_a_life_table_is_binomial_at_each_age(width):
    age = 60 + width * (AGE - 60)
    fit = ek.fit(ek.Sample.from_life_table(age, DEATHS, AT_RISK, width=width), "gompertz")
    assert_maximises(fit, lambda law: binomial_loglik(law, age, DEATHS, AT_RISK, width))
    assert "mean nothing" not in fit.message


def test_central_exposure_becomes_the_number_at_risk():
    exposure = 5 * (AT_RISK - DEATHS / 2)
    sample = ek.Sample.from_life_table(5 * AGE, DEATHS, exposure=exposure, width=5)
    assert sample.count.reshape(-1, 2).sum(axis=1) == pytest.approx(AT_RISK)


def test_a_table_of_qx_recovers_its_law_and_disowns_its_errors():
    law = LAWS["gompertz"](3e-5, 0.1)
    qx = -np.expm1(law.logsf(AGE + 1) - law.logsf(AGE))
    sample = ek.Sample.from_life_table(AGE, qx=qx, radix=1e5)
    fit = ek.fit(sample, "gompertz")
    assert fit.params == pytest.approx({"rate": 3e-5, "shape": 0.1}, rel=1e-6)
    curve = ek.kaplan_meier(sample)
    assert curve["survival"].tolist() == pytest.approx(np.cumprod(1 - qx))
    tables = [curve, ek.confint(fit), ek.predict(fit, "median", kind="wald"), ek.covariance(fit)]
    texts = [fit.message, ek.lrt(ek.fit(sample, "exponential"), fit).message]
    assert all("mean nothing" in text for text in [*texts, *(t.attrs["note"] for t in tables)])


def test_an_abridged_table_may_end_in_an_open_group():
    sample = ek.Sample.from_life_table([0, 1, 5], qx=[0.1, 0.5, 1], radix=20, width=[1, 4, np.inf])
    assert sample.count.tolist() == [2, 18, 9, 9] and sample.left.tolist() == [0, 1, 1, 5]


def test_a_life_table_is_resampled_with_its_numbers_at_risk():
    sample = ek.Sample.from_life_table(AGE, DEATHS, AT_RISK)
    fit = ek.fit(sample, "gompertz")
    (batch,) = redraw(sample, fit.dist, 50, 1)
    for age, at_risk in zip(AGE, AT_RISK, strict=True):
        assert (np.vecdot(batch.entry == age, batch.count) == at_risk).all()
    wald, bootstrap = (ek.confint(fit, kind=k).loc["shape"] for k in ("wald", "bootstrap"))
    assert bootstrap.upper - bootstrap.lower == pytest.approx(wald.upper - wald.lower, rel=0.1)


@pytest.mark.parametrize(
    "columns, reason, row",
    [
        ({"qx": [0.1, 0.2]}, "needs-radix", None),
        ({"deaths": [1, 2]}, "not-a-life-table", None),
        ({"deaths": 1, "at_risk": 5, "exposure": 5}, "not-a-life-table", None),
        ({"qx": [0.1, 12], "radix": 100}, "not-a-probability", 1),
        ({"qx": [0.1, 0.2], "radix": 0}, "not-a-count", None),
        ({"qx": [0.1, 0.2], "radix": 9, "width": 0.5}, "groups-apart", 1),
        ({"deaths": [1, 9], "at_risk": [5, 4]}, "too-many-deaths", 1),
        ({"deaths": [1, 9], "exposure": [5, 4]}, "too-many-deaths", 1),
        ({"deaths": [None, 2], "at_risk": 9}, "not-a-count", 0),
        ({"deaths": 1, "at_risk": 9, "width": 5}, "groups-overlap", 0),
        ({"deaths": 1, "at_risk": 9, "age": [60, 65]}, "needs-width", None),
    ],
)
def test_a_bad_life_table_is_refused_with_a_reason_and_a_row(columns, reason, row):
    with pytest.raises(ek.DataError) as caught:
        ek.Sample.from_life_table(**{"age": [60, 61], **columns})
    assert (caught.value.reason, caught.value.row) == (reason, row)


@pytest.mark.parametrize("event, reason", [(1, "failure-after-cutoff"), (0, "running-at-cutoff")])
def test_nothing_is_seen_past_a_cutoff(event, reason):
    with pytest.raises(ek.DataError) as caught:
        ek.Sample([1, 7, 8], [1, event, event], cutoff=5)
    error = caught.value
    assert (error.reason, error.column, error.row, error.others) == (reason, "cutoff", 1, 1)
