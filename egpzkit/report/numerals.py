"""Figures as an engineer writes them: no exponent unless they are very large or small."""

from collections.abc import Iterable
from math import floor, log10

import numpy as np

PLAIN_RANGE = (1e-4, 1e9)
DIGITS, FEWEST_DIGITS = 4, 2
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def number(value: float, digits: int = DIGITS) -> str:
    (text,) = in_one_style([value], digits)
    return text.rstrip("0").rstrip(".") if "." in text and "×" not in text else text


def in_one_style(values: Iterable[float], digits: int = DIGITS) -> list[str]:
    """An estimate and its limits: all with exponents, or all to the same decimal place."""
    values = [float(value) for value in values]
    sizes = [abs(_rounded(value, digits)) for value in values if np.isfinite(value) and value]
    if sizes and (min(sizes) < PLAIN_RANGE[0] or max(sizes) >= PLAIN_RANGE[1]):
        return [_special(value) or _with_exponent(value, digits - 1) for value in values]
    places = max(_places(sizes[0], digits), _places(min(sizes), FEWEST_DIGITS)) if sizes else 0
    shown = [value if places else _rounded(value, digits) for value in values]
    return [_special(value) or f"{value:,.{places}f}".replace("-", "−") for value in shown]


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def _places(size: float, digits: int) -> int:
    return max(digits - 1 - floor(log10(size)), 0)


def _special(value: float) -> str:
    return "–" if np.isnan(value) else {np.inf: "∞", -np.inf: "−∞", 0: "0"}.get(value, "")


def _with_exponent(value: float, digits: int) -> str:
    mantissa, power = f"{value:.{digits - 1}e}".split("e")
    return f"{mantissa.replace('-', '−')}\u00a0×\u00a010{str(int(power)).translate(SUPERSCRIPTS)}"
