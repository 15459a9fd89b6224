"""Starting points, drawn through pairs of points of each sample's empirical law."""

from collections.abc import Mapping, Sequence

import numpy as np

from egpzkit.families.family import Family, Shortcuts
from egpzkit.families.inverses import BETA, STEADY
from egpzkit.numerics import Array, Mask
from egpzkit.observation.batch import Batch

_SCAN = np.array([-9.0, -5, -2.5, -1, 0.3, 1.5, 3, 6])
_SCAN_FROM_ZERO = np.array([0.1, 0.5, 1.5, 4, 10, 30, 100, 500])
_SCAN_OF_RANGE = np.array([0.01, 0.05, 0.15, 0.35, 0.55, 0.75, 0.9, 0.98])  # shares of its width


def starting_points(
    family: Family, batch: Batch, pairs: Sequence[tuple[int, int]], fixed: Mapping[int, Array]
) -> Array:
    """An array (coordinate, shape tried, pair of anchors, sample). Some points may be NaN."""
    times, levels = batch.anchors
    early, late = np.array([*pairs, *_extra_pairs(family, pairs)]).T
    t1, v1, t2, v2 = times[early], levels[early], times[late], levels[late]
    tied = ~((t1 < t2) & (v1 < v2))
    t1, v1 = np.where(tied, t2 / 2, t1), np.where(tied, v2 - 1, v1)
    with np.errstate(all="ignore"):
        if family.shortcuts is None:
            scan, movable = _scan(family)
            points = scan[..., None, None] + np.zeros_like(t1)
            _clear_of_data(family, batch, points, movable)
        else:
            shared_levels = batch.right is None and not tied.any()
            points = _in_closed_form(family.shortcuts, t1, v1, t2, v2, shared_levels)
            if not fixed:
                return points
            movable = np.ones(points.shape[:2], bool)
        for j, values in fixed.items():
            points[j], movable[j] = values, False
        return _drawn_through(family, points, movable, np.stack([t1, t2]), np.stack([v1, v2]))


def _extra_pairs(family: Family, pairs: Sequence[tuple[int, int]]) -> set[tuple[int, int]]:
    if family.shortcuts is None:
        return {(4, 4)} - set(pairs)  # the last anchor alone, which any law can be drawn through
    has_threshold = (family.shortcuts.core, family.shortcuts.clock) == (BETA, STEADY)
    return {(0, 3)} - set(pairs) if has_threshold else set()


def _in_closed_form(
    shortcuts: Shortcuts, t1: Array, v1: Array, t2: Array, v2: Array, shared_levels: bool
) -> Array:
    core, clock = shortcuts.core, shortcuts.clock
    # Complete samples of one size share their levels, which spares an inverse for each sample.
    w1, w2 = (v1[:, :1], v2[:, :1]) if shared_levels else (v1, v2)
    shapes: list[Array] = list(np.array(shortcuts.shapes, dtype=float).T[..., None, None])
    tried = [(shapes, core.reading(w1[None], *shapes), core.reading(w2[None], *shapes))]
    if core.shapes_through is not None and clock.size == 1:
        shapes = core.shapes_through(t1, v1, t2, v2)
        tried.append((shapes, core.reading(v1[None], *shapes), core.reading(v2[None], *shapes)))
    points = [np.broadcast_arrays(*s, *clock.through(t1, u1, t2, u2)) for s, u1, u2 in tried]
    return np.concatenate(points, axis=1)


def _scan(family: Family) -> tuple[Array, Mask]:
    """Points that scan each coordinate in turn, and which coordinates each may still adjust."""
    closed = family.chart.floors == 0
    scanned = np.repeat(np.eye(len(closed), dtype=bool), len(_SCAN), axis=1)
    values = np.concatenate([_SCAN_FROM_ZERO if is_closed else _SCAN for is_closed in closed])
    points = np.where(scanned, values, 1.0 * closed[:, None])
    ceilings = family.chart.ceilings
    for j in np.flatnonzero(ceilings < np.inf):
        if ceilings[j] < _SCAN_FROM_ZERO[-1]:
            points[j] = np.where(scanned[j], 0, min(1, ceilings[j] / 2))
            points[j, scanned[j]] = ceilings[j] * _SCAN_OF_RANGE
    if len(closed) == 1:
        return points[:, 3:6], np.ones((1, 3), bool)
    return points, ~scanned


def _clear_of_data(family: Family, batch: Batch, points: Array, movable: Mask) -> None:
    """Hold each parameter that is an end of the support where every lifetime is possible."""
    chart = family.chart
    for j, side in family.moving_ends.items():
        nearest = batch.upper.min(axis=1) if side < 0 else batch.last
        shares = np.resize(_SCAN_OF_RANGE[::-1], points.shape[1])[:, None, None]
        ends = chart.coordinate_of(j, nearest / shares**side)
        points[j], movable[j] = np.clip(ends, chart.floors[j], chart.ceilings[j]), False


def _drawn_through(
    family: Family, points: Array, movable: Mask, times: Array, levels: Array
) -> Array:
    """Move each point by shortest Gauss-Newton steps until its law passes through its anchors."""
    times, levels = times[:, None], levels[:, None]
    floors = np.where(movable, family.chart.floors[:, None], -np.inf)[..., None, None]
    ceilings = np.where(movable, family.chart.ceilings[:, None], np.inf)[..., None, None]
    best, least, moves = points, np.full(points.shape[1:], np.inf), np.zeros_like(points)
    for _ in range(24):
        jet = family.kernel.jet("logcumhaz", times, *points)
        miss, scale = levels - jet[0], (1 + 0.5 * np.abs(points)) * movable[..., None, None]
        slopes = np.stack([slope + 0 * miss for slope in jet[1 : len(points) + 1]], axis=1)
        one, two = slopes * scale
        a, b, c = (one * one).sum(axis=0), (one * two).sum(axis=0), (two * two).sum(axis=0)
        a, c = a + 1e-8 * (a + c), c + 1e-8 * (a + c)
        step = one * (c * miss[0] - b * miss[1]) + two * (a * miss[1] - b * miss[0])
        step /= a * c - b * b
        error = (miss * miss).sum(axis=0)
        better = (error < least) & np.isfinite(step).all(axis=0)
        best, least = np.where(better, points, best), np.where(better, error, least)
        moves = np.where(better, scale * step / np.maximum(1, np.abs(step).max(axis=0)), moves / 3)
        points = np.clip(best + moves, floors, ceilings)
    return best
