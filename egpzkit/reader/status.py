"""What a status says of a unit: failed, still running, or failed before or between its times."""

import re
from collections.abc import Collection

import numpy as np

from egpzkit.errors import DataError
from egpzkit.reader.columns import Column, listed
from egpzkit.reader.options import Options
from egpzkit.reader.questions import Offer, Question
from egpzkit.reader.values import BLANKS, FLAGS, code

FAILED, RUNNING = "failed", "still running"
BEFORE, BETWEEN = "failed before its time", "failed between its times"

SUSPENDED = (
    r"(right )?censored|suspend(ed)?|suspension|run ?out|unfailed|no fail(ure)?|not failed"
    r"|did not fail|no event|(still )?(running|alive|working|operating|in service|in use)"
    r"|survived|survivor|surviving|living|lost to follow ?up"
)
WORDS = {
    FAILED: r"fail(ed|ure|s)?|dead|died|death|deceased|event|broken?|exact|uncensored|nok|not ok"
    r"|fractured?|relapsed?|recurred|progressed|progression|recurred progressed",
    RUNNING: rf"{SUSPENDED}|censor|susp|pass(ed)?|ok|intact|active|operational|right"
    r"|disease ?free",
    BEFORE: r"left( censored)?",
    BETWEEN: r"interval( censored)?",
}
LETTERS = {"f": FAILED, "s": RUNNING, "c": RUNNING}
# Among free text, these may mark a unit that has not failed.
MAY_BE_RUNNING = re.compile(
    rf"\b({SUSPENDED}|censor\w*|withdr[ae]wn?|removed|ongoing|intact|pass(ed)?|still \w+"
    r"|end of (test|study)|(test|study) (end|stop|termin)\w*|no (fault|defect|damage))\b"
    r"|\b(prevent(at)?ive|planned|scheduled)\b|^(ok|good)$"
)
MOST_STATES, MOST_SPELLINGS = 5, 16
UNKNOWN = re.compile(r"unknown|not (reported|known|recorded|available)|missing|tbd|\?+")
CODE_BESIDE_WORD = re.compile(r"^\d+ ?[-:=.) ] ?(?=[a-z])| ?[(\[]\d+[)\]]$")


def word_state(value: str) -> str | None:
    """What a word says in any column. A code beside it, as in ``1:deceased``, adds nothing."""
    words = " ".join(re.findall(r"[^\W_]+", CODE_BESIDE_WORD.sub("", value)))
    return next((state for state, pattern in WORDS.items() if re.fullmatch(pattern, words)), None)


def meanings(values: Collection[str], role: str) -> dict[str, str | None]:
    """What each value means in a column whose role is ``event``, ``censored`` or ``either``."""
    letters, flags = dict(LETTERS), dict(FLAGS)
    if "t" in values:
        flags["f"] = False
    if flags.keys() & values:
        del letters["f"]  # Beside 1 or yes, F could be false or failed.
    if set(values) == {"p", "f"}:
        letters["p"] = RUNNING
    if role != "either":
        letters |= {v: FAILED if on == (role == "event") else RUNNING for v, on in flags.items()}
    return {value: letters.get(value) or word_state(value) for value in values}


def speaks_for_itself(column: Column) -> bool:
    """Whether its values are a status, whatever its name."""
    if column.is_numeric or len(column.codes) > MOST_SPELLINGS:
        return False
    values = column.codes.keys() - BLANKS
    states = set(meanings(values, "either").values())
    if not values or None in states or values <= {"left", "right"}:  # which may be sides
        return False
    return {FAILED, RUNNING} <= states or BETWEEN in states or all(map(_is_suspension, values))


def suspensions_among_modes(column: Column) -> list[str]:
    """The values that mark a suspension, if every other one is a named way of failing."""
    marks = [value for value in column.codes if _is_suspension(value)]
    others = column.codes.keys() - marks
    doubtful = any(v in BLANKS or UNKNOWN.fullmatch(v) or may_be_running(v) for v in others)
    return [] if doubtful or column.has_numbers else marks


def may_be_running(value: str) -> bool:
    return bool(MAY_BE_RUNNING.search(value.replace("_", " ").replace("-", " ")))


def _is_suspension(value: str) -> bool:
    return bool(re.fullmatch(SUSPENDED, re.sub(r"[-_]", " ", value)))


