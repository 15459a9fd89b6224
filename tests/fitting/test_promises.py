"""Seeded property tests of what every fit promises."""

import numpy as np
import pytest

import egpzkit as ek
from egpzkit.names import CRITERIA, FAMILIES

# The power of time in each parameter's unit. The lognormal's mu moves by the unit's log.
DIMENSIONS = {
    "exponential": [-1],
    "weibull": [0, 1],
    "gamma": [0, 1],
    "gompertz": [-1, -1],
    "signed-gompertz": [-1, -1],
    "egpz": [0, 0, -1],
    "generalized-gompertz": [0, -1, -1],
    "generalized-exponential": [0, -1],
    "beta-exponential": [0, 0, -1],
    "beta-gompertz": [0, 0, -1, -1],
    "shifted-gompertz": [0, -1],
    "gompertz-makeham": [-1, -1, -1],
    "log-logistic": [0, 1],
}
CONTAINS = {
    "weibull": ["exponential"],
    "gamma": ["exponential"],
    "gompertz": ["exponential"],
    "shifted-gompertz": ["exponential"],
    "generalized-exponential": ["exponential"],
    "signed-gompertz": ["gompertz"],
    "gompertz-makeham": ["gompertz"],
    "egpz": ["gompertz", "generalized-exponential", "generalized-gompertz"],
    "generalized-gompertz": ["egpz"],
    "beta-exponential": ["generalized-exponential", "gamma"],
    "beta-gompertz": ["generalized-gompertz", "beta-exponential"],
}


# No beta-Gompertz law has the four L-moments of this sample.
PAIRS = [(family, method) for family in FAMILIES for method in (*CRITERIA, "lmoments")]
PAIRS.remove(("beta-gompertz", "lmoments"))


@pytest.mark.parametrize(("family", "method"), PAIRS)
def test_the_unit_and_the_order_of_the_data_change_nothing_but_the_scale(family, method):
    rng = np.random.default_rng(3)
    t = ek.distribution("egpz", theta=1.5, alpha=0.3, beta=1).rvs(25, rng)
    plain = ek.fit(t, family, method)
    for unit in (1e-9, 1e9):
        fit = ek.fit(rng.permutation(t) * unit, family, method)
        values = np.array(list(plain.params.values()))
        if family == "lognormal":
            expected = values + [np.log(unit), 0]
        else:
            expected = values * unit ** np.array(DIMENSIONS[family], dtype=float)
        assert (fit.status, fit.limit) == (plain.status, plain.limit)
        assert list(fit.params.values()) == pytest.approx(expected, rel=1e-5, abs=0)
        assert fit.loglik == pytest.approx(plain.loglik - 25 * np.log(unit), abs=1e-5)


@pytest.mark.parametrize("method", CRITERIA)
@pytest.mark.parametrize(
    "truth",
    [
        ek.distribution("weibull", shape=0.5, scale=3),
        ek.distribution("lognormal", mu=0, sigma=0.2),
        ek.distribution("egpz", theta=0.3, alpha=0.01, beta=1),
    ],
    ids=repr,
)
def test_a_family_never_fits_worse_than_one_it_contains(truth, method):
    families = [name for name in FAMILIES if name != "lognormal"]
    methods = {name: {"family": name, "method": method} for name in families}
    study = ek.simulate(truth, [7, 30], methods, reps=40 if method == "ml" else 3)
    objective = study.estimates.pivot(index=["n", "rep"], columns="method", values="objective")
    assert objective.notna().mean().min() > 0.3
    for outer, inners in CONTAINS.items():
        for inner in inners:
            excess = (objective[outer] - objective[inner]) / (1 + objective[inner].abs())
            assert not (excess > 1e-7).any(), (outer, inner)


@pytest.mark.parametrize("family", ["exponential", "weibull", "gompertz"])
def test_the_fast_routes_agree_with_the_declared_family(family):
    # Late entry at an age when nothing has yet failed changes no number, but rules the route out.
    rng = np.random.default_rng(2)
    for shape in (0.6, 1, 3, 30):
        t, failed = rng.weibull(shape, 30), rng.random(30) < 0.7
        counts = rng.integers(1, 4, 30)
        fast = ek.fit(ek.Sample(t, failed, count=counts), family)
        general = ek.fit(ek.Sample(t, failed, entry=1e-200, count=counts), family)
        assert fast.status == general.status
        assert fast.params == pytest.approx(general.params, rel=1e-7)
        assert fast.objective == pytest.approx(general.objective, rel=1e-10)
