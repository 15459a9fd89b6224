import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

import egpzkit as ek
from tests.families.reference import EVERY_MEMBER, MEMBERS, member, mp, precise

inf = np.inf
t, a, b, c = sp.symbols("t a b c", positive=True)
SHAPES = np.array([0.02, 0.1, 0.5, 1, 3, 40, 2000])
each_unit = pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
PROPER = [(name, v) for name, v in EVERY_MEMBER if not (name == "signed-gompertz" and v[1] < 0)]


def precise_rule(name, values):
    """Gauss-Legendre nodes in log time, as (weight, t, cdf, sf, pdf), of mpmath's own law."""
    dist = member(name, values)
    lower = dist.ppf([1e-45, 1e-25, 1e-12, 1e-5, 0.003, 0.03, 0.15, 0.35, 0.55, 0.75])
    upper = dist.isf([0.12, 0.06, 0.03, 0.01, 0.003, 1e-3, 1e-5, 1e-9, 1e-15, 1e-25, 1e-45])
    edges = np.log(np.maximum(np.append(lower, upper), 1e-300))
    if edges[0] < -600:  # a pole whose mass lies below every float
        edges = np.append(edges[0] * 2.0 ** np.arange(4, 0, -1), edges)
    edges = np.union1d(edges, np.maximum(edges[-1] - 1.6 ** np.arange(-1, 8), edges[0]))
    nodes, weights = special.roots_legendre(20)
    for low, high in zip(edges[:-1], edges[1:], strict=True):
        for node, weight in zip(nodes, weights, strict=True):
            time = mp.exp(low + mp.mpf(high - low) * (node + 1) / 2)
            yield (weight * (high - low) / 2 * time, time, *precise(name, values, time))


@pytest.mark.parametrize(("name", "values"), PROPER, ids=str)
def test_integrals_match_mpmath(name, values):
    dist, rule = member(name, values), list(precise_rule(name, values))

    def expected(function):
        return mp.fsum(w * pdf * function(time, cdf, pdf) for w, time, cdf, _, pdf in rule)

    assert abs(expected(lambda *_: 1) - 1) < 1e-10
    mean = expected(lambda time, *_: time)
    s = -1 / float(mean)
    pairs = {
        "mean": (dist.mean(), mean),
        "var": (dist.var(), expected(lambda time, *_: (time - mean) ** 2)),
        "moment": (dist.moment(1.5), expected(lambda time, *_: time**1.5)),
        "mgf": (dist.mgf(s), expected(lambda time, *_: mp.exp(s * time))),
        "entropy": (dist.entropy(), expected(lambda time, cdf, pdf: -mp.log(pdf))),
        "renyi": (
            dist.renyi_entropy(0.7),
            mp.log(expected(lambda time, cdf, pdf: pdf**-0.3)) / 0.3,
        ),
        "l2": (dist.lmoment(2), expected(lambda time, cdf, _: (time - mean) * (2 * cdf - 1))),
        "l3": (
            dist.lmoment(3),
            expected(lambda time, cdf, _: (time - mean) * (6 * cdf * (cdf - 1) + 1)),
        ),
    }
    for label, (computed, reference) in pairs.items():
        assert computed == pytest.approx(float(reference), rel=1e-8, abs=0), label


@each_unit
def test_the_weibull_matches_its_closed_forms(unit):
    dist, k = ek.distribution("weibull", shape=SHAPES, scale=unit), SHAPES
    mean = unit * special.gamma(1 + 1 / k)
    excess = np.expm1(special.gammaln(1 + 2 / k) - 2 * special.gammaln(1 + 1 / k))
    assert_allclose(dist.std(), mean * np.sqrt(excess), 1e-8)
    assert_allclose(dist.lmoment([[1], [2]]), [mean, mean * (1 - 2 ** (-1 / k))], 1e-8)
    assert_allclose(dist.moment(-0.99 * k / 100), unit ** (-0.0099 * k) * special.gamma(0.9901))
    assert_allclose(dist.entropy(), np.euler_gamma * (1 - 1 / k) + np.log(unit / k) + 1, 1e-8)


@each_unit
def test_the_gamma_mgf_holds_right_up_to_its_abscissa(unit):
    shapes = SHAPES[:-1]
    dist = ek.distribution("gamma", shape=shapes, scale=unit)
    s = np.array([[-1e6], [-1], [0], [1e-12], [0.5], [0.99999]])
    assert_allclose(dist.mgf(s / unit), (1 - s) ** -shapes, 1e-8)
    assert_array_equal(dist.mgf(np.array([[1], [1.00001], [50]]) / unit), inf)


