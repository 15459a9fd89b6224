"""A user's family is fitted with no starting values, like a built-in one."""

import pickle

import numpy as np
import pytest
import sympy as sp
from scipy import optimize, stats

import egpzkit as ek
from egpzkit.names import CRITERIA

t, a, b, c = sp.symbols("t a b c", positive=True)
MAKEHAM = ek.Family(
    "<makeham>", parameters=[a, b, c], cumulative_hazard=c * t + a / b * (sp.exp(b * t) - 1)
)
EXPONENTIATED_WEIBULL = ek.Family(
    "ew", parameters=[a, b, c], cdf=(1 - sp.exp(-((t / b) ** c))) ** a
)
LINDLEY = ek.Family("lindley", parameters=[a], cdf=1 - (1 + a * t / (1 + a)) * sp.exp(-a * t))


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_lindley_has_its_closed_form_in_any_unit(unit):
    data = ek.datasets.load("aarset").time * unit
    mean = data.mean()
    root = optimize.brentq(lambda u: mean * u * u + (mean - 1) * u - 2, 0, 3 / mean, xtol=1e-300)
    for method in ("ml", "moments"):
        assert ek.fit(data, LINDLEY, method).params["a"] == pytest.approx(root, rel=1e-7)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_exponentiated_weibull_matches_scipy_started_at_the_truth(unit):
    data = stats.exponweib(3, 0.8).rvs(200, random_state=1)
    peer = stats.exponweib.fit(data, 3, 0.8, floc=0, scale=1)
    fit = ek.fit(data * unit, EXPONENTIATED_WEIBULL)
    assert fit.status == "interior"
    assert list(fit.params.values()) == pytest.approx([peer[0], peer[3] * unit, peer[1]], rel=1e-3)


@pytest.mark.parametrize("method", CRITERIA)
def test_makeham_recovers_its_parameters(method):
    truth = {"a": 5e-5, "b": 0.09, "c": 2e-3}
    quantiles = ek.distribution(MAKEHAM, **truth).ppf(np.arange(1, 1000) / 1000)
    assert ek.fit(quantiles, MAKEHAM, method).params == pytest.approx(truth, rel=0.1)


def test_a_limit_is_found_and_called_by_its_known_name():
    ages = [71, 76, 79, 82, 84, 85, 88, 90, 93, 97]
    fit = ek.fit(ages, MAKEHAM)
    assert (fit.status, fit.limit, fit.params["c"]) == ("boundary", "gompertz", 0)
    assert fit.objective == pytest.approx(34.627862, abs=1e-6)
    assert pickle.loads(pickle.dumps(fit)).dist.sf(85) == fit.dist.sf(85)
    assert "<makeham>" not in fit._repr_html_()


@pytest.mark.parametrize("name", ek.datasets.names())
def test_a_redeclared_egpz_finds_the_built_in_optimum(name):
    own = ek.Family(
        "own", parameters=[a, b, c], cdf=(1 - sp.exp(-b / c * (sp.exp(c * t) - 1))) ** a
    )
    sample = ek.datasets.load(name)
    fit, built_in = ek.fit(sample, own), ek.fit(sample, "egpz")
    assert (fit.status, fit.limit) == (built_in.status, built_in.limit)
    assert fit.objective == pytest.approx(built_in.objective, rel=1e-9)
