"""The numbers of a report, each by a method that the sample's size and kind allow."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

import egpzkit as ek
from egpzkit.errors import DataError, NoEstimateError
from egpzkit.fitting.result import Fit
from egpzkit.inference.comparison import families_meant
from egpzkit.observation.curve import last_age, steps
from egpzkit.observation.sample import Sample
from egpzkit.plots.subject import Subject
from egpzkit.report import effort
from egpzkit.report.numerals import in_one_style, number

LIVES = {"B10 life": 0.1, "Median life": 0.5}
FEW_FAILURES, CLOSE_AIC = 20, 2
FAR_BEYOND = 2  # A life of more than so many times the last age seen is no headline.


class Caution(NamedTuple):
    heading: str
    text: str


class Yardstick(NamedTuple):
    """The Weibull fit, with which engineers compare everything."""

    fit: Fit
    parameters: pd.DataFrame


@dataclass
class Findings:
    """The tables hold estimate, lower and upper. Text stands for what could not be computed."""

    ranking: pd.DataFrame
    fit: Fit
    parameters: pd.DataFrame
    lives: pd.DataFrame
    reliability: pd.DataFrame | None
    weibull: Yardstick | str
    tests: pd.DataFrame | None = None
    untested: str = ""
    cautions: list[Caution] = field(default_factory=list)

    def caution(self, heading: str, text: str) -> None:
        self.cautions.append(Caution(heading, text))


def analyse(
    sample: Sample,
    families: Sequence[str] | None,
    ages: Sequence[float],
    announce: Callable[[str], None] = lambda step: None,
) -> Findings:
    """Rank the families by AIC, and examine the best. Each step is announced as it begins."""
    announce("Fitting the models")
    meant = families_meant(families)
    names = [f for f in meant if f in (families or ()) or effort.can_fit(f, sample)]
    ranking = ek.compare(sample, names)
    if ranking["status"].iloc[0] == "none":
        text = f"No family could be fitted. {ranking['message'].iloc[0]}"
        raise NoEstimateError(text, reason=ranking.attrs["reason"][0])
    fit = ek.fit(sample, ranking["family"].iloc[0])
    announce("Finding intervals")
    kind = effort.interval_kind(fit)
    lives = ek.predict(fit, "quantile", list(LIVES.values()), kind=kind)
    if (lives["estimate"] > FAR_BEYOND * last_age(sample)).any():
        ages = [*ages, last_age(sample)]  # what the data can answer in their place
    found = Findings(
        ranking,
        fit,
        ek.confint(fit, kind=kind),
        lives,
        ek.predict(fit, "reliability", sorted(set(ages)), kind=kind) if ages else None,
        _weibull(sample),
    )
    announce("Testing the fit")
    for check in _reading, _goodness, _status, _evidence, _rivals:
        check(found)
    if skipped := [f for f in meant if f not in names]:
        found.caution(
            "Some models were not tried",
            f"The {' and '.join(skipped)} are slow on so many rows. Name them with --families.",
        )
    return found


def _weibull(sample: Sample) -> Yardstick | str:
    try:
        fit = ek.fit(sample, "weibull")
    except (DataError, NoEstimateError) as error:
        return str(error)
    return Yardstick(fit, ek.confint(fit, kind=effort.interval_kind(fit)))


def _reading(found: Findings) -> None:
    sample = found.fit.sample
    if sample.ignored_columns:
        found.caution(
            "Some columns were ignored",
            f"Nothing was taken from {', '.join(map(repr, sample.ignored_columns))}. If one of "
            "them says which units failed, counts units or gives a second time, name it and run "
            "again.",
        )
    if sample.caveat:
        found.caution("The table has no sample size", f"{sample.caveat} Nor do the gaps in AIC.")


def _goodness(found: Findings) -> None:
    fit, sample = found.fit, found.fit.sample
    if sample.has_intervals or sample.is_truncated or (sample.count % 1).any():
        reason = "The tests need exact failure times, of whole units watched from new."
    elif not (reps := effort.replications(fit)):
        reason = "The tests refit simulated samples, which is slow for so many units."
    else:
        try:
            found.tests = ek.gof(fit, reps=reps)
        except NoEstimateError as error:
            reason = str(error)
    if found.tests is None:
        found.untested = f"{reason} {_largest_gap(fit)} Judge by the plots."
        found.caution("The fit was not tested", found.untested)
    elif found.tests["pvalue"].min() <= 0.05:
        found.caution(
            "Even the best model fits poorly",
            "The data lie further from it than chance readily explains (smallest p-value "
            f"{found.tests['pvalue'].min():.3f}). Mixed failure modes or coarsely rounded times "
            "can cause this. The intervals assume that the model is right, so they may mislead.",
        )


def _largest_gap(fit: Fit) -> str:
    try:
        own = steps(fit.sample)
    except DataError:
        return ""
    logsf = Subject.of(fit).logsf
    gaps = np.exp([logsf(own.left), logsf(own.right)]) - [own.before, own.after]
    return (
        "The model's survival curve and the data's differ by at most "
        f"{number(100 * np.abs(gaps).max(initial=0), 2)} percentage points."
    )


def _status(found: Findings) -> None:
    fit = found.fit
    if fit.status == "boundary":
        found.caution(
            "The model reduces to a simpler one",
            f"The data give no support to the extra freedom of the {fit.family} model, which fits "
            f"best when it becomes the {fit.limit}. A parameter shown as 0 or ∞ marks that limit. "
            f"The predictions are those of {fit.dist!r}, which is the model to quote.",
        )
    if fit.status == "local":
        found.caution(
            "The best fit is only a local one",
            f"The {fit.family} model can score higher still by bending itself around single "
            "observations, which would predict nothing. This is its best sensible fit. Check the "
            "answer against the simpler models ranked below it.",
        )
    if (never := fit.dist.sf(np.inf)) > 0:
        found.caution(
            "The model says that some units never fail",
            f"It puts that share at {number(100 * never, 3)}%. Unless that is physically "
            "plausible, do not use it beyond the ages observed.",
        )
    tables = [t for t in (found.parameters, found.lives, found.reliability) if t is not None]
    if any(table.attrs["rough"] for table in tables):
        found.caution("Some intervals are rough", "Their ends could not be verified numerically.")


def _evidence(found: Findings) -> None:
    sample = found.fit.sample
    if sample.failures < FEW_FAILURES:
        found.caution(
            "There are few failures",
            f"With only {number(sample.failures)}, the data can hardly tell the models apart, a "
            "test of fit misses much, and the intervals are approximate.",
        )
    last, earliest = last_age(sample), Subject.of(sample).start
    ages = dict(zip((f"the {name}" for name in LIVES), found.lives["estimate"], strict=True))
    if found.reliability is not None:
        ages |= {f"the reliability at {number(age)}": age for age in found.reliability.index}
    if beyond := [name.replace("Median", "median") for name, age in ages.items() if age > last]:
        far = "".join(
            f" For the {name.replace('Median', 'median')} this one gives {number(life)}."
            for name, life in zip(LIVES, found.lives["estimate"], strict=True)
            if FAR_BEYOND * last < life < np.inf
        )
        found.caution(
            "Some answers lie beyond the data",
            f"No unit was seen past age {number(last)}, so the model's shape alone decides "
            f"{' and '.join(beyond)}. Another model may give a very different answer.{far}",
        )
    if earliest:
        found.caution(
            "No unit was watched from new",
            f"Observation begins at age {number(earliest)}. The lives are counted from age 0, so "
            "they rely on the model for the ages before that. The plots do not.",
        )


def _rivals(found: Findings) -> None:
    rest, best = found.ranking.iloc[1:], found.fit
    close = rest["family"][(rest["aic"] < best.aic + CLOSE_AIC) & (rest["weight"] > 0)].tolist()
    if not close:
        return
    laws = [best.dist, *(ek.fit(best.sample, family).dist for family in close)]
    lives = np.array([law.ppf(list(LIVES.values())) for law in laws])
    b10, median = (" to ".join(in_one_style([each.min(), each.max()])) for each in lives.T)
    found.caution(
        "Other models fit about as well",
        f"The data do not separate the best model from: {', '.join(close)}. Among them all, the "
        f"B10 life runs from {b10}, and the median from {median}. The intervals above do not "
        "include this doubt.",
    )
