"""What ``check`` takes a formula to mean: exact numbers, and one symbol for each name."""

import math
import sys
from decimal import Decimal
from fractions import Fraction
from typing import Any

import sympy as sp

from egpzkit.errors import DataError
from egpzkit.symbolic.special import with_regularized

LOOPS = (sp.Sum, sp.Product)
SIGNS = ("positive", "negative", "nonnegative", "nonpositive")
KEPT_ASSUMPTIONS = (*SIGNS, "nonzero", "integer", "even", "odd")
# A fraction with ten digits in all matches a float's sixteen by chance once in a million times.
SIMPLE_DIGITS = 10
# How far a few operations move a float, in units of its last place.
ARITHMETIC_DRIFT = 8


def as_fraction(number: float) -> Fraction:
    """The simple fraction that a float stands for, or else the decimal that it prints as."""
    decimal = Decimal(f"{number:.{sys.float_info.dig}g}")
    could_be_typed = float(decimal) == number
    slack = 0 if could_be_typed else ARITHMETIC_DRIFT * math.ulp(number)
    for digits in range(SIMPLE_DIGITS + 1):
        fraction = Fraction(number).limit_denominator(10**digits)
        is_simple = 0 < abs(fraction.numerator) * fraction.denominator <= 10**SIMPLE_DIGITS
        if is_simple and abs(float(fraction) - number) <= slack:
            return fraction
    return Fraction(decimal)


def _as_rational(number: sp.Float) -> sp.Rational:
    is_python_float = number == sp.Float(float(number))
    return sp.Rational(as_fraction(float(number)) if is_python_float else str(number))


def as_formula(value: Any) -> sp.Expr:
    """An expression with exact numbers, and with its derivatives and limits taken."""
    if isinstance(value, sp.Equality):
        value = value.lhs - value.rhs
    is_scalar = isinstance(value, sp.Expr | int | float | Fraction) and not isinstance(value, bool)
    if not is_scalar or getattr(value, "is_Matrix", False):
        raise DataError(f"check compares two SymPy expressions, and was given {value!r}.")
    formula = sp.sympify(value)
    formula = formula.xreplace({x: _as_rational(x) for x in formula.atoms(sp.Float)})
    return with_regularized(formula).replace(
        lambda node: isinstance(node, sp.Derivative | sp.Subs | sp.Limit),
        lambda node: node.doit(deep=False),
    )


def outermost(loop: sp.Expr) -> tuple[sp.Expr, sp.Symbol, sp.Expr, sp.Expr]:
    """The body, index and limits of a sum, product or integral. Inner loops join the body."""
    *inner, (index, first, last) = loop.limits
    return (loop.func(loop.function, *inner) if inner else loop.function), index, first, last


def is_definite_integral(node: sp.Basic) -> bool:
    return isinstance(node, sp.Integral) and all(len(limits) == 3 for limits in node.limits)


def index_assumptions(first: sp.Expr) -> dict[str, bool]:
    """What is known of an index that counts up from ``first``."""
    signs = [sign for sign in ("positive", "nonnegative") if getattr(first, f"is_{sign}")]
    return dict.fromkeys(["integer", *signs], True)


def variables(formulas: sp.Basic) -> dict[str, sp.Expr]:
    """The free symbols and the bases of the data, in order of name."""
    found = {str(symbol): symbol for symbol in formulas.free_symbols if symbol.is_Atom}
    found |= {str(base): base for base in formulas.atoms(sp.IndexedBase)}
    return {name: found[name] for name in sorted(found) if "[" not in name}


def _shared_assumptions(both: sp.Tuple) -> dict[str, dict[str, bool]]:
    ranges = [limits for loop in both.atoms(*LOOPS) for limits in loop.limits]
    counts = {last for _, _, last in ranges}
    subscripts = {index for datum in both.atoms(sp.Indexed) for index in datum.indices}
    whole = counts | subscripts | {first for _, first, _ in ranges}
    free = both.free_symbols | both.atoms(sp.IndexedBase)
    facts: dict[str, dict[str, bool]] = {}
    for symbol in both.atoms(sp.Symbol, sp.IndexedBase):
        known = facts.setdefault(str(symbol), {"real": True})
        if symbol not in free:
            continue
        known |= {fact: True for fact in KEPT_ASSUMPTIONS if symbol.assumptions0.get(fact)}
        if symbol in whole:
            known["integer"] = True
    for name, known in facts.items():
        if name in map(str, counts) and not known.keys() & SIGNS:
            known["positive"] = True
        if {"positive", "nonpositive"} <= known.keys() or {"negative", "nonnegative"} <= set(known):
            raise DataError(f"{name} has opposite signs in the two formulas. Rename one of them.")
        if {"even", "odd"} <= known.keys():
            raise DataError(f"{name} is even in one formula and odd in the other. Rename one.")
    return facts


def in_common_symbols(printed: sp.Expr, derived: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The formulas with one symbol for each name, and a new index for each sum and product."""
    facts = _shared_assumptions(sp.Tuple(printed, derived))

    def rename(node: sp.Basic, bound: dict[sp.Symbol, sp.Symbol]) -> sp.Basic:
        if isinstance(node, sp.Indexed):
            base = sp.IndexedBase(str(node.base), **facts[str(node.base)])
            return base[tuple(rename(index, bound) for index in node.indices)]
        if isinstance(node, LOOPS):
            body, index, first, last = outermost(node)
            first, last = rename(first, bound), rename(last, bound)
            new = sp.Dummy("index", **index_assumptions(first))
            return node.func(rename(body, {**bound, index: new}), (new, first, last))
        if is_definite_integral(node):
            body, variable, first, last = outermost(node)
            first, last = rename(first, bound), rename(last, bound)
            sign = "positive" if first.is_nonnegative and last.is_extended_nonnegative else "real"
            new = sp.Dummy("variable", **{sign: True})
            return node.func(rename(body, {**bound, variable: new}), (new, first, last))
        if node.is_Symbol:
            return bound[node] if node in bound else sp.Symbol(str(node), **facts[str(node)])
        return node.func(*(rename(part, bound) for part in node.args)) if node.args else node

    return rename(printed, {}), rename(derived, {})
