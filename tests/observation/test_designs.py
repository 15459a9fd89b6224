"""Censoring designs, against exact theory."""

import pickle
from datetime import timedelta

import numpy as np
import pytest
import sympy as sp
from scipy import special, stats

import egpzkit as ek
from egpzkit.censoring import inspections, progressive, random, type1, type2

RATE, N, REPS = 0.5, 12, 20_000
EXPONENTIAL = ek.distribution("exponential", rate=RATE)
WEIBULL = ek.distribution("weibull", shape=2, scale=3)
DESIGNS = [
    type1(3),
    type2(7),
    type2(7, time=3),
    progressive([2, 0, 0, 3, 0, 1]),
    random(EXPONENTIAL),
    inspections([1.5, 2.5, 3.5]),
    inspections(np.arange(1, 21) / 4),
]


def study_of(design, law=EXPONENTIAL, reps=REPS, **options):
    return ek.simulate(law, [N], reps=reps, censoring=design, **options)


def is_near(values, expected):
    return abs(values.mean() - expected) < 4 * values.std() / np.sqrt(len(values))


@pytest.mark.parametrize(
    "design", [type2(5), progressive([7, 0, 0, 0, 0]), progressive([1, 2, 0, 3, 1])], ids=repr
)
def test_with_r_failures_the_estimated_rate_is_r_over_a_gamma(design):
    rates = study_of(design).estimates["rate"]
    assert is_near(rates, RATE * 5 / 4)
    assert stats.kstest(5 * RATE / rates, stats.gamma(5).cdf).pvalue > 0.001


@pytest.mark.parametrize(
    "design, on_test",
    [(type2(5), [12, 11, 10, 9, 8]), (progressive([1, 2, 0, 3, 1]), [12, 10, 7, 6, 2])],
)
def test_the_duration_is_a_sum_of_exponential_waits(design, on_test):
    tests = study_of(design).time_on_test()
    assert (tests["failures"] == 5).all()
    assert is_near(tests["duration"], sum(1 / (RATE * units) for units in on_test))
    assert is_near(tests["total_time"], 5 / RATE)


def test_progressive_censoring_is_what_withdrawing_units_one_by_one_gives():
    removals, rng, last_failures = [2, 0, 0, 3, 0, 1], np.random.default_rng(1), []
    for _ in range(3000):
        alive = sorted(3 * rng.weibull(2, N))
        for removed in removals:
            failure, *alive = alive
            alive = sorted(rng.permutation(alive)[removed:])
        last_failures.append(failure)
    durations = study_of(progressive(removals), WEIBULL, 3000).time_on_test()["duration"]
    assert stats.ks_2samp(durations, last_failures).pvalue > 0.001


def test_type_one_has_binomial_failures_and_no_estimate_without_one():
    study = study_of(type1(0.4))
    failures, chance = study.time_on_test()["failures"], -np.expm1(-RATE * 0.4)
    assert is_near(failures, N * chance) and is_near(failures == 0, (1 - chance) ** N)
    assert ((study.estimates["status"] == "none") == (failures == 0)).all()


def test_a_hybrid_test_ends_at_whichever_comes_first():
    tests = study_of(type2(5, time=1)).time_on_test()
    assert tests["duration"].max() == 1 and tests["failures"].max() == 5
    assert is_near(tests["failures"] == 5, special.betainc(5, N - 4, -np.expm1(-RATE)))


@pytest.mark.parametrize(
    "withdrawal, failing",
    [
        (ek.distribution("exponential", rate=1.5), RATE / (RATE + 1.5)),
        (stats.uniform(0, 4), 1 + np.expm1(-4 * RATE) / (4 * RATE)),
    ],
)
def test_under_random_censoring_a_unit_fails_if_its_life_is_the_shorter(withdrawal, failing):
    assert is_near(study_of(random(withdrawal)).time_on_test()["failures"], N * failing)


def test_even_inspections_give_the_geometric_estimate():
    study = study_of(inspections([1, 2, 3]), reps=200)
    tests = study.time_on_test()
    expected = -np.log1p(-tests["failures"] / tests["total_time"])
    np.testing.assert_allclose(study.estimates["rate"], expected, rtol=1e-8)


