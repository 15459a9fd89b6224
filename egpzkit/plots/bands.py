"""Pointwise confidence bands that cost seconds, whatever the sample's size."""

import numpy as np
import pandas as pd

from egpzkit.errors import DataError
from egpzkit.fitting.result import Fit
from egpzkit.inference.intervals import KINDS, chosen_kind
from egpzkit.inference.predictions import answer
from egpzkit.inference.quantities import Question
from egpzkit.inference.resampling import Bootstrap
from egpzkit.inputs.arguments import choice
from egpzkit.numerics import Array
from egpzkit.plots.subject import Subject

MOST_ROWS = 5000


def affordable_kind(fit: Fit) -> str | None:
    """The best kind of interval for a small sample; for a large one Wald's, where that holds."""
    if fit.method != "ml":
        return "bootstrap" if fit.n <= MOST_ROWS else None
    if len(fit.sample.left) <= MOST_ROWS:
        return "profile"
    return None if fit.status == "boundary" else "wald"


def band_kind(fit: Fit, band: bool | str) -> str | None:
    if band is True:
        return affordable_kind(fit)
    kind = chosen_kind(fit, choice("kind of band", band, tuple(KINDS)))
    if kind == "wald" and fit.status == "boundary":
        raise DataError("Wald theory fails on the boundary. Use band='profile'.")
    return kind


def band_label(fit: Fit, kind: str | None, level: float) -> str:
    if kind is None:
        return "no band at this sample size"
    nominal = ", for a notional sample size" if fit.sample.caveat else ""
    return f"{100 * level:.6g}% band ({kind.replace('wald', 'Wald')}{nominal})"


def bounds(subject: Subject, quantity: str, t: Array, kind: str, level: float) -> Array:
    """The band's two edges, as rows."""
    assert subject.fit is not None
    question = Question(quantity, t, subject.start, subject.stop)
    table = answer(question, pd.Index(t), level, kind, Bootstrap(subject.fit, reps=999, seed=1))
    return np.array([table["lower"], table["upper"]])
