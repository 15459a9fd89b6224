"""Read a declaration: check its arguments, tidy its symbols, and derive its cdf."""

from collections.abc import Iterable, Mapping
from typing import Any

import sympy as sp

from egpzkit.errors import DataError, unknown_name
from egpzkit.families.law import ALL_AGES, TIME, Law, Span
from egpzkit.symbolic.integrals import integral_from
from egpzkit.symbolic.pieces import Piece, by_piece, in_order, joined, with_piecewise
from egpzkit.symbolic.special import with_regularized


def read_declaration(
    formulas: Mapping[str, Any], parameters: Any, bounds: Any, support: Any, defective: bool
) -> Law:
    """The law that ``Family``'s arguments describe. Just one of the ``formulas`` is not None."""
    given = {kind: formula for kind, formula in formulas.items() if formula is not None}
    if len(given) != 1:
        raise DataError(f"Declare a family by exactly one of: {', '.join(formulas)}.")
    ((kind, formula),) = given.items()
    if not isinstance(formula, sp.Expr):
        raise DataError(f"Declare the law as a SymPy expression, not as {type(formula).__name__}.")
    symbols = _read_parameters(parameters)
    ranges = _read_bounds(bounds, symbols)
    own = {p: _with_sign(p, ranges.get(p)) for p in symbols}
    ends = _read_support(support, own)
    for p in symbols:
        if not (formula.has(p) or sp.Tuple(*ends).has(own[p])):
            raise DataError(
                f"The parameter {p} is not in the formula. Use the same symbol in both."
            )
    age = _time_symbol(formula, symbols, may_be_absent=kind in ("pdf", "hazard"))
    time = sp.Symbol(_free_name([TIME.name, age.name], symbols), positive=True)
    try:
        formula = with_piecewise(_exact(formula.xreplace(own | {age: time})), time)
        cdf, density, ends = _cdf_of(kind, with_regularized(formula), time, ends)
    except TypeError as error:
        raise DataError(f"SymPy cannot tell where this formula's pieces hold: {error}") from None
    # A parameter that cannot be negative has the range from 0 up in any case.
    narrower = [(own[p], s) for p, s in ranges.items() if s not in (ALL_AGES, (-sp.oo, sp.oo))]
    return Law(tuple(own.values()), cdf, bool(defective), density, ends, tuple(narrower), time)


def _read_parameters(parameters: Any) -> tuple[sp.Symbol, ...]:
    symbols = tuple(parameters) if isinstance(parameters, Iterable) else (parameters,)
    if not symbols or not all(isinstance(p, sp.Symbol) for p in symbols):
        raise DataError("parameters must list the SymPy symbols to estimate, at least one.")
    if len({p.name for p in symbols}) < len(symbols):
        raise DataError("Each parameter needs a name of its own.")
    return symbols


def _read_bounds(bounds: Any, symbols: tuple[sp.Symbol, ...]) -> dict[sp.Symbol, Span]:
    if bounds is not None and not isinstance(bounds, Mapping):
        raise DataError(f"bounds maps parameters to ranges, as in bounds={{{symbols[0]}: (0, 1)}}.")
    by_name, ranges = {p.name: p for p in symbols}, {}
    for key, pair in (bounds or {}).items():
        if (p := by_name.get(getattr(key, "name", key))) is None:
            raise unknown_name("parameter in bounds:", key, by_name)
        span = _read_span(pair, f"The range of {p}")
        if not (span.low.is_number and span.high.is_number):
            raise DataError(f"The range of {p} must end at numbers, not at {tuple(span)}.")
        if p.is_nonnegative and span.low < 0:
            raise DataError(
                f"The range of {p} starts at {span.low}, but its symbol cannot be negative. "
                "Create it with real=True."
            )
        ranges[p] = span
    return {p: ranges[p] for p in symbols if p in ranges}


def _read_support(support: Any, own: Mapping[sp.Symbol, sp.Symbol]) -> Span:
    if support is None:
        return ALL_AGES
    span = _read_span(support, "The support")
    if strangers := sp.Tuple(*span).free_symbols - own.keys():
        names = ", ".join(sorted(map(str, strangers)))
        raise DataError(f"The support may depend on the parameters only, but it has: {names}.")
    span = Span(*(end.xreplace(own) for end in span))
    if not span.low.is_nonnegative:
        raise DataError(
            f"A lifetime cannot be negative, but the support's start, {span.low}, can be. "
            "Start it at 0 or later, or at a parameter created with positive=True."
        )
    return span


