"""Seeded simulations. Each count must lie in the central 99% of its binomial law."""

import numpy as np
import pytest
from scipy import stats

import egpzkit as ek

WEIBULL = ek.distribution("weibull", shape=1.5, scale=10)
EGPZ = ek.distribution("egpz", theta=0.5, alpha=0.2, beta=1)


def samples(law, n, trials, censored=False):
    rng = np.random.default_rng(2024)
    for _ in range(trials):
        life = law.rvs(n, rng)
        end = rng.uniform(0, 3 * law.median(), n) if censored else np.inf
        yield ek.Sample(np.minimum(life, end), life <= end)


def assert_rate(events, rate):
    low, high = stats.binom.interval(0.99, len(events), rate)
    counts = np.sum(events, axis=0)
    print(np.mean(events, axis=0).round(3))  # shown by pytest -s
    assert ((low <= counts) & (counts <= high)).all(), (counts, low, high)


def covers(table, truth):
    return ((table.lower <= truth) & (truth <= table.upper)).tolist()


def test_profile_intervals_cover_the_egpz():
    fits = (ek.fit(sample, "egpz") for sample in samples(EGPZ, 100, 300))
    assert_rate([covers(ek.confint(fit), list(EGPZ.params.values())) for fit in fits], 0.95)


@pytest.mark.parametrize("kind", ["profile", "wald", "bootstrap"])
def test_intervals_cover_under_random_censoring(kind):
    hits = []
    for seed, sample in enumerate(samples(WEIBULL, 80, 300, censored=True)):
        fit, options = ek.fit(sample, "weibull"), {"kind": kind, "reps": 199, "seed": seed}
        hits.append(
            covers(ek.confint(fit, **options), [1.5, 10])
            + covers(ek.predict(fit, "reliability", 5, **options), WEIBULL.sf(5))
        )
    assert_rate(hits, 0.95)


def test_the_bootstrap_covers_for_least_squares():
    fits = (ek.fit(sample, "weibull", "ls") for sample in samples(WEIBULL, 30, 300))
    tables = (ek.confint(fit, reps=199, seed=seed) for seed, fit in enumerate(fits))
    assert_rate([covers(table, [1.5, 10]) for table in tables], 0.95)


@pytest.mark.parametrize("censored", [False, True])
def test_gof_rejects_a_true_model_one_time_in_twenty(censored):
    law = ek.distribution("gompertz", rate=0.1, shape=0.5)
    fits = (ek.fit(sample, "gompertz") for sample in samples(law, 40, 400, censored))
    tables = (ek.gof(fit, reps=39, seed=seed) for seed, fit in enumerate(fits))
    assert_rate([(table.pvalue <= 0.05).tolist() for table in tables], 0.05)


def test_gof_keeps_its_size_under_a_named_design():
    law = ek.distribution("gompertz", rate=0.1, shape=0.5)
    design = ek.censoring.random(stats.uniform(0, 3 * law.median()))
    fits = (ek.fit(sample, "gompertz") for sample in samples(law, 40, 400, censored=True))
    tables = (ek.gof(fit, 39, seed, censoring=design) for seed, fit in enumerate(fits))
    assert_rate([(table.pvalue <= 0.05).tolist() for table in tables], 0.05)


def test_the_boundary_test_has_its_size():
    tests = [
        ek.lrt(ek.fit(sample, "exponential"), ek.fit(sample, "gompertz"))
        for sample in samples(ek.distribution("exponential", rate=1), 1000, 600)
    ]
    assert_rate([test.pvalue <= 0.05 for test in tests], 0.05)
