"""Read a censoring design from the command line, where it is written as in Python."""

import ast
import inspect
import re
from typing import TYPE_CHECKING, Any

import egpzkit as ek
from egpzkit.errors import DataError, unknown_name

if TYPE_CHECKING:
    from egpzkit.observation.design import Design

DESIGNS = (
    '"type1(500)", "type2(12)", "type2(12, time=500)", "progressive([2, 0, 4])", '
    '"random(exponential(rate=0.01))" or "inspections([100, 200, 400])"'
)


def read_design(text: str) -> "Design":
    """The text is parsed, and never run. A call within the call is a distribution."""
    # The hyphens in a family's name would be subtractions.
    source = re.sub(r"(?<=[a-z])-(?=[a-z])", "_", text.strip().lower())
    try:
        name, values, named = _call(ast.parse(source, mode="eval").body)
    except DataError:
        raise
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
        raise DataError(f"Cannot read the design {text!r:.60}. Write it as {DESIGNS}.") from None
    if name not in ek.censoring.__all__:
        raise unknown_name("design", name, ek.censoring.__all__)
    make = getattr(ek.censoring, name)
    try:
        inspect.signature(make).bind(*values, **named)
    except TypeError as error:
        raise DataError(f"{name}: {error}. Write a design as {DESIGNS}.") from None
    return make(*values, **named)


def _call(node: ast.expr) -> tuple[str, list[Any], dict[str, Any]]:
    if not (isinstance(node, ast.Call) and isinstance(node.func, ast.Name)):
        raise ValueError("not a call")
    named = {str(keyword.arg): _value(keyword.value) for keyword in node.keywords}
    return node.func.id, [_value(argument) for argument in node.args], named


def _value(node: ast.expr) -> Any:
    if not isinstance(node, ast.Call):
        return ast.literal_eval(node)
    family, values, params = _call(node)
    if values:
        raise ValueError("a law's parameters go by name")
    return ek.distribution(family, **params)
