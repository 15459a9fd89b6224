"""Integrate a density or a hazard in closed form, giving up after a few seconds."""

import inspect
import sys
from collections.abc import Callable
from itertools import count
from time import thread_time
from types import FrameType
from typing import Any

import mpmath
import sympy as sp

from egpzkit.symbolic.special import IncompleteBeta, IncompleteGamma, with_regularized

Method = Callable[[sp.Expr, sp.Expr, sp.Symbol], sp.Expr | None]

# Processor time for each of the two methods, so that a busy machine gives the same answer.
SECONDS_PER_METHOD = 3.0
_CALLS_PER_GLANCE = 500  # reading the clock costs more than a call does
_UNUSABLE = (sp.Integral, sp.Limit, sp.hyper, sp.meijerg, sp.exp_polar, sp.AccumBounds, sp.RootSum)
_NOT_REAL = (sp.I, sp.nan, sp.zoo, sp.oo, -sp.oo)


class _OutOfTime(BaseException):
    """Not an Exception, which SymPy would catch on its way out."""


def integral_from(start: sp.Expr, integrand: sp.Expr, time: sp.Symbol) -> sp.Expr | None:
    """The integral from ``start`` to ``time``, or None if no usable closed form is found."""
    for method in (_by_substitution, _by_sympy):
        found = _within(SECONDS_PER_METHOD, _whole_or_by_terms, method, start, integrand, time)
        if found is not None:
            return found
    return None


def _whole_or_by_terms(
    method: Method, start: sp.Expr, integrand: sp.Expr, time: sp.Symbol
) -> sp.Expr | None:
    """The method's integral of the whole, or else the sum of those of the expanded terms."""
    constant, varying = integrand.as_independent(time, as_Add=False)
    if varying.is_polynomial(time):
        primitive = sp.Poly(varying.subs(time, time + start), time).integrate().as_expr()
        return constant * primitive.subs(time, time - start)
    found = method(start, varying, time)
    if found is not None and not found.has(*_UNUSABLE, *_NOT_REAL):
        return _tidied(constant * found, time)
    factors = sp.Mul.make_args(varying)
    if (split := next((f for f in factors if f.is_Add), None)) is None:
        return None
    rest = constant * sp.Mul(*(f for f in factors if f is not split))
    terms = [_whole_or_by_terms(method, start, rest * term, time) for term in split.args]
    return None if None in terms else sp.Add(*terms)


def _tidied(integral: sp.Expr, time: sp.Symbol) -> sp.Expr:
    """Cancel constants, which would hide that a cdf ends at 1, or that a pole is removable."""
    if any(p.exp.is_Integer and p.exp < 0 and p.base.has(sp.exp) for p in integral.atoms(sp.Pow)):
        hidden = {f: sp.Dummy() for f in integral.atoms(sp.exp)}
        integral = sp.factor(integral.xreplace(hidden)).xreplace({y: f for f, y in hidden.items()})
    integral = sp.expand_log(integral)  # log(1 / (1 + x)) would lose a small x
    constant, varying = sp.factor_terms(integral).as_independent(time, as_Add=False)
    constant = constant.replace(sp.gamma, lambda a: sp.expand_func(sp.gamma(a)))
    constant = constant.replace(sp.beta, lambda *shapes: sp.beta(*sp.ordered(shapes)))
    return sp.powsimp(sp.expand_power_base(constant), combine="exp") * varying


def _by_substitution(start: sp.Expr, integrand: sp.Expr, time: sp.Symbol) -> sp.Expr | None:
    """Undo the chain rule: most published densities are g(u) u' for a part u of their formula."""
    y = sp.Dummy(positive=True)
    parts = {u for u in sp.preorder_traversal(integrand) if isinstance(u, sp.Expr) and u.has(time)}
    parts -= {integrand} if integrand.is_Mul else set()
    # The product rule leaves a sum times the product itself, less a power of t.
    product = sp.Mul(*(f for f in sp.Mul.make_args(integrand) if not f.is_Add))
    largest_first = sorted(parts, key=lambda u: (-sp.count_ops(u), sp.default_sort_key(u)))
    for u in [*largest_first, product, sp.powsimp(product * time)]:
        if (slope := u.diff(time)) == 0:
            continue
        ratio = sp.factor_terms(integrand.xreplace({u: y})) / sp.factor_terms(slope)
        outer = sp.powsimp(_in_terms_of(sp.expand_power_base(ratio), u, y, time)).subs(u, y)
        if outer.has(time) and not integrand.has(u):
            outer = sp.powsimp(sp.factor(outer))
        if not outer.has(time) and (primitive := _standard_integral(outer, y)) is not None:
            primitive = primitive.xreplace({y: u})
            return primitive - _value_at(start, primitive, time)
    return None


