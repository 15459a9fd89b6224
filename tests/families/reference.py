"""Each law written out again in mpmath, as (cdf, sf, pdf), sharing nothing with the kit."""

from functools import cache

import mpmath
import sympy as sp

import egpzkit as ek

mp = mpmath.mp.clone()
mp.dps = 40


def _of_hazard(cumulative, rate):
    return -mp.expm1(-cumulative), mp.exp(-cumulative), rate * mp.exp(-cumulative)


def _log_cdf(cdf, sf):
    return mp.log(cdf) if cdf < 0.5 else mp.log1p(-sf)


def _raised(law, power):
    cdf, sf, pdf = law
    log_cdf = _log_cdf(cdf, sf)
    return mp.exp(power * log_cdf), -mp.expm1(power * log_cdf), power * cdf ** (power - 1) * pdf


def beta_of(law, a, b):
    cdf, sf, pdf = law
    if cdf < 0.5:
        low = mp.betainc(a, b, 0, cdf, regularized=True)
        high = 1 - low if low < 0.9 else mp.betainc(b, a, 0, sf, regularized=True)
    else:
        high = mp.betainc(b, a, 0, sf, regularized=True)
        low = 1 - high if high < 0.999 else mp.betainc(a, b, 0, cdf, regularized=True)
    return low, high, cdf ** (a - 1) * sf ** (b - 1) * pdf / mp.beta(a, b)


def _gamma_of(z, slope, a):
    if z < a:
        low = mp.gammainc(a, 0, z, regularized=True)
        high = 1 - low
    else:
        high = mp.gammainc(a, z, regularized=True)
        low = 1 - high
    return low, high, z ** (a - 1) * mp.exp(-z) * slope / mp.gamma(a)


def _clock(t, rate, shape):
    return rate * (mp.expm1(shape * t) / shape if shape else t), rate * mp.exp(shape * t)


def _gompertz(t, rate, shape):
    return _of_hazard(*_clock(t, rate, shape))


def _weibull(t, k, scale):
    return _of_hazard((t / scale) ** k, k / t * (t / scale) ** k)


def _lognormal(t, mu, sigma):
    z = (mp.log(t) - mu) / sigma
    return mp.ncdf(z), mp.ncdf(-z), mp.npdf(z) / sigma / t


def _shifted(t, alpha, beta):
    rise, rest = -mp.expm1(-beta * t), mp.exp(-beta * t)
    gumbel = mp.exp(-alpha * rest)
    sf = rest * gumbel - mp.expm1(-alpha * rest)
    return rise * gumbel, sf, beta * rest * gumbel * (1 + alpha * rise)


def _makeham(t, a, b, c):
    cumulative, rate = _clock(t, a, b)
    return _of_hazard(cumulative + c * t, rate + c)


def _lindley(t, a):
    exponential, erlang = _gamma_of(a * t, a, 1), _gamma_of(a * t, a, 2)
    return [(a * one + two) / (1 + a) for one, two in zip(exponential, erlang, strict=True)]


def _log_logistic(t, a, b):
    odds = (t / b) ** a
    return odds / (1 + odds), 1 / (1 + odds), a / t * odds / (1 + odds) ** 2


LAWS = {
    "exponential": lambda t, rate: _gompertz(t, rate, 0),
    "weibull": _weibull,
    "gamma": lambda t, k, scale: _gamma_of(t / scale, 1 / scale, k),
    "lognormal": _lognormal,
    "gompertz": _gompertz,
    "signed-gompertz": _gompertz,
    "generalized-exponential": lambda t, power, rate: _raised(_gompertz(t, rate, 0), power),
    "egpz": lambda t, power, a, b: _raised(_gompertz(t, a * b, b), power),
    "generalized-gompertz": lambda t, power, *rest: _raised(_gompertz(t, *rest), power),
    "beta-exponential": lambda t, a, b, rate: beta_of(_gompertz(t, rate, 0), a, b),
    "gamma-generated-gompertz": lambda t, a, *rest: _gamma_of(*_clock(t, *rest), a),
    "beta-gompertz": lambda t, a, b, *rest: beta_of(_gompertz(t, *rest), a, b),
    "shifted-gompertz": _shifted,
    "gompertz-makeham": _makeham,
    "log-logistic": _log_logistic,
    "makeham": _makeham,
    "exponentiated-weibull": lambda t, power, *rest: _raised(_weibull(t, *rest), power),
    "lindley": _lindley,
    "fisk": _log_logistic,
    "nakagami": lambda t, a, b: _gamma_of((t / b) ** 2, 2 * t / b**2, a),
}