def _read_span(pair: Any, subject: str) -> Span:
    try:
        low, high = (_exact(sp.sympify(end, strict=True)) for end in pair)
        is_empty = (low >= high) == sp.true
    except (TypeError, ValueError, AttributeError):
        raise DataError(
            f"{subject} must be a pair (low, high), with sympy.oo for no end, not {pair!r:.60}."
        ) from None
    if is_empty:
        raise DataError(f"{subject} must run from low to high, not from {low} to {high}.")
    return Span(low, high)


def _with_sign(p: sp.Symbol, span: Span | None) -> sp.Symbol:
    """The parameter, as a symbol that knows the sign which its range implies."""
    if p.is_integer:
        raise DataError(f"{p} is an integer, which cannot be estimated. Create it as a real.")
    if span is None and (not p.is_real or p.is_nonpositive):
        raise DataError(
            f"The range of {p} is not declared. Create it with positive=True, nonnegative=True, "
            "or real=True if it may take either sign, or give it a range in bounds."
        )
    if span is None or p.is_nonnegative:
        return p
    return sp.Symbol(p.name, nonnegative=True) if span.low >= 0 else sp.Symbol(p.name, real=True)


def _time_symbol(formula: sp.Expr, symbols: Iterable[sp.Symbol], may_be_absent: bool) -> sp.Symbol:
    others = formula.free_symbols - set(symbols)
    if len(others) > 1 or not (others or may_be_absent):
        found = ", ".join(sorted(map(str, others))) or "none"
        raise DataError(
            f"Besides its parameters the formula must have one symbol, time, but it has: {found}."
        )
    return others.pop() if others else sp.Dummy("x")


def _free_name(wishes: list[str], symbols: tuple[sp.Symbol, ...]) -> str:
    taken = {p.name for p in symbols}
    return next(name for name in [*wishes, max(taken, key=len) + "_"] if name not in taken)


def _exact(formula: sp.Expr) -> sp.Expr:
    return formula.xreplace({x: sp.Rational(str(x)) for x in formula.atoms(sp.Float)})


def _cdf_of(
    kind: str, formula: sp.Expr, time: sp.Symbol, support: Span
) -> tuple[sp.Expr, sp.Expr | None, Span]:
    """The cdf, the density if it was as good as declared, and the support."""
    pieces = in_order(formula, time, *support)
    if pieces is None:
        pieces = [Piece(sp.piecewise_fold(formula), *support, closed=True)]
    # Pieces before the first failure and after the last are another way to state a support.
    if len(pieces) > 1 and pieces[0].formula == 0:
        pieces = pieces[1:]
    spent = {"cdf": 1, "pdf": 0, "cumulative_hazard": sp.oo, "hazard": sp.oo}[kind]
    if len(pieces) > 1 and pieces[-1].formula == spent:
        pieces = pieces[:-1]
    support, formula = Span(pieces[0].start, pieces[-1].end), joined(pieces, time)

    if kind == "cdf":
        return formula, None, support
    if kind == "cumulative_hazard":
        return by_piece(lambda hazard: 1 - sp.exp(-hazard), formula), None, support
    integral = _accumulated(kind, pieces, time)
    if kind == "pdf":
        return integral, formula, support
    cdf = by_piece(lambda hazard: 1 - sp.exp(-hazard), integral)
    return cdf, by_piece(lambda density: density, formula * sp.exp(-integral)), support


def _accumulated(kind: str, pieces: list[Piece], time: sp.Symbol) -> sp.Expr:
    """The integral of consecutive pieces from the start of the first."""
    integrals: list[Piece] = []
    for piece in pieces:
        integral = integral_from(piece.start, piece.formula, time)
        if integral is None:
            remedy = "cdf" if kind == "pdf" else "cumulative_hazard"
            raise DataError(
                f"SymPy could not integrate this {kind} from {piece.start} within a few seconds: "
                "the integral diverges, or has no closed form that SymPy finds and NumPy can "
                f"evaluate. Declare the family by its {remedy} instead."
            )
        before = integrals[-1].formula.subs(time, piece.start) if integrals else 0
        integrals.append(piece._replace(formula=before + with_piecewise(integral, time)))
    return joined(integrals, time)
