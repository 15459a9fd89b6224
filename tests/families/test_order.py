import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import egpzkit as ek
from tests.families.reference import MEMBERS, beta_of, member, precise, precise_functions


@pytest.mark.parametrize("name", MEMBERS)
def test_order_statistics_match_mpmath(name):
    values = MEMBERS[name][0]
    dist = member(name, values)
    times = np.append(dist.ppf([1e-30, 0.01, 0.5]), dist.isf([1e-3, 1e-30]))
    for i, n in [(1, 7), (3, 7), (7, 7)]:
        ranked = dist.order_statistic(i, n)
        rows = [precise_functions(beta_of(precise(name, values, t), i, n - i + 1)) for t in times]
        for function in ("pdf", "cdf", "sf", "hazard"):
            expected = [float(row[function]) for row in rows]
            assert_allclose(getattr(ranked, function)(times), expected, 1e-10, err_msg=function)
        assert_allclose(ranked.ppf(ranked.cdf(times[:3])), times[:3], 1e-10)
    # The n order statistics share out the n lifetimes between them.
    assert dist.order_statistic([1, 2, 3], 3).moment(2).mean() == pytest.approx(
        dist.moment(2), 1e-8
    )


@pytest.mark.parametrize("n", [1, 5, 400])
def test_exponential_order_statistics_are_sums_of_spacings(n):
    ranked = ek.distribution("exponential", rate=2).order_statistic(np.arange(1, n + 1), n)
    spacings = 1 / (2 * np.arange(n, 0, -1))
    assert_allclose(ranked.mean(), np.cumsum(spacings), 1e-8)
    assert_allclose(ranked.var(), np.cumsum(spacings**2), 1e-8)
    assert ranked.pdf(0)[0] == pytest.approx(2 * n)


def test_only_the_last_ranks_of_a_heavy_tail_lack_a_mean():
    means = member("fisk", (1, 1)).order_statistic([1, 2, 3, 4], 4).mean()
    assert_allclose(means, [1 / 3, 1, 3, np.inf], 1e-8)


def test_no_rank_has_a_mean_if_a_share_never_fails():
    first = member("signed-gompertz", (0.3, -0.2)).order_statistic(1, 4)
    assert first.mean() == np.inf
    assert first.sf(np.inf) == pytest.approx(np.exp(-6))


def test_order_statistics_nest_and_pickle():
    dist = member("weibull", (2, 1))
    twice = pickle.loads(pickle.dumps(dist.order_statistic(1, 3).order_statistic(1, 4)))
    assert twice.sf(0.5) == pytest.approx(np.exp(-3), rel=1e-12)
