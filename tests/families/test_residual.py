"""The mean residual life, against closed forms."""

import mpmath as mp
import numpy as np
import pytest
import sympy as sp

import egpzkit as ek


def weibull(t, shape, scale):
    hazard = (t / scale) ** shape
    return scale / shape * mp.exp(hazard) * mp.gammainc(1 / shape, hazard)


def gompertz(t, rate, shape):
    level = rate / shape * mp.exp(shape * t)
    return mp.exp(level) * mp.e1(level) / shape


def gamma(t, shape, scale):
    return scale * mp.gammainc(shape + 1, t / scale) / mp.gammainc(shape, t / scale) - t


def lognormal(t, mu, sigma):
    z = (mu - mp.log(t)) / sigma
    return mp.exp(mu + sigma**2 / 2) * mp.ncdf(z + sigma) / mp.ncdf(z) - t


@pytest.mark.parametrize(
    "exact, params, ages",
    [
        (weibull, {"shape": 0.3, "scale": 2e-6}, [0, 1e-9, 1e-5, 1, 1e9]),
        (weibull, {"shape": 8, "scale": 900}, [0, 500, 900, 2800, 2900, 9000]),
        (gompertz, {"rate": 3e-5, "shape": 0.1}, [0, 65, 110, 170, 180, 400]),
        (gamma, {"shape": 2.5, "scale": 3}, [0, 4, 300, 2e4, 1e5]),
        (lognormal, {"mu": 1, "sigma": 2}, [0.01, 3, 1e4, 1e20]),
    ],
)
def test_from_new_to_far_past_the_age_at_which_survival_underflows(exact, params, ages):
    with mp.workdps(40):
        expected = [float(exact(mp.mpf(t), *map(mp.mpf, params.values()))) for t in ages]
    law = ek.distribution(exact.__name__, **params)
    np.testing.assert_allclose(law.mean_residual_life(ages), expected, rtol=1e-7)


def test_a_heavy_tail_of_ones_own_grows_in_a_line_or_diverges():
    t, a, s = sp.symbols("t a s", positive=True)
    lomax = ek.Family("lomax", parameters=[a, s], cumulative_hazard=a * sp.log(1 + t / s))
    remaining = ek.distribution(lomax, a=[3, 1.2, 0.8], s=2).mean_residual_life([[0], [10]])
    np.testing.assert_allclose(remaining, [[1, 10, np.inf], [6, 60, np.inf]], rtol=1e-7)


def test_the_edges():
    law = ek.distribution("exponential", rate=0.5)
    np.testing.assert_allclose(law.mean_residual_life([-1, np.inf, np.nan]), [3, 2, np.nan])
    assert isinstance(law.mean_residual_life(1), float)
    assert ek.distribution("signed-gompertz", rate=1, shape=-1).mean_residual_life(2) == np.inf
