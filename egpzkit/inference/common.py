"""Checks that a result is one that inference can work with."""

from typing import Any

from egpzkit.errors import DataError
from egpzkit.fitting.result import Fit


def require_fit(fit: Any) -> None:
    if not isinstance(fit, Fit):
        raise DataError(f"Expected the result of ek.fit(sample, family), not {fit!r:.60}.")


def require_ml(fit: Fit, what: str, remedy: str = "Refit with method='ml'.") -> None:
    require_fit(fit)
    if fit.method != "ml":
        raise DataError(f"{what} needs a likelihood fit, but this one is by {fit.method}. {remedy}")
