"""Split text into cells, working out what separates them."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice

from egpzkit.errors import DataError, unknown_name
from egpzkit.reader.dates import is_date
from egpzkit.reader.names import UNIT
from egpzkit.reader.table import HEAD, MAX_CELLS, MAX_LINES, Table, refuse_past
from egpzkit.reader.values import is_number

SEPARATORS = {"tab": "\t", ";": ";", "|": "|", ",": ",", "space": " "}  # least ambiguous first
WORD = re.compile(r'"([^"]*)"|([^ \t\n]+(?: [(\[][^)\]]*[)\]]| \+(?!\S))?)')


def text_table(text: str, separator: str | None, decimal: str | None, notes: list[str]) -> Table:
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "")
    refuse_past(MAX_LINES, text.count("\n"), "lines")
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", start := text[:2000])) > 2 + len(start) / 20:
        raise DataError("The file is not text. Save the table as CSV or .xlsx.")
    text = _unwrapped(text)
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        text, separator = text[declared.end() - 1 :], separator or declared[1]
    if separator is None:
        head = [line[0][:5000] for line in islice(re.finditer(r".*", text), 100 * HEAD)]
        separator = _guess([line for line in head if line.strip()][:HEAD], decimal)
    elif len(separator := SEPARATORS.get(separator, separator)) != 1 or separator in '"\r\n':
        raise unknown_name("separator", separator, SEPARATORS)
    if separator:
        marks = text.count(separator) - text.count("  ") * (separator == " ")
        refuse_past(MAX_CELLS, marks + text.count("\n"), "cells")
    return Table.of(_split(io.StringIO(text), separator), separator, notes)


def _unwrapped(text: str) -> str:
    """The text without the code fence, brackets or full stop around a pasted list."""
    text = text.removesuffix("\x1a")  # the end-of-file mark of DOS
    if "```" in text:
        text = re.sub(r"(?m)^```\w*$", "", text)
    if bracketed := re.fullmatch(r"(\s*)(?:c?\(|\[|\{)([-+.,;\deE\s]*)[)\]}]\s*", text):
        return bracketed[1] + bracketed[2]
    return text[:-40] + re.sub(r"(?<=[\d+])\.\s*\Z", "", text[-40:])


def _split(lines: Iterable[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    if separator == " ":
        for number, line in enumerate(lines, 1):
            if "  " in line.strip() and not re.search(r'[\d"]', line):
                yield number, re.split(" {2,}", line.strip())  # aligned names may hold a space
            else:
                yield number, [quoted or bare.rstrip(",;") for quoted, bare in WORD.findall(line)]
        return
    reader = csv.reader(lines, delimiter=separator or "\x1f", skipinitialspace=True)
    number = 1
    try:
        for row in reader:
            if reader.line_num > number:
                _refuse_swallowed_rows(row, separator, number)
            yield number, row
            number = reader.line_num + 1
    except csv.Error:
        raise DataError(
            f"Line {number} holds a very long cell. Close its quotation mark, or name the "
            "file's separator."
        ) from None


def _refuse_swallowed_rows(row: list[str], separator: str, number: int) -> None:
    """A cell may hold a line break, but an unclosed quote takes whole rows into one cell."""
    for line in (line for cell in row for line in cell.split("\n")[1:]):
        pieces = line.split(separator or "\x1f")
        if len(pieces) >= len(row) and any(is_number(piece.strip()) for piece in pieces):
            raise DataError(f"Line {number} opens a quotation mark and leaves it open. Close it.")


def _guess(lines: list[str], decimal: str | None) -> str:
    """The first separator that parts numbers from their neighbours on most lines."""
    scores = {"": sum(is_number(line.strip(' \t"')) for line in lines)}
    for separator in SEPARATORS.values():
        rows = [[cell.strip() for cell in next(_split([line], separator))[1]] for line in lines]
        scores[separator] = sum(
            len(row) > 1
            and any(is_number(cell) or (separator != " " and is_date(cell)) for cell in row)
            and not is_number(row[0], then=",")
            for row in rows
        )
    likely = [mark for mark in SEPARATORS.values() if 2 * scores[mark] > max(scores.values())]
    numeric = [line.strip() for line in lines if re.fullmatch(r"\s*\d[-+.,\deE\s]*", line)]
    if likely[:1] == [","] and numeric and all(map(_is_spaced_list, numeric[:-1] or numeric)):
        likely = [" "]  # as in "1,5 2,5 4"
    if not likely and any("," in line for line in numeric):
        likely = [","]
    if not likely:
        # With no number to go by, the header decides, and the error will name the right cell.
        return "" if scores[""] else next((s for s in "\t;," if s in "".join(lines)), "")
    return "" if _is_inside_numbers(likely[0], lines, decimal) else likely[0]


def _is_spaced_list(line: str) -> bool:
    spaced = re.search(r"\d\+?,? +\d", line) and re.search(r"\d,\d", line)
    return bool(spaced) and all(is_number(word.rstrip(",")) for word in line.split())


def _is_inside_numbers(mark: str, lines: list[str], decimal: str | None) -> bool:
    """Whether the mark is a decimal comma or parts thousands, in a single column."""
    lines = [line.strip() for line in lines]
    first = next((k for k, line in enumerate(lines) if re.match(r"[-+.]?\d", line)), 0)
    above, data = lines[first - 1] if first else "", lines[first:]
    if mark not in ", " or not all(is_number(line, decimal) for line in data if mark in line):
        return False
    if mark == "," and re.search(rf"(?i),(?! ({UNIT})$)", above):
        return False
    if decimal:
        return True
    if all(re.fullmatch(r"[^,]*(,[01])?", line) for line in data) and mark == ",":
        return False  # as likely a time and its status
    if mark == " " and all(" " in line for line in data[:-1] or data):
        return False  # as likely two columns, or a list
    if any(line.count(mark) > 1 and "." not in line for line in data):
        return False
    return bool(above) or not all(mark in line for line in data) or (mark, len(data)) == (",", 1)
