"""An age such as 9999, typed to mean "or later", gives what an open end gives."""

import numpy as np
import pytest
import sympy as sp

import egpzkit as ek
from egpzkit.observation.curve import steps

t, a, b, c = sp.symbols("t a b c", positive=True)
MAKEHAM = ek.Family(
    "makeham", parameters=[a, b, c], cumulative_hazard=c * t + a / b * (sp.exp(b * t) - 1)
)
# As written, this cdf is inf / inf at a far end.
LOGISTIC = ek.Family("logistic", parameters=[a, b], cdf=(sp.exp(b * t) - 1) / (sp.exp(b * t) + a))
TABLES = {
    "short": ([0, 1, 2, 3], [4, 7, 5, 12]),
    "decades": ([40, 50, 60, 70, 80, 90], [25, 55, 130, 270, 350, 170]),
}
FAMILIES = ["gompertz", "weibull", "gamma", "egpz", "shifted-gompertz", MAKEHAM, LOGISTIC]


def grouped(table, end):
    starts, count = TABLES[table]
    return ek.Sample.from_intervals(starts, [*starts[1:], end], count=count)


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("family", FAMILIES, ids=lambda f: ek.family(f).name)
def test_the_fit_is_that_of_an_open_end(family, table):
    expected = ek.fit(grouped(table, np.inf), family)
    for end in (450, 9999, 1e12, 1.7e308):
        fit = ek.fit(grouped(table, end), family)
        assert fit.status == expected.status, end
        assert fit.loglik == pytest.approx(expected.loglik, abs=1e-7), end
        assert fit.stderr == pytest.approx(expected.stderr, rel=1e-3, nan_ok=True), end


@pytest.mark.parametrize("family", ["gompertz", LOGISTIC], ids=["gompertz", "own"])
def test_a_far_cutoff_or_a_failure_before_a_far_end_says_nothing(family):
    times = [1.3, 2.9, 3.4, 4.8, 5.5, 6.1, 7.2, 7.9, 8.6, 9.4]
    expected = ek.fit(times, family).params
    vague = ek.Sample.from_intervals([*times, 0], [*times, 1e9])
    for sample in (ek.Sample(times, cutoff=1e9), vague):
        assert ek.fit(sample, family).params == pytest.approx(expected, rel=1e-6)


def test_a_heavy_tail_still_feels_a_far_end():
    fit = ek.fit(grouped("short", 30), "lognormal")
    chances = np.diff(fit.dist.cdf([0, 1, 2, 3, 30]))
    assert fit.loglik == pytest.approx(np.log(chances) @ TABLES["short"][1], rel=1e-12)
    assert fit.loglik < ek.fit(grouped("short", np.inf), "lognormal").loglik - 1e-3


def test_intervals_and_the_curve_ignore_it_too():
    samples = [grouped("short", end) for end in (9999, np.inf)]
    for kind in ("profile", "bootstrap"):
        tables = [ek.confint(ek.fit(s, "gompertz"), kind=kind, reps=999) for s in samples]
        np.testing.assert_allclose(*tables, rtol=1e-5 if kind == "profile" else 0.2)
    np.testing.assert_allclose(*(steps(sample).corners() for sample in samples))
