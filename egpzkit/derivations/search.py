"""The search for a point at which two formulas differ by more than rounding can explain."""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import mpmath
import sympy as sp

from egpzkit.derivations import balls
from egpzkit.derivations.balls import Ball, NoValue
from egpzkit.derivations.evaluation import Evaluation
from egpzkit.derivations.kinks import around_kinks
from egpzkit.derivations.points import Point, Space

DIGITS = 50
GENERIC_POINTS = 3
SIMPLE_POINTS = 24
SCATTERED_POINTS = 56
# The steps of evaluation after which a stage of the search tries no further point.
STAGE_STEPS = 60_000
# A reader sees a difference at a glance if it is this large, and the values are of ordinary size.
VISIBLE = 0.02
ORDINARY_DECADES = 3


class Difference(NamedTuple):
    """A point, the two values there, and how far they are from reading well, in decades."""

    point: dict[str, Fraction]
    values: tuple[Ball, Ball]
    awkwardness: int


class Search:
    """Compares two formulas at test points. ``agreed`` says if they were ever real and alike."""

    def __init__(self, formulas: sp.Tuple, up_to_factor: bool, given: Mapping[str, Fraction]):
        self.formulas, self.up_to_factor = formulas, up_to_factor
        self.space = Space(formulas, given)
        self.agreed = False
        self._unreal: Difference | None = None
        self._steps = 0

    def nearby(self) -> Difference | None:
        """A difference at a few ordinary points, which is where nearly every slip shows."""
        return self._search(self.space.generic(GENERIC_POINTS))

    def everywhere(self) -> Difference | None:
        """A difference beside a kink or at any scale. Failing that, one formula is never real."""
        earlier, self._unreal = self._unreal, None
        found = self._search(self._awkward_points())
        return found or (None if self.agreed else self._unreal or earlier)

    def _awkward_points(self) -> Iterator[Point]:
        yield from self.space.simple(GENERIC_POINTS)
        if self.formulas.has(sp.Integral):
            # Quadrature can step over a peak that extreme values have made narrow.
            return
        (simple,), (generic,) = self.space.simple(1), self.space.generic(1)
        for start in (simple, generic):
            yield from around_kinks(self.formulas, start)
        for name in self.space.free:
            yield from (generic.moved(name, value) for value in self.space.along(name))
        yield from self.space.scattered(SCATTERED_POINTS)

    def _search(self, points: Iterable[Point]) -> Difference | None:
        """If the formulas differ at any of the points, the most readable difference in reach."""
        with mpmath.workdps(DIGITS):
            differences = self._differences(points)
            if (first := next(differences, None)) is None:
                return None
            found = []
            for source in (
                self._differences(self.space.simple(SIMPLE_POINTS)),
                [first],
                differences,
            ):
                for difference in source:
                    if not difference.awkwardness:
                        return difference
                    found.append(difference)
            return min(found, key=lambda difference: difference.awkwardness)

    def _differences(self, points: Iterable[Point]) -> Iterator[Difference]:
        limit = self._steps + STAGE_STEPS
        seen = []
        for point in points:
            if self._steps > limit:
                return
            if (key := (point.levels, point.curve * self.formulas.has(sp.Indexed))) in seen:
                continue
            seen.append(key)
            try:
                difference = self._compare(point)
            except NoValue:
                continue
            if difference is not None:
                yield difference

    def _values(self, point: Point) -> tuple[Ball, Ball]:
        evaluate = Evaluation(point)
        try:
            printed, derived = (balls.as_ball(evaluate(formula)) for formula in self.formulas)
        finally:
            self._steps += evaluate.steps
        return printed, derived

    def _are_real(self, point: Point, values: tuple[Ball, Ball]) -> list[bool]:
        """An imaginary part made by rounding shrinks at a higher precision. A true one stays."""
        if not any(value.is_real and value.centre.imag for value in values):
            return [value.is_real for value in values]
        with mpmath.workdps(2 * DIGITS):
            finer = self._values(point)
        return [
            value.is_real and abs(fine.centre.imag) <= balls.NARROW * abs(value.centre.imag)
            for value, fine in zip(values, finer, strict=True)
        ]

    def _compare(self, point: Point) -> Difference | None:
        printed, derived = values = self._values(point)
        are_real = self._are_real(point, values)
        if not all(are_real):
            if any(are_real) and _relative_gap(printed, derived):
                self._unreal = self._unreal or Difference(dict(point), values, 0)
            return None
        gap = _relative_gap(printed, derived)
        if gap and self.up_to_factor and not any(value == (0, 0) for value in values):
            gap = min(gap, self._change_in_ratio(point, printed, derived))
        if not gap:
            self.agreed = True
            return None
        return Difference(dict(point), values, _awkwardness(values, gap))

    def _change_in_ratio(self, point: Point, printed: Ball, derived: Ball) -> Any:
        """No factor serves if the ratio changes with the data while all else stays."""
        (other,) = Space(self.formulas, {}).generic(1, start=GENERIC_POINTS)
        if self.formulas[1].has(sp.Indexed):
            other.update({name: value for name, value in point.items() if "[" not in name})
        other_printed, other_derived = self._values(other)
        if not all(self._are_real(other, (other_printed, other_derived))):
            raise NoValue
        crossed = balls.multiply([printed, other_derived]), balls.multiply([derived, other_printed])
        return _relative_gap(*map(balls.as_ball, crossed))


def _relative_gap(first: Ball, second: Ball) -> Any:
    """The gap as a share of the larger value, or zero if rounding could account for it."""
    gap = balls.as_ball(balls.subtract(first, second))
    return abs(gap) / max(abs(first), abs(second)) if gap.excludes_zero else 0


def _awkwardness(values: tuple[Ball, Ball], gap: Any) -> int:
    decades = max(0, mpmath.log10(VISIBLE / gap))
    for value in values:
        if value.excludes_zero:
            decades += max(0, abs(mpmath.log10(abs(value))) - ORDINARY_DECADES)
    return int(mpmath.ceil(min(decades, 10**6)))
