"""What a declaration says, once it has been read: a cdf, and where it holds."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import sympy as sp

from egpzkit.families.chart import Chart, Coordinate, ranged
from egpzkit.symbolic.pieces import by_piece

TIME = sp.Symbol("t", positive=True)
UNDEFINED = (sp.nan, sp.zoo, sp.oo, -sp.oo)


class Span(NamedTuple):
    """The ends of a parameter's range, or of a law's support."""

    low: sp.Expr
    high: sp.Expr


ALL_AGES = Span(sp.S.Zero, sp.oo)


@dataclass(frozen=True)
class Law:
    """The formulas hold within ``support``. Without a ``density``, the cdf's derivative serves."""

    parameters: tuple[sp.Symbol, ...]
    cdf: sp.Expr
    defective: bool = False
    density: sp.Expr | None = None
    support: Span = ALL_AGES
    bounds: tuple[tuple[sp.Symbol, Span], ...] = ()
    time: sp.Symbol = TIME

    @cached_property
    def pdf(self) -> sp.Expr:
        return by_piece(self._derivative, self.cdf) if self.density is None else self.density

    def chart(self, closed: Collection[sp.Symbol] = ()) -> Chart:
        """Logs of the positive parameters, but for those with a range or ``closed`` at zero."""
        bounds = dict(self.bounds)

        def coordinate(p: sp.Symbol) -> Coordinate:
            if p in bounds:
                return ranged(p, *bounds[p])
            if p in closed:
                return Coordinate(p, "linear", floor=0.0)
            return Coordinate(p, "log" if p.is_nonnegative else "linear")

        return Chart(self.parameters, [coordinate(p) for p in self.parameters])

    def holding(self, p: sp.Symbol, value: sp.Expr, cdf: sp.Expr) -> "Law":
        """The law in the other parameters when p is at a value, where the cdf becomes ``cdf``."""
        density = None if self.density is None else self.density.subs(p, value)
        return replace(
            self,
            parameters=tuple(other for other in self.parameters if other != p),
            cdf=cdf,
            density=None if density is None or density.has(*UNDEFINED) else density,
            support=Span(*(end.subs(p, value) for end in self.support)),
            bounds=tuple(bound for bound in self.bounds if bound[0] != p),
        )

    @property
    def symbols_in_use(self) -> set[sp.Symbol]:
        return set(sp.Tuple(self.cdf, *self.support).free_symbols)

    def _derivative(self, cdf: sp.Expr) -> sp.Expr:
        """The derivative, written as a product."""
        factors = sp.Mul.make_args(sp.factor_terms(cdf.diff(self.time)))
        tidy = (f.factor() if f.is_Add and f.is_rational_function() else f for f in factors)
        product = sp.Mul(*tidy)
        exponentials = sp.Mul(*(f for f in sp.Mul.make_args(product) if isinstance(f, sp.exp)))
        return sp.powsimp(product / exponentials, combine="exp") * exponentials


def readable_log(formula: sp.Expr) -> sp.Expr:
    """The log of a positive product as a sum, as one would write it by hand."""
    return by_piece(_log_of_product, formula)


def _log_of_product(product: sp.Expr) -> sp.Expr:
    if product == 0:
        return -sp.oo
    terms, unsigned = [], []
    for factor in sp.Mul.make_args(product):
        base, exponent = factor.as_base_exp()
        if base is sp.E:
            terms.append(exponent)
        elif base.is_positive or isinstance(base, sp.beta) or not exponent.is_Integer:
            terms.append(exponent * sp.expand_log(sp.log(base)))
        else:
            unsigned.append(factor)
    return sp.Add(*terms) + sp.log(sp.Mul(*unsigned))
