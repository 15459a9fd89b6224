import numpy as np
import pytest
from scipy import integrate, stats

import egpzkit as ek

AARSET = ek.datasets.load("aarset")


def test_statistics_and_pvalues_agree_with_scipy():
    times = stats.weibull_min.rvs(1.3, size=30, random_state=2)
    table = ek.gof(ek.fit(times, "exponential"), reps=4999)
    for name in table.index:
        theirs = stats.goodness_of_fit(
            stats.expon, times, known_params={"loc": 0}, statistic=name, n_mc_samples=4999, rng=1
        )
        assert table.statistic[name] == pytest.approx(theirs.statistic)
        assert table.pvalue[name] == pytest.approx(theirs.pvalue, abs=0.03)


def test_the_naive_pvalue_is_the_papers_and_misleads():
    table = ek.gof(ek.fit(AARSET, "generalized-gompertz"), reps=199)
    assert table.loc["ks", ["statistic", "naive_pvalue"]].tolist() == pytest.approx(
        [0.1409, 0.2739], abs=5e-5
    )
    assert table.pvalue["ks"] < 0.05 and "too large" in table.attrs["note"]


@pytest.mark.parametrize("data", ["gehan_6mp", "genfan"])
def test_censored_statistics_are_integrals_against_kaplan_meier(data):
    sample = ek.datasets.load(data)
    fit = ek.fit(sample, "weibull")
    times, failed = (np.repeat(a, sample.count.astype(int)) for a in (sample.time, sample.event))
    empirical = stats.ecdf(stats.CensoredData.right_censored(times, ~failed)).cdf.evaluate
    knots = fit.dist.cdf(np.unique(times))

    def distance(weight):
        def integrand(u):
            return (empirical(fit.dist.ppf(u)) - u) ** 2 * weight(u)

        return fit.n * integrate.quad(integrand, 0, knots[-1], points=knots[:-1], limit=200)[0]

    ks = max(np.abs(empirical(t) - fit.dist.cdf(times)).max() for t in (times, times - 1e-9))
    expected = [ks, distance(lambda u: 1), distance(lambda u: 1 / (u * (1 - u)))]
    assert ek.gof(fit, reps=19).statistic.tolist() == pytest.approx(expected, rel=1e-6)


def test_counts_equal_repeats():
    counted = ek.Sample([1, 2, 3, 4], count=[9, 25, 12, 2])
    tables = [
        ek.gof(ek.fit(data, "weibull"), reps=99)
        for data in (counted, np.repeat([1, 2, 3, 4], [9, 25, 12, 2]))
    ]
    np.testing.assert_allclose(*tables, rtol=1e-6)
    assert "ties" in tables[0].attrs["note"]


def test_a_boundary_fit_is_tested_as_its_limit():
    falling = [0.2, 0.3, 0.5, 0.9, 1.4, 2.2, 4.1, 8.5, 19, 47]
    tables = [ek.gof(ek.fit(falling, family), reps=199) for family in ("gompertz", "exponential")]
    np.testing.assert_allclose(*(table.statistic for table in tables))
    assert (tables[0].pvalue < 0.05).all()


@pytest.mark.parametrize("data", ["cracks", "channing"])
def test_other_censoring_is_refused(data):
    with pytest.raises(ek.DataError, match="right-censored"):
        ek.gof(ek.fit(ek.datasets.load(data), "weibull"))


def test_a_row_with_no_units_changes_nothing():
    times = [1.3, 2.9, 3.4, 4.8, 7.2]
    padded = ek.Sample.from_intervals(
        [*times, 5],
        [*times, 99],
        entry=[0] * 5 + [2],
        count=[1] * 5 + [0],
        cutoff=[None] * 5 + [99],
    )
    tables = [ek.gof(ek.fit(data, "weibull"), reps=39) for data in (padded, times)]
    np.testing.assert_allclose(*tables)
    assert padded.is_complete and ek.kaplan_meier(padded).equals(ek.kaplan_meier(times))


def test_an_inferred_design_is_owned_up_to():
    def note(sample, **options):
        return ek.gof(ek.fit(sample, "exponential"), reps=19, **options).attrs["note"]

    censored = ek.Sample([1, 2, 4, 4], [1, 1, 1, 0])
    assert "approximate" in note(censored)
    assert "approximate" not in note(censored, censoring=ek.censoring.type2(3)) + note([1, 2, 4])
