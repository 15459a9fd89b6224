"""Where the random numbers of studies and bootstraps come from. A design does the rest."""

from collections.abc import Iterator
from itertools import count
from typing import Any

import numpy as np

from egpzkit.errors import DataError
from egpzkit.families.pointwise import Pointwise
from egpzkit.numerics import Array
from egpzkit.observation.batch import MOST_EXPANDED, Batch
from egpzkit.observation.design import Design, Shape
from egpzkit.observation.inferred import AsCounted, AsObserved, LifeTable
from egpzkit.observation.life_table import is_life_table
from egpzkit.observation.sample import Sample, occupied, whole_counts
from egpzkit.observation.schemes import as_design

LIFETIMES_AT_ONCE = 400_000
WORTH_COUNTING = 1000  # units, from which a grouped sample is fitted faster alone, by its counts


class Replay:
    """A study's random numbers, from the replication ``first`` on.

    Each size has its own streams, one for each call that a design makes, and they are read at the
    right place. So a sample depends only on the seed, its size and its number.
    """

    def __init__(self, seed: int, first: int) -> None:
        self._seed, self._first, self._calls = seed, first, count()

    def random(self, size: Shape) -> Array:
        n, call = size[1], next(self._calls)
        stream = np.random.PCG64([self._seed, n, call] if call else [self._seed, n])
        stream.advance(self._first * n)
        return np.random.Generator(stream).random(size)

    def standard_exponential(self, size: Shape) -> Array:
        return -np.log1p(-self.random(size))


def redraw(
    sample: Sample, law: Pointwise, reps: int, seed: Any, censoring: Design | None = None
) -> Iterator[Batch]:
    """Batches of ``reps`` samples from the law, watched as this one was or as the design says."""
    whole_counts(sample, "Resampling", "Use profile or Wald intervals, or round the counts.")
    try:
        rng = np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise DataError(f"seed must be a whole number from 0, not {seed!r:.60}.") from None
    design, at_once = _design_for(sample, censoring)
    for first in range(0, reps, at_once):
        _, batch = design.draw(law, (min(at_once, reps - first), len(sample)), rng)
        if len(batch):
            yield batch


def _design_for(sample: Sample, censoring: Design | None) -> tuple[Design, int]:
    """The design, and how many samples to draw from it at once."""
    if censoring is None and is_life_table(occupied(sample)[0]):
        return LifeTable(sample), max(1, LIFETIMES_AT_ONCE // len(sample.count))
    if sample.n > MOST_EXPANDED:
        raise DataError(
            f"Resampling draws every unit, and takes at most {MOST_EXPANDED:,}. "
            "With so many, profile intervals are accurate."
        )
    at_once = max(1, LIFETIMES_AT_ONCE // len(sample))
    if censoring is None:
        by_counts = sample.has_intervals and sample.n >= WORTH_COUNTING
        return (AsCounted(sample), 1) if by_counts else (AsObserved(sample), at_once)
    as_design(censoring).require_size(len(sample))
    if sample.is_truncated:
        raise DataError(
            f"{censoring} watches every unit from new, but this sample has {sample}. "
            "Leave censoring= out, and each unit keeps its own entry and cutoff."
        )
    return censoring, at_once
