"""Random samples in random layouts, orders and words: the right sample or a DataError."""

import io
from collections import Counter
from datetime import date, timedelta
from math import inf

import numpy as np
import pandas as pd
import pytest

import egpzkit as ek

# Each list ends with words that the reader does not know.
TIMES = ["time", "Hours", "Cycles to failure", "survival_days", "TTF (h)", "Laufzeit"]
STATUSES = ["status", "Event", "Result", "vital_status", "Outcome", "Remarks", "Befund"]
STATES = [(1, 0), ("F", "S"), ("Fail", "Pass"), ("1:DECEASED", "0:LIVING"), ("yes", "no"), (2, 1)]
STATES += [("bearing", "suspended"), ("worn out", "still running"), ("failed", "")]
COUNTS = ["count", "Qty", "Number in state", "No. of units", "Freq", "weight", "Anzahl"]
FAILURES = ["Failures", "No. failed", "n_events", "Deaths", "failed"]
SUSPENSIONS = ["Suspensions", "No. censored", "censored", "Withdrawn", "Survivors"]
ENDS = [("left", "right"), ("From (h)", "To (h)"), ("Start", "End"), ("Last inspected", "End time")]
AT_RISK = ["at risk", "N at risk", "lx", "Alive", "Bestand"]


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def ages(rng, size):
    return np.sort(rng.choice(np.arange(10, 900), size, replace=False)).tolist()


def status(rng, failed):
    words = pick(rng, STATES)
    return {pick(rng, STATUSES): [words[not event] for event in failed]}


def some_fail(rng, size):
    return rng.permutation([True, False, *(rng.random(size - 2) < 0.6)]).tolist()


def units(rng, size):
    times, failed = rng.permutation(ages(rng, size)).tolist(), some_fail(rng, size)
    rows = [(t, t if event else inf, 0, 1) for t, event in zip(times, failed, strict=True)]
    return {pick(rng, TIMES): times} | status(rng, failed), rows


def merged_units(rng, size):
    times, failed = ages(rng, size), some_fail(rng, size)
    counts = [1, *rng.integers(3, 30, size - 1).tolist()]
    rows = [(t, t if e else inf, 0, n) for t, e, n in zip(times, failed, counts, strict=True)]
    return {pick(rng, TIMES): times, pick(rng, COUNTS): counts} | status(rng, failed), rows


def late_entry(rng, size):
    columns, rows = units(rng, size)
    entries = [int(row[0] * rng.uniform(0.3, 0.9)) for row in rows]
    columns[pick(rng, ["entry", "Age at entry", "start", "truncation"])] = entries
    return columns, [(*row[:2], entry, 1) for row, entry in zip(rows, entries, strict=True)]


def tallies(rng, size):
    times, (failed, running) = ages(rng, size), rng.integers(0, 9, (2, size)).tolist()
    failed[0] = running[1] = 4
    rows = [(t, t, 0, n) for t, n in zip(times, failed, strict=True)]
    rows += [(t, inf, 0, n) for t, n in zip(times, running, strict=True)]
    names = pick(rng, TIMES), pick(rng, FAILURES), pick(rng, SUSPENSIONS)
    return dict(zip(names, (times, failed, running), strict=True)), rows


def inspections(rng, size):
    times, tested = ages(rng, size), rng.integers(20, 40, size)
    failed = rng.binomial(tested - 3, 0.3) + 3
    rows = [(0, t, 0, n) for t, n in zip(times, failed, strict=True)]
    rows += [(t, inf, 0, n) for t, n in zip(times, tested - failed, strict=True)]
    names = pick(rng, TIMES), pick(rng, FAILURES), pick(rng, ["Inspected", "No. tested", "n"])
    return dict(zip(names, (times, failed, tested), strict=True)), rows


def intervals(rng, size):
    edges, counts = [0, *ages(rng, size)], [1, *rng.integers(3, 30, size - 1).tolist()]
    rows = [(edges[k], edges[k + 1], 0, counts[k]) for k in range(size)]
    names = *pick(rng, ENDS), pick(rng, COUNTS + FAILURES)
    return dict(zip(names, (edges[:-1], edges[1:], counts), strict=True)), rows