def test_an_inspection_at_age_zero_adds_nothing():
    assert inspections(range(3)) == inspections(age for age in (1, 2))


def test_designs_censor_the_lifetimes_of_the_complete_study():
    def seen(design):
        return study_of(design, WEIBULL, 4).sample(N, 3)

    lives = seen(None)
    np.testing.assert_array_equal(seen(type1(3)).time, np.minimum(lives, 3))
    np.testing.assert_array_equal(seen(type2(7)).time, np.minimum(lives, np.sort(lives)[6]))
    np.testing.assert_allclose(seen(progressive([0] * 6 + [5])).time, np.sort(seen(type2(7)).time))
    grouped = seen(inspections([1.5, 2.5]))
    assert ((grouped.left < lives) & (lives <= grouped.right)).all()


@pytest.mark.parametrize("design", DESIGNS, ids=repr)
def test_each_replication_is_scipys_fit_of_its_sample(design):
    study = study_of(pickle.loads(pickle.dumps(design)), WEIBULL, 6)
    sample = study.sample(N, 5)
    assert isinstance(sample, ek.Sample) and sample.n == N and design.could_give(sample)
    data = stats.CensoredData.interval_censored(sample.left, sample.right)
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    row = study.estimates.iloc[5]
    assert [row["shape"], row["scale"]] == pytest.approx([shape, scale], rel=1e-3)
    assert study.stderr.iloc[5].to_dict() == pytest.approx(ek.fit(sample, "weibull").stderr)
    longer = study_of(design, WEIBULL, 9)
    np.testing.assert_allclose(longer.estimates["shape"][:6], study.estimates["shape"], rtol=1e-12)


@pytest.mark.parametrize("design", [DESIGNS[3], DESIGNS[5]], ids=repr)
def test_the_general_solver_fits_a_censored_batch_as_it_fits_one_sample(design):
    study = study_of(design, WEIBULL, 8, family="lognormal")
    alone = [ek.fit(study.sample(N, rep), "lognormal").objective for rep in range(8)]
    np.testing.assert_allclose(study.estimates["objective"], alone, rtol=1e-9)


def test_the_fast_route_for_grouped_weibulls_agrees_with_the_general_search():
    t, k, s = sp.symbols("t shape scale", positive=True)
    own = ek.Family("own", parameters=[k, s], cumulative_hazard=(t / s) ** k)
    methods = {"fast": {}, "general": {"family": own}}
    study = study_of(inspections([1, 1.3, 1.6]), WEIBULL, 150, methods=methods)
    fast, general = (rows for _, rows in study.estimates.groupby("method"))
    assert set(fast["status"]) == {"interior", "none"}
    assert fast["status"].tolist() == general["status"].tolist()
    np.testing.assert_allclose(fast[["shape", "scale"]], general[["shape", "scale"]], rtol=1e-6)


def test_a_test_that_never_ends_has_no_estimate():
    defective = ek.distribution("signed-gompertz", rate=1, shape=-1)
    study = study_of(type2(8), defective, 300, family="exponential")
    endless = np.isinf(study.time_on_test()["duration"])
    assert is_near(endless, stats.binom(N, -np.expm1(-1)).cdf(7))
    assert ((study.estimates["status"] == "none") == endless).all()
    with pytest.raises(ek.DataError, match="too few units ever fail"):
        study.sample(N, endless.argmax())


def test_a_bootstrap_under_type_two_has_the_exact_spread():
    # The rate is estimated as r / G times the truth, where G has the gamma law of shape r.
    fit = ek.fit(study_of(type2(5), reps=1).sample(N, 0), "exponential")
    table = ek.confint(fit, reps=REPS, censoring=type2(5))
    bias = stats.norm.ppf(stats.gamma(5).sf(5))
    shares = stats.norm.cdf(2 * bias + stats.norm.ppf([0.025, 0.975]))
    expected = fit.params["rate"] * 5 / stats.gamma(5).isf(shares)
    assert table.loc["rate", ["lower", "upper"]].tolist() == pytest.approx(expected, rel=0.04)
    assert "censored by type2(5)" in table.attrs["note"] and "did not" not in table.attrs["note"]
    mean = ek.predict(fit, "mean", reps=REPS, censoring=type2(5))
    assert mean.iloc[0, 1:].tolist() == pytest.approx(1 / expected[::-1], rel=0.04)


