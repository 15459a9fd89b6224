"""Sums under a change of index, and infinite series."""

import mpmath
import pytest
import sympy as sp
from sympy import Product, Sum, binomial, exp, factorial, log, oo

import egpzkit as ek

a, x = sp.symbols("a x", positive=True)
i, j, k = sp.symbols("i j k", integer=True)
n = sp.Symbol("n", integer=True, positive=True)
t = sp.IndexedBase("t", positive=True)
q = exp(-x)

EQUAL = {
    "shift": (Sum(i * t[i], (i, 1, n)), Sum((k + 1) * t[k + 1], (k, 0, n - 1))),
    "shift by a symbol": (Sum(t[i], (i, j + 1, j + n)), Sum(t[j + k], (k, 1, n))),
    "reversal": (Sum(i * t[i], (i, 1, n)), Sum((n + 1 - k) * t[n + 1 - k], (k, 1, n))),
    "shift and reversal": (Sum(t[i] / i, (i, 1, n)), Sum(t[n - k] / (n - k), (k, 0, n - 1))),
    "Anderson-Darling, half reversed": (
        Sum((2 * k - 1) * (log(t[k]) + log(1 - t[n + 1 - k])), (k, 1, n)),
        Sum((2 * k - 1) * log(t[k]) + (2 * n + 1 - 2 * k) * log(1 - t[k]), (k, 1, n)),
    ),
    "reversed product": (Product(i + t[i], (i, 1, n)), Product(n - k + t[n - k], (k, 0, n - 1))),
    "first term apart": (Sum(t[i], (i, 1, n)), t[1] + Sum(t[k + 1], (k, 1, n - 1))),
    "last term apart": (Sum(t[i], (i, 1, n + 1)), Sum(t[i], (i, 1, n)) + t[n + 1]),
    "inner shift": (
        Sum(t[i] * t[j], (j, 1, i), (i, 1, n)),
        Sum(t[i] * Sum(t[k + 1], (k, 0, i - 1)), (i, 1, n)),
    ),
    "sum within a sum": (
        Sum(t[i] * Sum(t[j], (j, 1, n)), (i, 1, n)),
        Sum(t[k], (k, 1, n)) ** 2,
    ),
    "closed form": (Sum(k**2, (k, 1, n)), n * (n + 1) * (2 * n + 1) / 6),
    "shifted series": (
        Sum(x**k / k**k, (k, 1, oo)),
        x * Sum(x**j / (j + 1) ** (j + 1), (j, 0, oo)),
    ),
    "series less its first term": (
        Sum(q**k / (k**3 + a), (k, 0, oo)),
        1 / a + Sum(q**k / (k**3 + a), (k, 1, oo)),
    ),
    "exponential series": (Sum(x**k / factorial(k), (k, 0, oo)), exp(x)),
    "geometric series": (Sum(q**k, (k, 0, oo)), 1 / (1 - q)),
    "binomial series": (
        Sum((-1) ** k * binomial(a - 1, k) * (1 - q) ** k, (k, 0, oo)),
        q ** (a - 1),
    ),
    "Basel": (Sum(1 / k**2, (k, 1, oo)), sp.pi**2 / 6),
}
DIFFERENT = {
    "limits not shifted": (Sum(t[i], (i, 1, n)), Sum(t[k + 1], (k, 1, n))),
    "weights not reversed": (Sum(i * t[i], (i, 1, n)), Sum(k * t[n + 1 - k], (k, 1, n))),
    "lost first term": (Sum(x**k / factorial(k), (k, 1, oo)), exp(x)),
    "lost sign": (Sum(binomial(a, k) * q**k, (k, 0, oo)), (1 - q) ** a),
    "slight": (Sum(x**k / factorial(k), (k, 0, oo)), exp(x) * (1 + 1e-7)),
    "no closed form": (Sum(x**k / k**k, (k, 1, oo)), x),
    "slow": (Sum(1 / k**2, (k, 1, oo)), sp.pi**2 / 8),
    "slow and alternating": (Sum((-1) ** k / k, (k, 1, oo)), log(2)),
    "Cauchy product": (Sum(Sum(x**k / factorial(k), (j, 0, k)), (k, 0, oo)), x * exp(x)),
}
# Each is true wherever its series converges, and would fool a sum of the first terms.
NEVER_REFUTED = {
    "slow": (Sum(k ** sp.Rational(-3, 2), (k, 1, oo)), sp.zeta(1.5, evaluate=False)),
    "slower": (Sum(k ** (-1 - a), (k, 1, oo)), sp.zeta(1 + a)),
    "alternating": (Sum((-1) ** k / (2 * k + 1), (k, 0, oo)), sp.pi / 4),
    "late hump": (Sum(exp(-5000) * 5000**k / factorial(k), (k, 0, oo)), 1),
    "hidden hump": (Sum(2**-k + exp(-5000) * 5000**k / factorial(k), (k, 0, oo)), 3),
    "late start": (Sum(sp.Piecewise((0, k < 999), (2 ** (999 - k), True)), (k, 0, oo)), 2),
    "late binomials": (Sum(binomial(k, 500) / 2**k, (k, 0, oo)), 2),
    "long plateau": (Sum(1 / ((k + 10**6) * (k + 10**6 + 1)), (k, 0, oo)), 1e-6),
    "oscillating": (Sum(sp.sin(k) / k, (k, 1, oo)), (sp.pi - 1) / 2),
    "cancelling": (Sum((-40 - x) ** k / factorial(k), (k, 0, oo)), exp(-40 - x)),
    "partly divergent": (Sum(x**k / k, (k, 1, oo)), -log(1 - x)),
}
DIVERGENT = {
    "Grandi": (Sum((-1) ** k, (k, 0, oo)), sp.S.Half),
    "harmonic": (Sum(1 / k, (k, 1, oo)), 7),
    "asymptotic": (Sum(factorial(k) / (-1000) ** k, (k, 0, oo)), 2),
}


@pytest.mark.parametrize("case", EQUAL)
def test_equal_sums_are_proved(case):
    assert ek.check(*EQUAL[case])


@pytest.mark.parametrize("case", DIFFERENT)
def test_wrong_sums_are_refuted(case):
    assert ek.check(*DIFFERENT[case]).verdict == "different"


@pytest.mark.parametrize("case", NEVER_REFUTED)
def test_a_right_series_is_never_refuted(case):
    assert ek.check(*NEVER_REFUTED[case]).verdict != "different"


@pytest.mark.parametrize("case", DIVERGENT)
def test_a_divergent_series_gets_no_verdict(case):
    assert ek.check(*DIVERGENT[case]).verdict == "undecided"


@pytest.mark.parametrize(
    ("term", "value"),
    [(1 / k**2, mpmath.zeta(2)), ((-1) ** k / k, -mpmath.log(2)), (1 / factorial(k), mpmath.e - 1)],
)
def test_the_value_shown_is_the_sum_and_not_a_partial_sum(term, value):
    assert ek.check(Sum(term, (k, 1, oo)), 9).values[0] == pytest.approx(float(value), rel=1e-7)
