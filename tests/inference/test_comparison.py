import numpy as np
import pytest
from scipy import stats

import egpzkit as ek

AARSET = ek.datasets.load("aarset")


def test_the_aarset_ranking():
    table = ek.compare(AARSET).set_index("family")
    assert " ".join(table) == "method loglik aic aicc bic hqic weight status limit message"
    assert table.index[:3].tolist() == ["beta-gompertz", "egpz", "gompertz"]
    assert table.loc["egpz", ["aic", "aicc", "bic"]].tolist() == pytest.approx(
        [450.4881, 451.0099, 456.2242], abs=1e-4
    )
    assert "generalized-gompertz" not in table.index and table.status.iloc[0] == "local"
    assert table.weight.sum() == pytest.approx(1)
    odds = np.exp((table.aic["gompertz"] - table.aic["egpz"]) / 2)
    assert table.weight["egpz"] / table.weight["gompertz"] == pytest.approx(odds)


def test_one_law_is_weighed_once():
    table = ek.compare(AARSET, ["generalized-gompertz", "egpz", "gompertz", "signed-gompertz"])
    assert (table.weight > 0).tolist() == [True, False, True, False]
    assert "law of the generalized-gompertz row" in table.message[1]
    falling = [0.2, 0.3, 0.5, 0.9, 1.4, 2.2, 4.1, 8.5, 19, 47]
    table = ek.compare(falling, ["gompertz", "exponential"])
    assert table.weight.tolist() == [1, 0] and table.limit[1] == "exponential"


def test_one_failing_family_never_stops_the_others():
    table = ek.compare([3, 8]).set_index("family")
    assert table.loglik["weibull"] == pytest.approx(-4.575780, abs=1e-6)
    assert table.status["egpz"] == "none" and "Too few values" in table.message["egpz"]
    assert table.status.iloc[-1] == "none" and table.weight.sum() == pytest.approx(1)
    assert (ek.compare(ek.Sample([5, 8], [0, 0])).status == "none").all()


def test_several_methods():
    methods = {"ml": {}, "Hazen": {"method": "ls", "positions": "hazen"}}
    table = ek.compare(AARSET, ["weibull", "gompertz"], methods)
    assert table.groupby("method").weight.sum().tolist() == pytest.approx([1, 1])
    hazen = ek.fit(AARSET, "weibull", "ls", positions="hazen")
    assert table.set_index(["family", "method"]).loglik["weibull", "Hazen"] == hazen.loglik
    censored = ek.compare(ek.datasets.load("genfan"), "weibull", ["ls", "ml"])
    assert censored.method.tolist() == ["ml", "ls"] and "complete data" in censored.message[1]


@pytest.mark.parametrize(
    "options", [{"families": ["weibul"]}, {"methods": "mle"}, {"families": []}]
)
def test_a_slip_in_a_name_is_an_error(options):
    with pytest.raises(ek.DataError):
        ek.compare(AARSET, **options)


def test_all_adds_the_two_further_families_to_the_default():
    usual = set(ek.compare([3, 8]).family)
    assert set(ek.compare([3, 8], "all").family) - usual == {"gompertz-makeham", "log-logistic"}
    assert len(ek.compare([3, 8], ["All", "weibull", "generalized-gompertz"])) == len(usual) + 3


@pytest.mark.parametrize("family", ["weibull", "gompertz", "log-logistic"])
@pytest.mark.parametrize("method", ["ml", "cvm"])
def test_the_statistics_are_scipys_tests_of_the_normal_scores(family, method):
    times, n = AARSET.time, 50
    law = ek.fit(AARSET, family, method).dist.to_scipy()
    z = stats.zscore(stats.norm.ppf(law.cdf(times)), ddof=1)
    normality = stats.goodness_of_fit(stats.norm, z, statistic="ad", n_mc_samples=1)
    expected = [
        stats.kstest(times, law.cdf).statistic,
        stats.cramervonmises(z, "norm").statistic * (1 + 0.5 / n),
        normality.statistic * (1 + 0.75 / n + 2.25 / n**2),
    ]
    distinct, counts = np.unique(times, return_counts=True)
    for sample in (AARSET, ek.Sample(distinct, count=counts)):
        row = ek.compare(sample, family, method, statistics=True).iloc[0]
        assert [row.ks, row.w_star, row.a_star] == pytest.approx(expected, rel=1e-7)


def test_a_cdf_that_rounds_to_one_leaves_the_statistics_finite():
    times = np.append(np.linspace(1, 2, 99), 1e4)
    scores = stats.norm.isf(stats.expon(scale=times.mean()).sf(times))
    expected = stats.cramervonmises(stats.zscore(scores, ddof=1), "norm").statistic * 1.005
    row = ek.compare(times, "exponential", statistics=True).iloc[0]
    assert row.w_star == pytest.approx(expected) and np.isfinite(row.a_star)


def test_statistics_that_do_not_exist_are_nan():
    table = ek.compare([4, 4, 4], ["exponential", "weibull"], statistics=True)
    assert table.ks[0] == pytest.approx(1 - np.exp(-1)) and np.isnan(table.ks[1])
    assert table[["w_star", "a_star"]].isna().all(axis=None)


@pytest.mark.parametrize(
    ("sample", "words"),
    [
        (ek.Sample([1, 2, 3], [1, 1, 0]), "need complete data"),
        (ek.Sample([1, 2, 3], count=[1, 0.5, 2]), "whole units"),
    ],
)
def test_the_statistics_refuse_data_that_have_none(sample, words):
    with pytest.raises(ek.DataError, match=words):
        ek.compare(sample, "weibull", statistics=True)
