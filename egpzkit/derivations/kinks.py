"""Points on both sides of every place where a formula may change its form."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations, pairwise

import sympy as sp

from egpzkit.derivations import balls
from egpzkit.derivations.evaluation import Evaluation
from egpzkit.derivations.formulas import LOOPS
from egpzkit.derivations.points import Point, allows, simplest_between
from egpzkit.derivations.signs import NEGATIVE, POSITIVE, Signs

BISECTIONS = 50
ROOT_WIDTH = sp.Rational(1, 10**30)
MAX_DEGREE = 12
GRID = [digit * Fraction(10) ** power for power in range(-12, 13) for digit in (1, 3)]

# A root is known to lie between two fractions, which are equal if it is known exactly.
Bracket = tuple[Fraction, Fraction]


def around_kinks(formulas: sp.Tuple, start: Point) -> Iterator[Point]:
    """The start with one variable at a time moved between, beyond and onto the switches' roots."""
    switches = _switches(formulas)
    for name, variable in start.space.free.items():
        symbol = sp.Symbol(name, real=True)
        found = {r for s in switches if s.has(symbol) for r in _roots(s, symbol, start)}
        if not found:
            continue
        # Zero is where a symbol's own range may end.
        roots = sorted({*found, (Fraction(0), Fraction(0))})
        reach = 2 * max(abs(end) for root in roots for end in root) + 2
        gaps = pairwise([(-reach, -reach), *roots, (reach, reach)])
        values = []
        for (_, low), (high, _) in gaps:
            if low < high:
                # The simplest value may be special, as 1 is for a power, so take one more.
                middle = simplest_between(low, high)
                values += [middle, simplest_between(middle, high)]
        values += [simplest_between(low, high) if low < high else low for low, high in roots]
        if variable.is_integer:
            values = [Fraction(step(v)) for v in values for step in (math.floor, math.ceil)]
        yield from (start.moved(name, v) for v in dict.fromkeys(values) if allows(variable, v))


def _switches(formulas: sp.Tuple) -> set[sp.Expr]:
    """Expressions whose signs choose a branch, with each sum's data stood for by the first."""
    found = set()
    for node in sp.preorder_traversal(formulas):
        if isinstance(node, sp.Abs | sp.sign | sp.Heaviside | sp.log | sp.loggamma):
            found.add(node.args[0])
        elif isinstance(node, sp.Max | sp.Min | sp.KroneckerDelta | sp.Rel):
            found |= {first - second for first, second in combinations(node.args, 2)}
        elif isinstance(node, sp.floor | sp.ceiling | sp.asin | sp.acos):
            found |= {node.args[0] - level for level in (-1, 0, 1)}
        elif node.is_Pow and not node.exp.is_integer:
            found.add(node.base)
    signs = Signs(formulas)
    found = {s for s in found if signs(s) not in (POSITIVE, NEGATIVE)}
    plain = {s: sp.Symbol(s.name, real=True) for s in formulas.free_symbols if s.is_Symbol}
    plain |= {d: sp.Symbol(d.base.name, real=True) for d in formulas.atoms(sp.Indexed)}
    plain |= dict.fromkeys(signs.ranges, sp.S.One)
    return {s.xreplace(plain) for s in found if not s.has(*LOOPS, sp.Integral)}


def _roots(switch: sp.Expr, symbol: sp.Symbol, start: Point) -> Iterator[Bracket]:
    others = switch.free_symbols - {symbol}
    if any(other.name not in start.levels for other in others):
        return
    switch = switch.xreplace({other: sp.Rational(start.levels[other.name]) for other in others})
    if switch.is_rational_function(symbol):
        polynomial = sp.Poly(sp.Mul(*switch.as_numer_denom()), symbol)
        is_exact = polynomial.domain.is_ZZ or polynomial.domain.is_QQ
        if is_exact and polynomial.degree() <= MAX_DEGREE:
            for ends, _ in polynomial.intervals(eps=ROOT_WIDTH):
                low, high = (Fraction(end.p, end.q) for end in ends)
                yield low, high
            return
    yield from _sign_changes(switch, symbol.name)


def _sign_changes(switch: sp.Expr, name: str) -> Iterator[Bracket]:
    def sign(value: Fraction) -> int | None:
        try:
            return balls.sign(Evaluation({name: value})(switch))
        except balls.NoValue:
            return None

    grid = sorted([*GRID, *(-value for value in GRID)])
    known = [(value, found) for value in grid if (found := sign(value)) is not None]
    for (low, before), (high, after) in pairwise(known):
        if before != after:
            for _ in range(BISECTIONS):
                middle = (low + high) / 2
                low, high = (middle, high) if sign(middle) == before else (low, middle)
            yield low, high
