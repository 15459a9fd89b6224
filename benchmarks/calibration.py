"""How often `gof` at 5% rejects a true Gompertz law, in censored samples of 40."""

import numpy as np
from scipy import stats

import egpzkit as ek
from benchmarks.timing import show
from egpzkit.observation.design import Design

LAW = ek.distribution("gompertz", rate=0.1, shape=0.5)
N, LEVEL = 40, 0.05
RESAMPLES = 39  # a p-value is then a multiple of 1/40, so a level of 5% is attained exactly
RANDOM = ek.censoring.random(stats.uniform(0, 3 * LAW.median()))
CASES = [
    ("random", RANDOM, False, 4000),
    ("random", RANDOM, True, 2000),
    ("Type II", ek.censoring.type2(24), True, 2000),
    ("Type I", ek.censoring.type1(LAW.ppf(0.6)), False, 2000),
]


def _rates(name: str, design: Design, is_named: bool, samples: int) -> list[str]:
    study = ek.simulate(LAW, N, reps=samples, seed=11, censoring=design, progress=False)
    rejections = np.zeros(3)
    for rep in range(samples):
        fit = ek.fit(study.sample(N, rep), "gompertz")
        table = ek.gof(fit, RESAMPLES, seed=rep, censoring=design if is_named else None)
        rejections += table["pvalue"].to_numpy() <= LEVEL
    rates = (f"{count / samples:.1%}" for count in rejections)
    return [name, "named" if is_named else "inferred", f"{samples:,}", *rates]


if __name__ == "__main__":
    header = ["Censoring", "Design", "Samples", "KS", "CvM", "AD"]
    show("Rejections of a true law", header, (_rates(*case) for case in CASES))
