"""The notation of a chapter, and the derivations written in it."""

from collections.abc import Callable, Mapping
from typing import Any

import sympy as sp

import egpzkit as ek
from egpzbook.board.claims import Claim, Test, judge
from egpzbook.board.reading import Reader
from egpzbook.board.tokens import sides, tokenise
from egpzbook.showing import displayed, publish


class Board:
    r"""A blackboard on which every line is checked.

    It knows the given symbols by their LaTeX. A mapping adds other names: each key is any
    run of LaTeX, and its value an expression, or a function of bracketed arguments.

    >>> a, t = sp.symbols("alpha t", positive=True)
    >>> board = Board(a, t, {"S": sp.exp(-a * t)})
    >>> board.read(r"-\frac{1}{S} \frac{\partial S}{\partial t}")
    alpha
    """

    def __init__(self, *names: sp.Expr | Mapping[str, Any]):
        self.names: dict[tuple[str, ...], Any] = {}
        self.add(*names)

    def add(self, *names: sp.Expr | Mapping[str, Any]) -> None:
        """Learn more names, as the constructor does."""
        for each in names:
            known = each if isinstance(each, Mapping) else {sp.latex(each): each}
            self.names |= {tuple(tokenise(key)): value for key, value in known.items()}

    def read(self, latex: str) -> sp.Expr:
        """The formula as SymPy."""
        return Reader(tokenise(latex), self.names).formula()

    def define(self, *equations: str) -> None:
        """Display equations, each of which gives the name on its left a meaning."""
        for equation in equations:
            name, meaning = sides(equation)
            self.add({name: self.read(meaning)})
        _show(equations)

    def steps(
        self, *chains: str, test: Callable[[sp.Expr, sp.Expr], Any] | None = None
    ) -> None:
        """Display chains such as ``a = b = c``, once each side is proved equal to the next.

        Where no proof is in reach, as for an infinite series, ``test`` compares two sides.
        """
        for chain in chains:
            written = sides(chain)
            if len(written) < 2:
                raise ValueError(f"There is no step to check in {chain}")
            for before, after in zip(written, written[1:], strict=False):
                found = (test or _check)(self.read(after), self.read(before))
                if not found:
                    raise ValueError(f"From {before} to {after} is no step. {found}")
        _show(chains)

    def claim(
        self,
        printed: str,
        ours: sp.Expr | Test | None = None,
        *,
        correct: str = "",
        up_to_factor: bool = False,
        at: Mapping[Any, float] | None = None,
    ) -> Claim:
        r"""Test an equation that a paper prints, as evidence for ``record``.

        Parameters
        ----------
        printed
            The equation. Its right side is tested, or its left side if it ends ``= 0``.
        ours
            What that side should equal: by default, the first side as this board reads it.
            Or a function of that side, which returns a result of ``ek.check`` or a condition.
        correct
            The equation that holds if the printed one fails. It must pass the same test.
            Mark the difference in both with ``\boxed``.
        up_to_factor, at
            As for ``ek.check``.
        """
        derived = self.read(sides(printed)[0]) if ours is None else ours

        def test(formula: sp.Expr) -> Any:
            if callable(derived) and not isinstance(derived, sp.Expr):
                return derived(formula)
            return _check(formula, derived, up_to_factor=up_to_factor, at=at)

        if ours is None and sides(printed)[1:] == ["0"]:
            raise ValueError(f"Give `ours`: {printed} would be compared with itself.")
        return judge(printed, correct, test, self.names, up_to_factor)


def _check(first: sp.Expr, second: sp.Expr, **options: Any) -> Any:
    """``ek.check``, once SymPy has done what integrals it can."""
    done = (
        sp.sympify(side).replace(sp.Integral, sp.integrate) for side in (first, second)
    )
    return ek.check(*done, **options)


def _show(equations: tuple[str, ...]) -> None:
    publish({"text/markdown": displayed(*equations)})
