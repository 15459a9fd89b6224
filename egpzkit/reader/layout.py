"""Tell the header from titles and data, and a table from a pasted list."""

import re
from collections.abc import Collection

import numpy as np

from egpzkit.errors import DataError
from egpzkit.reader.columns import Column, find, listed
from egpzkit.reader.dates import is_date
from egpzkit.reader.names import QUIET_HINTS, TIME_HINTS, UNIT, folded, hint_of
from egpzkit.reader.options import Options
from egpzkit.reader.questions import Offer, Question
from egpzkit.reader.table import HEAD, Table
from egpzkit.reader.values import code, is_number

# A mistyped or missing value is still a value, and must not pass for a name.
VALUE = re.compile(r"(?i)[-+<>~≈=]? ?[.,]?\d\S*( \S+)?|nan?|n/a|null|-?inf(inity)?|#\S+[!?]|#n/a")
UNITS = re.compile(rf"(?i)[(\[]?({UNIT})[)\]]?|[(\[][-sd][)\]]")
RULE = re.compile(r"[-=:+ ]{2,}")
SUMMARY = re.compile(r"(?i)((grand )?totals?|sum|mean|average|median):?")
LABELLED = re.compile(r"(?i)(.*[:=]|about|approx\.?|ca\.?) ?\d[\d.,]*\+?")
CREDIT = re.compile(r"(?i)sources? ?:")
AGE_HINTS = (*TIME_HINTS, "left", "stop")
MAX_COLUMNS = 2000


def arrange(table: Table, options: Options) -> None:
    """Leave only the wanted data in the table, and name its columns."""
    header, as_list = options.header, options.columns.get("time") == "all"
    given = {role: column for role, column in options.columns.items() if column != "all"}
    wanted = {folded(column) for column in given.values() if not str(column).isdecimal()}
    rows = [table.row(k) for k in range(min(len(table), HEAD))]
    if header is not None:
        at = _given_header(table, header)
    else:
        at = 0 if table.starts_with_names else _find_header(table, rows, wanted)
    names = table.row(at) if at >= 0 else []
    if at + 1 == len(table):
        raise DataError(
            f"There are no numbers below {table.place(at)} ({' '.join(names)[:60]!r}). "
            "Give at least one lifetime."
        )
    below = table.row(at + 1)
    alone = not any(names[1:]) and len(below) > 1 and (any(below[1:]) or not names)
    prose = table.separator == " " and (len(names) != len(below) or any(map(_is_value, names)))
    titles, lines = rows[: at + 1], table.lines
    table.keep(slice(at + 1, None))
    if as_list or (not given and header is None and (alone or prose) and _is_list(table)):
        _flatten(table)
        names = []
    elif header is None and (alone or prose) and not any(_known(n, wanted) for n in names):
        names = []
    if names:
        titles = titles[:at]
    if titles:
        first = " ".join(filter(None, titles[0]))[:40]
        span = f"s {lines[0]} to {lines[len(titles) - 1]}" if titles[1:] else f" {lines[0]}"
        table.notes.append(f"skipped {table.row_word}{span} above the data ({first!r})")
    if names and len(table) > 1 and _is_units(below):
        table.notes.append(f"skipped {table.place(0)} below the header ({' '.join(below)[:40]!r})")
        table.keep(slice(1, None))
    _drop_credit(table)
    _check_rows(table, names)
    table.names = names + [""] * (0 if names and table.separator else _width(table) - len(names))
    for condition in options.where:
        _select(table, condition)


def _select(table: Table, condition: str) -> None:
    name, equals, wanted = map(str.strip, str(condition).partition("="))
    if not equals:
        raise DataError(f"where takes a column and its value, as Year=2010, not {condition!r}.")
    column = find([Column(table, index) for index in range(len(table.names))], name)
    matching = {cell for cell in set(column.cells) if code(cell) == code(wanted)}
    if not matching:
        values = listed(list(dict.fromkeys(column.cells)))
        raise DataError(f"Column {column} never holds {wanted!r}. Its values: {values}.")
    table.keep(np.array([cell in matching for cell in column.cells]))
    table.notes.append(f"kept the rows in which {column} is {wanted!r}")


def _drop_credit(table: Table) -> None:
    """Skip a last line that gives the source. Any other note might speak of more units."""
    if len(table) > 1 and CREDIT.match(table.row(len(table) - 1)[0]):
        table.notes.append(f"skipped {table.place(len(table) - 1)} below the data")
        table.keep(slice(None, -1))


def _width(table: Table) -> int:
    return min(int(table.widths.max()), MAX_COLUMNS)


def _known(name: str, wanted: Collection[str]) -> bool:
    return folded(name) in wanted or hint_of(name) not in (None, *QUIET_HINTS)