@pytest.mark.parametrize("order", [0.01, 0.5, 0.9995, 1 - 1e-10, 1 + 1e-7, 1.002, 2, 300])
def test_renyi_entropy_of_the_gamma(order):
    k, q = mp.mpf(2.5), mp.mpf(order)
    power = q * (k - 1) + 1
    exact = (mp.loggamma(power) - power * mp.log(q) - q * mp.loggamma(k)) / (1 - q) + mp.log(1e6)
    dist = ek.distribution("gamma", shape=2.5, scale=1e6)
    assert dist.renyi_entropy(order) == pytest.approx(float(exact), rel=1e-10)


def test_a_moment_is_found_far_from_the_bulk_of_the_law():
    k = np.array([-12, -3, 0.5, 12])
    assert_allclose(member("lognormal", (0.2, 3)).moment(k), np.exp(0.2 * k + 4.5 * k * k), 1e-8)


def test_negative_moments_diverge_exactly_at_the_pole():
    dist = ek.distribution("gamma", shape=2, scale=1)
    assert_allclose(dist.moment([-1.9999, -2, -2.0001]), [special.gamma(1e-4), inf, inf], 1e-8)
    assert member("egpz", (0.3, 2, 1)).moment(-0.3) == inf


def test_renyi_entropy_diverges_with_a_pole_or_a_heavy_tail():
    pole = ek.distribution("gamma", shape=0.5, scale=1)
    assert_array_equal(pole.renyi_entropy([2, 3]), -inf)
    assert np.isfinite(pole.renyi_entropy(1.999))
    assert ek.distribution("gamma", shape=1e-4, scale=1).renyi_entropy(1.0005) == -inf
    assert_array_equal(member("fisk", (1, 1)).renyi_entropy([0.3, 0.5]), inf)


@pytest.mark.parametrize(
    ("name", "values", "s"),
    [
        ("lognormal", (0, 0.01), 1e-200),
        ("weibull", (0.999999, 1), 1e-9),
        ("weibull", (1, 2), 0.5),
        ("weibull", (1.3, 1.3), 50),
        ("weibull", (1.001, 1), 10),
        ("generalized-exponential", (0.2, 3), 3),
        ("beta-exponential", (2, 0.5, 3), 1.5),
        ("shifted-gompertz", (4, 2), 2),
        ("signed-gompertz", (5, -1e-6), 1e-9),
        ("lindley", (2,), 2),
        ("fisk", (50, 1), 1e-9),
    ],
)
def test_an_mgf_that_diverges_or_overflows_is_infinite(name, values, s):
    assert member(name, values).mgf(s) == inf


def test_the_gompertz_mgf_is_finite_everywhere():
    s = np.array([0.3, 5, 60])
    exact = [float(mp.exp(0.5) * mp.mpf(2) ** (v / 2) * mp.gammainc(1 + v / 2, 0.5)) for v in s]
    assert_allclose(member("gompertz", (1, 2)).mgf(s), exact, 1e-8)


def test_a_share_that_never_fails_leaves_no_moments():
    dist = ek.distribution("signed-gompertz", rate=1, shape=[-1, -1e-6, 0])
    for value in (dist.mean(), dist.var(), dist.std(), dist.lmoment(1), 2 * dist.lmoment(2)):
        assert_allclose(value, [inf, inf, 1])
    with pytest.warns(RuntimeWarning, match="undefined"):
        assert_allclose(dist.entropy(), [np.nan, np.nan, 1])
    assert_array_equal(dist.moment(0), 1)
    assert dist.mgf(-1)[0] == pytest.approx(np.exp(-1), rel=1e-10)


def test_a_heavy_tail_has_moments_only_below_its_index():
    shapes = np.array([0.5, 1, 1.001, 2, 2.5])
    dist, angle = member("fisk", (shapes, 3.0)), np.pi / shapes
    assert_allclose(dist.mean(), np.where(shapes > 1, 3 * angle / np.sin(angle), inf), 1e-8)
    assert_allclose(dist.lmoment(2), dist.mean() / shapes, 1e-8)
    assert_array_equal(np.isinf(dist.var()), shapes <= 2)


