"""Test points: simple ones to show a reader, and awkward ones that expose a difference.

Every point is made of fractions, and is the same on every run and every machine.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import cycle
from random import Random

import sympy as sp

from egpzkit.derivations.formulas import LOOPS, variables


def _fractions(text: str) -> list[Fraction]:
    return [Fraction(word) for word in text.split()]


SIMPLE = _fractions("1/2 2 1 3/2 3 1/4 3/4 4 1/3 2/3 5/2 5 1/5")
# These satisfy no simple relation, so that a slip is unlikely to cancel.
GENERIC = _fractions("3/10 7/10 13/10 9/20 17/10 11/20 19/20 23/10 17/20 29/20 13/20 21/10 7/20")
POWERS_OF_TEN = (0, 1, 2, 3, 6, 12, 30)
WHOLE_NUMBERS = (0, 1, 1, 2, 3, 4, 7, 12)


def allows(variable: sp.Expr, value: Fraction) -> bool:
    """Whether a value meets the assumptions of a symbol, or of the base of some data."""
    number = sp.Rational(value)
    facts = (fact for fact, holds in variable.assumptions0.items() if holds)
    return all(getattr(number, f"is_{fact}") for fact in facts)


class Point(dict[str, Fraction]):
    """The values that a formula has asked for, by name. Data are made up as they are needed.

    ``levels`` holds the value of each symbol, and of the first datum under each base. Later data
    rise from there, as order statistics must: evenly, or by steps that grow with ``curve``.
    """

    def __init__(self, space: "Space", levels: Mapping[str, Fraction], curve: Fraction) -> None:
        super().__init__(space.given)
        self.space, self.levels, self.curve = space, levels, curve

    def __missing__(self, name: str) -> Fraction:
        stem, _, place = name.partition("[")
        value = self.levels[stem]
        if place:
            value = self._datum(self.space.variables[stem], value, place)
        self[name] = value
        return value

    def _datum(self, base: sp.Expr, level: Fraction, place: str) -> Fraction:
        indices = [int(index) for index in place.rstrip("]").split(",")]
        steps = sum((index - 1) * (axis + 1) ** 2 for axis, index in enumerate(indices))
        rise = steps + self.curve * steps * abs(steps)
        if base.is_integer:
            step = 2 * abs(steps) if base.is_even or base.is_odd else abs(steps)
            return level - step if base.is_nonpositive or level < 0 else level + step
        growth = 1 + rise if steps >= 0 else 1 / (1 - rise)
        if level >= 0:
            return level * growth
        # Data that start just below zero cross it, if they may. The others stay negative.
        crosses = level > -1 and not (base.is_nonpositive or base.is_nonzero)
        return level * (1 - rise) if crosses else level / growth

    def moved(self, name: str, value: Fraction) -> "Point":
        return Point(self.space, {**self.levels, name: value}, self.curve)


class Space:
    """The points that the symbols of some formulas allow, with the given values held fixed."""

    def __init__(self, formulas: sp.Tuple, given: Mapping[str, Fraction]) -> None:
        self.given = given
        self.variables = variables(formulas)
        self.free = {name: v for name, v in self.variables.items() if name not in given}
        ends = sp.Tuple(*(limits[2] for loop in formulas.atoms(*LOOPS) for limits in loop.limits))
        whole = [name for name, variable in self.free.items() if variable.is_integer]
        self._sizes = [w for w in whole if w[0] in "nm" or ends.has(self.variables[w])]
        self._ranks = [name for name in whole if name not in self._sizes]
        self._reals = [name for name in self.free if name not in whole]

    def simple(self, count: int) -> Iterator[Point]:
        """Points for arithmetic by hand, the simplest first."""
        for number in range(count):
            pool = SIMPLE[: max(len(self._reals), 3 + number // 3)]
            values = _shuffled(pool, number) if number else pool
            yield self._point(values, extra=number // 4 % 3, curve=Fraction(number // 8))

    def generic(self, count: int, start: int = 0) -> Iterator[Point]:
        """Points of moderate size, at which nothing special happens."""
        for number in range(start, start + count):
            yield self._point(_shuffled(GENERIC, number), 1 + number % 2, Fraction(1, 7 + number))

    def scattered(self, count: int) -> Iterator[Point]:
        """Points of either sign, spread ever more widely from tiny to huge."""
        for number, point in enumerate(self.generic(count)):
            random = Random(number)
            reach = POWERS_OF_TEN[number * len(POWERS_OF_TEN) // count]
            for name, variable in self.free.items():
                if variable.is_integer:
                    size = Fraction(WHOLE_NUMBERS[int(random.random() * len(WHOLE_NUMBERS))])
                else:
                    power = round(reach * (2 * random.random() - 1))
                    size = point.levels[name] * Fraction(10) ** power
                value = -size if random.random() < 0.5 else size
                point = point.moved(name, _nearest_allowed(variable, value))
            yield point

    def along(self, name: str) -> list[Fraction]:
        """Values of one variable at every scale and of both signs, in order from the simplest."""
        powers = [sign * power for power in POWERS_OF_TEN for sign in (1, -1) if power or sign > 0]
        values = [sign * Fraction(10) ** power for power in powers for sign in (1, -1)]
        return [value for value in [*values, Fraction(0)] if allows(self.variables[name], value)]

    def _point(self, values: Sequence[Fraction], extra: int, curve: Fraction) -> Point:
        levels = dict(zip(self._reals, cycle(values)))
        ranks = [2, 3, 1][extra:] + [2, 3, 1][:extra]
        levels |= dict(zip(self._ranks, cycle(map(Fraction, ranks))))
        # A sample size is at least any rank beside it, whether drawn or given.
        given = [v for name, v in self.given.items() if self.variables.get(name, sp.pi).is_integer]
        smallest = max([4 if self._ranks else 2, *given])
        for place, name in enumerate(self._sizes):
            levels[name] = Fraction(smallest + extra + place)
        allowed = {name: _nearest_allowed(self.free[name], v) for name, v in levels.items()}
        return Point(self, {**self.given, **allowed}, curve)


def _shuffled(values: Sequence[Fraction], seed: int) -> list[Fraction]:
    # Of the generator's methods, only random() is promised to stay the same between Pythons.
    random = Random(seed)
    return sorted(values, key=lambda _: random.random())


def _nearest_allowed(variable: sp.Expr, value: Fraction) -> Fraction:
    candidates = (sign * (value + step) for step in range(3) for sign in (1, -1))
    return next((c for c in candidates if allows(variable, c)), Fraction(0))


def simplest_between(low: Fraction, high: Fraction) -> Fraction:
    """The fraction with the smallest denominator and size strictly between two others."""
    if low < 0 < high:
        return Fraction(0)
    if high <= 0:
        return -simplest_between(-high, -low)
    whole = math.floor(low)
    if whole + 1 < high:
        return Fraction(whole + 1)
    if low == whole:
        return whole + Fraction(1, math.floor(1 / (high - whole)) + 1)
    return whole + 1 / simplest_between(1 / (high - whole), 1 / (low - whole))
