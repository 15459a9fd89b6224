"""Find the same law in another family, by following nestings and changes of symbols."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from egpzkit.errors import DataError
from egpzkit.families.family import BUILT_IN, Family, Nested
from egpzkit.families.pointwise import Pointwise
from egpzkit.numerics import Array

_SHARES = np.array([1e-6, 0.01, 0.3, 0.7, 0.99, 1 - 1e-6])  # at which two cdfs are compared
_ROUNDING = 1e-10


def members_equal_to(
    law: Pointwise, families: Iterable[Family], into_regions: bool = True
) -> Iterator[Pointwise]:
    """The law as a member or a limit of these families and their relatives, nearest first.

    A family may hold one law at several points. Without ``into_regions``, the walk never enters a
    family that is a region of another, which holds some of its members and not others.
    """
    relatives = _with_relatives([law.family, *families])
    found, waiting = [law], deque([law])
    while waiting:
        yield (member := waiting.popleft())
        for family, x in _neighbours(member, law, relatives, into_regions):
            new = Pointwise(family, np.broadcast_arrays(*x, np.empty(law.shape))[:-1])
            if _is_in_range(new) and not any(_is_same_point(new, old) for old in found):
                found.append(new)
                waiting.append(new)


def attained_members(law: Pointwise, families: Iterable[Family]) -> dict[Family, Pointwise]:
    """The law in each family that holds it other than as a limit."""
    members: dict[Family, Pointwise] = {}
    for member in filter(is_attained, members_equal_to(law, families)):
        members.setdefault(member.family, member)
    return members


def coordinates_in(target: Family, law: Pointwise) -> Sequence[Array]:
    """The coordinates at which ``target`` is this law."""
    members = [member for member in members_equal_to(law, [target]) if member.family == target]
    for member in filter(is_attained, members):
        return member.coordinates
    found = attained_members(law, BUILT_IN.values())
    homes = [family.name for family in BUILT_IN.values() if family in found]
    hint = f" The built-in families that hold it: {', '.join(homes)}." if homes else ""
    if members:
        raise DataError(
            f"{law} is only a limit of {target.name}: a parameter would be 0 or infinite. "
            f"Use the distribution as it is.{hint}"
        )
    raise DataError(f"No member of {target.name} is known to equal {law}.{hint}")


def is_attained(law: Pointwise) -> bool:
    """Whether every parameter lies within its range, and not at a limit of it."""
    logs = law.family.chart.to_logs(_stacked(law))
    positive = [bool(p.is_positive) for p in law.family.parameters]
    return bool(np.isfinite(logs[..., positive]).all())


def _stacked(law: Pointwise) -> Array:
    return np.stack(np.broadcast_arrays(*law.coordinates), -1)


def _is_in_range(law: Pointwise) -> bool:
    return bool((_stacked(law) >= law.family.chart.floors.clip(max=0)).all())


def _is_same_point(one: Pointwise, other: Pointwise) -> bool:
    return one.family == other.family and np.allclose(_stacked(one), _stacked(other), _ROUNDING)


def _with_relatives(families: Sequence[Family]) -> list[Family]:
    """These families, those nested in them, and the same in other symbols, each once."""
    relatives = list(dict.fromkeys(families))
    for family in relatives:  # the list grows as it is read
        renamed = [family.alias[0]] if family.alias else []
        twins = [family.twin] if family.twin else []
        for other in [*(link.family for link in family.nested), *renamed, *twins]:
            if other not in relatives:
                relatives.append(other)
    return relatives


def _neighbours(
    member: Pointwise, law: Pointwise, families: Sequence[Family], into_regions: bool
) -> Iterator[tuple[Family, list[Array]]]:
    """The law one step from this member of it: down a nesting, up one, or in other symbols."""
    own, x = member.family, list(member.coordinates)
    for link in own.nested:
        if link.parameter is None:
            if into_regions:
                yield link.family, x
        elif (inner := _within(member, link, law)) is not None:
            yield link.family, inner
    for other in families:
        for link in other.nested:
            if link.family == own:
                yield other, list(other.embedded(link, np.moveaxis(_stacked(member), -1, 0)))
        if other != own and _share_coordinates(own, other):
            yield other, x
        if other.alias and own in (other, other.alias[0]):
            yield _renamed(member, other)


def _within(member: Pointwise, link: Nested, law: Pointwise) -> list[Array] | None:
    """The member's coordinates in a nested family, if it lies there."""
    x = list(member.coordinates)
    held = x.pop(member.family.position(link))
    if np.allclose(held, link.at, rtol=0, atol=1e-12):
        return x
    # The coordinate may have no effect here, as a beta law's beta has none when its alpha is 1.
    times = law.ppf(_SHARES.reshape(-1, *[1] * len(law.shape)) * law.cdf(np.inf))
    heights = Pointwise(link.family, x).logcdf(times)
    return x if np.allclose(heights, law.logcdf(times), rtol=_ROUNDING, atol=0) else None


def _share_coordinates(one: Family, other: Family) -> bool:
    same_formula = one.cdf == other.cdf and one.chart.coordinates == other.chart.coordinates
    return same_formula or one.twin is other or other.twin is one


def _renamed(law: Pointwise, user: Family) -> tuple[Family, list[Array]]:
    """Cross between a user's family and the built-in one that it is in other symbols."""
    assert user.alias is not None
    other, sources = user.alias
    if law.family == other:
        other, sources = user, {mine: (name, power) for name, (mine, power) in sources.items()}
    columns = np.moveaxis(law.family.chart.to_parameters(_stacked(law)), -1, 0)
    values = dict(zip(law.family.names, columns, strict=True))
    with np.errstate(all="ignore"):
        renamed = [values[sources[name][0]] ** sources[name][1] for name in other.names]
    return other, other.chart.to_coordinates(*renamed)
