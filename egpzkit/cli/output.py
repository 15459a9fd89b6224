"""Results as strict JSON, and as text for a terminal."""

import json
import math
import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from egpzkit.observation.sample import Sample


def print_json(result: Any) -> None:
    """JSON has no NaN or infinity: they become null, "Infinity" and "-Infinity"."""
    print(json.dumps(_plain(result), indent=2, allow_nan=False))


def paragraph(text: str) -> str:
    return textwrap.fill(text, 88, break_on_hyphens=False)


def sample_summary(sample: "Sample") -> dict[str, Any]:
    return {name: getattr(sample, name) for name in ("n", "failures", "description")}


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
    return value
