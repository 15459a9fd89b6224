import pytest
import sympy as sp
from numpy.testing import assert_allclose
from scipy import stats

import egpzkit as ek
from tests.families.reference import MEMBERS, family, member


@pytest.mark.parametrize(
    ("source", "values", "target", "expected"),
    [
        ("egpz", (2, 3, 0.5), "generalized-gompertz", (2, 1.5, 0.5)),
        ("egpz", (2, 3, 0.5), "beta-gompertz", (2, 1, 1.5, 0.5)),
        ("gompertz", (1.5, 0.5), "egpz", (1, 3, 0.5)),
        ("gompertz", (1e-188, 16), "beta-gompertz", (1, 1, 1e-188, 16)),
        ("gompertz", (1.5, 0.5), "signed-gompertz", (1.5, 0.5)),
        ("gompertz", (1.5, 0.5), "gamma-generated-gompertz", (1, 1.5, 0.5)),
        ("generalized-exponential", (2, 3), "beta-exponential", (2, 1, 3)),
        ("exponential", (4,), "weibull", (1, 0.25)),
        ("exponential", (4,), "shifted-gompertz", (0, 4)),
        ("exponential", (4,), "signed-gompertz", (4, 0)),
        ("weibull", (1, 2), "gamma", (1, 2)),
        ("weibull", (1.5, 2), "exponentiated-weibull", (1, 1.5, 2)),
    ],
)
def test_a_law_moves_between_families_and_back(source, values, target, expected):
    there = member(source, values).to(family(target))
    assert there.family is family(target)
    assert_allclose(list(there.params.values()), expected, 1e-12)
    assert_allclose(list(there.to(family(source)).params.values()), values, 1e-12)


def test_a_beta_gompertz_with_alpha_one_is_a_gompertz():
    params = member("beta-gompertz", (1, 4, 0.5, 3)).to("gompertz").params
    assert params == pytest.approx({"rate": 2, "shape": 3})


def test_a_declaration_in_other_symbols_converts():
    t, k, life = sp.symbols("t k life", positive=True)
    own = ek.Family("own", parameters=[life, k], cumulative_hazard=(sp.exp(k * t) - 1) / k / life)
    dist = ek.distribution(own, life=4, k=3)
    assert dist.to("gompertz").params == pytest.approx({"rate": 0.25, "shape": 3})
    assert dist.to_scipy().cdf(0.5) == pytest.approx(dist.cdf(0.5))


def test_arrays_of_members_convert():
    dist = ek.distribution("gompertz", rate=[[1], [2]], shape=[1, 2, 4])
    assert_allclose(dist.to("egpz").params["alpha"], [[1, 0.5, 0.25], [2, 1, 0.5]])
    assert_allclose(dist.to_scipy().sf(0.3), dist.sf(0.3))


@pytest.mark.parametrize(
    ("source", "values", "target", "words"),
    [
        ("egpz", (2, 3, 0.5), "gompertz", "hold it: egpz, generalized-gompertz, beta-gompertz"),
        ("egpz", (1 + 1e-7, 3, 0.5), "gompertz", "No member"),
        ("signed-gompertz", (1, -1), "gompertz", "No member"),
        ("lognormal", (0, 1), "weibull", "No member"),
        ("exponential", (1,), "gompertz", "only a limit"),
        ("generalized-exponential", (2, 1), "egpz", "only a limit"),
        ("gamma", (2, 1), "beta-exponential", "hold it: gamma"),
    ],
)
def test_a_law_that_is_no_member_is_refused(source, values, target, words):
    with pytest.raises(ek.DataError, match=words):
        member(source, values).to(target)


@pytest.mark.parametrize(
    "name",
    [
        "exponential",
        "weibull",
        "gamma",
        "lognormal",
        "log-logistic",
        "gompertz",
        "generalized-exponential",
    ],
)
def test_scipy_has_the_same_law(name):
    dist = member(name, MEMBERS[name][0])
    frozen, times = dist.to_scipy(), dist.ppf([0.01, 0.5, 0.99])
    assert_allclose(frozen.cdf(times), [0.01, 0.5, 0.99], 1e-12)
    assert ek.from_scipy(frozen).params == pytest.approx(dist.params, rel=1e-13)


def test_a_special_case_reaches_scipy():
    frozen = member("egpz", (1, 3, 0.5)).to_scipy()
    assert (frozen.dist.name, frozen.args) == ("gompertz", pytest.approx((3,)))
    assert member("signed-gompertz", (2, 0)).to_scipy().dist.name == "expon"
    with pytest.raises(ek.DataError, match="no law of SciPy's"):
        member("egpz", (2, 3, 0.5)).to_scipy()


def test_scipy_arguments_may_be_given_in_any_way():
    for frozen in (stats.gamma(2, 0, 3), stats.gamma(2, scale=3), stats.gamma(scale=3, a=2)):
        assert ek.from_scipy(frozen).params == {"shape": 2, "scale": 3}


@pytest.mark.parametrize(
    ("frozen", "words"),
    [
        (stats.expon(2), "loc=2"),
        (stats.norm(), "Cannot convert norm"),
        (stats.gamma, "Pass a frozen"),
        (stats.exponweib(2, 3), "c=1"),
        (stats.gamma(-1), "above 0"),
    ],
)
def test_what_the_kit_lacks_is_refused(frozen, words):
    with pytest.raises(ek.DataError, match=words):
        ek.from_scipy(frozen)
