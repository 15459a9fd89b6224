"""Whether one fitted model lies within another, and whether it lies there regularly."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from egpzkit.families.catalogue import EGPZ, GENERALIZED_GOMPERTZ
from egpzkit.families.family import Family
from egpzkit.families.quantiles import time_at
from egpzkit.fitting.result import Fit
from egpzkit.numerics import Array
from egpzkit.observation.batch import Batch


class Nesting(NamedTuple):
    """How many bounds the null lies on, and whether every parameter is identified there."""

    boundaries: int
    identified: bool


def nesting(smaller: Fit, larger: Fit) -> Nesting | None:
    """How the smaller model lies in the larger, if it does. An ordinary member stands for all."""
    inner, outer = smaller._plan.family, larger._plan.family
    unit = float(smaller._plan.unit_of(Batch.of(smaller.sample, expand=False))[0])
    probe = inner.kernel.probe()[1][:, 0]
    values = inner.chart.to_parameters(_rescaled(inner, probe, unit))
    member = {name: smaller.fixed.get(name, v) for name, v in zip(inner.names, values, strict=True)}
    for family, x in _reduced(inner, _coordinates(inner, member)):
        for point in _embeddings(outer, family, x):
            held = dict(zip(outer.names, outer.chart.to_parameters(point), strict=True))
            if all(
                np.isclose(held[name], v, rtol=1e-9, atol=0) for name, v in larger.fixed.items()
            ):
                free = larger._plan.free
                return Nesting(
                    int((point <= outer.chart.floors)[free].sum()),
                    _is_identified(outer, _rescaled(outer, point, 1 / unit), list(larger.fixed)),
                )
    return None


def _rescaled(family: Family, x: Array, factor: float) -> Array:
    return family.rescaling(x, factor) if family.rescaling else x


def _coordinates(family: Family, params: Mapping[str, float]) -> Array:
    return np.array(family.chart.to_coordinates(*(np.float64(params[p]) for p in family.names)))


def _reduced(family: Family, x: Array) -> Iterator[tuple[Family, Array]]:
    """The member in its own family, and in each simpler one that its fixed values make of it."""
    yield family, x
    if family.alias:
        known, sources = family.alias
        own = dict(zip(family.names, family.chart.to_parameters(x), strict=True))
        theirs = {name: own[source] ** power for name, (source, power) in sources.items()}
        yield from _reduced(known, _coordinates(known, theirs))
    if family is EGPZ:
        yield GENERALIZED_GOMPERTZ, x
    for link in family.nested:
        if link.parameter is not None and abs(x[family.position(link)] - link.at) < 1e-12:
            yield from _reduced(link.family, np.delete(x, family.position(link)))


def _embeddings(outer: Family, family: Family, x: Array) -> Iterator[Array]:
    """The outer family's coordinates for a member of ``family``, by each route between them."""
    same_formula = outer.cdf == family.cdf and outer.chart.coordinates == family.chart.coordinates
    if same_formula or (outer is EGPZ and family is GENERALIZED_GOMPERTZ):
        yield x
    if outer.alias:
        known, sources = outer.alias
        for point in _embeddings(known, family, x):
            theirs = dict(zip(known.names, known.chart.to_parameters(point), strict=True))
            own = {source: theirs[name] ** power for name, (source, power) in sources.items()}
            yield _coordinates(outer, own)
    for link in sorted(outer.nested, key=outer.is_limit):
        for point in _embeddings(link.family, family, x):
            yield outer.embedded(link, point)


def _is_identified(family: Family, x: Array, fixed: list[str]) -> bool:
    """Whether the scores of the free parameters are linearly independent at x."""
    if not np.isfinite(x).all():
        return False
    x = np.maximum(x, family.chart.floors)
    times = time_at(family, np.linspace(-6, 2, 40), *x)
    times = times[(times > 0) & (times < np.inf)]
    jet = family.kernel.jet("logpdf", times, *x)
    scores = np.column_stack([np.broadcast_to(s, times.shape) for s in jet[1 : len(x) + 1]])
    for name in fixed:  # the directions that would move a fixed parameter are no concern
        moves = np.nan_to_num(family.chart.log_jacobian(x)[family.names.index(name)])
        scores = np.vstack([scores, moves / np.abs(moves).max()])
    if not np.isfinite(scores).all():
        return False
    sizes = np.linalg.svd(scores, compute_uv=False)
    return bool(sizes[-1] > 1e-8 * sizes[0])
