"""Keep a user's function in a result."""

from collections.abc import Callable
from typing import Any


def portable(function: Callable[..., Any]) -> Callable[..., Any]:
    """The same function, in a form that can be pickled even if it is a lambda or a closure."""
    from joblib import wrap_non_picklable_objects  # slow to load, and most fits do not need it

    return wrap_non_picklable_objects(function)
