"""Formulas that change at a knot: ``Piecewise``, ``Min``, ``Max``, ``Abs`` and ``Heaviside``."""

from collections.abc import Callable, Sequence
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

import sympy as sp
from sympy.core.relational import Relational


class Piece(NamedTuple):
    """A formula that holds from ``start`` to ``end``, and at ``end`` itself if ``closed``."""

    formula: sp.Expr
    start: sp.Expr
    end: sp.Expr
    closed: bool


def by_piece(function: Callable[[sp.Expr], sp.Expr], formula: sp.Expr) -> sp.Expr:
    """The function applied to each piece of a formula, or to the whole if it has none."""
    folded = sp.piecewise_fold(formula) if formula.has(sp.Piecewise) else formula
    if not isinstance(folded, sp.Piecewise):
        return function(folded)
    return sp.Piecewise(*((function(piece), condition) for piece, condition in folded.args))


def with_piecewise(formula: sp.Expr, time: sp.Symbol) -> sp.Expr:
    """The formula with every kink written as a ``Piecewise``. A knot joins the piece before it."""

    def by_sign(gap: sp.Expr, negative: sp.Expr, positive: sp.Expr) -> sp.Expr:
        slope = gap.diff(time)
        falls = gap.could_extract_minus_sign() if slope.is_negative is None else slope.is_negative
        return sp.Piecewise((negative, gap < 0 if falls else gap <= 0), (positive, True))

    rules = {
        sp.Min: lambda *terms: reduce(lambda a, b: by_sign(a - b, a, b), terms),
        sp.Max: lambda *terms: reduce(lambda a, b: by_sign(a - b, b, a), terms),
        sp.Abs: lambda a: by_sign(a, -a, a),
        sp.sign: lambda a: by_sign(a, -1, 1),
        sp.Heaviside: lambda a, *_: by_sign(a, 0, 1),
    }
    return formula.replace(lambda node: node.func in rules, lambda n: rules[n.func](*n.args))


def knots(formula: sp.Expr, time: sp.Symbol) -> list[sp.Expr]:
    """The times at which the formula may pass from one piece to another, in no special order."""
    found = set()
    for condition in formula.atoms(Relational):
        if condition.has(time):
            try:
                found |= set(sp.solve(condition.lhs - condition.rhs, time))
            except NotImplementedError:
                continue
    return sorted(found, key=sp.default_sort_key)


def in_order(formula: sp.Expr, time: sp.Symbol, start: sp.Expr, end: sp.Expr) -> list[Piece] | None:
    """The pieces from ``start`` to ``end``, or None if the parameters decide their order."""
    try:
        inner = sorted(k for k in knots(formula, time) if start < k < end)
        pieces: list[Piece] = []
        for low, high in pairwise([start, *inner, end]):
            chosen = _piece_at(formula, time, 2 * low + 1 if high == sp.oo else (low + high) / 2)
            closed = high == end or _piece_at(formula, time, high) == chosen
            repeats = bool(pieces) and pieces[-1].formula == chosen
            pieces.append(Piece(chosen, pieces.pop().start if repeats else low, high, closed))
    except TypeError:  # SymPy could not decide a comparison
        return None
    return pieces


def joined(pieces: Sequence[Piece], time: sp.Symbol) -> sp.Expr:
    """Consecutive pieces as one formula."""
    earlier = [(p.formula, time <= p.end if p.closed else time < p.end) for p in pieces[:-1]]
    return sp.Piecewise(*earlier, (pieces[-1].formula, True))


def _piece_at(formula: sp.Expr, time: sp.Symbol, moment: sp.Expr) -> sp.Expr:
    def choose(*pairs: sp.Tuple) -> sp.Expr:
        return next((piece for piece, holds in pairs if holds.subs(time, moment)), sp.nan)

    return formula.replace(sp.Piecewise, choose)