def life_table(rng, size):
    years = (int(rng.integers(0, 80)) + np.arange(size)).tolist()
    deaths = rng.integers(3, 40, size)
    alive = 700 - np.append(0, deaths.cumsum()[:-1])
    rows = [(x, x + 1, x, d) for x, d in zip(years, deaths, strict=True)]
    rows += [(x + 1, inf, x, n) for x, n in zip(years, alive - deaths, strict=True)]
    columns = {pick(rng, ["Age", "age (years)", "x", "Alter"]): years}
    if rng.random() < 0.3:
        columns = {name: [f"{x}-{x + 1}" for x in years] for name in columns}
    columns[pick(rng, ["deaths", "Dx", "died", "Tote"])] = deaths
    if rng.random() < 0.5:
        return columns | {pick(rng, AT_RISK): alive}, rows
    return columns | {pick(rng, ["Exposure", "Ex", "person-years"]): alive - deaths / 2}, rows


def periods(rng, size):
    starts = [date(2015, 1, 1) + timedelta(int(day)) for day in rng.integers(0, 900, size)]
    lives, failed = ages(rng, size), some_fail(rng, size)
    ends = [start + timedelta(life) for start, life in zip(starts, lives, strict=True)]
    style = pick(rng, ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%y", "%m/%d/%y"])
    names = pick(rng, [("Installed", "Removed"), ("start_date", "end_date"), ("Einbau", "Ausbau")])
    written = ([day.strftime(style) for day in days] for days in (starts, ends))
    rows = [(t, t if event else inf, 0, 1) for t, event in zip(lives, failed, strict=True)]
    return dict(zip(names, written, strict=True)) | status(rng, failed), rows


def with_bystanders(rng, columns, size):
    bystanders = {
        "Serial": [f"SN{number}" for number in rng.integers(1000, 9999, size)],
        "Site": rng.choice(["North", "C", "F", "Left bank"], size),
        "Temperature": rng.integers(20, 200, size),
        "id": np.arange(size) + 1,
    }
    columns |= {name: cells for name, cells in bystanders.items() if rng.random() < 0.3}
    return pd.DataFrame({name: columns[name] for name in rng.permutation(list(columns))})


def totals(rows):
    found = Counter()
    for *row, count in rows:
        found[tuple(row)] += count
    return +found


def outcomes(text, options):
    """What is read at once, or else every sample that answering the questions leads to."""
    try:
        sample = ek.read(io.StringIO(text), **options)
    except ek.DataError as error:
        for offer in getattr(error, "offers", ()):
            answered = options | offer.options
            if "ignore" in options and "ignore" in offer.options:
                answered["ignore"] = np.append(options["ignore"], offer.options["ignore"]).tolist()
            later = list(outcomes(text, answered))
            assert later, f"{offer} does not fit\n{text}"
            yield from later
    else:
        yield (
            options,
            totals(zip(sample.left, sample.right, sample.entry, sample.count, strict=True)),
        )


LAYOUTS = [units, merged_units, late_entry, tallies, inspections, intervals, life_table, periods]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_right_sample_or_a_question_whose_offers_all_fit(layout):
    rng, trials = np.random.default_rng(LAYOUTS.index(layout)), 60
    at_once = on_offer = 0
    for _ in range(trials):
        size = int(rng.integers(6, 14))
        columns, rows = layout(rng, size)
        text = with_bystanders(rng, columns, size).to_csv(index=False, sep=pick(rng, ",\t"))
        found = list(outcomes(text, {}))
        if found and not found[0][0]:
            assert found[0][1] == totals(rows), text
            at_once += 1
        on_offer += any(sample == totals(rows) for _, sample in found)
    # Refusing everything would satisfy the rest.
    assert at_once > trials / 5 and on_offer > 0.8 * trials
