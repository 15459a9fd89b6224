"""A family of lifetime distributions, declared once in SymPy."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy as sp

from egpzkit.errors import DataError
from egpzkit.families.chart import Chart, Coordinate, plain_chart
from egpzkit.families.declaration import (
    TIME,
    density_of,
    read_declaration,
    readable_log,
    require_distribution,
)
from egpzkit.families.discovery import limits_at_zero, match_parameters
from egpzkit.families.inverses import Clock, Core
from egpzkit.families.kernel import Kernel
from egpzkit.families.units import Rescaling, find_rescaling
from egpzkit.numerics import Array

BUILT_IN: dict[str, "BuiltIn"] = {}


@dataclass(frozen=True)
class Nested:
    """A family within another: what is left when the coordinate of ``parameter`` is held ``at``.

    It is a limit if that is the coordinate's bound. With no parameter, the inner family is a region
    of the outer one, in the same coordinates.
    """

    family: "Family"
    parameter: sp.Symbol | None = None
    at: float = 0.0
    meaning: str = ""


@dataclass(frozen=True)
class Shortcuts:
    """What a built-in family knows beyond its formula. Searches start at the ``shapes``."""

    core: Core
    clock: Clock
    shapes: Sequence[Sequence[float]] = field(default_factory=lambda: [()])


class Family:
    """Your own family of lifetime distributions, accepted wherever a family's name is.

    Parameters
    ----------
    name
        What to call it in results.
    parameters
        SymPy symbols, each created with ``positive=True``, ``nonnegative=True`` or ``real=True``.
    cdf, cumulative_hazard
        One of the two, as a SymPy expression in the parameters and one more symbol, time.
    defective
        Whether a share of the units may never fail, so that the cdf stops short of 1.

    Attributes
    ----------
    time, parameters, cdf, sf, pdf, logcdf, logsf, logpdf
        The law in SymPy, derived from the declaration.

    Examples
    --------
    No starting values are needed. The kit finds by itself how the parameters change with the unit
    of time, and which laws the family becomes as a parameter goes to zero.

    >>> import sympy as sp
    >>> t, a, b, c = sp.symbols("t a b c", positive=True)
    >>> hazard = c * t + a / b * (sp.exp(b * t) - 1)
    >>> makeham = Family("makeham", parameters=[a, b, c], cumulative_hazard=hazard)
    >>> makeham.logpdf
    -a*(exp(b*t) - 1)/b - c*t + log(a*exp(b*t) + c)
    """

    time = TIME
    shortcuts: Shortcuts | None = None
    # Whether the density can grow without bound at the last observation at no cost to the others.
    unbounded = False
    # A family with other parameters, but the same law at the same coordinates.
    twin: "Family | None" = None

    def __init__(
        self,
        name: str,
        *,
        parameters: Iterable[sp.Symbol],
        cdf: sp.Expr | None = None,
        cumulative_hazard: sp.Expr | None = None,
        defective: bool = False,
    ) -> None:
        if (cdf is None) == (cumulative_hazard is None):
            raise DataError("Declare a family by exactly one of cdf and cumulative_hazard.")
        formula, symbols = read_declaration(cumulative_hazard if cdf is None else cdf, parameters)
        self._declare(
            str(name), symbols, 1 - sp.exp(-formula) if cdf is None else formula, defective
        )
        require_distribution(self.cdf, self.parameters, defective)

    def _declare(
        self, name: str, parameters: Sequence[sp.Symbol], cdf: sp.Expr, defective: bool
    ) -> None:
        self.name, self.title, self.defective = name, name, defective
        self.parameters, self.names = tuple(parameters), tuple(p.name for p in parameters)
        self.cdf, self.sf = cdf, 1 - cdf

    @cached_property
    def pdf(self) -> sp.Expr:
        return density_of(self.cdf)

    @cached_property
    def logpdf(self) -> sp.Expr:
        return readable_log(self.pdf)

    @cached_property
    def logcdf(self) -> sp.Expr:
        return readable_log(self.cdf)

    @cached_property
    def logsf(self) -> sp.Expr:
        return readable_log(self.sf)

    @cached_property
    def chart(self) -> Chart:
        return plain_chart(self.parameters, closed=list(self._limits))

    @cached_property
    def kernel(self) -> Kernel:
        return Kernel(self.time, self.cdf, self.pdf, self.chart)

    @cached_property
    def rescaling(self) -> Rescaling | None:
        return find_rescaling(self.kernel)

    @cached_property
    def _limits(self) -> dict[sp.Symbol, sp.Expr]:
        return limits_at_zero(self.cdf, self.pdf, self.parameters)

    @cached_property
    def nested(self) -> Sequence[Nested]:
        """The family's limits, and the built-in laws that it becomes when a shape is 1."""
        links = []
        for coordinate in self.chart.coordinates if len(self.parameters) > 1 else ():
            p = coordinate.parameter
            if coordinate.floor == 0 and p in self._limits:
                links.append(Nested(self._without(p, 0, self._limits[p]), p))
            elif coordinate.scale == "log" and self._is_pure_number(p):
                inner = self._without(p, 1, self.cdf.subs(p, 1))
                links += [Nested(inner, p)] if inner.alias else []
        return links

    def _is_pure_number(self, p: sp.Symbol) -> bool:
        return self.rescaling is not None and not self.rescaling.shift[self.chart.index(p.name)]

    def _without(self, p: sp.Symbol, value: int, cdf: sp.Expr) -> "Family":
        rest = tuple(other for other in self.parameters if other != p)
        coordinates = tuple(c for c in self.chart.coordinates if c.parameter != p)
        return _redeclare(f"{self.name} with {p} = {value}", rest, cdf, self.defective, coordinates)

    @cached_property
    def alias(self) -> tuple["Family", Mapping[str, tuple[str, int]]] | None:
        """A built-in family that is this one in other symbols, with each parameter's source."""
        for known in BUILT_IN.values():
            if sources := match_parameters(self.kernel, known.kernel):
                return known, sources
        return None

    def is_limit(self, link: Nested) -> bool:
        """Whether a nested family lies on this one's boundary."""
        return link.parameter is not None and self.chart.floors[self.position(link)] >= link.at

    def position(self, link: Nested) -> int:
        """The coordinate that a nested family holds still."""
        assert link.parameter is not None
        return self.chart.index(link.parameter.name)

    def embedded(self, link: Nested, x: Array) -> Array:
        """A nested family's coordinates, along the first axis, as this one's."""
        return x if link.parameter is None else np.insert(x, self.position(link), link.at, axis=0)

    def fixed_within(self, link: Nested, fixed: Mapping[int, Array]) -> dict[int, Array]:
        """This family's fixed coordinates, numbered as a nested family numbers them."""
        if link.parameter is None:
            return dict(fixed)
        return {j - (j > self.position(link)): values for j, values in fixed.items()}

    def descendants(self) -> Iterator[tuple[Nested, ...]]:
        """Every chain of nested families that starts here."""
        for link in self.nested:
            yield (link,)
            yield from ((link, *chain) for chain in link.family.descendants())

    def in_plain_coordinates(self) -> "Family":
        """The same law with one coordinate for each parameter, so that any can be held fixed."""
        return _redeclare(*self._declaration)

    @property
    def _declaration(self) -> tuple[Any, ...]:
        return self.name, self.parameters, self.cdf, self.defective

    def __eq__(self, other: object) -> bool:
        if self is other or not isinstance(other, Family):
            return self is other
        same_law = type(self) is type(other) and self._declaration == other._declaration
        return same_law and self.chart.coordinates == other.chart.coordinates

    def __hash__(self) -> int:
        return hash((self.name, self.names))

    def __reduce__(self) -> tuple[Any, ...]:
        # Compiled code is not sent to workers; each compiles a declaration once.
        return _redeclare, (*self._declaration, self.chart.coordinates)

    def __repr__(self) -> str:
        return f"<Family {self.name}({', '.join(self.names)})>"


