import numpy as np
import pandas as pd
import pytest
import sympy as sp
from scipy import optimize, special, stats

import egpzkit as ek

BASE = np.array([1.3, 2.9, 3.4, 4.8, 5.5, 6.1, 7.2, 7.9, 8.6, 9.4])
FALLING = [0.2, 0.3, 0.5, 0.9, 1.4, 2.2, 4.1, 8.5, 19, 47]
CUTOFF = stats.chi2.ppf(0.95, 1)
AARSET = ek.datasets.load("aarset")
KINDS = ["profile", "wald", "bootstrap"]


def ends(table, row=None):
    return (table.iloc[0] if row is None else table.loc[row])[["lower", "upper"]].tolist()


def deviance_with(fit, name, value):
    held = ek.fit(fit.sample, fit._plan.family, fixed={**fit.fixed, name: value})
    return 2 * (fit.loglik - held.loglik)


def egpz_loss(alpha, beta):
    """Minus the log-likelihood of Aarset's data at the best theta, which has a closed form."""
    hazard = alpha * np.expm1(beta * AARSET.time)
    log_gompertz_cdf = np.log(-np.expm1(-hazard))
    theta = -1 / log_gompertz_cdf.mean()
    log_density = np.log(theta * alpha * beta) + beta * AARSET.time - hazard
    return -(log_density + (theta - 1) * log_gompertz_cdf).sum()


def aarset_profile(beta):
    """The least of that loss with beta held. The generalized Gompertz calls beta gamma."""
    centre = -beta * AARSET.time.max()
    return optimize.minimize_scalar(
        lambda log_alpha: egpz_loss(np.exp(log_alpha), beta), bounds=(centre - 5, centre + 3)
    ).fun


def test_the_aarset_interval_for_gamma():
    table = ek.confint(ek.fit(AARSET, "generalized-gompertz"))
    assert isinstance(table, pd.DataFrame) and list(table) == ["estimate", "lower", "upper"]
    best = optimize.minimize_scalar(aarset_profile, bounds=(0.05, 0.15))
    assert table.estimate["gamma"] == pytest.approx(best.x, rel=1e-3)
    for bound in ends(table, "gamma"):
        assert 2 * (aarset_profile(bound) - best.fun) == pytest.approx(CUTOFF, abs=1e-4)


@pytest.mark.parametrize(
    "data, family, fixed",
    [
        ("aarset", "egpz", None),
        ("aarset", "egpz", {"beta": 0.08}),
        ("aarset", "egpz", {"alpha": 0.01}),
        ("aarset", "beta-exponential", None),
        ("genfan", "lognormal", None),
        ("cracks", "weibull", None),
        ("channing", "gompertz", None),
        ("gehan_6mp", "signed-gompertz", None),
    ],
)
def test_holding_a_parameter_at_its_bound_costs_the_cutoff(data, family, fixed):
    fit = ek.fit(ek.datasets.load(data), family, fixed=fixed)
    table = ek.confint(fit)
    for name in fit.params:
        if name in fit.fixed:
            assert table.loc[name].tolist() == [fit.fixed[name]] * 3
        else:
            costs = [deviance_with(fit, name, bound) for bound in ends(table, name)]
            assert costs == pytest.approx([CUTOFF] * 2, abs=1e-4)


def test_a_bound_that_reaches_a_limit_says_so():
    fit = ek.fit(FALLING, "egpz")
    table = ek.confint(fit)
    assert table.lower["beta"] == 0 and table.upper["alpha"] == np.inf
    assert deviance_with(fit, "beta", table.upper["beta"]) == pytest.approx(CUTOFF, abs=1e-4)
    assert deviance_with(fit, "alpha", table.lower["alpha"]) == pytest.approx(CUTOFF, abs=1e-4)
    assert ek.confint(ek.fit(AARSET, "shifted-gompertz")).lower["alpha"] == 0
    wald = ek.confint(fit, kind="wald")
    assert wald.lower.isna().all() and "withheld" in repr(wald)
    assert ek.confint(fit, kind="bootstrap", reps=199).lower["beta"] == 0


