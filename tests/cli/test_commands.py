"""`compare` and `simulate`, and the care with which files are written."""

import json
import os

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import egpzkit as ek
from egpzkit.cli import main
from egpzkit.cli.saving import replacing, writable

FALLING = "0.2, 0.3, 0.5, 0.9, 1.4, 2.2, 4.1, 8.5, 19, 47"
STUDY = "simulate --family exponential --params rate=2 --sizes 5 10 --reps 40"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").write_text(FALLING)
    return lambda arguments: (main(arguments.split()), *capsys.readouterr())


def test_compare_ranks_and_keeps_a_family_that_fails(run):
    out = run("compare data --families gompertz,exponential --methods ml linear-ls --json")[1]
    fits = json.loads(out, parse_constant=pytest.fail)["fits"]
    assert (fits[0]["family"], fits[0]["method"]) == ("exponential", "ml")
    assert fits[0]["aic"] == pytest.approx(2 + 20 * (1 + np.log(8.41)))
    assert (fits[-1]["status"], fits[-1]["aic"]) == ("none", None)


def test_compare_says_what_it_read_and_explains_a_limit(run):
    out = run("compare data --families Gompertz")[1]
    assert "10 failed" in out and "gompertz, ml: The best fit is on the boundary" in out


def test_compare_ranks_all_the_families_with_their_statistics(run):
    fits = json.loads(run("compare data --families all --methods cvm --statistics --json")[1])
    rows = {row["family"]: row for row in fits["fits"]}
    assert {"gompertz-makeham", "log-logistic", "weibull"} <= set(rows)
    times = np.array(FALLING.split(","), dtype=float)
    law = stats.expon(scale=1 / ek.fit(times, "exponential", "cvm").params["rate"])
    assert rows["exponential"]["ks"] == pytest.approx(stats.kstest(times, law.cdf).statistic)
    assert "a_star" in run("compare data --families weibull --statistics")[1]
    assert "a_star" not in run("compare data --families weibull")[1]


def test_compare_with_no_estimate_at_all_fails(run, tmp_path):
    (tmp_path / "data").write_text("5+, 8+")
    status, out, err = run("compare data --families exponential")
    assert (status, out) == (3, "") and "No unit has failed" in err


def test_simulated_estimates_and_targets_in_closed_form(run):
    status, out, err = run(f"{STUDY} --seed 7 --targets R(1.5),F(1) h(2) B10 median mean -o e.csv")
    assert (status, err) == (0, "") and "Wrote 80 fits" in out
    table = pd.read_csv("e.csv")
    study = ek.simulate(ek.distribution("exponential", rate=2), [5, 10], reps=40, seed=7)
    mean = np.array([study.sample(row.n, row.rep).mean() for row in table.itertuples()])
    expected = [1 / mean, np.exp(-1.5 / mean), 1 - np.exp(-1 / mean), 1 / mean]
    expected += [-np.log(0.9) * mean, np.log(2) * mean, mean]
    assert pytest.approx(np.array(expected)) == table.loc[:, "rate":].to_numpy().T


def test_a_wrong_family_has_null_truths_and_jobs_change_nothing(run):
    outs = [run(f"{STUDY} --fit lognormal --targets median --jobs {j} --json")[1] for j in (1, 2)]
    rows = json.loads(outs[0], parse_constant=pytest.fail)["summary"]
    truths = {row["quantity"]: row["truth"] for row in rows}
    assert truths == {"mu": None, "sigma": None, "median": pytest.approx(np.log(2) / 2)}
    assert outs[0] == outs[1]


@pytest.mark.parametrize("link", [None, os.symlink, os.link])
@pytest.mark.parametrize("redirected", [False, True])
def test_the_input_is_never_overwritten(link, redirected, run, tmp_path, monkeypatch):
    if link:
        link("data", "page.html")
    with open("data") as stdin:
        monkeypatch.setattr("sys.stdin", stdin)
        source, target = "-" if redirected else "data", "page.html" if link else "./data"
        status, _, err = run(f"report {source} -o {target}")
    assert status == 2 and "it is the input file" in err
    assert (tmp_path / "data").read_text() == FALLING


def test_a_failed_run_leaves_the_old_file(run, tmp_path):
    old = tmp_path / "old.html"
    old.write_text("old")
    (tmp_path / "data").write_text("5+, 8+")
    assert run("report data --families exponential -o old.html")[0] == 3
    with pytest.raises(KeyboardInterrupt), replacing(old) as stream:
        stream.write("half")
        raise KeyboardInterrupt
    assert old.read_text() == "old" and sorted(os.listdir()) == ["data", "old.html"]


def test_a_link_and_the_files_permissions_survive(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(0o600)
    link.symlink_to(real)
    with replacing(writable(str(link))) as stream:
        stream.write("new")
    assert link.is_symlink() and real.read_text() == "new" and real.stat().st_mode & 0o777 == 0o600