def test_under_type_two_the_tests_of_a_weibull_do_not_depend_on_its_parameters():
    sample, design = study_of(type2(7), WEIBULL, 1).sample(N, 0), type2(7)
    powered = ek.Sample(5 * sample.time**3, sample.event)
    tables = [ek.gof(ek.fit(s, "weibull"), 199, censoring=design) for s in (sample, powered)]
    np.testing.assert_allclose(*tables, rtol=1e-6)


def test_a_likelihood_ratio_is_simulated_under_the_design():
    sample, design = study_of(type2(7), WEIBULL, 1).sample(N, 0), type2(7)
    fits = [ek.fit(sample, family) for family in ("exponential", "weibull")]
    test = ek.lrt(*fits, reps=4000, censoring=design)
    null = study_of(design, reps=4000, methods={"0": {}, "1": {"family": "weibull"}}).estimates
    gains = 2 * np.subtract(*null["objective"].to_numpy().reshape(2, -1))
    assert test.kind == "bootstrap"
    assert test.pvalue == pytest.approx((gains >= test.statistic).mean(), abs=0.03)


def test_grouped_data_are_tested_at_their_inspections():
    sample = ek.datasets.load("cracks")
    design = inspections(sample.right[sample.event])
    fit, times = ek.fit(sample, "exponential"), sample.right[sample.event]
    table = ek.gof(fit, 99, censoring=design)
    seen = np.cumsum(sample.count[sample.event]) / sample.n
    assert table.statistic["ks"] == pytest.approx(np.abs(seen - fit.dist.cdf(times)).max())
    assert (table.pvalue < 0.05).all()


def test_close_inspections_give_the_distances_of_exact_times():
    lives, design = WEIBULL.rvs(N, rng=1), inspections(np.arange(1, 4001) / 200)
    cell = np.ceil(200 * lives)
    grouped = ek.fit(ek.Sample.from_intervals((cell - 1) / 200, cell / 200), "weibull")
    exact = ek.gof(ek.fit(lives, "weibull"), 3).statistic
    np.testing.assert_allclose(ek.gof(grouped, 3, censoring=design).statistic, exact, rtol=0.02)


def test_a_design_that_the_data_contradict_is_pointed_out():
    fit = ek.fit([1, 2, 3, 5, 8], "exponential")
    assert "did not come from" in ek.confint(fit, reps=19, censoring=type2(3)).attrs["note"]


@pytest.mark.parametrize(
    "call, words",
    [
        (lambda: type1(0), "above 0"),
        (lambda: type1([1, 2]), "one finite age"),
        (lambda: type1(timedelta(3)), "not a duration"),
        (lambda: type2(2.5), "whole number"),
        (lambda: progressive([]), "list"),
        (lambda: progressive([1, -1]), "whole number from 0"),
        (lambda: random("exponential"), "one distribution"),
        (lambda: random(stats.norm()), "positive"),
        (lambda: inspections([2, 1]), "rising"),
        (lambda: study_of(type2(13)), "only 12 units"),
        (lambda: study_of(progressive([1, 1])), "accounts for 4 units"),
        (lambda: study_of("type2"), "egpzkit.censoring"),
        (lambda: study_of(type1(1), methods=["mps"]), "mps needs complete data"),
        (lambda: ek.confint(ek.fit([1, 2, 4], "weibull", "ls"), censoring=type1(3)), "ls needs"),
        (
            lambda: ek.confint(ek.fit([1, 2], "exponential"), 0.9, "wald", censoring=type1(3)),
            "no e",
        ),
        (lambda: ek.gof(ek.fit([1, 2], "exponential"), censoring=inspections([1])), "hold others"),
        (
            lambda: ek.confint(
                ek.fit(ek.Sample([2, 3], entry=1), "exponential"), censoring=type1(3)
            ),
            "from new",
        ),
    ],
)
def test_refusals(call, words):
    with pytest.raises(ek.DataError, match=words):
        call()
