import numpy as np
import pytest
import sympy as sp
from scipy import stats

import egpzkit as ek
from egpzkit.names import CRITERIA, FAMILIES, POSITIONS

LAWS = {
    "exponential": {"rate": 0.7},
    "weibull": {"shape": 1.7, "scale": 2},
    "gamma": {"shape": 2.5, "scale": 0.6},
    "lognormal": {"mu": 0.2, "sigma": 0.7},
    "gompertz": {"rate": 0.2, "shape": 1},
    "signed-gompertz": {"rate": 0.2, "shape": 1},
    "egpz": {"theta": 0.5, "alpha": 0.05, "beta": 1.5},
    "generalized-gompertz": {"alpha": 0.5, "theta": 0.07, "gamma": 1.5},
    "generalized-exponential": {"alpha": 2, "theta": 1},
    "beta-exponential": {"alpha": 2, "beta": 0.4, "theta": 2},
    "beta-gompertz": {"alpha": 0.5, "beta": 0.3, "theta": 0.1, "gamma": 1.5},
    "shifted-gompertz": {"alpha": 3, "beta": 1.5},
    "gompertz-makeham": {"rate": 0.02, "shape": 2, "constant": 0.3},
    "log-logistic": {"shape": 3, "scale": 2},
}
MIXED = ek.Sample.from_intervals(
    left=[1, 2, 2.5, 0, 0.5, 1.5],
    right=[1, 2, None, 0.8, 1.2, None],
    entry=[0, 0.4, 1, 0, 0.2, 0],
    count=[2, 1, 3, 2, 4, 0],
)


def typical(family, n=24):
    """A sample close enough to the law's own quantiles that every optimum is interior."""
    ranks = np.arange(1, n + 1)
    return ek.distribution(family, **LAWS[family]).ppf(
        (ranks - 0.2 + 0.1 * np.sin(ranks)) / (n + 0.6)
    )


def assert_stationary(derivation, sample, fit):
    assert fit.status in ("interior", "local")
    assert derivation.evaluate(sample, fit.params) == pytest.approx(fit.objective, rel=1e-8)
    slopes = derivation.evaluate(sample, fit.params, derivation.equations)
    for name, value in fit.params.items():
        assert abs(value * slopes[name]) < 1e-6 * abs(fit.objective)


@pytest.mark.parametrize("method", CRITERIA)
@pytest.mark.parametrize("family", FAMILIES)
def test_the_equations_vanish_at_the_fit(family, method):
    sample = typical(family)
    assert_stationary(ek.derive(family, method), sample, ek.fit(sample, family, method=method))


@pytest.mark.parametrize("family", FAMILIES)
def test_the_censored_equations_vanish_at_the_fit(family):
    left = typical(family)
    right, entry = left.copy(), np.zeros(len(left))
    left[1], right[8], right[-2], entry[15] = 0, right[9], np.inf, left[0]
    sample = ek.Sample.from_intervals(left, right, entry, count=np.resize([3, 2], len(left)))
    assert_stationary(ek.derive(family, sample=sample), sample, ek.fit(sample, family))


@pytest.mark.parametrize(
    "options",
    [
        *({"method": "pc", "positions": name} for name in POSITIONS),
        {"method": "wls", "weights": lambda k, n: 0.9 / k**2},
    ],
)
def test_options_mean_what_they_mean_to_fit(options):
    sample = typical("weibull")[::-1]
    fit = ek.fit(sample, "weibull", **options)
    assert_stationary(ek.derive("weibull", **options), sample, fit)


def test_tied_spacings_use_the_density():
    sample = ek.datasets.load("aarset")
    fit = ek.fit(sample, "egpz", method="mps")
    assert_stationary(ek.derive("egpz", "mps", sample=sample), sample, fit)


def test_a_mixed_likelihood_agrees_with_scipy():
    law = stats.gamma(2.5, scale=0.6)
    loglik = (
        2 * law.logpdf(1)
        + (law.logpdf(2) - law.logsf(0.4))
        + 3 * (law.logsf(2.5) - law.logsf(1))
        + 2 * law.logcdf(0.8)
        + 4 * (np.log(law.cdf(1.2) - law.cdf(0.5)) - law.logsf(0.2))
    )
    assert ek.derive("gamma", sample=MIXED).evaluate(MIXED, LAWS["gamma"]) == pytest.approx(-loglik)


@pytest.mark.parametrize("method", CRITERIA)
@pytest.mark.parametrize("family", ["egpz", "gamma"])
def test_the_hessian_is_the_slope_of_the_equations(family, method):
    derivation, params, sample = ek.derive(family, method), LAWS[family], [0.4, 1.1, 2.3]

    def slopes(name, step):
        moved = {**params, name: params[name] + step}
        return np.array([*derivation.evaluate(sample, moved, derivation.equations).values()])

    expected = [(slopes(name, 1e-6) - slopes(name, -1e-6)) / 2e-6 for name in params]
    hessian = derivation.evaluate(sample, params, derivation.hessian)
    np.testing.assert_allclose(hessian, expected, rtol=1e-6)


@pytest.mark.parametrize("family", FAMILIES)
def test_check_proves_each_tidied_score_equal_to_the_raw_one(family):
    derivation, law = ek.derive(family), ek.family(family)
    t, i, n = (derivation.symbols[name] for name in "tin")
    for p in law.parameters:
        raw = sp.Sum(-(law.pdf.diff(p) / law.pdf).subs(law.time, t[i]), (i, 1, n))
        assert ek.check(raw, derivation.equations[p.name])


def test_sums_are_split_with_their_constants_in_front():
    derivation = ek.derive("exponential")
    rate, t, i, n = (derivation.symbols[name] for name in ("rate", "t", "i", "n"))
    assert derivation.objective == rate * sp.Sum(t[i], (i, 1, n)) - n * sp.log(rate)
    assert "{t}_{(k)}" in ek.derive("exponential", "ls")._repr_latex_()


def test_a_parameter_may_share_a_letter_with_the_notation():
    t, k, n = sp.symbols("t k n", positive=True)
    own = ek.Family("own", parameters=[k, n], cumulative_hazard=(t / n) ** k)
    expected = np.sum((stats.weibull_min(1.7, scale=2).cdf([1, 3]) - [1 / 3, 2 / 3]) ** 2)
    assert ek.derive(own, "ls").evaluate([3, 1], {"k": 1.7, "n": 2}) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "moments"}, "Choose from: ml"),
        ({"method": "ls", "sample": MIXED}, "needs complete data"),
        ({"method": "ls", "weights": lambda k, n: k}, "takes no weights"),
        ({"method": "wls", "weights": lambda k, n: np.sqrt(k)}, "SymPy symbols"),
        ({"method": "ls", "positions": "blum"}, "Did you mean 'blom'"),
        ({"positions": "blom"}, "takes no positions"),
        ({"method": "cvm", "positions": "blom"}, "takes no positions"),
        ({"kinds": ["rigth"]}, "Did you mean 'right'"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ek.DataError, match=message):
        ek.derive("weibull", **options)


def test_evaluate_refuses_what_the_equations_do_not_cover():
    with pytest.raises(ek.DataError, match="no term for entry or interval"):
        ek.derive("weibull").evaluate(MIXED, LAWS["weibull"])
    with pytest.raises(ek.DataError, match="each of shape, scale"):
        ek.derive("weibull").evaluate([1, 2], {"shape": 1})
