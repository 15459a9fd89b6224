"""The Cramér-von Mises and Anderson-Darling estimators, against SciPy."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import egpzkit as ek

TIED = np.sort(ek.datasets.load("aarset").time)


def right_tail(times, law):
    """From the definition: n times the integral of (F_n - F)^2 / (1 - F) dF."""
    n, knots = len(times), [0, *np.sort(law.cdf(times)), 1]
    steps = zip(np.arange(n + 1) / n, knots, knots[1:], strict=False)
    return n * sum(
        integrate.quad(lambda u, c: (c - u) ** 2 / (1 - u), a, b, args=c)[0] for c, a, b in steps
    )


def anderson_darling(times, law):
    known = {"c": law.args[0], "loc": 0, **law.kwds}
    return stats.goodness_of_fit(law.dist, times, known_params=known, n_mc_samples=1).statistic


STATISTICS = {
    "cvm": lambda times, law: stats.cramervonmises(times, law.cdf).statistic,
    "ad": anderson_darling,
    "rad": right_tail,
}


@pytest.mark.parametrize("method", STATISTICS)
def test_the_fit_minimises_the_usual_statistic_on_tied_data(method):
    def statistic(logs):
        return STATISTICS[method](TIED, stats.weibull_min(np.exp(logs[0]), scale=np.exp(logs[1])))

    peer = optimize.minimize(statistic, [0, 4], method="BFGS")
    fit = ek.fit(TIED, "weibull", method)
    assert fit.objective == pytest.approx(peer.fun, rel=1e-8)
    assert list(fit.params.values()) == pytest.approx(np.exp(peer.x), rel=1e-4)


@pytest.mark.parametrize("method", STATISTICS)
def test_a_large_sample_of_exact_quantiles_gives_back_its_law(method):
    n = 100_000
    fit = ek.fit(stats.weibull_min(1.7, scale=3).ppf((np.arange(n) + 0.5) / n), "weibull", method)
    assert fit.status == "interior"
    assert fit.params == pytest.approx({"shape": 1.7, "scale": 3}, rel=1e-8)


@pytest.mark.parametrize("method", STATISTICS)
def test_studies_and_bootstraps_use_the_method(method):
    fit = ek.fit(TIED, "weibull", method)
    study = ek.simulate(fit.dist, [15], [method], reps=3)
    laws = [stats.weibull_min(row.shape, scale=row.scale) for row in study.estimates.itertuples()]
    expected = [STATISTICS[method](study.sample(15, rep), law) for rep, law in enumerate(laws)]
    assert study.estimates.objective.tolist() == pytest.approx(expected)
    table = ek.confint(fit, reps=99)
    assert ((table.lower < table.estimate) & (table.estimate < table.upper)).all()


@pytest.mark.parametrize("method", STATISTICS)
def test_censored_data_are_refused(method):
    with pytest.raises(ek.DataError, match="needs complete data"):
        ek.fit(ek.datasets.load("genfan"), "weibull", method)
