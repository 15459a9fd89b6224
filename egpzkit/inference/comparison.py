"""Fit several families to one sample, and rank them."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from egpzkit.errors import DataError, NoEstimateError
from egpzkit.estimators.methods import method_named
from egpzkit.families import catalogue
from egpzkit.families.family import Family
from egpzkit.fitting.plan import Plan
from egpzkit.fitting.result import Fit
from egpzkit.fitting.single import fit_by_plan
from egpzkit.inference.adequacy import STATISTICS, adequacy, ranked_lifetimes
from egpzkit.names import ALL, FAMILIES, USUAL_FAMILIES
from egpzkit.observation.sample import Sample, as_sample

# A twin is another family in other symbols, so its row would add nothing.
DISTINCT_FAMILIES = tuple(name for name in FAMILIES if not catalogue.family(name).twin)
DEFAULT_FAMILIES = tuple(name for name in DISTINCT_FAMILIES if name in USUAL_FAMILIES)
FIGURES = ["loglik", "aic", "aicc", "bic", "hqic"]


def compare(
    sample: Any,
    families: Iterable[str | Family] | None = None,
    methods: Iterable[str] | Mapping[str, Mapping[str, Any]] = ("ml",),
    *,
    statistics: bool = False,
) -> pd.DataFrame:
    """Fit each family by each method, and rank the fits by AIC, best first.

    By default the families are the distinct built-in ones, less ``gompertz-makeham`` and
    ``log-logistic``. ``"all"``, alone or in a list, includes those two.

    ``methods`` may also map a label to options of ``fit``. A fit that fails has status ``none``,
    explained in ``message``. Akaike weights sum to 1 within each method. A row whose fitted law is
    that of a row above it, as a boundary fit's often is, has weight 0.

    With complete data, ``statistics=True`` adds the Kolmogorov-Smirnov distance ``ks``, and Chen
    and Balakrishnan's ``w_star`` and ``a_star``. Smaller is closer, but none of them charges for
    parameters, and none is a test: for that, use :func:`gof`.

    For programs, ``attrs["reason"]`` maps each row's index to its fit's or its error's ``reason``,
    and ``attrs["same_as"]`` maps that of a repeated law to the family that takes its weight.

    Examples
    --------
    >>> table = compare([3, 8], ["exponential", "egpz"])
    >>> table[["family", "weight", "status"]].values.tolist()
    [['exponential', 1.0, 'interior'], ['egpz', nan, 'none']]
    """
    sample = as_sample(sample)
    chosen = families_meant(families)
    lifetimes = ranked_lifetimes(sample) if statistics else None
    if not isinstance(methods, Mapping):
        methods = {method_named(name).name: {} for name in _listed(methods, "methods")}
    requests = {}
    for label in _listed(methods, "methods"):
        if not isinstance(methods[label], Mapping):
            raise DataError("methods maps labels to options, as in {'WLS': {'method': 'wls'}}.")
        requests[label] = {"method": label, **methods[label]}
        method_named(requests[label]["method"])
    kinds = dict.fromkeys(map(catalogue.family, chosen))
    rows = [_row(sample, f, label, how) for f in kinds for label, how in requests.items()]
    rows = _ranked(rows)
    for label in requests:
        _weigh([row for row in rows if row["method"] == label and "fit" in row])
    figures = [*FIGURES, "weight"]
    if lifetimes is not None:
        figures += STATISTICS
        rows = [row | adequacy(row["fit"].dist, lifetimes) if "fit" in row else row for row in rows]
    columns = ["family", "method", *figures, "status", "limit", "message"]
    table = pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(figures, float))
    for fact in ("reason", "same_as"):
        table.attrs[fact] = {i: row[fact] for i, row in enumerate(rows) if fact in row}
    return table


def families_meant(families: Iterable[str | Family] | None) -> list[Any]:
    """The families that an argument asks for, with the default and "all" spelt out."""
    meant: list[Any] = []
    for family in _listed(DEFAULT_FAMILIES if families is None else families, "families"):
        is_all = isinstance(family, str) and family.strip().lower() == ALL
        meant += DISTINCT_FAMILIES if is_all else [family]
    return meant


def _listed(given: Any, name: str) -> list[Any]:
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not items:
        raise DataError(f"{name} is empty. Name at least one, or leave it out.")
    return items


def _row(sample: Sample, family: Family, label: str, options: dict[str, Any]) -> dict[str, Any]:
    row = {"family": family.name, "method": label, "status": "none", "limit": None}
    try:
        fit = fit_by_plan(sample, Plan.of(family, **options))
    except (DataError, NoEstimateError) as error:
        return row | {"message": str(error), "reason": error.reason}
    except Exception as error:  # a user's formula can fail in any way, and the other rows stand
        message = f"The fit failed with {type(error).__name__}: {error}"
        return row | {"message": message, "reason": "error"}
    facts = {
        name: getattr(fit, name) for name in [*FIGURES, "status", "limit", "message", "reason"]
    }
    return row | facts | {"fit": fit}


def _ranked(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """By AIC, with rows that differ only by rounding left in the order asked for."""
    aic = np.array([row.get("aic", np.nan) for row in rows])
    first_equal = np.isclose(aic, aic[:, None], rtol=1e-10, atol=1e-7, equal_nan=True).argmax(1)
    return [rows[i] for i in np.argsort(aic[first_equal], kind="stable")]


def _weigh(rows: list[dict[str, Any]]) -> None:
    distinct: list[dict[str, Any]] = []
    for row in rows:
        row["weight"] = 0.0
        if twin := next((r for r in distinct if _same_law(r["fit"], row["fit"])), None):
            row["same_as"] = twin["family"]
            row["message"] += f" It is the law of the {twin['family']} row, which takes the weight."
        elif np.isfinite(row["aic"]):
            distinct.append(row)
    support = np.exp([(distinct[0]["aic"] - row["aic"]) / 2 for row in distinct])
    for row, share in zip(distinct, support, strict=True):
        row["weight"] = share / support.sum()


def _same_law(one: Fit, other: Fit) -> bool:
    if not np.isclose(one.loglik, other.loglik, rtol=1e-9, atol=1e-5):
        return False
    times = one.dist.ppf(np.array([0.01, 0.25, 0.5, 0.75, 0.99]) * one.dist.cdf(np.inf))
    return bool(np.allclose(one.dist.cdf(times), other.dist.cdf(times), rtol=0, atol=1e-6))
