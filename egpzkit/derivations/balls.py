"""Ball arithmetic: a number carried with a bound on its error, so that rounding cannot mislead.

Comparing results at two precisions would not do, since 1 + exp(-1000) - 1 is zero at both.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import mpmath
from mpmath import mp

# The last bits of any result of mpmath's are not trusted.
GUARD_BITS = 16
# A function is taken to be nearly linear over a ball only if both are narrower than this.
NARROW = 1e-8
ZERO = mpmath.mpf(0)


class NoValue(ArithmeticError):
    """The formula is undefined at this point, or cannot be computed reliably there."""


class Ball(NamedTuple):
    """A real or complex number that lies within ``radius`` of ``centre``."""

    centre: Any
    radius: Any

    @property
    def is_real(self) -> bool:
        return not self.centre.imag or abs(self.centre.imag) <= self.radius < NARROW * abs(self)

    @property
    def excludes_zero(self) -> bool:
        return abs(self) > 2 * self.radius

    def __abs__(self) -> Any:
        return abs(self.centre)


# Fractions stay exact for as long as they can, so that a formula can be tried on a kink itself.
Number = Fraction | Ball


def rounding(size: Any) -> Any:
    """A bound on the rounding error in a result of this size."""
    return mpmath.ldexp(abs(size), GUARD_BITS - mp.prec)


def as_ball(number: Number) -> Ball:
    if isinstance(number, Ball):
        return number
    centre = mpmath.mpf(number.numerator) / number.denominator
    is_exact = number.denominator == 1 and number.numerator.bit_length() < mp.prec
    return Ball(centre, ZERO if is_exact else rounding(centre))


def add(terms: Sequence[Number]) -> Number:
    exact = sum((term for term in terms if not isinstance(term, Ball)), Fraction(0))
    inexact = [term for term in terms if isinstance(term, Ball)]
    if not inexact:
        return exact
    centre, radius = as_ball(exact)
    for term in inexact:
        centre += term.centre
        radius += term.radius + rounding(centre)
    return Ball(centre, radius)


def multiply(factors: Sequence[Number]) -> Number:
    exact = Fraction(1)
    inexact = []
    for factor in factors:
        if isinstance(factor, Ball):
            inexact.append(factor)
        else:
            exact *= factor
    if not inexact or not exact:
        return exact
    centre, radius = as_ball(exact)
    for factor in inexact:
        radius = radius * (abs(factor) + factor.radius) + abs(centre) * factor.radius
        centre *= factor.centre
        radius += rounding(centre)
    return Ball(centre, radius)


def subtract(first: Number, second: Number) -> Number:
    return add([first, multiply([Fraction(-1), second])])


def sign(number: Number) -> int:
    """The sign of a real number, where rounding leaves no doubt of it."""
    if not isinstance(number, Ball):
        return (number > 0) - (number < 0)
    if number.centre.imag or not number.excludes_zero:
        raise NoValue
    return 1 if number.centre.real > 0 else -1


def apply(function: Callable[..., Any], arguments: Sequence[Number]) -> Ball:
    """A function's value, with an error found by moving each argument to the edge of its ball."""
    balls = [as_ball(argument) for argument in arguments]
    centres = [ball.centre for ball in balls]
    value = _finite(function, centres)
    spread = ZERO
    for place, (centre, radius) in enumerate(balls):
        if not radius:
            continue
        if radius > NARROW * max(abs(centre), 1):
            raise NoValue
        # A complex ball may straddle a branch cut.
        directions = (1, -1, 1j, -1j) if isinstance(centre, mpmath.mpc) else (1, -1)
        edges = [centre + direction * radius for direction in directions]
        moved = [[*centres[:place], edge, *centres[place + 1 :]] for edge in edges]
        spread += max(abs(_finite(function, point) - value) for point in moved)
    if spread > NARROW * max(abs(value), 1):
        raise NoValue
    return Ball(value, 2 * spread + rounding(value))


def _finite(function: Callable[..., Any], arguments: Sequence[Any]) -> Any:
    try:
        value = mpmath.mpmathify(function(*arguments))
    except (ArithmeticError, ValueError, TypeError, mp.NoConvergence) as error:
        raise NoValue from error
    if not mpmath.isfinite(value):
        raise NoValue
    return value
