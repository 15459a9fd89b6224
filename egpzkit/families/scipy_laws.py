"""The parameters of the laws that SciPy also has, in its terms and in the kit's."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from egpzkit.errors import DataError


class Translation(NamedTuple):
    """SciPy's name, with its shapes and scale given the kit's parameters, and the way back."""

    name: str
    there: Callable[..., tuple[Any, ...]]
    back: Callable[..., tuple[Any, ...]]


TRANSLATIONS = {
    "exponential": Translation("expon", lambda rate: (1 / rate,), lambda scale: (1 / scale,)),
    "weibull": Translation("weibull_min", lambda *same: same, lambda *same: same),
    "gamma": Translation("gamma", lambda *same: same, lambda *same: same),
    "lognormal": Translation(
        "lognorm", lambda mu, sigma: (sigma, np.exp(mu)), lambda s, scale: (np.log(scale), s)
    ),
    "log-logistic": Translation("fisk", lambda *same: same, lambda *same: same),
    "gompertz": Translation(
        "gompertz",
        lambda rate, shape: (rate / shape, 1 / shape),
        lambda c, scale: (c / scale, 1 / scale),
    ),
    "generalized-exponential": Translation(
        "exponweib",
        lambda alpha, theta: (alpha, 1.0, 1 / theta),
        lambda a, c, scale: (a, 1 / scale),
    ),
}


@np.errstate(all="ignore")
def freeze(family: str, *parameters: Any) -> Any:
    """SciPy's frozen distribution for a family's parameters."""
    from scipy import stats  # slow to import, and needed nowhere else here

    name, there, _ = TRANSLATIONS[family]
    *shapes, scale = values = there(*map(np.float64, parameters))
    if not all(np.all((value > 0) & (value < np.inf)) for value in values):
        raise DataError(f"The parameters of SciPy's {name} for this law do not fit in a float.")
    return getattr(stats, name)(*shapes, scale=scale)


@np.errstate(all="ignore")
def thaw(frozen: Any) -> tuple[str, tuple[Any, ...]]:
    """The kit's family and parameters for one of SciPy's frozen distributions."""
    families = {translation.name: family for family, translation in TRANSLATIONS.items()}
    name = getattr(getattr(frozen, "dist", None), "name", None)
    if name not in families:
        raise DataError(
            f"Cannot convert {name or type(frozen).__name__}. Pass a frozen distribution such as "
            f"scipy.stats.gamma(2, scale=3), from: {', '.join(families)}. "
            "Declare any other law with egpzkit.Family."
        )
    shapes = (frozen.dist.shapes or "").replace(",", " ").split()
    positional = dict(zip([*shapes, "loc", "scale"], frozen.args, strict=False))
    given = {"loc": 0.0, "scale": 1.0} | positional | frozen.kwds
    if np.any(np.not_equal(given["loc"], 0)):
        raise DataError(
            f"Lifetimes start at 0, but this {name} has loc={given['loc']}. "
            "Give SciPy the scale by keyword, and fit with floc=0."
        )
    if name == "exponweib" and np.any(np.not_equal(given["c"], 1)):
        raise DataError(
            "Only exponweib with c=1 is built in, as the generalized exponential. "
            "Declare the exponentiated Weibull with egpzkit.Family."
        )
    values = (np.asarray(given[key], dtype=float) for key in (*shapes, "scale"))
    return families[name], TRANSLATIONS[families[name]].back(*values)