# The first member of each family is an ordinary one; the others are extreme in shape or unit.
MEMBERS = {
    "exponential": [(0.7,), (1e-9,), (1e9,)],
    "weibull": [(1.7, 2), (0.05, 1e-6), (435, 26)],
    "gamma": [(2.5, 0.6), (0.01, 1e7), (900, 1e-9)],
    "lognormal": [(0.3, 0.8), (-20, 0.01), (15, 4)],
    "gompertz": [(0.4, 0.9), (1e9, 1), (1e-188, 16.6), (1e-12, 1e-7)],
    "signed-gompertz": [(0.4, 0.9), (0.3, -0.2), (2, 0), (5, -1e-3)],
    "generalized-exponential": [(2.2, 0.8), (0.01, 1e-8), (1e6, 1e5)],
    "egpz": [(2.1, 1.8, 0.3), (0.01, 1e-9, 1e6), (500, 1e6, 1e-9)],
    "generalized-gompertz": [(0.6, 0.5, 0.7), (0.02, 1e-12, 0.2), (1e4, 1e8, 1e3)],
    "beta-exponential": [(1.8, 0.6, 1.1), (0.03, 0.02, 1e7), (150, 900, 1e-6), (0.4, 3e3, 1)],
    "gamma-generated-gompertz": [(1.6, 0.5, 0.7), (0.03, 1e-9, 0.1), (300, 1e6, 1e3)],
    "beta-gompertz": [(1.6, 0.7, 0.5, 0.6), (0.04, 0.02, 1e-10, 1e-6), (90, 400, 1e7, 1e5)],
    "shifted-gompertz": [(2.5, 0.8), (0, 1e8), (1e-7, 3), (1e9, 1e-6)],
    "gompertz-makeham": [(0.3, 0.8, 0.2), (1e-3, 2e5, 1e4), (1e-5, 0.1, 0), (1e-9, 1e-12, 3)],
    "log-logistic": [(5.5, 2), (60, 1e-7)],
    "makeham": [(0.3, 0.8, 0.2), (1e-5, 0.1, 1e-3)],
    "exponentiated-weibull": [(1.5, 0.8, 2), (0.05, 20, 1e8)],
    "lindley": [(0.9,), (1e-3,), (200,)],
    "fisk": [(5.5, 2), (60, 1e-7)],
    "nakagami": [(1.4, 2), (0.05, 1e6)],
}
EVERY_MEMBER = [(name, values) for name, members in MEMBERS.items() for values in members]

t, a, b, c = sp.symbols("t a b c", positive=True)
DECLARATIONS = {
    "makeham": ([a, b, c], {"cumulative_hazard": c * t + a / b * (sp.exp(b * t) - 1)}),
    "exponentiated-weibull": ([a, b, c], {"cdf": (1 - sp.exp(-((t / c) ** b))) ** a}),
    "lindley": ([a], {"cdf": 1 - (1 + a + a * t) / (1 + a) * sp.exp(-a * t)}),
    "fisk": ([a, b], {"cdf": 1 / (1 + (t / b) ** -a)}),
    "nakagami": ([a, b], {"cdf": sp.lowergamma(a, (t / b) ** 2) / sp.gamma(a)}),
}


@cache
def family(name):
    if name not in DECLARATIONS:
        return ek.family(name)
    parameters, formula = DECLARATIONS[name]
    return ek.Family(name, parameters=parameters, **formula)


def member(name, values):
    return ek.distribution(family(name), **dict(zip(family(name).names, values, strict=True)))


def precise(name, values, time):
    return LAWS[name](mp.mpf(time), *map(mp.mpf, values))


def precise_functions(law):
    cdf, sf, pdf = law
    return {
        "pdf": pdf,
        "cdf": cdf,
        "sf": sf,
        "logpdf": mp.log(pdf),
        "logcdf": _log_cdf(cdf, sf),
        "logsf": _log_cdf(sf, cdf),
        "cumulative_hazard": -_log_cdf(sf, cdf),
        "hazard": pdf / sf,
        "reversed_hazard": pdf / cdf,
    }
