"""Formulas written by hand in LaTeX, so that what is typeset is also what is checked."""

from egpzbook.board.blackboard import Board

__all__ = ["Board"]
