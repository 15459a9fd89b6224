"""The data's own survival curve, against SciPy and against the likelihood it maximises."""

import numpy as np
import pytest
from scipy import stats

import egpzkit as ek
from egpzkit.observation.curve import steps


def test_kaplan_meier_with_counts_is_scipys():
    time, event, count = np.array([[2, 3, 3, 5, 8, 9], [1, 1, 0, 0, 1, 1], [2, 1, 3, 1, 2, 0]])
    data = stats.CensoredData.right_censored(time.repeat(count), event.repeat(count) == 0)
    own = steps(ek.Sample(time, event, count=count))
    assert own.right.tolist() == [2, 3, 8]
    assert own.after == pytest.approx(stats.ecdf(data).sf.evaluate(own.right))


@pytest.mark.parametrize("start", [None, 816])
def test_late_entrants_join_the_risk_set_after_their_entry(start):
    s = ek.datasets.load("channing")
    own = steps(s, start)
    risks = [
        (s.event & (s.time == t)).sum() / ((s.entry < t) & (t <= s.time)).sum() for t in own.right
    ]
    assert own.after == pytest.approx(np.cumprod(1 - np.array(risks)))
    assert own.right[0] == s.time[s.event & (s.time > (start or 0))].min()


def test_a_risk_set_that_dies_out_is_refused_with_a_start_that_works():
    sample = ek.Sample([2, 6, 7], entry=[1, 4, 5])
    with pytest.raises(ek.DataError, match="start=4"):
        steps(sample)
    assert steps(sample, 4).after.tolist() == [0.5, 0]


def test_grouped_counts_give_the_life_table():
    s = ek.datasets.load("cracks")
    assert steps(s).after == pytest.approx(1 - np.cumsum(s.count[s.event]) / 167)


def test_one_inspection_each_gives_the_pooled_shares():
    # Failed by the inspection: 1 of 4, 3 of 4, 1 of 4, 4 of 5. The middle two are pooled.
    left, right = [0, 0, 0, 0, 1, 2, 3, 4], [1, 2, 3, 4, *[None] * 4]
    own = steps(ek.Sample.from_intervals(left, right, count=[1, 3, 1, 4, 3, 1, 3, 1]))
    assert np.interp([1, 2, 3, 4], *own.corners()) == pytest.approx([0.75, 0.5, 0.5, 0.2], abs=1e-7)


def test_turnbull_meets_the_conditions_for_a_maximum():
    rng = np.random.default_rng(1)
    life, exact = 1 + rng.weibull(2, 300), rng.random(300) < 0.3
    left = np.where(exact, life, life - rng.random(300))
    right = np.where(exact, life, life + rng.random(300))
    entry = left * rng.random(300) * (rng.random(300) < 0.5)
    own = steps(ek.Sample.from_intervals(left, right, entry))
    mass, t = own.before - own.after, own.right
    inside = ((left[:, None] < t) | (left[:, None] == t) & exact[:, None]) & (t <= right[:, None])
    watched = entry[:, None] < t
    gradient = (1 / (inside @ mass)) @ inside - (1 / (watched @ mass)) @ watched
    assert mass.sum() == pytest.approx(1)
    assert gradient.max() < 1e-3 and np.abs(gradient[mass > 1e-6]).max() < 1e-3
