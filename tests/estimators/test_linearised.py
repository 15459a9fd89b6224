import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, special, stats

import egpzkit as ek
from egpzkit.estimators.linearised import linear_ls, quantiles
from egpzkit.estimators.options import Options
from egpzkit.estimators.outcome import BOUNDARY, INTERIOR, NONE

WEIBULL, GOMPERTZ = ek.family("weibull"), ek.family("gompertz")


def samples(dist, reps, n):
    times = np.sort(dist.rvs((reps, n), rng=3))
    return times / times[:, -1:]


TIMES = samples(ek.distribution("weibull", shape=1.2, scale=1), 40, 12)
HAZARDS = -np.log(1 - np.arange(1, 13) / 13)


@pytest.mark.parametrize(
    ("positions", "shares"),
    [("mean", np.arange(1, 13) / 13), ("median", (np.arange(1, 13) - 0.3) / 12.4)],
)
def test_the_weibull_line_is_the_ordinary_regression(positions, shares):
    outcome = linear_ls(WEIBULL, TIMES, {}, Options(positions=positions))
    levels = np.log(-np.log(1 - shares))
    for times, x, objective in zip(TIMES, outcome.x, outcome.objective, strict=True):
        line = stats.linregress(np.log(times), levels)
        expected = [line.slope, np.exp(-line.intercept / line.slope)]
        assert_allclose(WEIBULL.chart.to_parameters(x), expected, 1e-12)
        assert objective == pytest.approx((1 - line.rvalue**2) * 12 * levels.var())


def test_the_gompertz_curve_solves_zerdas_equation():
    outcome = linear_ls(GOMPERTZ, TIMES, {}, Options())
    inside = outcome.status == INTERIOR
    assert 5 < inside.sum() < 35
    t, y = TIMES[inside], -HAZARDS
    rate, shape = GOMPERTZ.chart.to_parameters(outcome.x[inside]).T
    growth = np.exp(shape[:, None] * t)
    left = (y * (1 - growth)).sum(1) / ((1 - growth) ** 2).sum(1)
    assert_allclose((y * t * growth).sum(1) / (t * growth * (1 - growth)).sum(1), left, 1e-9)
    assert_allclose(rate, left * shape, 1e-10)

    flat = TIMES[~inside]
    assert_array_equal(outcome.status[~inside], BOUNDARY)
    assert_array_equal(outcome.x[~inside, 1], 0)
    assert_allclose(np.exp(outcome.x[~inside, 0]), flat @ HAZARDS / (flat**2).sum(1), 1e-12)


@pytest.mark.parametrize("n", [2, 5, 30])
@pytest.mark.parametrize("shape", [0.3, 1, 5, 400])
def test_no_shape_on_a_fine_grid_does_better(n, shape):
    times = samples(ek.distribution("weibull", shape=shape, scale=1), 150, n)
    hazards = -np.log(1 - np.arange(1, n + 1) / (n + 1))
    outcome, least = linear_ls(GOMPERTZ, times, {}, Options()), np.inf
    for b in np.geomspace(1e-6, 1e6, 500):
        curve = np.exp(b * (times - 1)) * -np.expm1(-b * times)
        least = np.minimum(least, hazards @ hazards - (curve @ hazards) ** 2 / (curve**2).sum(1))
    assert (outcome.objective <= least + 1e-10).all()


@pytest.mark.parametrize(("family", "held"), [(f, j) for f in (WEIBULL, GOMPERTZ) for j in (0, 1)])
def test_the_free_parameter_is_best_given_the_fixed_one(family, held):
    def squares(x, t):
        if family is WEIBULL:
            return ((np.log(HAZARDS) - np.exp(x[0]) * (np.log(t) + x[1])) ** 2).sum()
        return ((HAZARDS - np.exp(x[0]) * t * special.exprel(x[1] * t)) ** 2).sum()

    values = np.linspace(0.5, 1, 8)
    outcome = linear_ls(family, TIMES[:8], {held: values}, Options())
    assert_array_equal(outcome.x[:, held], values)
    for t, x, objective in zip(TIMES, outcome.x, outcome.objective, strict=False):
        best = optimize.minimize_scalar(
            lambda free, t=t, x=x: squares(np.insert([free], held, x[held]), t),
            bounds=(0 if family is GOMPERTZ and held == 0 else -5, 5),
        )
        assert objective == pytest.approx(squares(x, t))
        assert objective <= best.fun + 1e-12


def test_the_quartile_estimate_passes_through_both_quartiles():
    outcome = quantiles(WEIBULL, TIMES, {}, Options())
    shape, scale = WEIBULL.chart.to_parameters(outcome.x).T
    fitted = stats.weibull_min.ppf([[0.25], [0.75]], shape, scale=scale)
    assert_allclose(fitted, np.percentile(TIMES, [25, 75], axis=1), 1e-12)
    assert_allclose(outcome.objective, 0, atol=1e-25)


@pytest.mark.parametrize(
    ("method", "family", "times", "fixed", "words"),
    [
        (quantiles, WEIBULL, [0.2, 0.5, 0.5, 0.5, 1], {}, "quartiles are equal"),
        (linear_ls, WEIBULL, [1, 1, 1], {}, "identical"),
        (linear_ls, GOMPERTZ, [1, 1, 1], {}, "identical"),
        (linear_ls, WEIBULL, [0.5, 0.7, 1], {1: np.array([9.0])}, "does not rise"),
    ],
)
def test_a_refusal_names_its_cause(method, family, times, fixed, words):
    outcome = method(family, np.array([times], dtype=float), fixed, Options())
    assert outcome.status[0] == NONE and words in outcome.remark[0].text
    assert np.isnan(outcome.x).all()


@pytest.mark.parametrize("method", [linear_ls, quantiles])
def test_other_families_are_refused(method):
    with pytest.raises(ek.DataError, match="defined for weibull"):
        method(ek.family("gamma"), TIMES, {}, Options())


def test_each_row_stands_alone():
    apart = [linear_ls(GOMPERTZ, row[None], {}, Options()).x[0] for row in TIMES[:8]]
    assert_array_equal(linear_ls(GOMPERTZ, TIMES, {}, Options()).x[:8], apart)
