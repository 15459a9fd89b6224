"""The design that a real sample seems to have come from, for resampling when none is named."""

from typing import Any

import numpy as np

from egpzkit.families.pointwise import Pointwise
from egpzkit.numerics import Array, Index, Mask
from egpzkit.observation.batch import Batch
from egpzkit.observation.design import Design, Shape, lifetimes
from egpzkit.observation.kinds import Ages
from egpzkit.observation.risk import risk_sets
from egpzkit.observation.sample import Sample, distinct_rows, occupied

_TINY = 1e-300


class LifeTable(Design):
    """The same numbers are at risk at each age, and the deaths among them are binomial."""

    def __init__(self, sample: Sample) -> None:
        ages, count = occupied(sample)
        exits = np.where(ages.right < np.inf, ages.right, ages.left)
        groups, at_risk = distinct_rows(Ages(ages.entry, exits), count)
        self.starts, self.ends, self.at_risk = groups.left, groups.right, at_risk.astype(np.int64)

    def draw(self, law: Pointwise, shape: Shape, chance: Any) -> tuple[Index, Batch]:
        qx = -np.expm1(law.logsf(self.ends) - law.logsf(self.starts))
        deaths = chance.binomial(self.at_risk, qx, (shape[0], len(qx)))
        ages = Ages(
            left=np.append(self.starts, self.ends),
            right=np.append(self.ends, np.full(len(qx), np.inf)),
            entry=np.append(self.starts, self.starts),
        )
        count = np.hstack([deaths, self.at_risk - deaths]).astype(float)
        return np.arange(shape[0]), Batch.of_ages(ages, count)


class AsObserved(Design):
    """Each unit keeps its entry and cutoff, and is withdrawn and inspected like the real ones."""

    def __init__(self, sample: Sample) -> None:
        ages, count = occupied(sample)
        self.left, self.right, self.entry, self.cutoff = np.repeat(ages, count.astype(int), axis=1)
        self.failed, exact = self.right < np.inf, self.left == self.right
        self.exit = np.where(self.failed, self.right, self.left)
        grouped = self.failed & ~exact
        self.any_exact, self.any_grouped = exact.any(), grouped.any()
        self.seen_once = (self.left == self.entry)[grouped].all()

        # An interval that starts at a late entry is only the rest of an interval.
        whole_cells = grouped & ((self.left > self.entry) | (self.entry == 0))
        self.cells = np.unique(np.column_stack([self.left, self.right])[whole_cells], axis=0).T
        self.grid = np.unique([0.0, *self.cells.ravel(), *np.unique(self.right[grouped]), np.inf])
        first_inside = np.searchsorted(self.grid, self.left, "right")
        straddles = np.searchsorted(self.grid, self.right) != first_inside
        hidden = self._in_cell(self.left[exact]).any()
        self.common_grid = not (straddles[grouped].any() or hidden)

        # Kaplan-Meier for the age at withdrawal, which a failure hides. At a tie, failures and
        # entries come just before withdrawals.
        exits = np.where(self.failed, np.nextafter(self.exit, -np.inf), self.exit)
        entries = np.nextafter(self.entry, -np.inf)
        risks = risk_sets(exits, ~self.failed, np.ones(len(exits)), entries).by_failure_time()
        self.withdrawals = risks.times
        self.withdrawal_hazard = np.append(0, np.cumsum(-np.log(np.maximum(risks.passing, _TINY))))

    @np.errstate(all="ignore")
    def observe(self, law: Pointwise, shape: Shape, chance: Any) -> Ages:
        lives = self._lives(law, chance.standard_exponential(shape))
        if self.any_grouped and self.seen_once and not (self.any_exact or self.common_grid):
            end = np.broadcast_to(self.exit, shape)
            left, right = self.entry, end
        else:
            end = self._withdrawn(lives, chance)
            left, right = self._inspected(lives, chance)
        running = lives > end
        left = np.where(running, end, np.maximum(left, self.entry))
        right = np.where(running, np.inf, np.minimum(right, end))
        return Ages(left, np.minimum(right, self.cutoff), self.entry, self.cutoff)

    def _lives(self, law: Pointwise, exponentials: Array) -> Array:
        """Lifetimes, given that each lies between the unit's entry and its cutoff."""
        at_entry = law.cumulative_hazard(self.entry)
        if (is_cut := self.cutoff < np.inf).any():
            within = -np.expm1(at_entry - law.cumulative_hazard(self.cutoff))
            shortened = -np.log1p(within * np.expm1(-exponentials))
            exponentials = np.where(is_cut, shortened, exponentials)
        earliest = np.maximum(np.nextafter(self.entry, np.inf), _TINY)
        return np.clip(lifetimes(law, at_entry + exponentials), earliest, self.cutoff)

    def _in_cell(self, t: Array) -> Mask:
        starts, ends = self.cells
        return np.append(0, ends)[np.searchsorted(starts, t)] > t

    def _withdrawn(self, lives: Array, rng: np.random.Generator) -> Array:
        """A running unit keeps its time. A failed one draws one, given that it was not earlier."""
        end: Array = np.full(lives.shape, np.inf)
        if len(self.withdrawals):
            passed = self.withdrawal_hazard[np.searchsorted(self.withdrawals, self.exit)]
            reached = passed + rng.standard_exponential(lives.shape)
            drawn = np.searchsorted(self.withdrawal_hazard[1:], reached)
            end = np.where(self.failed, np.append(self.withdrawals, np.inf)[drawn], self.left)
        # A censored study ends at its last time, and so does the wait for a unit that never fails.
        stops = (lives == np.inf) | (not (self.any_exact and self.failed.all()))
        return np.where(stops, np.minimum(end, self.exit.max()), end)

    def _inspected(self, lives: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """The inspections before and after each failure; both are the failure, if it is seen."""
        if not self.any_grouped:
            return lives, lives
        if self.common_grid:
            after = np.searchsorted(self.grid, lives)
            left, right = self.grid[after - 1], self.grid[after]
            seen = self.any_exact & ~self._in_cell(lives)
        else:
            # Each unit is inspected at its own spacing. A running unit borrows a failed one's.
            lender = rng.choice(np.flatnonzero(self.failed), lives.shape)
            lender = np.where(self.failed, np.arange(len(self.left)), lender)
            width = (self.right - self.left)[lender]
            anchor = np.where(self.seen_once, self.right[lender], self.exit)
            right = anchor + width * np.ceil((lives - anchor) / width)
            left, seen = right - width, (width == 0) | (self.seen_once & (lives > anchor))
            left = np.where(left < 1e-9 * width, 0.0, left)
        return np.where(seen, lives, left), np.where(seen, lives, right)


class AsCounted(AsObserved):
    """The same for many grouped units, whose samples are fitted faster one by one, by counts."""

    def pack(self, units: Ages) -> Batch:
        ages = Ages(units.left[0], units.right[0], units.entry, units.cutoff)
        cells, count = distinct_rows(ages, np.ones(len(ages.left)))
        return Batch.of_ages(cells, count[None])
