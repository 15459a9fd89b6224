import pickle

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose

import egpzkit as ek
from egpzkit.families.distribution import Distribution
from tests.families.reference import MEMBERS, family, member, precise

t, a, b = sp.symbols("t a b", positive=True)


@pytest.mark.parametrize("name", MEMBERS)
def test_the_formulas_on_the_page_are_the_law(name):
    own, values = family(name), MEMBERS[name][0]
    point = dict(zip((own.time, *own.parameters), (1.3, *values), strict=True))
    expected = np.array(precise(name, values, 1.3), dtype=float)
    plain = [float(formula.subs(point)) for formula in (own.cdf, own.sf, own.pdf)]
    logs = [float(formula.subs(point)) for formula in (own.logcdf, own.logsf, own.logpdf)]
    assert_allclose([plain, np.exp(logs)], [expected, expected], 1e-12)


@pytest.mark.parametrize("name", MEMBERS)
def test_a_distribution_survives_pickling(name):
    dist = member(name, MEMBERS[name][0])
    copy = pickle.loads(pickle.dumps(dist))
    assert (copy.params, copy.family.name, copy.cdf(1.3)) == (dist.params, name, dist.cdf(1.3))


@pytest.mark.parametrize("name", sorted(set(MEMBERS) - {"lindley"}))
@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_a_change_of_unit_is_discovered(name, factor):
    dist = member(name, MEMBERS[name][0])
    moved = Distribution(dist.family, dist.family.rescaling(np.array(dist.coordinates), factor))
    assert moved.cdf(1.3 * factor) == pytest.approx(dist.cdf(1.3), rel=1e-12)


def test_lindleys_law_has_no_scale():
    assert family("lindley").rescaling is None


@pytest.mark.parametrize("name", MEMBERS)
def test_each_nested_family_is_what_the_outer_one_becomes(name):
    outer, times = family(name), np.array([0.2, 0.9])
    for link in outer.nested:
        x = list(np.linspace(0.3, 0.6, len(link.family.parameters)))
        expected = Distribution(link.family, x).logpdf(times)
        if link.parameter is not None:
            x.insert(outer.position(link), link.at + 1e-9)
        assert_allclose(Distribution(outer, np.array(x)).logpdf(times), expected, atol=1e-7)


def known_names(name, limits):
    own = family(name)
    links = (link for link in own.nested if own.is_limit(link) == limits)
    return {link.parameter.name: link.family.alias and link.family.alias[0].name for link in links}


def test_limits_and_special_cases_are_discovered():
    assert known_names("makeham", limits=True)["c"] == "gompertz"
    assert known_names("exponentiated-weibull", limits=True) == {}
    assert known_names("exponentiated-weibull", limits=False) == {
        "a": "weibull",
        "b": "generalized-exponential",
    }
    assert not family("fisk").nested


def test_time_may_have_any_name_and_floats_are_exact():
    age = sp.Symbol("age")
    own = ek.Family("rayleigh", parameters=a, cumulative_hazard=0.5 * (age / a) ** 2)
    assert ek.distribution(own, a=2).mean() == pytest.approx(2 * np.sqrt(np.pi / 2))


def test_a_tiny_quantile_is_found_where_the_survival_function_rounds_to_one():
    cdf = (1 - sp.exp(-b * t)) / (1 - (1 - a) * sp.exp(-b * t))
    dist = ek.distribution(ek.Family("marshall-olkin", parameters=[a, b], cdf=cdf), a=3, b=2)
    assert_allclose(dist.ppf(1e-40), 1.5e-40, 1e-10)


def test_a_cure_model_may_be_declared_defective():
    cdf = a / (1 + a) * (1 - sp.exp(-b * t))
    dist = ek.distribution(ek.Family("cure", parameters=[a, b], cdf=cdf, defective=True), a=3, b=2)
    assert_allclose([dist.sf(np.inf), dist.mean(), dist.mgf(-2)], [0.25, np.inf, 0.375])
    assert_allclose(dist.ppf([0.375, 0.8]), [np.log(2) / 2, np.inf])


@pytest.mark.parametrize(
    ("declaration", "words"),
    [
        ({"cdf": sp.exp(-a * t)}, "survival function"),
        ({"cdf": a * t}, "outside 0 to 1"),
        ({"cdf": 1 - sp.exp(-a * t) / 2}, "starts at 0.5"),
        ({"cdf": (1 - sp.exp(-a * t)) / 2}, "defective=True"),
        ({"cumulative_hazard": sp.exp(a * t)}, "not at 0"),
        ({"cumulative_hazard": -a * t}, "outside 0 to 1"),
        ({"cumulative_hazard": a * b * t}, "one symbol, time, but it has: b, t"),
        ({"cumulative_hazard": t}, "not in the formula"),
        ({"cumulative_hazard": a * sp.Function("g")(t)}, "cannot evaluate"),
        ({"cdf": "1 - exp(-a*t)"}, "SymPy expression"),
        ({}, "exactly one"),
        ({"cdf": a * t, "cumulative_hazard": a * t}, "exactly one"),
        ({"cumulative_hazard": a * t, "parameters": ["a"]}, "SymPy symbols"),
        ({"cumulative_hazard": a * t, "parameters": [a, a]}, "name of its own"),
        ({"cumulative_hazard": sp.Symbol("k") * t, "parameters": [sp.Symbol("k")]}, "range of k"),
    ],
)
def test_a_declaration_that_is_no_distribution_is_refused(declaration, words):
    with pytest.raises(ek.DataError, match=words):
        ek.Family("wrong", **{"parameters": [a]} | declaration)
