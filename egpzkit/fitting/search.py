"""Find a criterion's best regular optimum, and say what kind of optimum it is.

The families nested in a family are solved first: their optima are starting points, and a standard
that the family must meet. The best start is run to its end. Every other start that is good enough
to matter is then run too, which is nearly all of them in a small sample and few in a large one.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from egpzkit.estimators.criterion import Criterion
from egpzkit.estimators.likelihood import Likelihood
from egpzkit.estimators.outcome import BOUNDARY, INTERIOR, LOCAL, NONE, Outcome
from egpzkit.estimators.profiled import profiled_maximum
from egpzkit.estimators.rivals import rivals
from egpzkit.estimators.starts import starting_points
from egpzkit.families.family import Family
from egpzkit.fitting import messages
from egpzkit.numerics import Array, Index, Mask
from egpzkit.numerics.newton import Minima, Referee, minimise
from egpzkit.observation.batch import ANCHOR_SHARES

Fixed = Mapping[int, Array]
ALL_PAIRS = list(combinations(range(len(ANCHOR_SHARES)), 2))


@dataclass
class Record:
    """The lowest point so far for each sample: a column of ``x`` and its ``value``."""

    x: Array
    value: Array

    @classmethod
    def empty(cls, size: int, samples: int) -> "Record":
        return cls(np.full((size, samples), np.nan), np.full(samples, np.inf))

    def offer(self, rows: Index, x: Array, value: Array) -> None:
        """Keep each point that is lower than its sample's record. Rows may repeat."""
        lower = np.flatnonzero(value < self.value[rows])
        lower = lower[np.argsort(-value[lower], kind="stable")]  # so that the lowest is put last
        self.x[:, rows[lower]], self.value[rows[lower]] = x[:, lower], value[lower]


@dataclass
class Findings:
    """The best verified optimum, and the lowest point of the runs that verified none."""

    optimum: Record
    runaway: Record


def search(family: Family, criterion: Criterion, fixed: Fixed) -> Outcome:
    """The estimate for each sample of the criterion's batch."""
    findings = _Search(criterion, family).solve(family, fixed)
    best, runaway = findings.optimum, findings.runaway
    found = np.isfinite(best.value)
    free = ~_held(family, fixed)
    at_limit = family.chart.on_bound(best.x.T)[:, free].any(axis=1)
    beaten = _clearly_below(runaway.value, best.value)
    # In a very tight cluster, rounding can stop a run anywhere, so where it ended proves nothing.
    batch = criterion.batch
    tight = batch.left.min(axis=1) > (1 - 1e-3) * batch.last
    beaten &= ~tight | (runaway.value < best.value - 1e-2)
    unbounded = criterion.density_at_end & (family.unbounded and not fixed)

    status = np.where(at_limit, BOUNDARY, np.where(beaten | unbounded, LOCAL, INTERIOR))
    outcome = Outcome.empty(*best.x.T.shape)
    outcome.x[found], outcome.objective[found] = best.x.T[found], best.value[found]
    outcome.status[found] = status[found]
    outcome.remark[~found] = messages.UNVERIFIED
    ran_off = beaten & ~(unbounded & found)
    outcome.remark[ran_off] = messages.runaways(family, runaway.x.T[ran_off], free, found[ran_off])
    outcome.remark[tight & ~found] = messages.TOO_TIGHT
    outcome.remark[unbounded & found] = messages.UNBOUNDED
    return outcome


def _clearly_below(value: Array, other: Array) -> Mask:
    with np.errstate(invalid="ignore"):
        return value + 1e-8 * (1 + np.abs(value)) < other


def _is_far(family: Family, x: Array) -> Mask:
    """Whether a point is far along a degenerate path. Two parameters are too few to have one."""
    return (np.abs(x).max(axis=0) > 300) & (len(family.parameters) > 2)


def _on_ridge(family: Family, x: Array) -> Mask:
    """Whether a point is one of many with the same law, for which a nested family's stands."""
    ridge = family.shortcuts.clock.ridge if family.shortcuts else None
    return np.zeros(x.shape[1], bool) if ridge is None else x[ridge] == 0


def _held(family: Family, fixed: Fixed) -> Mask:
    return np.array([j in fixed for j in range(len(family.parameters))])


