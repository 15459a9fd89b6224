"""A formula as a paper prints it, held against ours."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

import egpzkit as ek
from egpzbook.board.reading import Names, Reader
from egpzbook.board.tokens import sides, tokenise

# Enough to reach both ends and the middle of a formula, and quick enough for every run.
PERTURBATIONS = 4
Test = Callable[[sp.Expr], Any]


@dataclass(frozen=True)
class Claim:
    """Evidence for ``record``, which is true if the printed formula passed its test."""

    printed: str
    outcome: Any
    correct: str = ""
    perturbations_refused: int = 0

    def __bool__(self) -> bool:
        return bool(self.outcome)


def stated_side(equation: str) -> str:
    """What an equation states: its right side, or the left of one that is set to zero."""
    parts = sides(equation)
    if len(parts) < 2:
        raise ValueError(f"Give the formula its left-hand side: {equation}")
    return parts[-2] if tokenise(parts[-1]) == ["0"] else parts[-1]


def judge(
    printed: str, correct: str, test: Test, names: Names, up_to_factor: bool
) -> Claim:
    """Test the printed formula, and its correction if it fails."""

    def outcome_of(equation: str) -> Any:
        return test(Reader(tokenise(stated_side(equation)), names).formula())

    outcome = outcome_of(printed)
    if not outcome and not correct:
        return Claim(printed, outcome)
    if not outcome and not (mended := outcome_of(correct)):
        raise ValueError(f"The correction {correct} does not hold either: {mended}")
    standing = printed if outcome else correct
    refused = _perturb(stated_side(standing), test, names, up_to_factor)
    return Claim(printed, outcome, "" if outcome else correct, refused)


def _perturb(latex: str, test: Test, names: Names, up_to_factor: bool) -> int:
    """Count the small changes to a formula that its test refuses. It may accept none."""
    reader = Reader(tokenise(latex), names)
    formula = reader.formula()
    spread = np.linspace(0, reader.leaves - 1, min(PERTURBATIONS, reader.leaves))
    changed = [
        Reader(tokenise(latex), names, perturbed=leaf).formula()
        for leaf in spread.round().astype(int)
    ]
    refused = 0
    for wrong in changed or [formula + 1]:
        if not test(wrong):
            refused += 1
        elif not ek.check(wrong, formula, up_to_factor=up_to_factor):
            raise ValueError(f"The test of {latex} is too weak: it passes {wrong} too.")
    if not refused:
        raise ValueError(f"No change to {latex} makes its test fail.")
    return refused
