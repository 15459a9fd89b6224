"""Which signs an expression can take, given only what its symbols guarantee."""

from collections.abc import Iterator
from itertools import product

import sympy as sp

from egpzkit.derivations.formulas import LOOPS, outermost
from egpzkit.symbolic.special import IncompleteBeta, IncompleteGamma

Range = frozenset[complex]

POSITIVE: Range = frozenset({1})
NEGATIVE: Range = frozenset({-1})
ZERO: Range = frozenset({0})
NONNEGATIVE, NONPOSITIVE = POSITIVE | ZERO, NEGATIVE | ZERO
REAL = NONNEGATIVE | NEGATIVE
# The imaginary unit stands for every value off the real line.
ANYTHING = REAL | {1j}

REAL_FOR_REAL = (sp.sin, sp.cos, sp.tan, sp.floor, sp.ceiling, sp.gamma, sp.beta, sp.factorial)
KEEP_THE_SIGN = (sp.sign, sp.sinh, sp.tanh, sp.atan, sp.asinh, sp.erf)
MAX_DEPTH = 6


def _product(first: Range, second: Range) -> Range:
    if not first | second <= REAL:
        return ANYTHING
    return frozenset(a * b for a, b in product(first, second))


def _sum(terms: list[Range]) -> Range:
    every = ZERO.union(*terms)
    if every <= NONNEGATIVE or every <= NONPOSITIVE:
        return every if all(0 in term for term in terms) else every - ZERO
    return REAL if every <= REAL else ANYTHING


def _declared(node: sp.Expr) -> Range:
    """The signs that SymPy's assumptions leave open to a real expression."""
    possible = {1: node.is_positive, 0: node.is_zero, -1: node.is_negative}
    return frozenset(sign for sign, answer in possible.items() if answer is not False)