def test_a_profile_that_never_reaches_the_cutoff_gives_an_endless_interval():
    # As theta -> 0 and beta -> inf the EGpz becomes exp(c (t - last)), an atom at zero included.
    times = BASE
    fit = ek.fit(times, "egpz")
    rate = 1 / np.mean(times[-1] - times)
    assert 2 * (fit.loglik - len(times) * (np.log(rate) - 1)) < CUTOFF
    table = ek.confint(fit)
    assert table.lower["theta"] == 0 and table.upper["beta"] == np.inf


def test_a_local_fit_is_profiled_on_its_own_hill():
    table = ek.confint(ek.fit(AARSET, "beta-gompertz"))
    assert ends(table, "gamma") == pytest.approx([0.0421, 0.748], rel=1e-3)
    # The gamma-generated limit has -logL 222.5868, against 220.6718 + 1.9207.
    assert table.upper["beta"] == np.inf and table.lower["theta"] == 0
    assert "own hill" in repr(table).replace("\n", " ") and "own hill" in table._repr_html_()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("unit", [1e4, 1e-6])
def test_intervals_rescale_with_the_unit(kind, unit):
    plain, scaled = ek.fit(BASE, "gompertz"), ek.fit(BASE * unit, "gompertz")
    options = {"kind": kind, "reps": 99}
    for ask, factor in [
        (lambda fit, u: ek.confint(fit, **options), 1 / unit),
        (lambda fit, u: ek.predict(fit, "hazard", 4 * u, **options), 1 / unit),
        (lambda fit, u: ek.predict(fit, "mean", **options), unit),
    ]:
        np.testing.assert_allclose(ask(scaled, unit), ask(plain, 1) * factor, rtol=1e-5)


def test_a_tight_cluster_has_intervals():
    times = [25.91, 25.96, 26.0, 26.02, 26.07, 26.11]
    for family in ("weibull", "gompertz"):
        fit = ek.fit(times, family)
        costs = [deviance_with(fit, "shape", v) for v in ends(ek.confint(fit), "shape")]
        assert costs == pytest.approx([CUTOFF] * 2, abs=1e-4)
        assert all(25.5 < bound < 26 for bound in ends(ek.predict(fit, "B10")))


def test_a_users_family_gets_the_built_in_answer():
    t, a, b = sp.symbols("t a b", positive=True)
    mine = ek.Family("mine", parameters=[a, b], cumulative_hazard=a / b * (sp.exp(b * t) - 1))
    for data in (BASE, FALLING):
        fits = ek.fit(data, mine), ek.fit(data, "gompertz")
        for kind in KINDS:
            np.testing.assert_allclose(*(ek.confint(f, kind=kind, reps=99) for f in fits), 1e-5)
            lives = (ek.predict(f, "B10", kind=kind, reps=99) for f in fits)
            np.testing.assert_allclose(*lives, rtol=1e-5)


def test_wald_and_bootstrap_intervals_for_an_exponential_rate():
    fit, n = ek.fit(AARSET, "exponential"), AARSET.n
    rate, spread = n / AARSET.time.sum(), np.exp(special.ndtri(0.95) / np.sqrt(n))
    assert ends(ek.confint(fit, 0.9, "wald")) == pytest.approx([rate / spread, rate * spread])
    reliability = np.exp(-10 * rate * np.array([spread, 1 / spread]))
    assert ends(ek.predict(fit, "reliability", 10, 0.9, "wald")) == pytest.approx(reliability)
    exact = rate * stats.gamma.ppf([0.025, 0.975], n) / n
    assert ends(ek.confint(fit, kind="bootstrap", reps=9999)) == pytest.approx(exact, rel=0.025)


