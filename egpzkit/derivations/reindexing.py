"""Sums and products with their indices shifted or reversed, so that equal ones look alike."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import count

import sympy as sp

from egpzkit.derivations.formulas import LOOPS, index_assumptions, is_definite_integral, outermost

MAX_PEELED = 4

Change = Callable[[type, sp.Expr, sp.Symbol, sp.Expr, sp.Expr], sp.Expr]


def arrangements(formulas: sp.Tuple) -> Iterator[sp.Tuple]:
    """Pairs with the same values as the formulas, in which one range has one index."""
    seen = set()
    for pair in _candidates(formulas):
        if (named := _name_indices(pair)) not in seen:
            seen.add(named)
            yield named


def _candidates(formulas: sp.Tuple) -> Iterator[sp.Tuple]:
    yield formulas
    if not formulas.has(*LOOPS):
        return
    printed, derived = shifted = _each_loop(formulas, _from_one)
    yield shifted
    yield sp.Tuple(_each_loop(printed, _reversed), derived)
    yield _each_loop(shifted, _both_ways)
    for pair in (formulas, _each_loop(formulas, _following_the_data)):
        ranges = [loop.limits[-1][1:] for loop in pair.atoms(*LOOPS)]
        yield _each_loop(pair, partial(_trimmed, ranges))


def _each_loop(node: sp.Basic, change: Change) -> sp.Basic:
    if not node.has(*LOOPS):
        return node
    if isinstance(node, LOOPS):
        body, index, first, last = outermost(node)
        return change(node.func, _each_loop(body, change), index, first, last)
    return node.func(*(_each_loop(part, change) for part in node.args))


def _shifted(
    kind: type, body: sp.Expr, index: sp.Symbol, first: sp.Expr, last: sp.Expr, by: sp.Expr
) -> sp.Expr:
    # The old index may be known to be positive, which the new one need not be.
    new = sp.Dummy("index", **index_assumptions(first + by))
    return kind(body.xreplace({index: new - by}), (new, first + by, last + by))


def _from_one(
    kind: type, body: sp.Expr, index: sp.Symbol, first: sp.Expr, last: sp.Expr
) -> sp.Expr:
    return _shifted(kind, body, index, first, last, 0 if first.is_infinite else 1 - first)


def _mirrored(body: sp.Expr, index: sp.Symbol, first: sp.Expr, last: sp.Expr) -> sp.Expr:
    if first.is_infinite or last.is_infinite:
        return body
    return body.xreplace({index: first + last - index})


def _reversed(
    kind: type, body: sp.Expr, index: sp.Symbol, first: sp.Expr, last: sp.Expr
) -> sp.Expr:
    return kind(_mirrored(body, index, first, last), (index, first, last))


def _both_ways(
    kind: type, body: sp.Expr, index: sp.Symbol, first: sp.Expr, last: sp.Expr
) -> sp.Expr:
    """A sum is the mean of itself and its reversal, which looks the same from either end."""
    if kind is sp.Sum:
        body = (body + _mirrored(body, index, first, last)) / 2
    return kind(body, (index, first, last))


def _following_the_data(
    kind: type, body: sp.Expr, index: sp.Symbol, first: sp.Expr, last: sp.Expr
) -> sp.Expr:
    """The loop with its index shifted to be the subscript of its data."""
    places = {place for datum in body.atoms(sp.Indexed) for place in datum.indices}
    offsets = {place - index for place in places if place.has(index)}
    offset = offsets.pop() if len(offsets) == 1 else sp.S.Zero
    return _shifted(kind, body, index, first, last, offset if offset.is_Integer else 0)


def _trimmed(
    ranges: list[sp.Tuple],
    kind: type,
    body: sp.Expr,
    index: sp.Symbol,
    first: sp.Expr,
    last: sp.Expr,
) -> sp.Expr:
    """The loop over the part of its range that the others share, with its end terms apart."""

    def overhang(gaps: Iterator[sp.Expr]) -> int:
        return max([0, *(int(gap) for gap in gaps if gap.is_Integer and gap <= MAX_PEELED)])

    head = overhang(start - first for start, _ in ranges)
    tail = overhang(last - end for _, end in ranges)
    if not (last - tail - first - head + 1).is_extended_nonnegative:
        head = tail = 0
    places = [*(first + k for k in range(head)), *(last - k for k in range(tail))]
    ends = [body.xreplace({index: place}) for place in places]
    combine = sp.Add if kind is sp.Sum else sp.Mul
    return combine(*ends, kind(body, (index, first + head, last - tail)))


def _name_indices(node: sp.Basic) -> sp.Basic:
    """Names each index after its range, so that what holds of it in one loop holds in all."""
    if not node.has(*LOOPS, sp.Integral):
        return node
    if not (isinstance(node, LOOPS) or is_definite_integral(node)):
        return node.func(*map(_name_indices, node.args))
    body, index, first, last = outermost(node)
    names = (f"index {level} from {first} to {last}" for level in count())
    facts = index_assumptions(first) if isinstance(node, LOOPS) else index.assumptions0
    symbols = (sp.Symbol(name, **facts) for name in names)
    new = next(symbol for symbol in symbols if not body.has(symbol))
    return node.func(_name_indices(body.xreplace({index: new})), (new, first, last))
