"""Results survive pickling, and the kit runs on any of joblib's backends and in threads."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import joblib
import matplotlib as mpl
import pandas as pd
import pytest
import sympy as sp
from matplotlib.figure import Figure

import egpzkit as ek

TIMES = [1.3, 2.9, 3.4, 4.8, 5.5, 6.1, 7.2, 7.9, 8.6, 9.4]


def copied(value):
    return pickle.loads(pickle.dumps(value))


def lambda_study(**options):
    law = ek.distribution("exponential", rate=1)
    methods = {"ml": {}, "wls": {"method": "wls", "weights": lambda k, n: 1 / k}}
    return ek.simulate(law, [8, 9], methods, 5, targets={"R": lambda d: d.sf(1)}, **options)


def test_a_study_with_lambdas_is_pickled_whole():
    study = lambda_study()
    pd.testing.assert_frame_equal(copied(copied(study)).summary(), study.summary())


def test_a_fit_with_lambda_weights_can_be_refitted_after_pickling():
    fit = ek.fit(TIMES, "exponential", "wls", weights=lambda k, n: 1 / k)
    tables = [ek.confint(each, reps=19) for each in (fit, copied(copied(fit)))]
    pd.testing.assert_frame_equal(*tables)


def test_a_family_is_equal_to_its_copy_and_to_no_other():
    t, a = sp.symbols("t a", positive=True)
    own, other = (ek.Family("own", parameters=[a], cumulative_hazard=a * t**k) for k in (2, 3))
    assert copied(own) == own != other and {own: 1}[copied(own)] == 1
    law = copied(ek.distribution(own, a=2))
    assert law.to(own).params == {"a": 2}
    assert ek.simulate(law, [5], reps=3, family=own).summary()["truth"].item() == 2


@pytest.mark.parametrize("backend", ["multiprocessing", "threading", "sequential"])
def test_the_backend_changes_no_result(backend):
    expected = lambda_study().estimates
    with joblib.parallel_config(backend=backend):
        pd.testing.assert_frame_equal(lambda_study(n_jobs=2).estimates, expected)


def test_plots_in_threads_leave_the_settings_alone():
    fit = ek.fit(TIMES, "exponential")
    with mpl.rc_context({"font.size": 7, "axes.grid": False}):
        axes = [Figure().subplots() for _ in range(12)]
        with ThreadPoolExecutor(6) as pool:
            list(pool.map(lambda ax: ek.plots.survival(fit, ax), axes))
        assert (mpl.rcParams["font.size"], mpl.rcParams["axes.grid"]) == (7, False)
