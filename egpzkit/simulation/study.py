"""The results of a study."""

from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from egpzkit.errors import DataError, unknown_name
from egpzkit.estimators.outcome import STATUS_NAMES
from egpzkit.families.distribution import Distribution
from egpzkit.inputs.arguments import normal_bound, whole
from egpzkit.observation.design import can_be_recorded
from egpzkit.observation.drawing import Replay
from egpzkit.observation.kinds import Ages
from egpzkit.observation.sample import Sample
from egpzkit.simulation import measures
from egpzkit.simulation.replication import chunks_of
from egpzkit.simulation.setup import Setup

ESTIMATED = STATUS_NAMES[:3]


class Study:
    """What :func:`simulate` found. No replication is left out of ``estimates``.

    Attributes
    ----------
    estimates
        A row a fit: n, method, rep (from 0), status, objective, each parameter and each target.
        Where the status is ``"none"`` the numbers are NaN.
    stderr
        The Wald standard errors of the ``ml`` fits, row for row with ``estimates``.
    dist, sizes, methods, reps, seed, censoring
        The set-up: the true law, the sizes, the methods' labels, and so on.
    """

    def __init__(self, setup: Setup, estimates: pd.DataFrame, stderr: pd.DataFrame) -> None:
        self._setup, self.estimates, self.stderr = setup, estimates, stderr
        self.dist: Distribution = setup.dist
        self.sizes, self.methods = setup.sizes, tuple(setup.plans)
        self.reps, self.seed, self.censoring = setup.reps, setup.seed, setup.censoring

    def sample(self, n: int, rep: int) -> Any:
        """One replication: its lifetimes in the order drawn, or a :class:`Sample` if censored."""
        if n not in self.sizes:
            raise DataError(f"This study has the sizes {list(self.sizes)}, not {n!r}.")
        rep = whole("rep", rep, 0, self.reps - 1)
        units = self._observed(int(n), range(rep, rep + 1))
        if self.censoring is None:
            return units.left[0]
        if not can_be_recorded(units)[0]:
            raise DataError(
                f"Replication {rep} has no sample: either too few units ever fail for the test to "
                "end, or a lifetime is too short to tell from 0."
            )
        left, right, entry, cutoff = (column[0] for column in np.broadcast_arrays(*units))
        return Sample.from_intervals(left, right, entry, cutoff=cutoff)

    def time_on_test(self) -> pd.DataFrame:
        """What each replication's test cost. The methods share their samples, and so these rows.

        Returns
        -------
        DataFrame
            A row a sample: ``n``, ``rep``, the number of ``failures``, the ``duration`` until the
            last unit left the test, and the ``total_time`` that all units spent on it. Under
            inspections, a unit stays until its failure is found.
        """
        parts = []
        for n in self.sizes:
            for reps in chunks_of(n, self.reps):
                units = self._observed(n, reps)
                failed = units.right < np.inf
                exits = np.where(failed, units.right, units.left)
                costs = {
                    "failures": failed.sum(axis=1),
                    "duration": exits.max(axis=1),
                    "total_time": (exits - units.entry).sum(axis=1),
                }
                parts.append(pd.DataFrame({"n": n, "rep": reps} | costs))
        return pd.concat(parts, ignore_index=True)

    def _observed(self, n: int, reps: range) -> Ages:
        return self._setup.design.observe(self.dist, (len(reps), n), Replay(self.seed, reps.start))

    def statuses(self) -> pd.DataFrame:
        """How many replications ended in each status, for each size and method."""
        rows = [{"n": n, "method": label} | _counts(cell) for n, label, cell in self._cells()]
        return pd.DataFrame(rows)

    def summary(self, use: Iterable[str] | str = ESTIMATED, level: float = 0.95) -> pd.DataFrame:
        """Each method's performance: a row for each size, method and quantity estimated.

        Parameters
        ----------
        use
            The statuses of the replications that the figures are computed from. By default, all
            that have an estimate. Leaving out the boundary fits selects the samples, and flatters.
        level
            The level of the Wald intervals, which are on the log scale for positive parameters.

        Returns
        -------
        DataFrame
            ``interior``, ``boundary``, ``local`` and ``none`` count all the replications.
            ``uses`` names the statuses behind the figures, ``used`` counts those replications,
            and ``infinite`` those among them whose estimate is infinite. Then come ``truth``,
            ``mean``, ``median``, ``bias``, ``sd``, ``mse`` and ``rmse``, and the robust
            ``median_bias``, ``median_abs_error`` and ``iqr``. A column ending in ``_se`` is the
            Monte Carlo standard error of its namesake, except ``model_se``: that is the mean Wald
            standard error, and it and ``coverage`` come from the ``wald_used`` fits that have one.
        """
        statuses, z = _statuses(use), normal_bound(level)
        truths, rows = {label: self._setup.truth(label) for label in self.methods}, []
        for n, label, cell in self._cells():
            counts, kept = _counts(cell), cell[cell["status"].isin(statuses)]
            positive = {
                p.name for p in self._setup.plans[label].family.parameters if p.is_nonnegative
            }
            for name, truth in truths[label].items():
                values = kept[name].to_numpy()
                errors = (
                    self.stderr.loc[kept.index, name].to_numpy()
                    if name in self.stderr
                    else values * np.nan
                )
                row = {"n": n, "method": label, "quantity": name, "truth": truth} | counts
                row |= {
                    "uses": ", ".join(statuses),
                    "used": len(values),
                    "infinite": int(np.isinf(values).sum()),
                }
                with np.errstate(all="ignore"):
                    row |= measures.performance(values, truth)
                    rows.append(row | measures.wald(values, errors, truth, name in positive, z))
        return pd.DataFrame(rows)

    def paired(self, use: Iterable[str] | str = ESTIMATED) -> pd.DataFrame:
        """Every two methods compared on the replications where both have a status in ``use``.

        ``mse_ratio`` and ``mse_difference`` set ``method`` against ``other``. ``closer`` is the
        share of samples on which ``method`` lands nearer the truth, and needs no finite MSE.
        """
        statuses, rows = _statuses(use), []
        truths = {label: self._setup.truth(label) for label in self.methods}
        cells = {(n, label): cell.set_index("rep") for n, label, cell in self._cells()}
        for n in self.sizes:
            for one, other in combinations(self.methods, 2):
                first, second = cells[n, one], cells[n, other]
                both = first["status"].isin(statuses) & second["status"].isin(statuses)
                for name, truth in truths[one].items():
                    if truths[other].get(name) != truth:
                        continue
                    errors = [cell[name][both].to_numpy() - truth for cell in (first, second)]
                    row = {
                        "n": n,
                        "quantity": name,
                        "method": one,
                        "other": other,
                        "used": int(both.sum()),
                    }
                    with np.errstate(all="ignore"):
                        rows.append(row | measures.paired(*errors))
        if not rows:
            raise DataError(
                "A paired comparison needs two methods that estimate the same quantity."
            )
        return pd.DataFrame(rows)

    def _cells(self) -> Iterator[tuple[int, str, pd.DataFrame]]:
        for (n, label), cell in self.estimates.groupby(["n", "method"], sort=False):
            yield n, label, cell

    def __repr__(self) -> str:
        under = "" if self.censoring is None else f" under {self.censoring}"
        heading = f"Study of {self.dist!r}{under}: {self.reps:,} replications, seed {self.seed}"
        return f"{heading}\n\n{self.statuses().to_string(index=False)}"


def _counts(cell: pd.DataFrame) -> dict[str, int]:
    counts = cell["status"].value_counts()
    return {status: int(counts.get(status, 0)) for status in STATUS_NAMES}


def _statuses(use: Iterable[str] | str) -> list[str]:
    chosen = [use] if isinstance(use, str) else list(use)
    for status in chosen:
        if status not in ESTIMATED:
            raise unknown_name("status to use", status, ESTIMATED)
    return chosen
