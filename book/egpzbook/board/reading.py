"""Read LaTeX as SymPy, by recursive descent.

SymPy's own LaTeX parsers invent a symbol for whatever they do not know, and take ``a(b)``
for a function. A check needs the opposite: every name is declared, and doubt is an error.
"""

from collections.abc import Callable, Mapping
from typing import Any

import sympy as sp

Names = Mapping[tuple[str, ...], Any]

BRACKETS = {"(": ")", "[": "]", "{": "}", r"\{": r"\}"}
PRODUCT_ENDS = {"", "+", "-", ",", r"\partial", *BRACKETS.values()}
FUNCTIONS = {r"\log": sp.log, r"\exp": sp.exp}
SERIES = {r"\sum": sp.Sum, r"\prod": sp.Product}
OPERATORS = {*FUNCTIONS, *SERIES, r"\int"}
BUILT_IN: Names = {
    (r"\infty",): sp.oo,
    (r"\pi",): sp.pi,
    (r"\Gamma",): sp.gamma,
    (r"\psi",): sp.digamma,
    (r"\psi", "'"): sp.trigamma,
    ("B",): sp.beta,
}
PERTURBATION = sp.Rational(9, 10)


class Reader:
    """One pass over a formula's tokens.

    Each number and name is a *leaf*. To see that a check can fail, ``perturbed`` picks one
    leaf, by its place among them, to be read as nine tenths of its value.
    """

    def __init__(self, tokens: list[str], names: Names, perturbed: int | None = None):
        self.tokens, self.place = tokens, 0
        self.names = {**BUILT_IN, **names}
        self.perturbed, self.leaves = perturbed, 0
        self.open_integrals = 0
        self.in_label = False

    def formula(self) -> sp.Expr:
        value = self.sum()
        if self.peek():
            raise self.error("an operator")
        return value

    def peek(self) -> str:
        return self.tokens[self.place] if self.place < len(self.tokens) else ""

    def accept(self, *tokens: str) -> bool:
        found = self.tokens[self.place : self.place + len(tokens)] == list(tokens)
        self.place += len(tokens) * found
        return found

    def expect(self, *tokens: str) -> None:
        if not self.accept(*tokens):
            raise self.error(" ".join(tokens))

    def error(self, wanted: str) -> ValueError:
        read, rest = self.tokens[: self.place], self.tokens[self.place :]
        return ValueError(
            f"Cannot read the formula: expected {wanted} after '{' '.join(read)}', "
            f"but found '{' '.join(rest[:8])}'."
        )

    def sum(self) -> sp.Expr:
        terms: list[sp.Expr] = []
        while not terms or self.peek() in ("+", "-"):
            sign = -1 if self.accept("-") else 1
            self.accept("+")
            terms.append(sign * self.product())
        return sp.Add(*terms)

    def product_ends(self) -> bool:
        differential = self.open_integrals > 0 and self.peek() == "d"
        return differential or self.peek() in PRODUCT_ENDS

    def product(self) -> sp.Expr:
        value = self.factor()
        while not self.product_ends():
            if self.accept("/"):
                value /= self.factor()
                if not self.product_ends() and self.peek() != "/":
                    raise self.error("brackets, since a/bc can be read in two ways,")
            else:
                self.accept(r"\cdot")
                value *= self.factor()
        return value

    def factor(self) -> sp.Expr:
        value = self.atom()
        if self.accept("!"):
            value = sp.factorial(value)
        if self.accept("^"):
            value = value ** self.argument()
        return value

    def argument(self) -> sp.Expr:
        """What TeX takes as one argument: a group in braces, or a single token."""
        if self.peek() == "{":
            return self.atom()
        if self.peek()[:1].isdigit() and len(self.peek()) > 1:
            # In \frac12 each digit is an argument.
            self.tokens[self.place : self.place + 1] = self.peek()[0], self.peek()[1:]
        return self.leaf(longest=1)

    def atom(self) -> sp.Expr:
        if self.declared_name():
            return self.leaf()
        for opening, closing in BRACKETS.items():
            if self.accept(opening):
                value = self.sum()
                self.expect(closing)
                return value
        for command, function in FUNCTIONS.items():
            if self.accept(command):
                return function(self.operand())
        for command, series in SERIES.items():
            if self.accept(command):
                limits = self.label(self.series_limits)
                return series(self.product(), limits)
        if self.accept("e", "^"):
            return sp.exp(self.argument())
        if self.accept(r"\frac"):
            return self.fraction()
        if self.accept(r"\binom"):
            return sp.binomial(self.argument(), self.argument())
        if self.accept(r"\sqrt"):
            return sp.sqrt(self.argument())
        if self.accept(r"\int"):
            return self.integral()
        return self.leaf()

    def declared_name(self, longest: int | None = None) -> tuple[str, ...]:
        """The longest declared name that starts here, or nothing."""
        ahead = tuple(self.tokens[self.place :][:longest])
        matches = [name for name in self.names if ahead[: len(name)] == name]
        return max(matches, key=len, default=())

    def leaf(self, longest: int | None = None) -> sp.Expr:
        if name := self.declared_name(longest):
            self.place += len(name)
            value = self.names[name]
            if callable(value) and not isinstance(value, sp.Expr):
                value = value(*self.bracketed_arguments())
        elif self.peek()[:1].isdigit():
            value = sp.Rational(self.peek())
            self.place += 1
        else:
            raise self.error("a number or a declared name")
        value = sp.sympify(value)
        if self.in_label or value.is_zero or value.is_infinite:
            return value
        self.leaves += 1
        return value * PERTURBATION if self.leaves - 1 == self.perturbed else value

    def label(self, read: Callable[[], Any]) -> Any:
        """Read a variable or a range of indices, which it makes no sense to perturb."""
        before, self.in_label = self.in_label, True
        value = read()
        self.in_label = before
        return value

    def bracketed_arguments(self) -> list[sp.Expr]:
        self.expect("(")
        arguments = [self.sum()]
        while self.accept(","):
            arguments.append(self.sum())
        self.expect(")")
        return arguments

    def operand(self) -> sp.Expr:
        if self.peek() in BRACKETS:
            value = self.atom()
            if self.peek() == "^":
                raise self.error("brackets, since log(a)^b can be read in two ways,")
            return value
        value = self.factor()
        if not self.product_ends() and self.peek() not in {"/", r"\cdot", *OPERATORS}:
            raise self.error(
                r"brackets or \cdot, since log ab can be read in two ways,"
            )
        return value

    def series_limits(self) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
        self.expect("_", "{")
        index = self.leaf()
        self.expect("=")
        first = self.sum()
        self.expect("}", "^")
        return index, first, self.argument()

    def integral(self) -> sp.Expr:
        self.expect("_")
        lower = self.argument()
        self.expect("^")
        upper = self.argument()
        self.open_integrals += 1
        integrand = self.product()
        self.open_integrals -= 1
        self.expect("d")
        return sp.Integral(integrand, (self.label(self.leaf), lower, upper))

    def fraction(self) -> sp.Expr:
        marks = [r"\partial"] if ("d",) in self.names else [r"\partial", "d"]
        for mark in marks:
            named = len(self.name_after_brace()) > 1  # such as d_i
            if not named and self.accept("{", mark):
                return self.derivative(mark)
        return self.argument() / self.argument()

    def name_after_brace(self) -> tuple[str, ...]:
        self.place += 1
        name = self.declared_name()
        self.place -= 1
        return name

    def derivative(self, mark: str) -> sp.Expr:
        order = self.order()
        function = None if self.peek() == "}" else self.product()
        self.expect("}", "{")
        variables = []
        while self.accept(mark):
            variables += [self.label(self.leaf)] * self.order()
        if len(variables) != order:
            raise self.error(f"a derivative of order {order}")
        self.expect("}")
        return sp.diff(self.product() if function is None else function, *variables)

    def order(self) -> int:
        return int(self.label(self.argument)) if self.accept("^") else 1
