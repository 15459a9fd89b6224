"""What is special to these two families: a spike, a flat ridge and a heavy tail."""

import numpy as np
import pytest
from scipy import optimize, stats

import egpzkit as ek
from egpzkit.names import CRITERIA
from tests.families.reference import mp, precise

AARSET = ek.datasets.load("aarset")
FALLING = np.array([0.2, 0.3, 0.5, 0.9, 1.4, 2.2, 4.1, 8.5, 19, 47])


def test_a_spike_at_the_last_failure_beats_the_local_makeham_fit():
    fit = ek.fit(AARSET, "gompertz-makeham")
    assert (fit.status, fit.reason) == ("local", "unbounded")
    assert "spike of density on the last observation" in fit.message

    def loglik(rate, shape, constant):
        laws = (precise("makeham", (rate, shape, constant), t) for t in AARSET.time)
        return mp.fsum(mp.log(pdf) for _, _, pdf in laws)

    assert fit.loglik == pytest.approx(float(loglik(*fit.params.values())))
    shape = mp.mpf(2) ** 60
    assert loglik(shape * mp.exp(-shape * AARSET.time.max()), shape, 0.02) > fit.loglik


def test_a_survivor_after_the_last_failure_rules_the_spike_out():
    times = ek.distribution("gompertz-makeham", rate=0.02, shape=2, constant=0.3).rvs(200, rng=1)
    fit = ek.fit(ek.Sample(np.minimum(times, 2.4), times < 2.4), "gompertz-makeham")
    assert (fit.status, fit.reason) == ("interior", "verified")


def test_with_no_early_failures_the_makeham_law_is_the_gompertz():
    fit = ek.fit([71, 76, 79, 82, 84, 85, 88, 90, 93, 97], "gompertz-makeham")
    assert (fit.status, fit.limit, fit.params["constant"]) == ("boundary", "gompertz", 0)
    peer = stats.gompertz.fit(fit.sample.time, 1e-5, floc=0, scale=8)
    assert fit.loglik == pytest.approx(-stats.gompertz.nnlf(peer, fit.sample.time), abs=1e-4)


@pytest.mark.parametrize("method", CRITERIA)
def test_the_ridge_of_constant_hazards_is_reported_at_its_end(method):
    methods = {method: {"family": "gompertz-makeham"}}
    study = ek.simulate(ek.distribution("weibull", shape=0.6, scale=3), [40], methods, reps=60)
    steady = study.estimates[study.estimates["shape"] == 0]
    assert len(steady) > 40 and (steady.constant == 0).all()
    assert ek.fit(FALLING, "gompertz-makeham", method).limit == "exponential"


@pytest.mark.parametrize(("held", "other"), [("constant", "rate"), ("rate", "constant")])
def test_holding_one_hazard_leaves_the_rest_of_a_constant_hazard_to_the_other(held, other):
    fit = ek.fit(FALLING, "gompertz-makeham", fixed={held: 0.05})
    assert (fit.status, fit.params["shape"]) == ("boundary", 0)
    assert fit.params[other] == pytest.approx(1 / FALLING.mean() - 0.05)
    assert fit.dist.sf(3) == pytest.approx(np.exp(-3 / FALLING.mean()))


def test_the_log_logistic_fit_is_scipys():
    shape, _, scale = stats.fisk.fit(AARSET.time, floc=0)
    expected = {"shape": shape, "scale": scale}
    assert ek.fit(AARSET, "log-logistic").params == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("times", [FALLING, FALLING**3, AARSET.time])
def test_log_logistic_moments_are_matched_where_the_quartiles_suggest_none(times):
    def excess(shape):
        return np.tan(np.pi / shape) * shape / np.pi - 1 - stats.variation(times) ** 2

    shape = optimize.brentq(excess, 2.001, 50)
    assert ek.fit(times, "log-logistic", "moments").params["shape"] == pytest.approx(shape)
    first, second = stats.lmoment(times, [1, 2])
    fit = ek.fit(times, "log-logistic", "lmoments")
    assert fit.params["shape"] == pytest.approx(first / second)
