"""The ways in which two formulas are proved equal, or proportional, wherever both are real."""

from collections.abc import Iterator
from contextlib import suppress

import sympy as sp

from egpzkit.derivations.algebra import Generators
from egpzkit.derivations.formulas import LOOPS, outermost
from egpzkit.derivations.reindexing import arrangements
from egpzkit.derivations.signs import NONNEGATIVE, POSITIVE, REAL, Signs

# SymPy's summation, integration and simplifier are the last resort, and too slow on more.
SIMPLIFY_UP_TO = 80
# Functions with no branch cut, whose identities hold whatever the signs of their arguments.
SINGLE_VALUED = (
    *(sp.exp, sp.sin, sp.cos, sp.tan, sp.cot, sp.sec, sp.csc, sp.sinh, sp.cosh, sp.tanh, sp.coth),
    *(sp.erf, sp.erfc, sp.gamma, sp.factorial, sp.beta, sp.polygamma, sp.harmonic, sp.zeta),
)


class WrongShape(Exception):
    """The formula does not have the form that a method of proof needs."""


def ratios(formulas: sp.Tuple, any_ratio: bool) -> Iterator[sp.Expr]:
    """Forms of ``printed / derived``, cheapest first. Only 1 is sought unless ``any_ratio``."""
    for pair in arrangements(formulas):
        if pair.has(sp.nan, sp.zoo):
            continue
        signs = Signs(pair)
        yield from _ratios_of(pair, signs, any_ratio)
        with suppress(WrongShape):
            real_parts = sp.Tuple(*(_real_part(formula, signs) for formula in pair))
            if real_parts != pair:
                yield from _ratios_of(real_parts, signs, any_ratio)


def ratios_by_sympy(formulas: sp.Tuple, any_ratio: bool) -> Iterator[sp.Expr]:
    """Ratios that rest on SymPy's closed forms, or on its identities for special functions."""
    if sp.count_ops(formulas[0] - formulas[1]) > SIMPLIFY_UP_TO:
        return
    closed = formulas.replace(
        lambda node: isinstance(node, (*LOOPS, sp.Integral)) and not node.has(sp.Indexed),
        _closed_form,
    )
    if closed != formulas:
        yield from ratios(closed, any_ratio)
    gap = _masked(closed[0] - closed[1], Signs(sp.Tuple()), {})
    if sp.simplify(gap) == 0 or sp.simplify(sp.expand_func(gap)) == 0:
        yield sp.S.One


def _closed_form(node: sp.Expr) -> sp.Expr:
    """SymPy's value of a sum or an integral. It knows a power series only in a plain symbol."""
    if not isinstance(node, sp.Sum):
        return node.doit()
    body, index, first, last = outermost(node)
    ratio, others = sp.S.One, sp.S.One
    for factor in sp.Mul.make_args(body):
        base, exponent = factor.as_base_exp()
        slope = exponent.diff(index)
        is_linear = exponent.is_polynomial(index) and not slope.has(index)
        if slope != 0 and base != -1 and not base.has(index) and is_linear:
            ratio, others = ratio * base**slope, others * base ** exponent.subs(index, 0)
        else:
            others *= factor
    if ratio.is_number or Signs(sp.Tuple())(ratio) != POSITIVE:
        return node.doit()
    plain = sp.Dummy(positive=True)
    return sp.Sum(others * plain**index, (index, first, last)).doit().xreplace({plain: ratio})


def _masked(node: sp.Expr, signs: Signs, masks: dict[sp.Expr, sp.Dummy]) -> sp.Expr:
    """The expression with an unknown for each part that a simplifier might take the wrong way."""
    if node.is_Atom or isinstance(node, sp.Indexed):
        return node
    if node.is_Pow:
        is_safe = node.exp.is_integer or signs(node.base) == POSITIVE
    elif isinstance(node, sp.log | sp.loggamma):
        is_safe = signs(node.args[0]) == POSITIVE
    elif isinstance(node, sp.binomial):
        is_safe = signs(node.args[0] + 1) == POSITIVE
    else:
        is_safe = isinstance(node, (sp.Add, sp.Mul, *SINGLE_VALUED))
    if is_safe:
        return node.func(*(_masked(part, signs, masks) for part in node.args))
    return masks.setdefault(node, sp.Dummy())