@pytest.mark.parametrize(
    ("formula", "means"),
    [
        ({"cdf": 1 - (1 + t / b) ** -a}, [inf, inf, 100, 0.5]),
        ({"cumulative_hazard": a * sp.log(1 + t / b)}, [inf, inf, 100, 0.5]),
        ({"cdf": sp.exp(-((t / b) ** -a))}, [inf, inf, *special.gamma([1 - 1 / 1.01, 2 / 3])]),
        (
            {"cdf": 2 / sp.pi * sp.atan((t / b) ** a)},
            [inf, inf, *1 / np.cos(np.pi / np.array([2.02, 6]))],
        ),
    ],
    ids=["lomax", "lomax by its hazard", "frechet", "power of a half-cauchy"],
)
def test_other_heavy_tails(formula, means):
    family = ek.Family("heavy", parameters=[a, b], **formula)
    dist = ek.distribution(family, a=[0.7, 1, 1.01, 3], b=1)
    assert_allclose(dist.mean(), means, 1e-8)
    assert_array_equal(dist.mgf(1e-6), inf)


def test_a_narrow_second_mode_is_not_overlooked():
    spike = 1 - sp.exp(-((t / b) ** c))
    family = ek.Family(
        "two modes", parameters=[a, b, c], cdf=(19 * (1 - sp.exp(-a * t)) + spike) / 20
    )
    scales = np.array([0.03, 0.2, 0.7, 1.1, 2.9])
    exact = 0.95 + 0.05 * scales * special.gamma(1.0002)
    assert_allclose(ek.distribution(family, a=1, b=scales, c=5000).mean(), exact, 1e-8)


@pytest.mark.parametrize(
    ("cdf", "abscissa"),
    [(sp.tanh(a * t / 2 / b), 4), (1 - (b / (b - 1 + sp.exp(2 * t))) ** a, 4)],
    ids=["a density that cancels", "a density that overflows"],
)
def test_a_formula_that_breaks_down_gives_no_finite_mgf_beyond_the_abscissa(cdf, abscissa):
    dist = ek.distribution(ek.Family("fragile", parameters=[a, b], cdf=cdf), a=2, b=0.5)
    with np.errstate(invalid="ignore"):  # a NaN will do
        assert not np.isfinite(dist.mgf(abscissa * np.array([1, 1.01, 1.5, 3]))).any()
    assert 1 < dist.mgf(0.5) < 2


def test_a_law_may_end_at_a_finite_time():
    cdf = sp.Piecewise((1 - (1 - t / b) ** a, t < b), (1, True))
    shapes = np.array([1, 1.5, 2, 4, 9])
    dist = ek.distribution(ek.Family("bounded", parameters=[a, b], cdf=cdf), a=shapes, b=3)
    assert_allclose(dist.mean(), 3 / (1 + shapes), 1e-8)


def test_a_mixture_keeps_its_upper_tail():
    cdf = (c * (1 - sp.exp(-a * t)) + 1 - sp.exp(-b * t)) / (1 + c)
    dist = ek.distribution(ek.Family("mixture", parameters=[a, b, c], cdf=cdf), a=1, b=2, c=3)
    assert_allclose([dist.logsf(900), dist.hazard(900)], [np.log(0.75) - 900, 1], 1e-12)
    assert_allclose(dist.mgf([0.5, 1]), [1.5 + 1 / 3, inf])


def test_quantile_measures_of_shape():
    dist = ek.distribution("exponential", rate=[1e-9, 4])
    assert_allclose(dist.bowley_skewness(), np.log(4 / 3) / np.log(3), 1e-12)
    assert_allclose(dist.moors_kurtosis(), np.log(21 / 5) / np.log(3), 1e-12)
    assert member("lognormal", (0, 1e-4)).moors_kurtosis() == pytest.approx(1.233095, abs=1e-6)


def test_summaries_broadcast_and_each_member_stands_alone():
    values = np.array(MEMBERS["egpz"])
    many = member("egpz", np.tile(values, (100, 1)).T).moment([[1], [2]])
    apart = [[member("egpz", row).moment(k) for row in values] for k in (1, 2)]
    assert isinstance(apart[0][0], float)
    assert_allclose(many, np.tile(apart, 100), 1e-13)
    assert ek.distribution("exponential", rate=[]).mean().shape == (0,)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda d: d.moment(np.nan), "must be finite"),
        (lambda d: d.moment([1, 2, 3]), "broadcast"),
        (lambda d: d.mgf("one"), "real number"),
        (lambda d: d.lmoment(1.5), "whole number"),
        (lambda d: d.renyi_entropy(0), "above 0"),
        (lambda d: d.order_statistic(0, 3), "whole number"),
        (lambda d: d.order_statistic(4, 3), "cannot exceed"),
    ],
)
def test_bad_arguments_are_named(call, words):
    with pytest.raises(ek.DataError, match=words):
        call(ek.distribution("exponential", rate=[1, 2]))