def _given_header(table: Table, header: int) -> int:
    if header != 0 and header not in table.lines:
        raise DataError(f"{table.row_word.capitalize()} {header} is empty, so it is no header.")
    return int(np.searchsorted(table.lines, header)) if header else -1


def _find_header(table: Table, rows: list[list[str]], wanted: Collection[str]) -> int:
    """The row that reads most like names, or -1. A doubtful row is left among the data."""
    best, best_score, past_values = -1, (False, False, 0), False
    for k, row in enumerate(rows):
        cells = [cell for cell in row if cell][:MAX_COLUMNS]
        values = [_is_value(cell) and folded(cell) not in wanted for cell in cells]
        ages = any(folded(cell) in wanted or hint_of(cell) in AGE_HINTS for cell in cells)
        following = rows[k + 1] if k + 1 < len(rows) else []
        if values[0]:
            break
        if table.separator == " " and sum(values) == 1 and len(cells) > 2 and best < 0:
            # A caption such as "Table 2: failure times", above nothing but numbers.
            values = [not all(map(is_number, following))]
        repeats = any(cell == below != "" for cell, below in zip(row, following, strict=False))
        if any(values) or (repeats and not ages) or LABELLED.fullmatch(" ".join(cells)):
            past_values = True
            continue
        score = (len(cells) > 1, ages, len(cells))
        if past_values:  # below details such as "Rows, 50", only a plainly better header can win
            better = ages and score > best_score
        else:
            apart = table.lines[k] > table.lines[best] + 1
            better = score > best_score or (score == best_score and (ages or apart))
        if better:
            best, best_score, past_values = k, score, False
    return best


def _is_value(cell: str) -> bool:
    return bool(VALUE.fullmatch(cell)) or is_number(cell) or is_date(cell)


def _is_units(row: list[str]) -> bool:
    cells = [cell for cell in row if cell]
    if re.search(r"\d", "".join(cells)):
        return False
    return bool(RULE.fullmatch("".join(cells))) or any(map(UNITS.fullmatch, cells))


def _is_list(table: Table) -> bool:
    """Whether the rows are one run of numbers, broken into lines only to fit a page."""
    rows = [table.row(k)[:HEAD] for k in range(min(len(table), HEAD))]
    runs = [[cell for cell in row if cell] for row in rows]
    if len(rows) == 1 and runs[0][1:] not in (["0"], ["1"]):
        return is_number(runs[0][0]) and (len(runs[0]) > 2 or all(map(is_number, runs[0])))
    if not all(is_number(cell) for run in runs for cell in run):
        return False
    if table.separator and all(row[-1] == "" for row in rows[:-1]) and rows[-1][-1]:
        return True  # every line but the last ends in a separator
    if len(runs[0]) < 3 or any(row[: len(run)] != run for row, run in zip(rows, runs, strict=True)):
        return False
    columns = [[run[k] for run in runs if k < len(run)] for k in range(len(runs[0]))]
    if any(_ascends([cell for line in lines for cell in line]) for lines in (runs, columns)):
        return len(runs[0]) > 3 or len(runs[-1]) < 3
    flags = any(len(column) > 1 and set(column) <= {"0", "1", "2"} for column in columns)
    numbered = columns[0] == [str(k + 1) for k in range(len(runs))]
    return len(runs[0]) > 3 and len({len(run) for run in runs}) > 1 and not (flags or numbered)


def _ascends(cells: list[str]) -> bool:
    try:
        values = [float(cell.rstrip("+").replace(",", ".")) for cell in cells]
    except ValueError:
        return False
    return values == sorted(values)


def _flatten(table: Table) -> None:
    places = np.flatnonzero(table.cells != "")
    places = places[places >= table.starts[0]]
    table.lines = table.lines[np.searchsorted(table.starts, places, "right") - 1]
    table.starts, table.widths = places, np.ones_like(places)
    table.notes.append("took every number as a lifetime")


def _check_rows(table: Table, names: list[str]) -> None:
    """Refuse rows whose cells may have shifted, and a total below the data."""
    width = len(names) or int(table.widths[0])
    uneven = table.widths != width if table.separator == " " else table.widths > width
    for row in np.flatnonzero(uneven).tolist() if table.separator else ():
        if table.separator == " " or any(table.row(row)[width:]):
            offers = [Offer("for one column of numbers like 12,5 or 1 200", decimal=",")]
            offers += [Offer("for a plain list", time="all")] * (len(names) < 2)
            raise Question(
                f"{table.place(row).capitalize()} has {table.widths[row]} cells where "
                f"{'the header' if names else table.place(0)} has {width}. Correct it, and put "
                "quotes around any cell that holds the separator.",
                offers,
            )
    for row in range(max(len(table) - 5, 1), len(table)):
        label = next(filter(None, table.row(row)))
        if SUMMARY.fullmatch(label):
            raise DataError(
                f"{table.place(row).capitalize()} is a summary ({label!r}), not a unit. Remove it."
            )