class Signs:
    """Gives the possible signs of any part of some formulas, wherever that part is finite."""

    def __init__(self, formulas: sp.Basic) -> None:
        self.ranges = {limits[0]: limits[1:] for s in formulas.atoms(*LOOPS) for limits in s.limits}
        self._known: dict[sp.Expr, Range] = {}
        self._depth = 0

    def __call__(self, node: sp.Expr) -> Range:
        if node not in self._known:
            # An argument that comes back to its own question learns nothing from it.
            self._known[node] = REAL if self._are_real(node.args) and node.is_Add else ANYTHING
            self._known[node] = self._find(node) or ANYTHING
        return self._known[node]

    def _are_real(self, nodes: tuple[sp.Basic, ...]) -> bool:
        return all(isinstance(node, sp.Expr) and self(node) <= REAL for node in nodes)

    def _find(self, node: sp.Expr) -> Range:
        if node.is_Atom or isinstance(node, sp.Indexed):
            return _declared(node) if node.is_real else ANYTHING
        if isinstance(node, LOOPS):
            return self._of_loop(node)
        if isinstance(node, sp.Abs):
            return POSITIVE | (ZERO & self(node.args[0]))
        if isinstance(node, sp.Piecewise):
            return frozenset().union(*(self(piece) for piece, _ in node.args))
        if not self._are_real(node.args):
            return ANYTHING
        if node.is_Add:
            return self._of_sum(node)
        if node.is_Mul:
            result = POSITIVE
            for factor in node.args:
                result = _product(result, self(factor))
            return result
        return self._of_power(*node.args) if node.is_Pow else self._of_function(node)

    def _of_power(self, base: sp.Expr, exponent: sp.Expr) -> Range:
        zero = ZERO & self(base) if 1 in self(exponent) else frozenset()
        if self(base) <= NONNEGATIVE or exponent.is_even:
            return POSITIVE | zero
        if exponent.is_odd:
            return self(base) - ZERO | zero
        return POSITIVE | NEGATIVE | zero if exponent.is_integer else ANYTHING

    def _of_function(self, node: sp.Expr) -> Range:
        first, arguments = node.args[0], [self(argument) for argument in node.args]
        are_positive = all(signs == POSITIVE for signs in arguments)
        if isinstance(node, sp.exp | sp.cosh | sp.erfc):
            return POSITIVE
        if isinstance(node, sp.log) and len(arguments) == 1:
            return self(first - 1) if self(first) <= NONNEGATIVE else ANYTHING
        if isinstance(node, KEEP_THE_SIGN):
            return self(first)
        if isinstance(node, sp.Max | sp.Min):
            extreme = max if isinstance(node, sp.Max) else min
            return frozenset(extreme(s.real for s in signs) for signs in product(*arguments))
        if isinstance(node, sp.gamma | sp.beta) and are_positive:
            return POSITIVE
        if isinstance(node, sp.factorial) and self(first + 1) == POSITIVE:
            return POSITIVE
        if isinstance(node, sp.loggamma) and are_positive:
            return REAL
        if isinstance(node, IncompleteGamma | IncompleteBeta):
            shapes, limit, orders = node.parts
            inside = [*shapes, limit, *([1 - limit] if isinstance(node, IncompleteBeta) else [])]
            if all(self(argument) == POSITIVE for argument in inside):
                return REAL if any(orders) else POSITIVE
        is_polygamma = isinstance(node, sp.polygamma) and first.is_Integer and first >= 0
        return REAL if is_polygamma or isinstance(node, (*REAL_FOR_REAL, sp.binomial)) else ANYTHING

    def _of_loop(self, loop: sp.Expr) -> Range:
        body, _, first, last = outermost(loop)
        terms = self(body)
        if not terms <= REAL:
            return ANYTHING
        if first.is_infinite or last.is_infinite:
            return REAL
        if isinstance(loop, sp.Product):
            return terms | POSITIVE if terms <= NONNEGATIVE else REAL
        has_terms = self(last - first) <= NONNEGATIVE
        return _sum([terms, terms]) | (frozenset() if has_terms else ZERO)

    def _of_sum(self, node: sp.Add) -> Range:
        result = _sum([self(term) for term in node.args])
        if result != REAL or self._depth == MAX_DEPTH:
            return result
        self._depth += 1
        for bound in self._bounds(node):
            result &= bound
            if len(result) == 1:
                break
        self._depth -= 1
        return result

    def _bounds(self, node: sp.Add) -> Iterator[Range]:
        """Sets that each hold every sign of a sum whose terms pull both ways."""
        if node.is_number or node.is_polynomial():
            yield _declared(node)
        if node.is_rational_function() and not node.has(sp.Indexed, *LOOPS):
            yield self(sp.factor(node))
            for index in sorted(node.free_symbols & self.ranges.keys(), key=str):
                ends = self.ranges[index]
                is_linear = not node.diff(index).has(index)
                if is_linear and not any(end.is_infinite for end in ends):
                    low, high = (self(node.subs(index, end)) for end in ends)
                    yield low | high | _sum([low, high])
            return
        yield self._outweighed(node)
        yield _product(NEGATIVE, self._outweighed(-node))
        yield self(sp.factor_terms(node))
        yield self(sp.expand_mul(node, deep=False))

    def _outweighed(self, node: sp.Add) -> Range:
        """Nonnegative, if each negative term is outweighed by a positive term of its own."""
        gains = [term for term in node.args if self(term) <= NONNEGATIVE]
        losses = [-term for term in node.args if term not in gains]
        margins = []
        for loss in losses:
            for gain in gains:
                if (margin := self._compare(gain, loss)) <= NONNEGATIVE:
                    margins.append(margin)
                    gains.remove(gain)
                    break
            else:
                return REAL
        return _sum([*margins, *map(self, gains)])

    def _compare(self, first: sp.Expr, second: sp.Expr) -> Range:
        """The signs of first - second, found from their logarithms."""
        if not self(first) == self(second) == POSITIVE:
            return REAL
        return self(self._logarithm(first) - self._logarithm(second))

    def _logarithm(self, node: sp.Expr) -> sp.Expr:
        if isinstance(node, sp.exp):
            return node.exp
        if node.is_Pow and self(node.base) == POSITIVE:
            return node.exp * self._logarithm(node.base)
        if node.is_Mul and all(self(factor) == POSITIVE for factor in node.args):
            return sp.Add(*map(self._logarithm, node.args))
        return sp.log(node)