class _Search:
    def __init__(self, criterion: Criterion, goal: Family) -> None:
        self.goal = goal
        self.criterion, self.samples = criterion, np.arange(len(criterion.batch))
        self._solved: dict[Family, Findings] = {}
        # The best optimum of any family so far. Nothing worse can become the estimate.
        self.bar = np.full(len(self.samples), np.inf)

    def solve(self, family: Family, fixed: Fixed) -> Findings:
        if family not in self._solved:
            self._solved[family] = self._solve(family, fixed)
            self.bar = np.minimum(self.bar, self._solved[family].optimum.value)
        return self._solved[family]

    def _solve(self, family: Family, fixed: Fixed) -> Findings:
        shape = len(family.parameters), len(self.samples)
        findings, rows = Findings(Record.empty(*shape), Record.empty(*shape)), self.samples
        has_route = isinstance(self.criterion, Likelihood) and not fixed
        if has_route and (fast := profiled_maximum(family, self.criterion.batch)):
            solved = fast.status != NONE
            ran_off = np.isinf(fast.x).any(axis=1) & np.isfinite(fast.objective)
            findings.optimum.offer(rows[solved], fast.x[solved].T, fast.objective[solved])
            findings.runaway.offer(rows[ran_off], fast.x[ran_off].T, fast.objective[ran_off])
            rows = rows[~(solved | ran_off)]
        if not len(rows):
            return findings

        inherited, standard = self._inherit(family, fixed, findings.runaway)
        for record in inherited:  # Newton's method can verify nothing along a flat ridge
            flat = np.flatnonzero(_on_ridge(family, record.x))
            findings.optimum.offer(flat, record.x[:, flat], record.value[flat])
        starts, values = self._starts(family, fixed, rows, inherited)
        first, columns = values.argmin(axis=0), np.arange(len(rows))
        go = self._within_reach(values[first, columns], rows, 3)
        self._run(family, fixed, findings, starts[:, first, columns][:, go], rows[go])
        values[first, columns] = np.inf
        self._challenge(family, fixed, findings, starts, values, rows)
        if not fixed:
            self._try_rivals(family, findings)
        self._follow_leaders(family, fixed, findings)

        # An optimum that a contained family beats is no estimate of this family.
        outdone = _clearly_below(standard, findings.optimum.value)
        findings.optimum.x[:, outdone], findings.optimum.value[outdone] = np.nan, np.inf
        return findings

    def _inherit(self, family: Family, fixed: Fixed, runaway: Record) -> tuple[list[Record], Array]:
        """The nested families' optima in this one's coordinates, and the best of their values."""
        inherited: dict[object, Record] = {}
        standard = np.full(len(self.samples), np.inf)
        for link in family.nested:
            if link.parameter is not None and family.position(link) in fixed:
                continue
            inner = self.solve(link.family, family.fixed_within(link, fixed))
            # Of two families along the same coordinate, the better is start enough.
            record = inherited.setdefault(link.parameter, Record.empty(*runaway.x.shape))
            record.offer(self.samples, family.embedded(link, inner.optimum.x), inner.optimum.value)
            runaway.offer(self.samples, family.embedded(link, inner.runaway.x), inner.runaway.value)
            standard = np.minimum(standard, inner.optimum.value)
        return list(inherited.values()), standard

    def _starts(
        self, family: Family, fixed: Fixed, rows: Index, inherited: list[Record]
    ) -> tuple[Array, Array]:
        """Points (coordinate, start, sample) and their values."""
        criterion = self.criterion
        pairs = ALL_PAIRS if self._tries_everything(family) else criterion.anchor_pairs
        points = starting_points(family, criterion.batch, pairs, fixed)[..., rows]
        points = points.reshape(len(points), -1, len(rows))
        values = np.vstack(
            [self._values(family, points, rows), *(r.value[rows] for r in inherited)]
        )
        return np.concatenate([points, *(r.x[:, None, rows] for r in inherited)], axis=1), values

    def _tries_everything(self, family: Family) -> bool:
        """A law with few parameters may fit any part of the data and give up on the rest."""
        matters = family is self.goal or self.criterion.batch.left.shape[1] <= 20
        return self.criterion.forgiving and len(family.parameters) <= 2 and matters

    def _values(self, family: Family, points: Array, rows: Index) -> Array:
        flat, owners = points.reshape(len(points), -1), np.tile(rows, points.shape[1])
        return self.criterion.value(family.kernel, flat, owners).reshape(points.shape[1:])

    def _within_reach(self, values: Array, rows: Index, slack: float = 1) -> Mask:
        return values < self.bar[rows] + slack * self.criterion.reach(self.bar[rows])

    def _challenge(
        self,
        family: Family,
        fixed: Fixed,
        findings: Findings,
        starts: Array,
        values: Array,
        rows: Index,
    ) -> None:
        """Run the starts that might beat each sample's optimum."""
        best = findings.optimum.value
        everything = self._tries_everything(family)
        promising = self._within_reach(values, rows, 2 if everything else 1)
        if family.shortcuts is None:  # a user's family has rougher starts, so more get a chance
            promising |= (values.argsort(axis=0).argsort(axis=0) < 12) & np.isfinite(values)
        which, columns = np.nonzero(promising)
        starts, values, rows = starts[:, which, columns], values[which, columns], rows[columns]
        if not everything:
            middles = (starts + findings.optimum.x[:, rows]) / 2
            halfway = self.criterion.value(family.kernel, middles, rows)
            # Halfway up a parabola is a quarter as high: such a start is on the optimum's hill.
            apart = ~(halfway - best[rows] < 0.3 * (values - best[rows]))
            starts, rows = starts[:, apart], rows[apart]
        self._run(family, fixed, findings, starts, rows)

    def _follow_leaders(self, family: Family, fixed: Fixed, findings: Findings) -> None:
        """Give more steps to a run that leads without having gone far: it may just be slow."""
        before = np.full(len(self.samples), np.inf)
        for _ in range(4):
            x, value = findings.runaway.x, findings.runaway.value.copy()
            leads = _clearly_below(value, np.minimum(self.bar, before))
            rows = np.flatnonzero(leads & ~_is_far(family, x))
            self._run(family, fixed, findings, x[:, rows], rows)
            before = value

    def _try_rivals(self, family: Family, findings: Findings) -> None:
        starts, owners = [np.empty((len(family.parameters), 0))], [self.samples[:0]]
        for rows, points, slack in rivals(family, self.criterion, findings.optimum.x):
            values = self._values(family, points, rows)
            which, columns = np.nonzero(self._within_reach(values, rows, slack))
            starts.append(points[:, which, columns])
            owners.append(rows[columns])
        self._run(family, {}, findings, np.hstack(starts), np.hstack(owners))

    def _run(
        self, family: Family, fixed: Fixed, findings: Findings, starts: Array, rows: Index
    ) -> None:
        if not len(rows):
            return
        targets, levels, bars = (
            findings.optimum.x[:, rows],
            findings.optimum.value[rows],
            self.bar[rows],
        )

        def referee(x: Array, value: Array, gain: Array, runs: Index) -> tuple[Mask, Array]:
            target, lag = targets[:, runs], value - levels[runs]
            reach = self.criterion.reach(value)
            beside = (np.abs(x - target) < 0.02 + 0.01 * np.abs(target)).all(axis=0)
            rejoins = beside & (lag > 0) & (np.abs(lag - gain) < 0.02 * reach)
            # Runs that lag far behind, or are far along a degenerate path, must earn their steps.
            return rejoins, np.maximum(
                0.01 * (value - bars[runs]), np.where(_is_far(family, x), 1e-3, 1e-9) * reach
            )

        x, value, verified = self._descend(family, fixed, starts, rows, referee)
        verified = verified & ~_on_ridge(family, x)
        findings.optimum.offer(rows[verified], x[:, verified], value[verified])
        self.bar = np.minimum(self.bar, findings.optimum.value)
        findings.runaway.offer(rows[~verified], x[:, ~verified], value[~verified])

    def _descend(
        self,
        family: Family,
        fixed: Fixed,
        starts: Array,
        rows: Index,
        referee: Referee | None = None,
    ) -> Minima:
        def objective(x: Array, runs: Index) -> Array:
            return self.criterion.table(family.kernel, x, rows[runs])

        floors, ceilings = family.chart.floors, family.chart.ceilings
        minima = minimise(objective, starts, floors, _held(family, fixed), referee, ceilings)
        # A floor above zero only stands for its limit, so runs that end on one finish in the limit.
        for link in filter(family.is_limit, family.nested):
            j = family.position(link)
            there = np.flatnonzero(minima.verified & (minima.x[j] == floors[j]))
            if floors[j] > 0 and j not in fixed and len(there):
                inner_starts = np.delete(minima.x[:, there], j, axis=0)
                inner = self._descend(
                    link.family, family.fixed_within(link, fixed), inner_starts, rows[there]
                )
                minima.x[:, there] = family.embedded(link, inner.x)
                minima.value[there], minima.verified[there] = inner.value, inner.verified
        return minima
