"""Compare a printed formula with a derived one: a proof, a counterexample, or neither."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

import sympy as sp

from egpzkit.derivations.balls import Ball
from egpzkit.derivations.formulas import as_formula, as_fraction, in_common_symbols, variables
from egpzkit.derivations.points import allows
from egpzkit.derivations.proofs import ratios, ratios_by_sympy
from egpzkit.derivations.search import Difference, Search
from egpzkit.errors import DataError

SHOWN_DIGITS = 6
FLOAT_DIGITS = 17


@dataclass(frozen=True)
class Check:
    """What ``check`` found. It is true only if equality was proved.

    Attributes
    ----------
    verdict
        ``"equal"``, ``"different"`` or ``"undecided"``.
    factor
        If equal, the printed formula is this multiple of the derived one.
    point, values
        If different, a point by name, and the printed and derived values there.
    exact_point
        The same point as SymPy fractions, under the formulas' own symbols, ready to typeset.
    """

    verdict: Literal["equal", "different", "undecided"]
    factor: sp.Expr = sp.S.One
    point: dict[str, float] | None = None
    values: tuple[complex, complex] | None = None
    exact_point: dict[sp.Expr, sp.Rational] | None = None

    def __bool__(self) -> bool:
        return self.verdict == "equal"

    def __repr__(self) -> str:
        if self.values is not None and self.point is not None:
            where = ", ".join(f"{name} = {_as_text(value)}" for name, value in self.point.items())
            at = f" at {where}" if where else ""
            for digits in range(SHOWN_DIGITS, FLOAT_DIGITS + 1):
                printed, derived = (f"{value:.{digits}g}" for value in self.values)
                if printed != derived:
                    return f"Different: printed {printed}, derived {derived}{at}."
            return (
                f"Different, by less than a float can show: both are near {self.values[0]:g}{at}."
            )
        if not self:
            return "Undecided: neither a proof nor a point of difference was found."
        if self.factor == 1:
            return "Proved equal."
        return f"Proved equal up to a factor: printed = ({self.factor}) * derived."


def check(
    printed: Any, derived: Any, up_to_factor: bool = False, at: Mapping[Any, float] | None = None
) -> Check:
    """Prove two formulas equal wherever both are real, or find a point where they differ.

    A proof uses only the signs that follow from the symbols' assumptions. A difference is
    reported only if it exceeds a bound on the error of both values. It is sought at ordinary
    points, on both sides of each kink and root, and at scales from 1e-30 to 1e30, and is shown
    at small fractions if it is plain there. The point is the same on every run.

    Parameters
    ----------
    printed, derived
        SymPy expressions, which may hold sums and products over indexed data. An equation
        stands for its left side minus its right. Symbols are real and match by name, and an
        assumption such as ``positive=True`` on either side holds for both. A float is the simple
        fraction that it stands for: ``2/3`` is two thirds, and ``0.333`` is 333/1000.
    up_to_factor
        Allow a factor that cannot be zero and is free of the data, as between two forms of one
        estimating equation. Between formulas with no indexed data it must be a number.
    at
        Values to use in the search for a difference, by name. The rest are chosen. A proof
        does not use them.

    Notes
    -----
    "Undecided" is evidence neither way. These are the limits.

    - Roots, powers and logarithms take their principal values, so the product of two imaginary
      roots counts as real. An identity that needs 0 < u < 1 may therefore be undecided, or
      false, for a symbol that is merely positive. Write such a u as ``1 / (1 + s)`` or
      ``exp(-s)``, with s positive.
    - Nothing is claimed where a formula divides by zero, a series diverges, or a sum runs
      backwards. A symbol that ends a sum is a positive integer unless it is declared otherwise.
    - Sums are matched after a shift or a reversal of the index, and with end terms taken out.
      Closed forms of sums and integrals are SymPy's, and are tried only on short formulas.
    - An infinite series is evaluated only where its terms, sampled far into the tail, shrink
      steadily and fast enough to bound the rest. If it converges as slowly as the sum of 1/k^2,
      an error of a few per cent may go unrefuted. Integrals are compared at ordinary points only.
    - Test data increase with their index, as order statistics do. A proof does not assume so.

    Examples
    --------
    >>> x = sp.Symbol("x", positive=True)
    >>> check(sp.log(1 - sp.exp(-x)), sp.log(sp.exp(x) - 1) - x)
    Proved equal.
    >>> check(2 * x, sp.diff(x**3, x), at={"x": 2})
    Different: printed 4, derived 12 at x = 2.
    >>> check(sp.sqrt(5 - x) * sp.sqrt(7 - x), sp.sqrt((5 - x) * (7 - x)))
    Different: printed -1.73205, derived 1.73205 at x = 8.
    >>> check(x**2, 2 * x).exact_point
    {x: 1/2}
    """
    as_written = sp.Tuple(as_formula(printed), as_formula(derived))
    formulas = sp.Tuple(*in_common_symbols(*as_written))
    search = Search(formulas, up_to_factor, _given_values(at or {}, formulas))

    # Cheapest first. But a proof says nothing of formulas that are never real together.
    if difference := search.nearby():
        return _different(difference, as_written)
    has_agreed = search.agreed
    if has_agreed and (proof := _proof(ratios(formulas, up_to_factor), formulas)):
        return proof
    if difference := search.everywhere():
        return _different(difference, as_written)
    if not has_agreed and (proof := _proof(ratios(formulas, up_to_factor), formulas)):
        return proof
    # SymPy may give a closed form even to a series that converges nowhere.
    if search.agreed or not any(s.has(sp.oo, -sp.oo) for s in formulas.atoms(sp.Sum)):
        return _proof(ratios_by_sympy(formulas, up_to_factor), formulas)
    return Check("undecided")


def _given_values(at: Mapping[Any, float], formulas: sp.Tuple) -> dict[str, Fraction]:
    known = variables(formulas)
    given = {}
    for key, value in at.items():
        name = str(key)
        variable = known.get(name.partition("[")[0])
        if variable is None:
            raise DataError(f"at gives {name}, which neither formula holds.")
        try:
            is_exact = isinstance(value, int | Fraction | sp.Rational)
            given[name] = Fraction(str(value)) if is_exact else as_fraction(float(value))
        except (TypeError, ValueError, OverflowError):
            raise DataError(f"at gives {name} = {value!r}, which is not a finite number.") from None
        if not allows(variable, given[name]):
            raise DataError(f"at gives {name} = {value}, which the symbol's assumptions rule out.")
    return given


def _proof(candidates: Iterable[sp.Expr], formulas: sp.Tuple) -> Check:
    has_data = formulas[1].has(sp.Indexed)
    for ratio in candidates:
        is_constant = not ratio.has(sp.Indexed) if has_data else ratio.is_number
        if is_constant and ratio.is_nonzero:
            return Check("equal", factor=sp.simplify(ratio))
    return Check("undecided")


def _different(difference: Difference, as_written: sp.Tuple) -> Check:
    def reading_order(name: str) -> tuple:
        return "[" in name, name.partition("[")[0], _subscripts(name)

    point = {name: difference.point[name] for name in sorted(difference.point, key=reading_order)}
    printed, derived = map(_as_number, difference.values)
    return Check(
        "different",
        point={name: int(v) if v.denominator == 1 else float(v) for name, v in point.items()},
        values=(printed, derived),
        exact_point={_own_symbol(name, as_written): sp.Rational(v) for name, v in point.items()},
    )


def _subscripts(name: str) -> list[int]:
    return [int(index) for index in re.findall(r"-?\d+", name.partition("[")[2])]


def _own_symbol(name: str, as_written: sp.Tuple) -> sp.Expr:
    """The symbol or datum of this name, of the class that the caller used for it."""
    stem, _, place = name.partition("[")
    if not place:
        return (variables(as_written[1]) | variables(as_written[0]))[stem]
    data = [d for side in as_written for d in sp.ordered(side.atoms(sp.Indexed))]
    datum = next(d for d in data if str(d.base) == stem)
    return datum.func(datum.base, *_subscripts(name))


def _as_number(value: Ball) -> complex:
    if not value.excludes_zero:
        return 0.0
    return float(value.centre.real) if value.is_real else complex(value.centre)


def _as_text(value: float) -> str:
    decimal = f"{value:g}"
    return decimal if float(decimal) == value else str(as_fraction(value))
