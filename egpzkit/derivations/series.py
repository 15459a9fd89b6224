"""The sum of an infinite series, with a bound on the part that was not added up."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

import mpmath

from egpzkit.derivations.balls import Ball, NoValue, Number, add, as_ball

# A series is summed to the first of these lengths that leaves a negligible tail, or to the last.
LENGTHS = (32, 256)
NEGLIGIBLE = 1e-9
# The tail is sampled at this many doublings of the index.
DOUBLINGS = 24
# Each doubling must finally contribute at most this share of the one before.
SLOWEST_DECAY = 0.9
ACCELERATED_TERMS = 24


def sum_series(term: Callable[[int], Number]) -> Ball:
    """The sum of term(0), term(1), ..., which must be smooth in the index but for its sign."""
    term = cache(term)
    total = None
    for length in LENGTHS:
        with suppress(NoValue):
            tail = _tail_bound(term, length)
            terms = [as_ball(term(k)) for k in range(length)]
            centre, radius = as_ball(add(terms))
            if tail <= NEGLIGIBLE * abs(centre):
                return Ball(centre, radius + tail)
            # Acceleration improves the value that is shown. The bound does not rely on it.
            guess = _accelerated(terms[:ACCELERATED_TERMS], default=centre)
            shift = guess - centre if abs(guess - centre) <= tail else 0
            total = Ball(centre + shift, radius + tail + abs(shift))
    if total is None:
        raise NoValue
    return total


def _tail_bound(term: Callable[[int], Number], start: int) -> Any:
    """Cauchy's condensation: if terms decrease, those from k to 2k add to at most k of the first.

    Terms are taken in pairs, so that an alternating series is bounded as well.
    """
    sizes: list[Any] = []
    blocks: list[Any] = []
    for k in (start * 2**doubling for doubling in range(DOUBLINGS)):
        try:
            first, second = as_ball(term(k)), as_ball(term(k + 1))
        except NoValue:
            # Far terms may be out of reach, which matters only if the near ones still count.
            if len(blocks) < 3 or blocks[-1] > NEGLIGIBLE * blocks[0]:
                raise
            break
        pair = as_ball(add([first, second]))
        sizes.append(abs(first) + abs(second))
        blocks.append((abs(pair) + pair.radius) * k / 2)
    is_decreasing = all(later <= size for size, later in zip(sizes, sizes[1:], strict=False))
    dies_away = all(last <= SLOWEST_DECAY * before for *_, before, last in (sizes, blocks))
    if not (is_decreasing and dies_away):
        raise NoValue
    return sum(blocks) + blocks[-1] / (1 - SLOWEST_DECAY)


def _accelerated(terms: Sequence[Ball], default: Any) -> Any:
    nonzero = [term.centre for term in terms if term.centre]
    try:
        return mpmath.levin(method="levin", variant="u").update(nonzero)[0]
    except (ArithmeticError, ValueError, IndexError):
        return default