def states(column: Column, role: str, options: Options) -> np.ndarray:
    """The state of each row."""
    codes = {cell: code(cell) for cell in dict.fromkeys(column.cells)}
    seen = list(dict.fromkeys(codes.values()))
    if options.failed or options.running:
        meaning = _as_told(column, seen, options)
    else:
        meaning = _as_they_read(column, role, seen)
    for state in WORDS:
        if values := sorted(value for value in seen if meaning[value] == state):
            column.table.notes.append(f"took {listed(values, 10)} as {state}")
    return np.array([meaning[codes[cell]] for cell in column.cells], object)


def _as_told(column: Column, seen: list[str], options: Options) -> dict[str, str | None]:
    told = [code(value) for value in options.failed or options.running]
    if absent := [value for value in told if value not in seen]:
        raise DataError(f"Column {column} never holds {absent[0]!r}. Its values: {listed(seen)}.")
    if "" in seen and "" not in told:
        raise _blank_status(column, Offer("if a blank means the same", **_told(options, "")))
    named, rest = (FAILED, RUNNING) if options.failed else (RUNNING, FAILED)
    return {value: named if value in told else rest for value in seen}


def _told(options: Options, value: str) -> dict[str, str]:
    return {"failed" if options.failed else "running": value}


def _as_they_read(column: Column, role: str, seen: list[str]) -> dict[str, str | None]:
    meaning = meanings(seen, role)
    if None not in meaning.values():
        return meaning
    if (column.hint == "mode" or len(seen) > 2) and (marks := suspensions_among_modes(column)):
        unclear = [value for value in seen if meaning[value] is None]
        if column.hint == "mode" or (len(unclear) > 1 and FAILED not in meaning.values()):
            return {value: RUNNING if value in marks else FAILED for value in seen}
    if role == "either" and column.holds_flags:
        raise Question(
            f"Column {column} holds {listed(seen, 6)}, and its name is used in both senses.",
            flag_offers(column),
        )
    if "" in seen and len(seen) != 2:
        raise _blank_status(column)
    if "" in seen:
        state = FAILED if RUNNING in meaning.values() else RUNNING
        option = {"failed" if state == FAILED else "running": ""}
        raise _blank_status(column, Offer(f"if a blank means {state}", **option))
    row = next(row for row, cell in enumerate(column.cells) if meaning[code(cell)] is None)
    problem = f"is not a clear status (the column holds {listed(seen, 6)})."
    if {FAILED, RUNNING} <= set(meaning.values()) and not column.is_numeric:
        problem += " Correct it, or remove the row if its outcome is unknown."
    offers = code_offers(column, meaning)
    if not any(meaning.values()):
        offers.append(Offer("if it is no status, and every unit failed", ignore=column.key))
    raise Question(str(column.error(row, problem)), offers)


def _blank_status(column: Column, *offers: Offer) -> DataError:
    error = column.error(column.cells.index(""), "needs a status. Fill it or remove the row.")
    return Question(str(error), offers) if offers else error


def flag_offers(column: Column) -> list[Offer]:
    return [
        Offer("if 1 or yes means failed", event=column.key),
        Offer("if it means still running", censored=column.key),
    ]


def code_offers(column: Column, meaning: dict[str, str | None], **naming: object) -> list[Offer]:
    """Ways to part the column's values into failed and running, the likeliest first."""
    values = [value for value, _ in column.codes.most_common()]
    if any(UNKNOWN.fullmatch(value) for value in values) or BEFORE in meaning.values():
        return []  # No option makes an unknown outcome known.
    running = [v for v in values if meaning.get(v) == RUNNING or may_be_running(v)]
    failed = [value for value in values if meaning.get(value) == FAILED and value not in running]
    blank = [value for value in values if value in BLANKS]
    if column.is_numeric and len(values) > MOST_STATES:
        return []
    if column.is_numeric and "0" not in values:
        # R's survival package writes 1 for censored and 2 for dead.
        choices = [("failed", [value]) for value in sorted(values, reverse=True)]
    elif running or failed or blank:
        choices = [("running", running or blank), ("failed", failed)]
    else:
        choices = [("failed", [value]) for value in values] if len(values) == 2 else []
    said = {"failed": FAILED, "running": RUNNING}
    return [
        Offer(
            f"if only {listed(chosen)} means {said[name]}",
            **naming,
            **{name: chosen[0] if len(chosen) == 1 else chosen},
        )
        for name, chosen in choices
        if 0 < len(chosen) < len(values)
    ]