def _in_terms_of(formula: sp.Expr, u: sp.Expr, y: sp.Symbol, time: sp.Symbol) -> sp.Expr:
    """The formula with y for u, and with powers of y for powers of an exponential u."""
    if isinstance(u, sp.exp):
        ratios = {f: sp.factor_terms(f.args[0] / u.args[0]) for f in formula.atoms(sp.exp)}
        powers = {f: sp.signsimp(ratio) for f, ratio in ratios.items()}
        formula = formula.xreplace({f: y**k for f, k in powers.items() if not k.has(time)})
    return formula.subs(u, y)


def _value_at(start: sp.Expr, primitive: sp.Expr, time: sp.Symbol) -> sp.Expr:
    """The limit from above, which SymPy cannot take through the kit's incomplete functions."""
    for function in primitive.atoms(IncompleteGamma, IncompleteBeta):
        shapes, argument, _ = function.parts
        reached = _value_at(start, argument, time)
        is_whole = reached == (1 if isinstance(function, IncompleteBeta) else sp.oo)
        value = 1 if is_whole else 0 if reached == 0 else function.func(*shapes, reached)
        primitive = primitive.subs(function, value)
    value = primitive.subs(time, start)
    return sp.limit(primitive, time, start, "+") if value.has(*_NOT_REAL, *_UNUSABLE) else value


def _standard_integral(integrand: sp.Expr, y: sp.Symbol) -> sp.Expr | None:
    """An antiderivative of a power, or of the kernel of a beta, gamma or normal law."""
    constant, varying = integrand.as_independent(y, as_Add=False)
    powers = {} if varying == 1 else dict(varying.as_powers_dict())
    exponent = powers.pop(sp.E, sp.S.Zero)
    if powers.keys() - {y, 1 - y} or sp.Tuple(*powers.values()).has(y):
        return None
    a, b = (sp.S.One + powers.get(base, 0) for base in (y, 1 - y))
    if exponent != 0:
        found = _with_exponential(a, exponent, y) if b == 1 else None
        return None if found is None else constant * found
    if b == 1:
        return constant * (sp.log(y) if a == 0 else y**a / a)
    if a.is_positive and b.is_positive:
        return constant * sp.beta(a, b) * IncompleteBeta(a, b, y)
    return None


def _with_exponential(a: sp.Expr, exponent: sp.Expr, y: sp.Symbol) -> sp.Expr | None:
    """An antiderivative of y**(a - 1) * exp(exponent)."""
    slope, bend = exponent.diff(y), exponent.diff(y, 2)
    if a == 1 and bend == 0:
        return sp.exp(exponent) / slope
    if a == 1 and bend.is_negative and not bend.has(y):
        peak = sp.cancel(y - slope / bend)
        area = sp.exp(sp.cancel(exponent.subs(y, peak))) * sp.sqrt(-sp.pi / (2 * bend))
        return area * sp.erf((y - peak) * sp.sqrt(-bend / 2))
    rate, power = sp.expand_power_base(-exponent).as_coeff_exponent(y)
    if rate.has(y) or not (rate.is_positive and (shape := sp.cancel(a / power)).is_positive):
        return None
    cdf = 1 - sp.exp(exponent) if shape == 1 else IncompleteGamma(shape, -exponent)
    return sp.gamma(shape) / (power * rate**shape) * cdf


def _by_sympy(start: sp.Expr, integrand: sp.Expr, time: sp.Symbol) -> sp.Expr:
    age = sp.Dummy(positive=True)
    found = sp.integrate(integrand.xreplace({time: age}), (age, start, time), conds="none")
    return with_regularized(found)


def _within(seconds: float, function: Callable[..., Any], *arguments: Any) -> Any:
    """The function's result, or None if it fails or takes too long.

    A trace function can interrupt in any thread and on any system, which an alarm signal cannot.
    """
    deadline, calls = thread_time() + seconds, count()

    def watch(frame: FrameType, *_: Any) -> None:
        if next(calls) % _CALLS_PER_GLANCE:
            return
        # Python ignores an exception raised while it closes a generator.
        if thread_time() > deadline and not frame.f_code.co_flags & inspect.CO_GENERATOR:
            raise _OutOfTime

    previous = sys.gettrace()
    with mpmath.workprec(mpmath.mp.prec):
        sys.settrace(watch)
        try:
            return function(*arguments)
        except (_OutOfTime, Exception):  # SymPy's integrators fail with errors of many kinds
            return None
        finally:
            sys.settrace(previous)
