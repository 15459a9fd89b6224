"""The value of a formula at a test point, with a bound on its error."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial
from typing import Any

import mpmath
import sympy as sp
from mpmath import mp
from sympy.core.function import AppliedUndef

from egpzkit.derivations import balls
from egpzkit.derivations.balls import Ball, NoValue, Number
from egpzkit.derivations.formulas import LOOPS, is_definite_integral, outermost
from egpzkit.derivations.series import sum_series
from egpzkit.symbolic.special import IncompleteBeta, IncompleteGamma

# Limits on the work done at one point. They count steps, so a verdict never depends on the clock.
MAX_STEPS = 60_000
MAX_TERMS = 300
MAX_EXACT_BITS = 2000
MAX_EXPONENT = mpmath.mpf(2) ** 400
MAX_ARGUMENT = 300
QUICK_FUNCTION_STEPS = 10
SPECIAL_FUNCTION_STEPS = 50

QUADRATURE_DIGITS = 15
QUADRATURE_AGREEMENT = 1e-10
QUADRATURE_RADIUS = 1e-7

INCOMPLETE = (IncompleteGamma, IncompleteBeta)
KINKS = (sp.Abs, sp.sign, sp.Heaviside, sp.Max, sp.Min, sp.Piecewise, sp.floor, sp.ceiling)
# These are taken exactly: the first at any fractions, and the second at small whole numbers.
RATIONAL = (*KINKS, sp.Mod, sp.KroneckerDelta)
COMBINATORIAL = (sp.factorial, sp.binomial, sp.rf, sp.ff)
# These are quick for arguments of any size.
QUICK: dict[type, Callable[..., Any]] = {
    sp.gamma: mpmath.gamma,
    sp.loggamma: mpmath.loggamma,
    sp.factorial: mpmath.factorial,
    sp.binomial: mpmath.binomial,
    sp.beta: mpmath.beta,
    sp.rf: mpmath.rf,
    sp.ff: mpmath.ff,
    sp.Abs: abs,
}
# Terms built from these neither jump nor oscillate, so a few of them tell of all the rest.
SMOOTH = (sp.exp, sp.log, sp.polygamma, sp.expint, *INCOMPLETE, *(QUICK.keys() - {sp.Abs}))


class Evaluation:
    """Evaluates formulas at one point, whose values go by name: ``"beta"``, ``"t[3]"``."""

    def __init__(self, point: Mapping[str, Fraction]) -> None:
        self.point = point
        self.steps = 0
        self._bound: dict[sp.Basic, Number] = {}
        self._known: dict[sp.Basic, Number] = {}

    def __call__(self, node: sp.Basic) -> Number:
        if (value := self._known.get(node)) is None:
            self.steps += 1
            if self.steps > MAX_STEPS:
                raise NoValue
            value = self._known[node] = self._compute(node)
        return value

    def _compute(self, node: sp.Basic) -> Number:
        if node.is_Rational:
            return Fraction(node.p, node.q)
        if isinstance(node, sp.Indexed):
            place = ", ".join(str(self._whole(index)) for index in node.indices)
            return self.point[f"{node.base.name}[{place}]"]
        if node.is_Symbol:
            return self.point[node.name]
        if node.is_Add:
            return balls.add([self(term) for term in node.args])
        if node.is_Mul:
            return balls.multiply([self(factor) for factor in node.args])
        if node.is_Pow:
            return _power(self(node.base), self(node.exp))
        if isinstance(node, sp.exp):
            return _exp(self(node.exp))
        if isinstance(node, sp.log):
            return balls.apply(mpmath.log, [self(argument) for argument in node.args])
        if isinstance(node, LOOPS):
            return self._loop(node)
        if is_definite_integral(node):
            return self._integral(node)
        if isinstance(node, sp.Piecewise):
            for piece, condition in node.args:
                if self._holds(condition):
                    return self(piece)
        elif node.is_NumberSymbol or node is sp.I:
            return balls.apply(partial(_to_mpmath, node), [])
        elif isinstance(node, sp.Function | sp.Max | sp.Min) and not isinstance(node, AppliedUndef):
            return self._function(node)
        raise NoValue

    def _at(self, body: sp.Expr, index: sp.Symbol, value: Number) -> Number:
        outer = self._bound, self._known
        self._bound = {**self._bound, index: value}
        self._known = dict(self._bound)
        try:
            return self(body)
        finally:
            self._bound, self._known = outer

    def _whole(self, node: sp.Expr) -> int:
        value = self(node)
        if isinstance(value, Ball) or value.denominator != 1:
            raise NoValue
        return value.numerator

    def _holds(self, condition: sp.Basic) -> bool:
        if condition.is_Relational:
            gap = balls.subtract(self(condition.lhs), self(condition.rhs))
            return bool(condition.func(balls.sign(gap), 0))
        if not isinstance(condition, sp.logic.boolalg.Boolean) or condition.is_Symbol:
            raise NoValue
        return bool(condition.func(*map(self._holds, condition.args)))

    def _function(self, node: sp.Expr) -> Number:
        # The parameters of a hypergeometric function come in tuples.
        leaves = sp.flatten(node.args, cls=sp.Tuple)
        values = [self(leaf) for leaf in leaves]
        size = max(abs(balls.as_ball(value)) for value in values)

        def rebuilt(*numbers: sp.Expr) -> sp.Expr:
            given = iter(numbers)
            arguments = [
                [next(given) for _ in argument] if isinstance(argument, sp.Tuple) else next(given)
                for argument in node.args
            ]
            return node.func(*arguments)

        is_cheap = size <= MAX_ARGUMENT or isinstance(node, RATIONAL)
        exact = [value for value in values if not isinstance(value, Ball)]
        is_exact = len(exact) == len(values)
        is_whole = is_exact and is_cheap and all(value.denominator == 1 for value in exact)
        if (is_exact and isinstance(node, RATIONAL)) or (is_whole and node.func in COMBINATORIAL):
            result = rebuilt(*map(sp.Rational, exact))
            if result.is_Rational:
                return Fraction(result.p, result.q)
        if node.func in QUICK and size < MAX_EXPONENT:
            self.steps += QUICK_FUNCTION_STEPS
            return balls.apply(QUICK[node.func], values)
        if not is_cheap or size > MAX_EXPONENT:
            raise NoValue
        self.steps += SPECIAL_FUNCTION_STEPS
        centre, radius = balls.apply(lambda *x: _to_mpmath(rebuilt(*map(_to_sympy, x))), values)
        # A special function may be accurate only absolutely, near a root or as a derivative.
        return Ball(centre, radius + balls.rounding(1))

    def _loop(self, node: sp.Expr) -> Number:
        body, index, lower, upper = outermost(node)
        first = self._whole(lower)
        if upper is sp.oo and isinstance(node, sp.Sum):
            # Each part is bounded apart, so that a large one cannot hide a late one.
            parts = sp.Add.make_args(sp.expand_mul(body, deep=False))
            return balls.add([self._series(part, index, first) for part in parts])
        last = self._whole(upper)
        if not 0 <= last - first + 1 <= MAX_TERMS:
            raise NoValue
        terms = [self._at(body, index, Fraction(k)) for k in range(first, last + 1)]
        return balls.add(terms) if isinstance(node, sp.Sum) else balls.multiply(terms)

    def _series(self, body: sp.Expr, index: sp.Symbol, first: int) -> Ball:
        calls = body.atoms(sp.Function, sp.Max, sp.Min, sp.Indexed)
        if any(call.has(index) and not isinstance(call, SMOOTH) for call in calls):
            raise NoValue
        return sum_series(lambda k: self._at(body, index, Fraction(first + k)))

    def _integral(self, node: sp.Integral) -> Ball:
        body, variable, *ends = outermost(node)
        if any(kink.has(variable) for kink in body.atoms(*KINKS)):
            raise NoValue
        limits = [_to_mpmath(e) if e.is_infinite else balls.as_ball(self(e)).centre for e in ends]
        precision = mp.prec

        def integrand(x: Any) -> Any:
            with mpmath.workprec(precision):
                centre, radius = balls.as_ball(self._at(body, variable, Ball(x, balls.ZERO)))
            if radius > QUADRATURE_AGREEMENT * max(abs(centre), QUADRATURE_AGREEMENT):
                raise NoValue
            return centre

        with mpmath.workdps(QUADRATURE_DIGITS):
            value, error = mpmath.quad(integrand, limits, error=True)
        # The same rule with nodes nearer the ends exposes a singularity that it has not resolved.
        with mpmath.workdps(QUADRATURE_DIGITS + 5):
            finer = mpmath.quad(integrand, limits)
        if not max(error, abs(value - finer)) < QUADRATURE_AGREEMENT * abs(finer):
            raise NoValue
        return Ball(finer, QUADRATURE_RADIUS * abs(finer))


def _exp(argument: Number) -> Ball:
    centre, radius = ball = balls.as_ball(argument)
    if abs(centre) + radius < MAX_EXPONENT:
        return balls.apply(mpmath.exp, [ball])
    if centre.real + radius < -MAX_EXPONENT:
        return Ball(balls.ZERO, mpmath.exp(-MAX_EXPONENT))
    raise NoValue


def _power(base: Number, exponent: Number) -> Number:
    if not isinstance(base, Ball) and not isinstance(exponent, Ball) and exponent.denominator == 1:
        bits = base.numerator.bit_length() + base.denominator.bit_length() - 2
        if base == 0 and exponent < 0:
            raise NoValue
        if bits * abs(exponent) <= MAX_EXACT_BITS:
            return base**exponent.numerator
    if abs(balls.as_ball(exponent)) > MAX_EXPONENT:
        raise NoValue
    return balls.apply(mpmath.power, [base, exponent])


def _to_sympy(number: Any) -> sp.Expr:
    if mpmath.isint(number) and abs(number) <= MAX_ARGUMENT:
        return sp.Integer(int(number.real))
    return sp.Expr._from_mpmath(number, mp.prec)


def _to_mpmath(number: sp.Expr) -> Any:
    return number._to_mpmath(mp.prec, allow_ints=False)
