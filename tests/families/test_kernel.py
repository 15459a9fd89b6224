from itertools import combinations_with_replacement

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose

from egpzkit.symbolic.primitives import Exp
from tests.families.reference import MEMBERS, family, member, mp, precise, precise_functions

FORMS = ("logpdf", "logcdf", "logsf", "logcumhaz")


def precise_jets(name, time, x):
    """Central differences at 40 digits of each form, in the family's coordinates."""
    chart = family(name).chart
    formulas = [chart.substitution[p].replace(Exp, sp.exp) for p in chart.parameters]
    parameters = sp.lambdify(chart.symbols, formulas, [{"exp": mp.exp, "expm1": mp.expm1}])
    step, axes = mp.mpf("1e-11"), np.eye(len(x), dtype=int).astype(object)

    def at(moves):
        point = (mp.mpf(float(x[j]) or 1e-30) + step * move for j, move in enumerate(moves))
        values = precise_functions(precise(name, parameters(*point), time))
        return np.array([*(values[form] for form in FORMS[:3]), mp.log(-values["logsf"])])

    gradient = [(at(e) - at(-e)) / (2 * step) for e in axes]
    hessian = [
        (at(e + f) - at(e - f) - at(f - e) + at(-e - f)) / (4 * step**2)
        for e, f in combinations_with_replacement(axes, 2)
    ]
    return np.array([at(0 * axes[0]), *gradient, *hessian], dtype=float).T


def assert_jets(name, times, x):
    for time in times:
        for form, expected in zip(FORMS, precise_jets(name, time, x), strict=True):
            with np.errstate(all="ignore"):
                jet = np.array(family(name).kernel.jet(form, np.float64(time), *x), dtype=float)
            slopes, size = len(x) + 1, np.abs(expected).max()
            assert_allclose(jet[:slopes], expected[:slopes], 1e-8, 1e-8 * size, err_msg=form)
            assert_allclose(jet[slopes:], expected[slopes:], 1e-6, 1e-6 * size, err_msg=form)


@pytest.mark.parametrize("name", MEMBERS)
def test_gradients_and_hessians_match_mpmath(name):
    dist = member(name, MEMBERS[name][0])
    assert_jets(name, [*dist.ppf([1e-6, 0.4]), dist.isf(1e-30)], dist.coordinates)


@pytest.mark.parametrize(
    "name", ["gompertz", "egpz", "beta-gompertz", "shifted-gompertz", "gompertz-makeham", "makeham"]
)
def test_derivatives_hold_exactly_at_a_limit(name):
    x = np.array(member(name, MEMBERS[name][0]).coordinates)
    closed = np.flatnonzero(family(name).chart.floors == 0)
    assert len(closed)
    for j in closed:
        assert_jets(name, [0.2, 3.0], np.where(np.arange(len(x)) == j, 0, x))
