"""What each censoring design adds to the cost of a Weibull study."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import egpzkit as ek
from benchmarks.timing import duration, show, timed
from egpzkit.observation.design import Design

WEIBULL = ek.distribution("weibull", shape=2, scale=1)
SIZES, REPS, ROUNDS = (20, 100), 10_000, 5
MOST_RATIO = 5


def _designs(n: int) -> dict[str, Design | None]:
    """A complete study, and designs under which about 60% of the units fail."""
    failures, end = 3 * n // 5, float(WEIBULL.ppf(0.6))
    removals = np.arange(failures) % 3 > 0
    return {
        "complete": None,
        "Type I": ek.censoring.type1(end),
        "Type II": ek.censoring.type2(failures),
        "hybrid": ek.censoring.type2(failures, time=end),
        "progressive": ek.censoring.progressive(removals.astype(int)),
        "random": ek.censoring.random(ek.distribution("exponential", rate=0.6)),
        "5 inspections": ek.censoring.inspections(np.linspace(0, end, 6)[1:]),
        "30 inspections": ek.censoring.inspections(np.linspace(0, end, 31)[1:]),
    }


def _rows(n: int) -> Iterator[tuple[str, int, str, str]]:
    designs = _designs(n)
    seconds = dict.fromkeys(designs, np.inf)
    # Taking turns exposes every design to the same changes in the machine's speed.
    for _ in range(ROUNDS):
        for name, design in designs.items():
            study = partial(ek.simulate, WEIBULL, n, reps=REPS, progress=False, censoring=design)
            seconds[name] = min(seconds[name], timed(study)[0])
    for name, spent in seconds.items():
        yield name, n, duration(spent / REPS), f"{spent / seconds['complete']:.1f}"


def censored() -> None:
    rows = [row for n in SIZES for row in _rows(n)]
    show("Censored Weibull studies", ["Design", "n", "A fit", "Ratio to complete"], rows)
    if any(float(ratio) > MOST_RATIO for *_, ratio in rows):
        raise SystemExit(f"A censored study costs more than {MOST_RATIO} times a complete one.")


if __name__ == "__main__":  # this part needs none of the peers
    censored()
