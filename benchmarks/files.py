"""Whole commands on files: reports on awkward samples beside the Aarset one, and a large read."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import egpzkit as ek
from benchmarks.timing import duration, show, timed

# A beta family fits this law best, as it does the relapse times of some clinical trials.
LONG_TAILED = ek.distribution("beta-exponential", alpha=7, beta=0.03, theta=0.014)
WEIBULL = ek.distribution("weibull", shape=1.7, scale=1000)


def _watched(law: ek.Distribution, rows: int, longest: float) -> pd.DataFrame:
    lives, watched = law.rvs(rows, rng=1), np.random.default_rng(2).uniform(1, longest, rows)
    return pd.DataFrame({"time": np.minimum(lives, watched), "event": 1 * (lives <= watched)})


def _fleet(units: int, distinct_ages: int) -> pd.DataFrame:
    ages = np.random.default_rng(1).choice(np.linspace(50, 2050, distinct_ages), units - 5)
    times = np.r_[230, 334, 423, 990, 1009, ages]
    return pd.DataFrame({"time": times, "event": 1 * (np.arange(units) < 5)})


def _reports(folder: Path) -> Iterator[list[str]]:
    files = {
        "Aarset's 50 devices": pd.DataFrame({"time": ek.datasets.load("aarset").time}),
        "700 censored rows, Weibull": _watched(WEIBULL, 700, 1800),
        "700 censored rows, beta-exponential": _watched(LONG_TAILED, 700, 2600),
        "5 failures among 23,000, at 90 ages": _fleet(23_000, 90),
        "5 failures among 23,000, at 900 ages": _fleet(23_000, 900),
        "5 failures among 23,000, at any age": _fleet(23_000, 10**6),
    }
    seconds: list[float] = []
    for name, frame in files.items():
        frame.to_csv(folder / "data.csv", index=False)
        command = [sys.executable, "-m", "egpzkit", "report", "data.csv", "-o", "page.html"]
        before = os.times()
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        after = os.times()
        seconds.append(sum(after[2:4]) - sum(before[2:4]))  # the child's user and system time
        yield [name, duration(seconds[-1]), f"{seconds[-1] / seconds[0]:.1f}"]


def reports() -> None:
    with tempfile.TemporaryDirectory() as folder:
        show("Whole reports", ["File", "Time", "Beside Aarset"], _reports(Path(folder)))


def reading() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "big.csv")
        _watched(WEIBULL, 1_000_000, 1800).to_csv(path, index=False, float_format="%.4f")
        readers = {"ek.read": ek.read, "pandas.read_csv, which checks no meaning": pd.read_csv}
        rows = (
            [name, duration(timed(lambda r=read: r(path))[0])] for name, read in readers.items()
        )
        show("Reading a million rows", ["Reader", "Time"], rows)
