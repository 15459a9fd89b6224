"""Lay out the findings as one HTML page. All text passes through ``_tag``, which escapes it."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from html import escape
from math import inf
from pathlib import Path
from string import Template
from typing import Any

import pandas as pd

import egpzkit as ek
from egpzkit import plots
from egpzkit.errors import DataError
from egpzkit.observation.curve import last_age
from egpzkit.observation.sample import Sample
from egpzkit.report import effort
from egpzkit.report.figures import picture
from egpzkit.report.findings import FAR_BEYOND, LIVES, Findings
from egpzkit.report.numerals import in_one_style, number

ROWS_SHOWN = 200
FAR = "far beyond the data"
TESTS = {"ks": "Kolmogorov–Smirnov", "cvm": "Cramér–von Mises", "ad": "Anderson–Darling"}
TTT = (
    "Total time on test (TTT). A curve above the diagonal suggests wear-out, one below it early "
    "failures, and one that crosses from below a bathtub. On the diagonal, age makes no difference."
)
RATES = (
    "Failure rate by age. A total-time-on-test (TTT) plot needs every unit's exact time, so this "
    "stands in for it. Rising bars suggest wear-out, and falling ones early failures."
)
PAPER = (
    "Weibull probability plot. Units watched from new follow a straight line if their law is a "
    "Weibull, and its slope is the shape. A bend suggests another law, or mixed failure modes."
)
SURVIVAL = "Survival. The model's curve should follow the data's."
DIAGNOSTICS: dict[str, Callable[..., Any]] = {
    "Hazard: the failure rate among units that have reached each age.": plots.hazard,
    "P–P plot. Points far from the diagonal show a poor fit in the middle of life.": plots.pp,
    "Q–Q plot. Points far from the diagonal show a poor fit at the extremes.": plots.qq,
}


def page(found: Findings, name: str) -> str:
    """The whole page, with its style and figures inside it."""
    fit, sample = found.fit, found.fit.sample
    cautions = [_tag("dt", heading) + _tag("dd", text) for heading, text in found.cautions]
    has_times = not sample.has_intervals and (sample.cutoff == inf).all()
    shape = (plots.ttt, TTT) if has_times else (plots.hazard, RATES)
    diagnostics = {SURVIVAL: partial(plots.survival, band=effort.band(fit))} | DIAGNOSTICS
    model = ek.family(fit.family).title
    model += f", which here becomes the {fit.dist.family.title}" * bool(fit.limit)
    words = {"name": name, "sample": sample, "read": sample.description, "model": model}
    words |= {"version": ek.__version__, "method": found.parameters.attrs["note"]}
    words["unit"] = f"in {sample.unit}" if sample.unit else "in the file's own unit"
    return Template(Path(__file__).with_name("page.html").read_text("utf-8")).substitute(
        {key: escape(str(value)) for key, value in words.items()},
        answers=_answers(found),
        weibull=_weibull(found),
        cautions=f'<dl class="cautions">{"".join(cautions)}</dl>'
        if cautions
        else _tag("p", "No check raised a caution. That does not prove the model right."),
        rows=_rows(sample),
        shape=_figure(partial(shape[0], sample), shape[1]),
        ranking=_ranking(found.ranking),
        parameters=_estimates("Parameter", _intervals(found.parameters), sample),
        tests=_tests(found),
        diagnostics="".join(_figure(partial(f, fit), text) for text, f in diagnostics.items()),
    )


def _tag(name: str, text: object) -> str:
    return f"<{name}>{escape(str(text))}</{name}>"


def _table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def line(cells: Sequence[object], tag: str) -> str:
        return f"<tr>{''.join(_tag(tag, cell) for cell in cells)}</tr>\n"

    body = "".join(line(row, "td") for row in rows)
    table = f"<table><thead>{line(head, 'th')}</thead><tbody>{body}</tbody></table>"
    return f'<div class="scroll" tabindex="0">{table}</div>'


def _answers(found: Findings) -> str:
    sample = found.fit.sample
    last, rows = last_age(sample), []
    lives = zip(LIVES.items(), found.lives["estimate"], _intervals(found.lives), strict=True)
    for (name, share), life, (_, *cells) in lives:
        far = life > FAR_BEYOND * last
        rows.append((f"{name} ({share:.0%} have failed)", *([FAR, "–"] if far else cells)))
    if found.reliability is not None:
        for age, *cells in _intervals(found.reliability, _percentages):
            name = f"Reliability at {age:,.10g} {sample.unit or ''}".strip()
            rows.append((name + f" ({FAR})" * (age > FAR_BEYOND * last), *cells))
    return _estimates("", rows, sample)


def _estimates(heading: str, rows: list[tuple[Any, ...]], sample: Sample) -> str:
    """Estimates and their intervals, unless the sample has no size for those to rest on."""
    width = 2 if sample.caveat else 3
    return _table([heading, "Estimate", "95% interval"][:width], [row[:width] for row in rows])


def _intervals(
    table: pd.DataFrame, style: Callable[[Any], list[str]] = in_one_style
) -> list[tuple[Any, ...]]:
    written = ((key, *style(values)) for key, *values in table.itertuples())
    return [(key, value, f"{low} to {high}") for key, value, low, high in written]


def _percentages(shares: Sequence[float]) -> list[str]:
    """All to two decimals, and never rounded to a certainty."""
    ends = {"0.00%": "<0.01%", "100.00%": ">99.99%", "nan%": "–"}
    return [ends.get(f"{share:.2%}", f"{share:.2%}") for share in shares]


def _weibull(found: Findings) -> str:
    sample = found.fit.sample
    if isinstance(found.weibull, str):
        text = _tag("p", found.weibull)
        return f"<div>{text}</div>{_figure(partial(plots.probability, sample), PAPER)}"
    fit, parameters = found.weibull
    lower, upper = parameters.loc["shape", ["lower", "upper"]]
    trend = "rises with age" if lower > 1 else "falls with age" if upper < 1 else "may be constant"
    text = (
        f"By this model the failure rate {trend}: a shape above 1 means wear-out, and one below 1 "
        "early failures. The scale is the age by which 63.2% have failed. "
    )
    behind = fit.aic - found.fit.aic
    text += f"It is {behind:,.1f} behind the best model in AIC." * bool(behind > 0.05)
    table = _estimates("Parameter", _intervals(parameters), sample)
    return f"<div>{table}{_tag('p', text)}</div>{_figure(partial(plots.probability, fit), PAPER)}"


def _rows(sample: Sample) -> str:
    rows, total = [], len(sample.left)
    width = 5 if (sample.cutoff < inf).any() else 4
    for i in range(min(total, ROWS_SHOWN)):
        left, right = sample.left[i], sample.right[i]
        state = "still running" if right == inf else "failed"
        age = f"{left:,.10g}" + f" to {right:,.10g}" * bool(left < right < inf)
        others = (f"{each[i]:,.10g}" for each in (sample.count, sample.entry, sample.cutoff))
        rows.append((age, state, *others)[:width])
    title = (
        f"The first {ROWS_SHOWN} of {total:,} rows" if total > ROWS_SHOWN else "The rows as read"
    )
    table = _table(["Age", "State", "Units", "Watched from", "Seen if failed by"][:width], rows)
    return f"<details>{_tag('summary', title)}{table}</details>"


def _ranking(ranking: pd.DataFrame) -> str:
    rows, reasons = [], []
    for row in ranking.itertuples():
        if row.status == "none":
            reasons.append(_tag("p", row.message))
            rows.append((row.family, "–", "–", "–", "no estimate"))
            continue
        remark = {"boundary": f"becomes {row.limit}", "local": "local fit"}.get(row.status, "")
        remark = remark or "same law as one above" * (row.Index in ranking.attrs["same_as"])
        behind = row.aic - ranking["aic"].iloc[0]
        figures = f"{abs(behind):,.1f}", f"{row.weight:.0%}", f"{row.aic:,.1f}"
        rows.append((row.family, *figures, remark))
    why = f"<details><summary>Why some have no estimate</summary>{''.join(reasons)}</details>"
    return _table(["Model", "Behind", "Weight", "AIC", "Note"], rows) + why * bool(reasons)


def _tests(found: Findings) -> str:
    if found.tests is None:
        return _tag("p", found.untested)
    tests, facts = found.tests, found.tests.attrs
    rows = [(TESTS[r.Index], number(r.statistic, 3), f"{r.pvalue:.3f}") for r in tests.itertuples()]
    text = (
        "A p-value of 0.05 or less is evidence against the model. Each comes from refitting "
        f"{facts['reps']} samples simulated from it"
        + f", of which {facts['failed']} had no estimate and are left out" * bool(facts["failed"])
        + ". The model was chosen on these same data, which flatters it a little."
    )
    return _tag("p", text) + _table(["Test", "Distance", "p-value"], rows)


def _figure(draw: Callable[..., Any], caption: str) -> str:
    try:
        image = f'<img src="{picture(draw)}" alt="{escape(caption)}">'
    except DataError:
        reason = "Too few units were being watched at some age for the data to give a curve."
        return _tag("p", f"{caption.split('.')[0].split(':')[0]}: not drawn. {reason}")
    return f"<figure>{image}{_tag('figcaption', caption)}</figure>"
