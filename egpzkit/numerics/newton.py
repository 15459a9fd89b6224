"""Damped Newton minimisation of many small problems at once, within bounds.

Each problem is a column. It is advanced on its own numbers only, and leaves the batch when it is
done, so its answer does not depend on its neighbours.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from egpzkit.numerics import Array, Index, Mask

# objective(x, problems) gives a column a problem: value, gradient, upper triangle of the Hessian.
Objective = Callable[[Array, Index], Array]
# referee(x, value, gain, problems) says which runs to stop, and what fall counts as progress.
Referee = Callable[[Array, Array, Array, Index], tuple[Mask, Array]]

STEP_TOLERANCE = 1e-5  # the step is still taken, which leaves an error of about its square
VALUE_TOLERANCE = 1e-10
MAX_STEPS = 150
_FARTHEST = 1e9
_PATIENCE = 5


class Minima(NamedTuple):
    """Where each run ended. ``verified`` means a zero gradient and a definite Hessian, apart
    from coordinates that are held, or pressed against their bound."""

    x: Array
    value: Array
    verified: Mask


def minimise(
    objective: Objective,
    start: Array,
    floors: Array,
    held: Mask,
    referee: Referee | None = None,
    ceilings: Array | float = np.inf,
) -> Minima:
    """Minimise from each column of ``start``, keeping the ``held`` coordinates as they are.

    A ``referee`` sees where each Newton step is heading, and may end runs of no interest early.
    """
    size, count = start.shape
    floors = np.where(held, -np.inf, floors)[:, None]
    ceilings = np.where(held, np.inf, ceilings)[:, None]
    x = np.clip(start, floors, ceilings)
    running: Index = np.arange(count)
    result = Minima(x.copy(), np.full(count, np.inf), np.zeros(count, bool))
    with np.errstate(all="ignore"):
        table = objective(x, running)
        table[0, ~np.isfinite(table).all(axis=0)] = np.inf
        # The lowest point so far. A run may stand above it for one step: see `_judge`.
        home, home_table = x, table
        memory = np.array([np.ones(count), *np.zeros((3, count))])
        for remaining in range(MAX_STEPS, -1, -1):
            radius, idle, _, detour = memory
            value, noise = table[0], VALUE_TOLERANCE * (1 + np.abs(table[0]))
            scale = 1 + 0.5 * np.abs(x)
            inward = 1.0 * (x <= floors) - (x >= ceilings)
            step, is_newton, firm = _bounded_step(table, inward, held, scale, radius, noise)
            gain = -0.5 * (table[1 : size + 1] * step).sum(axis=0)
            length = np.abs(step / scale).max(axis=0)
            trial = _advance(x, step, floors, ceilings)

            settling = is_newton & (detour == 0)
            done = settling & firm & (length < STEP_TOLERANCE) & (gain < noise) & (value < np.inf)
            over = done | (idle > _PATIENCE) | ~((length > 1e-13) | (detour > 0))
            over |= (value == np.inf) | (scale.max(axis=0) > _FARTHEST) | (remaining == 0)
            progress = noise
            if referee is not None:
                stop, progress = referee(trial, value, gain, running)
                over |= settling & stop
            # Next to the optimum the value is lost in rounding, while the gradient still guides.
            slack = np.where(settling & (gain < 100 * noise), 100 * noise, 0)
            forecast = np.array([gain, length, progress, slack])
            if over.any():
                ended = running[over]
                result.x[:, ended] = np.where(done, trial, home)[:, over]
                result.value[ended] = np.where(done, value - gain, home_table[0])[over]
                result.verified[ended] = done[over]
                if over.all():
                    break
                keep = np.flatnonzero(~over)
                running, state = running[keep], (trial, home, home_table, memory, forecast)
                trial, home, home_table, memory, forecast = (a.take(keep, axis=1) for a in state)

            tried = objective(trial, running)
            tried[0, ~np.isfinite(tried).all(axis=0)] = np.inf
            better, moves, memory = _judge(home_table[0], tried[0], memory, forecast)
            home, home_table = np.where(better, trial, home), np.where(better, tried, home_table)
            x, table = np.where(moves, trial, home), np.where(moves, tried, home_table)
    return result


def _judge(lowest: Array, tried: Array, memory: Array, forecast: Array) -> tuple[Mask, Mask, Array]:
    """Whether a trial point is the new lowest, whether to move there, and the run's new memory.

    A long step along a bent valley lands a little up its side. Such a step is allowed as a detour,
    since the next one usually drops to the floor much further on than short steps would get.
    """
    radius, idle, last_gain, detour = memory
    gain, length, progress, slack = forecast
    fall, direct = lowest - tried, detour == 0
    better = fall >= -slack
    strays = ~better & direct & (-fall < 0.01 * (1 + np.abs(lowest)) + 3 * gain)
    length = np.where(direct, length, detour)
    grown = np.where(direct & (fall > 0.5 * gain), np.clip(2 * length, radius, 4), length)
    radius = np.where(better, grown, np.where(strays, length, length / 4))
    # Gains that shrink fast mean convergence, and gains that grow mean escape from a plateau.
    lively = direct & (fall > 0.5 * gain) & ((gain < 0.2 * last_gain) | (gain > 2 * last_gain))
    idle = np.where(fall > progress, 0, idle + (~lively & ~strays & (better | (gain < progress))))
    memory = np.array([radius, idle, np.where(direct, gain, last_gain), strays * length])
    return better, better | strays, memory


def _advance(x: Array, step: Array, floors: Array, ceilings: Array) -> Array:
    """Go along the step as far as the bounds allow, landing exactly on one that is met."""
    trial = x + step
    crosses = (trial < floors) | (trial > ceilings)
    if not crosses.any():
        return trial
    bounds = np.where(step < 0, floors, ceilings)
    shares = np.where(crosses, (bounds - x) / step, 1)
    share = shares.min(axis=0)
    return np.where(
        crosses & (shares == share), bounds, np.clip(x + share * step, floors, ceilings)
    )


def _bounded_step(
    table: Array, inward: Array, held: Mask, scale: Array, radius: Array, noise: Array
) -> tuple[Array, Mask, Mask]:
    """A step that never leaves a bound, whether it is Newton's, and whether curvature is firm.

    ``inward`` is 1 for a coordinate on its floor, -1 for one on its ceiling, and otherwise 0.
    """
    size = len(scale)
    gradient = table[1 : size + 1] * scale
    hessian = table[_hessian_rows(size)] * (scale * scale[:, None])
    still = held[:, None] | ((inward != 0) & (inward * gradient > -noise))
    step, is_newton, least_pivot = _step(gradient, hessian, still, radius)
    # Beside the floor of a flat but bent valley, leftover gradient poses as curvature. So does
    # the noise of numerical derivatives, which a large scale magnifies.
    leftover = np.abs(gradient * ~still).max(axis=0)
    firm = least_pivot > 30 * leftover + np.minimum(1e-9 * scale.max(axis=0) ** 2, 1e-3)
    outward = inward * step < 0
    if outward.any():
        redo = outward.any(axis=0)
        again = _step(
            gradient[:, redo], hessian[..., redo], (still | outward)[:, redo], radius[redo]
        )
        step[:, redo] = np.where(inward[:, redo] * again[0] < 0, 0.0, again[0])
        is_newton[redo] = False
    return step * scale, is_newton, firm


def _step(gradient: Array, hessian: Array, still: Mask, radius: Array) -> tuple[Array, Mask, Array]:
    """A descent step within the radius, whether it is Newton's, and the Hessian's least pivot."""
    if still.any():
        gradient = np.where(still, 0.0, gradient)
        hessian = np.where(still | still[:, None], np.eye(len(still))[..., None], hessian)
    step, least_pivot = eliminate(hessian, -gradient)
    is_newton = (least_pivot > 1e-10) & (np.abs(step).max(axis=0) <= radius)
    if not is_newton.all():
        damp = np.flatnonzero(~is_newton & np.isfinite(hessian).all(axis=(0, 1)))
        # Limiting each principal direction apart keeps a flat one from stalling the steep ones.
        curvature, axes = np.linalg.eigh(hessian[..., damp].transpose(2, 0, 1))
        slope = (axes * gradient[:, damp].T[..., None]).sum(axis=1)
        reach = radius[damp, None]
        along = np.clip(-slope / (np.abs(curvature) + 1e-300), -reach, reach)
        step[:, damp] = np.where(still[:, damp], 0.0, (axes * along[:, None]).sum(axis=2).T)
    return step, is_newton, least_pivot


def eliminate(matrix: Array, right: Array) -> tuple[Array, Array]:
    """Solve symmetric systems stacked on the trailing axes, and give each one's least pivot.

    Rounding is taken off the pivots, so a positive least pivot proves a definite matrix.
    """
    size = len(right)
    work, solution = matrix.copy(), right.copy()
    for j in range(size - 1):
        factors = work[j + 1 :, j] / work[j, j]
        work[j + 1 :, j + 1 :] -= factors[:, None] * work[j, j + 1 :]
        solution[j + 1 :] -= factors * solution[j]
    for j in reversed(range(size)):
        solution[j] /= work[j, j]
        if j:
            solution[:j] -= work[:j, j] * solution[j]
    return solution, (work.diagonal() - 1e-13 * np.abs(matrix.diagonal())).min(axis=-1)


def hessians(table: Array, size: int) -> Array:
    """The Hessians of an objective's table, one square matrix for each problem."""
    return table[_hessian_rows(size)].transpose(2, 0, 1)


@cache
def _hessian_rows(size: int) -> Index:
    rows = np.zeros((size, size), dtype=np.intp)
    upper = np.triu_indices(size)
    rows[upper] = rows.T[upper] = 1 + size + np.arange(len(upper[0]))
    return rows