@pytest.mark.parametrize(
    "quantity, at, scale_of",
    [
        ("reliability", 5000, lambda r, k: 5000 / (-np.log(r)) ** (1 / k)),
        ("cdf", 5000, lambda f, k: 5000 / (-np.log1p(-f)) ** (1 / k)),
        ("hazard", 5000, lambda h, k: (k * 5000 ** (k - 1) / h) ** (1 / k)),
        ("B10", None, lambda t, k: t / (-np.log(0.9)) ** (1 / k)),
        ("mean", None, lambda m, k: m / special.gamma(1 + 1 / k)),
    ],
)
def test_predictions_match_a_weibull_reparametrised_by_hand(quantity, at, scale_of):
    fans = ek.datasets.load("genfan")
    fit = ek.fit(fans, "weibull")

    def deviance(shape, value):
        law = stats.weibull_min(shape, scale=scale_of(value, shape))
        terms = np.where(fans.event, law.logpdf(fans.time), law.logsf(fans.time))
        return 2 * (fit.loglik - terms @ fans.count)

    def least(value):
        return optimize.minimize_scalar(deviance, bounds=(0.3, 3), args=(value,)).fun

    row = ek.predict(fit, quantity, at).iloc[0]
    assert [least(value) for value in row] == pytest.approx([0, CUTOFF, CUTOFF], abs=1e-4)

    # At the 1% level the profile is its own parabola, which is the Wald interval.
    narrow = (np.diff(ends(ek.predict(fit, quantity, at, 0.01, k))) for k in ("profile", "wald"))
    np.testing.assert_allclose(*narrow, rtol=1e-3)


def test_a_plateau_has_endless_lives():
    fit = ek.fit(ek.Sample([1, 2, 2.5, 4, 6, 9, *[60] * 6], [1] * 6 + [0] * 6), "signed-gompertz")
    assert ek.predict(fit, "mean").iloc[0].tolist() == [np.inf] * 3
    early, late = ek.predict(fit, "quantile", [0.1, 0.6]).values
    assert early[1] < early[0] < early[2] < np.inf and late[0] == late[2] == np.inf
    # The earliest time by which 60% may have failed is where the band for the cdf reaches 0.6.
    assert ek.predict(fit, "cdf", late[1]).upper.item() == pytest.approx(0.6, abs=1e-5)
    assert ek.predict(fit, "quantile", 0.6, kind="bootstrap", reps=199).upper.item() == np.inf


@pytest.mark.parametrize("kind", KINDS)
def test_a_band_holds_the_curve(kind):
    fit, grid = ek.fit(AARSET, "egpz"), np.linspace(0, 100, 200)
    band = ek.predict(fit, "reliability", grid, kind=kind, reps=199)
    np.testing.assert_allclose(band.estimate, fit.dist.sf(grid), rtol=1e-9)
    assert band.iloc[0].tolist() == [1, 1, 1] and band.index.tolist() == grid.tolist()
    assert ((band.lower < band.estimate) & (band.estimate < band.upper)).iloc[1:].all()


def test_other_methods_are_bootstrapped_repeatably():
    fit = ek.fit(BASE, "weibull", "wls")
    table = ek.confint(fit, reps=199, seed=3)
    assert table.attrs["kind"] == "bootstrap" and table.attrs["failed"] == 0
    assert table.equals(ek.confint(fit, reps=199, seed=3))
    assert not table.equals(ek.confint(fit, reps=199, seed=4))
    with pytest.raises(ek.DataError, match="bootstrap"):
        ek.confint(fit, kind="profile")


def test_replications_without_an_estimate_are_reported():
    fit = ek.fit(ek.Sample([3, 20], [1, 0], count=[1, 30]), "exponential")
    table = ek.confint(fit, kind="bootstrap")
    none_fail = stats.binom(999, fit.dist.sf(20) ** 31)
    assert none_fail.ppf(0.001) <= table.attrs["failed"] <= none_fail.ppf(0.999)
    assert f"{table.attrs['failed']} of the 999" in repr(table).replace("\n", " ")