@lru_cache(maxsize=64)
def _redeclare(
    name: str,
    parameters: tuple[sp.Symbol, ...],
    cdf: sp.Expr,
    defective: bool,
    coordinates: tuple[Coordinate, ...] | None = None,
) -> Family:
    family = Family.__new__(Family)
    family._declare(name, parameters, cdf, defective)
    if coordinates is not None:
        family.chart = Chart(parameters, coordinates)
    return family


class BuiltIn(Family):
    """A family of the catalogue, whose chart and nested families are stated and not discovered."""

    def __init__(
        self,
        name: str,
        title: str,
        parameters: Sequence[sp.Symbol],
        cdf: sp.Expr,
        *,
        coordinates: Sequence[Coordinate],
        shortcuts: Shortcuts,
        nested: Sequence[Nested] = (),
        defective: bool = False,
        unbounded: bool = False,
        twin: Family | None = None,
    ) -> None:
        self._declare(name, parameters, cdf, defective)
        self.title, self.shortcuts, self.unbounded = title, shortcuts, unbounded
        self.chart, self.nested, self.alias = Chart(parameters, coordinates), nested, None
        self.twin = twin
        BUILT_IN[name] = self

    def __reduce__(self) -> tuple[Any, ...]:
        return _built_in, (self.name,)


def _built_in(name: str) -> Family:
    return BUILT_IN[name]
