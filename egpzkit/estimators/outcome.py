"""What an estimator found for each sample of a batch."""

from dataclasses import dataclass, replace

import numpy as np

from egpzkit.numerics import Array, Index, Mask

INTERIOR, BOUNDARY, LOCAL, NONE = range(4)
STATUS_NAMES = ("interior", "boundary", "local", "none")


@dataclass(frozen=True)
class Remark:
    """Why there is no estimate, or what beats the one given: a word for programs, and sentences."""

    reason: str
    text: str
    blames_input: bool = False

    def format(self, **words: object) -> "Remark":
        return replace(self, text=self.text.format(**words))


NO_REMARK = Remark("", "")


@dataclass
class Outcome:
    """A row a sample. At a limit, the coordinate that leads there is exactly 0."""

    x: Array
    objective: Array
    status: np.ndarray
    remark: np.ndarray

    @classmethod
    def empty(cls, samples: int, size: int) -> "Outcome":
        """No estimate yet for any sample."""
        return cls(
            np.full((samples, size), np.nan),
            np.full(samples, np.nan),
            np.full(samples, NONE, dtype=np.int8),
            np.full(samples, NO_REMARK),
        )

    def refuse(self, rows: Mask | Index, remark: Remark) -> None:
        """Record that these rows have no estimate, and why."""
        self.x[rows], self.objective[rows] = np.nan, np.nan
        self.status[rows], self.remark[rows] = NONE, remark

    def put(self, rows: Mask | Index, other: "Outcome") -> None:
        """Fill these rows from the outcome for them alone."""
        self.x[rows], self.objective[rows] = other.x, other.objective
        self.status[rows], self.remark[rows] = other.status, other.remark