def test_the_profile_curve_matches_refits_and_the_plain_formula():
    fit = ek.fit(AARSET, "egpz")
    for name in fit.params:
        curve = ek.profile(fit, name)
        assert curve[name].is_monotonic_increasing and abs(curve.deviance.min()) < 1e-8
        assert curve.deviance.iloc[[0, -1]].tolist() == pytest.approx([6.634897] * 2, abs=1e-4)
        row = curve.iloc[30]
        held = ek.fit(AARSET, "egpz", fixed={name: row[name]})
        assert row[list(fit.params)].to_dict() == pytest.approx(held.params, rel=1e-4)
        assert row.loglik == pytest.approx(held.loglik, abs=1e-7)
    betas = [0.02, 0.06, 0.15]
    expected = [-aarset_profile(beta) for beta in betas]
    assert ek.profile(fit, "beta", betas).loglik.tolist() == pytest.approx(expected, abs=1e-6)
    # At beta = 0 the law is the generalized exponential, an exponentiated Weibull of shape 1.
    limit = stats.exponweib(*stats.exponweib.fit(AARSET.time, f1=1, floc=0))
    at_zero = ek.profile(fit, "beta", 0).loglik.item()
    assert at_zero == pytest.approx(limit.logpdf(AARSET.time).sum(), abs=1e-5)


@pytest.mark.parametrize("gamma", [0.02, 0.01, 0.001])
def test_the_profile_of_a_local_fit_is_a_maximum_of_the_plain_formula(gamma):
    def loss(logs):
        alpha, beta, theta = np.exp(logs)
        hazard = theta / gamma * np.expm1(gamma * AARSET.time)
        kernel = (alpha - 1) * np.log(-np.expm1(-hazard)) - beta * hazard + gamma * AARSET.time
        return -(kernel + np.log(theta) - special.betaln(alpha, beta)).sum()

    row = ek.profile(ek.fit(AARSET, "beta-gompertz"), "gamma", gamma).iloc[0]
    logs = np.log(row[["alpha", "beta", "theta"]].to_numpy())
    best = optimize.minimize(loss, logs + 0.05, method="Nelder-Mead", tol=1e-9)
    assert row.loglik == pytest.approx(-loss(logs), abs=1e-6)
    assert row.loglik == pytest.approx(-best.fun, abs=1e-6)


@pytest.mark.parametrize("name", ["theta", "alpha", "beta"])
def test_the_profile_of_a_boundary_fit(name):
    fit = ek.fit(FALLING, "egpz")
    curve = ek.profile(fit, name)
    assert curve.deviance.notna().all()
    row = curve.iloc[10]
    assert row.deviance == pytest.approx(deviance_with(fit, name, row[name]), abs=1e-5)


@pytest.mark.parametrize(
    "call, words",
    [
        (lambda f: ek.confint(f, 95), "level"),
        (lambda f: ek.confint(f, kind="profil"), "Did you mean 'profile'"),
        (lambda f: ek.confint(f, kind="bootstrap", reps=0), "reps"),
        (lambda f: ek.confint(f, kind="bootstrap", seed="x"), "seed"),
        (lambda f: ek.confint(f.dist), "ek.fit"),
        (lambda f: ek.predict(f, "reliability"), "needs at="),
        (lambda f: ek.predict(f, "hazard", -1), "times"),
        (lambda f: ek.predict(f, "quantile", 10), "shares"),
        (lambda f: ek.predict(f, "B10", 3), "Leave at="),
        (lambda f: ek.predict(f, "hazzard", 3), "Did you mean 'hazard'"),
        (lambda f: ek.profile(f, "scale"), "rate, shape"),
        (lambda f: ek.profile(f, "shape", [-1]), "cannot be -1"),
    ],
)
def test_bad_arguments_are_named(call, words):
    with pytest.raises(ek.DataError, match=words):
        call(ek.fit(BASE, "gompertz"))


def test_a_profile_is_flat_on_the_way_to_a_limit():
    # theta -> 0 with beta -> inf is the gamma law, which is this fit's own limit.
    curve = ek.profile(ek.fit(FALLING, "beta-exponential"), "theta", [1e-12, 1e-6])
    assert curve.deviance.abs().max() < 1e-4 and (curve.beta == np.inf).all()


def test_a_bound_is_the_first_crossing_though_the_profile_falls_again():
    times = ek.distribution("beta-exponential", alpha=2, beta=0.5, theta=1).rvs((12, 30), 5)
    checked = 0
    for fit in (ek.fit(row, "beta-exponential") for row in times):
        if (bound := ek.confint(fit).upper["theta"]) < np.inf:
            checked += 1
            assert ek.profile(fit, "theta", bound).deviance.item() == pytest.approx(
                CUTOFF, abs=1e-2
            )
    assert checked