def _ratios_of(pair: sp.Tuple, signs: Signs, any_ratio: bool) -> Iterator[sp.Expr]:
    printed, derived = (_split_logs(formula, signs) for formula in pair)
    loops = sp.Tuple(printed, derived).atoms(*LOOPS)
    ranges = {loop.limits[-1] for loop in loops}
    if len(ranges) == 1 and not (limits := ranges.pop()).has(sp.oo, -sp.oo):
        index, first, last = limits
        is_product = any(isinstance(loop, sp.Product) for loop in loops)
        with suppress(WrongShape):
            parts = [
                _multiplicand(formula, limits, signs) if is_product else _summand(formula, limits)
                for formula in (printed, derived)
            ]
            for each in _ratio(*parts, signs=signs, any_ratio=any_ratio):
                if not each.has(index):
                    yield each ** (last - first + 1) if is_product else each
    yield from _ratio(printed, derived, signs=signs, any_ratio=any_ratio)


def _ratio(*pair: sp.Expr, signs: Signs, any_ratio: bool) -> Iterator[sp.Expr]:
    generators = Generators(signs)
    above, below = map(generators.rewrite, pair)
    if sp.Tuple(above, below).has(sp.nan, sp.zoo):
        return
    if generators.is_zero(above - below):
        yield sp.S.One
    elif any_ratio:
        yield generators.restore(sp.factor(sp.together(above) / sp.together(below)))


def _real_part(node: sp.Expr, signs: Signs) -> sp.Expr:
    """The real part of a formula that is linear in its logarithms: each log x becomes log|x|.

    Where a formula is real it equals its real part, and log|x| splits over factors of any sign.
    """
    if signs(node) <= REAL:
        return node
    if isinstance(node, sp.log) and len(node.args) == 1:
        return _log_modulus(node.args[0], signs)
    if isinstance(node, sp.Sum):
        return sp.Sum(_real_part(node.function, signs), *node.limits)
    if node.is_Add or (node.is_Mul and sum(not signs(f) <= REAL for f in node.args) == 1):
        return node.func(*(_real_part(part, signs) for part in node.args))
    raise WrongShape


def _log_modulus(node: sp.Expr, signs: Signs) -> sp.Expr:
    if node.is_Mul:
        return sp.Add(*(_log_modulus(factor, signs) for factor in node.args))
    if node.is_Pow and signs(node.exp) <= REAL:
        return node.exp * _log_modulus(node.base, signs)
    return sp.log(sp.Abs(node, evaluate=False), evaluate=False)


def _summand(node: sp.Expr, limits: sp.Tuple) -> sp.Expr:
    """The term whose sum over the limits is the expression, which must be linear in its sums."""
    index, first, last = limits
    if not node.has(sp.Sum):
        if node.has(index) or (last - first + 1).is_zero:
            raise WrongShape
        return node / (last - first + 1)
    if isinstance(node, sp.Sum) and node.limits[-1] == limits:
        return outermost(node)[0]
    if node.is_Add:
        return sp.Add(*(_summand(term, limits) for term in node.args))
    constant, rest = node.as_independent(sp.Sum, as_Add=False)
    if constant == 1 or constant.has(index):
        raise WrongShape
    return constant * _summand(rest, limits)


def _multiplicand(node: sp.Expr, limits: sp.Tuple, signs: Signs) -> sp.Expr:
    """The factor whose product over the limits is the expression."""
    result = sp.S.One
    for factor in sp.Mul.make_args(node):
        base, exponent = factor.as_base_exp()
        if isinstance(base, sp.Product) and base.limits == (limits,):
            distributes = exponent.is_integer or signs(base.function) <= NONNEGATIVE
            if not distributes or exponent.has(limits[0]):
                raise WrongShape
            result *= base.function**exponent
        elif base.has(*LOOPS, limits[0]):
            raise WrongShape
        else:
            result *= base ** _summand(exponent, limits)
    return result


def _split_logs(node: sp.Expr, signs: Signs) -> sp.Expr:
    """The expression with the logarithm of each product of positive terms written as a sum."""

    def split(log: sp.log) -> sp.Expr:
        argument = log.args[0]
        is_modulus = isinstance(argument, sp.Abs)
        limits = min(argument.atoms(sp.Product), key=sp.default_sort_key).limits[-1]
        with suppress(WrongShape):
            each = _multiplicand(argument.args[0] if is_modulus else argument, limits, signs)
            if not limits.has(sp.oo, -sp.oo) and (is_modulus or signs(each) <= NONNEGATIVE):
                inside = sp.Abs(each, evaluate=False) if is_modulus else each
                return sp.Sum(sp.log(inside, evaluate=False), limits)
        return log

    return node.replace(lambda part: isinstance(part, sp.log) and part.has(sp.Product), split)
