"""Rewrite the log of a textbook formula so that it neither overflows nor cancels.

Every expression is split into ``factor * exp(logarithm)``. All that is known to be positive goes
into the logarithm, where products become sums and 1 - exp(-x) becomes a stable primitive. The
factor keeps the sign, and whatever may be zero or negative.
"""

from collections.abc import Collection
from typing import NamedTuple

import sympy as sp

from egpzkit.symbolic import primitives as stable
from egpzkit.symbolic.primitives import Exp
from egpzkit.symbolic.special import IncompleteBeta, IncompleteGamma

ONE, ZERO = sp.S.One, sp.S.Zero
_COMPLEMENTS = {stable.log_gamma_cdf: stable.log_gamma_sf, stable.log_beta_cdf: stable.log_beta_sf}
_LOG_PROBABILITIES = (*_COMPLEMENTS, *_COMPLEMENTS.values(), stable.log_normal_cdf)


class Split(NamedTuple):
    factor: sp.Expr
    logarithm: sp.Expr


class Stabiliser:
    """Rewrites formulas in ``time``. The ``vanishing`` parameters may be exactly zero."""

    def __init__(self, time: sp.Symbol, vanishing: Collection[sp.Symbol] = ()) -> None:
        self.time, self.vanishing = time, vanishing

    def log(self, positive: sp.Expr) -> sp.Expr:
        """A stable form of the log of a positive expression."""
        if positive == 0:
            return -sp.oo
        difference = self._difference(positive, positive=True) if positive.is_Add else None
        factor, logarithm = difference or self._split(self._without_constant(positive))
        return sp.log(factor) + logarithm

    def _without_constant(self, e: sp.Expr) -> sp.Expr:
        """A sum as one fraction if its constant then cancels, as in a mixture's 1 - cdf."""
        if not (e.is_Add and e.has(self.time) and any(term.is_number for term in e.args)):
            return e
        # Exponentials are hidden, or SymPy would move those of -t into the denominator.
        hidden = {function: sp.Dummy() for function in e.atoms(sp.exp)}
        top, bottom = sp.fraction(sp.together(e.xreplace(hidden)))
        shown = {dummy: function for function, dummy in hidden.items()}
        top, bottom = sp.expand_mul(top).xreplace(shown), bottom.xreplace(shown)
        if top.as_independent(self.time, as_Add=True)[0] == 0:
            return top / bottom
        return self._in_tails(e)

    def _in_tails(self, e: sp.Expr) -> sp.Expr:
        """A polynomial in cdfs as one in their upper tails, if it then has no constant term."""
        tails = {f: sp.Dummy() for f in e.atoms(sp.exp, IncompleteGamma) if f.has(self.time)}
        hidden = e.xreplace({f: y if isinstance(f, sp.exp) else 1 - y for f, y in tails.items()})
        shown = {y: f if isinstance(f, sp.exp) else 1 - f for f, y in tails.items()}
        used = [y for y in shown if hidden.has(y)]
        if not used or hidden.has(self.time) or not hidden.is_polynomial(*used):
            return e
        if sp.cancel(hidden.xreplace(dict.fromkeys(used, ZERO))) != 0:
            return e
        terms = sp.collect(sp.expand(hidden), used, sp.factor, evaluate=False)
        return sp.Add(*(weight * tail for tail, weight in terms.items())).xreplace(shown)

    def _value(self, expression: sp.Expr) -> sp.Expr:
        grows = expression.has(sp.exp) or any(
            not p.exp.is_Integer for p in expression.atoms(sp.Pow)
        )
        grows = grows or any(log.args[0].is_Add for log in expression.atoms(sp.log))
        if not (grows and expression.has(self.time)):
            return expression
        if isinstance(expression, sp.log):
            return self.log(expression.args[0])
        if expression.is_Add and self._difference(expression) is None:
            return sp.Add(*map(self._value, expression.args))
        factor, logarithm = self._split(expression)
        return factor if logarithm == 0 else factor * Exp(logarithm)

    def _split(self, e: sp.Expr) -> Split:
        if e.is_number and e.is_nonzero:
            return Split(sp.sign(e), sp.log(abs(e)))
        if e.is_Symbol:
            return (
                Split(ONE, sp.log(e))
                if e.is_positive and e not in self.vanishing
                else Split(e, ZERO)
            )
        if e.is_Mul:
            factors, logarithms = zip(*map(self._split, e.args), strict=True)
            return Split(sp.Mul(*factors), sp.Add(*logarithms))
        if e.is_Pow and e.exp.is_Integer:
            factor, logarithm = self._split(e.base)
            return Split(factor**e.exp, e.exp * logarithm)
        if e.is_Pow:
            return Split(ONE, self._value(e.exp) * self.log(e.base))
        if e.is_Add:
            return self._difference(e) or self._sum(e)
        return self._function(e)

    def _function(self, e: sp.Expr) -> Split:
        if isinstance(e, sp.exp):
            return Split(ONE, self._value(e.args[0]))
        if isinstance(e, Exp):
            return Split(ONE, e.args[0])
        if isinstance(e, sp.log) and (inner := self.log(e.args[0])) != e:
            is_final = inner.is_Add or isinstance(inner, sp.log)
            return Split(inner, ZERO) if is_final else self._split(inner)
        if isinstance(e, sp.gamma):
            return Split(ONE, stable.log_gamma(*e.args))
        if isinstance(e, sp.beta):
            return Split(ONE, stable.log_beta(self.log(e.args[0]), self.log(e.args[-1])))
        if isinstance(e, sp.erfc):
            return Split(ONE, sp.log(2) + stable.log_normal_cdf(-sp.sqrt(2) * e.args[0]))
        if isinstance(e, IncompleteGamma):
            return Split(ONE, stable.log_gamma_cdf(*map(self.log, e.args[:2])))
        if isinstance(e, IncompleteBeta):
            a, b, x = e.args[:3]
            log_hazard = self.log(-self.log(1 - x))
            return Split(ONE, stable.log_beta_cdf(self.log(a), self.log(b), log_hazard))
        if stable.log_link.made(e):
            return Split(-ONE, stable.flip(*e.args))
        if any(primitive.made(e) for primitive in _LOG_PROBABILITIES):
            return Split(-ONE, sp.log(-e))
        return Split(e, ZERO)

    def _difference(self, e: sp.Add, positive: bool = False) -> Split | None:
        """The split of c * (1 - X) or c * (1 + erf x), or None if the sum has neither form."""
        if len(e.args) != 2:
            return None
        constant, varying = sorted(
            e.args, key=lambda term: (term.has(self.time), not term.is_number)
        )
        sign, function = (varying / constant).as_coeff_Mul()
        if isinstance(function, sp.erf) and abs(sign) == 1:
            return self._split(constant * sp.erfc(-sign * function.args[0], evaluate=False))
        if sp.denom(varying).is_Add and not sp.numer(fraction := sp.together(e)).has(sp.Add):
            return self._split(fraction)
        (factor, logarithm), other = self._split(constant), self._split(varying)
        if factor + other.factor != 0:
            return None
        exponent = other.logarithm - logarithm
        for cdf, sf in _COMPLEMENTS.items():
            if cdf.made(exponent) or sf.made(exponent):
                return Split(
                    factor, logarithm + (sf if cdf.made(exponent) else cdf)(*exponent.args)
                )
        if stable.log_normal_cdf.made(exponent):
            return Split(factor, logarithm + stable.log_normal_cdf(-exponent.args[0]))
        sign, size = self._split(exponent)
        if sign == -1 or (positive and factor == 1):
            return Split(factor, logarithm + stable.log_link(sp.log(-sign) + size))
        return Split(-factor * sign, logarithm + size + stable.log_exprel(exponent))

    def _sum(self, e: sp.Add) -> Split:
        """The split of a sum whose terms share a sign; any other sum stays as it is."""
        constant, varying = e.as_independent(self.time, as_Add=True)
        if varying == 0:
            plain = e.is_positive and not e.has(*self.vanishing)
            return Split(ONE, sp.log(e)) if plain else Split(e, ZERO)
        terms = [self._split(term) for term in (constant, *sp.Add.make_args(varying)) if term != 0]
        lead = next((term for term in terms if term.factor in (1, -1)), None)
        if lead is None or not all((term.factor * lead.factor).is_nonnegative for term in terms):
            return Split(sp.Add(*map(self._value, e.args)), ZERO)
        # Taking a constant term outside lets it cancel against a normalising constant.
        outside = ZERO if lead.logarithm.has(self.time) else lead.logarithm
        total = lead.logarithm - outside
        for term in terms:
            if term is not lead:
                weight = term.factor * lead.factor
                total = stable.log_weighted_sum(total, term.logarithm - outside, weight)
        return Split(lead.factor, outside + total)
