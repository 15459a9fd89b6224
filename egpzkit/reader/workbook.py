"""Take the cells of one sheet of an xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from openpyxl import load_workbook
from openpyxl.utils import range_boundaries

from egpzkit.errors import DataError, unknown_name
from egpzkit.reader.dates import is_date
from egpzkit.reader.questions import Offer, Question
from egpzkit.reader.table import (
    HEAD,
    MAX_WORKBOOK_BYTES,
    MAX_WORKBOOK_CELLS,
    Number,
    Table,
    refuse_past,
)
from egpzkit.reader.values import is_number

MERGED = re.compile(rb"<(?:\w+:)?mergeCell [^>]*?ref=[\"']([A-Z]+\d+:[A-Z]+\d+)")


def sheet_table(content: bytes, sheet: str | int | None, notes: list[str]) -> Table:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        refuse_past(MAX_WORKBOOK_BYTES, unpacked, "bytes in a workbook, once unpacked")
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it drops; none changes a value.
            warnings.filterwarnings("ignore", module="openpyxl")
            page = _choose(_sheets(content, data_only=False), sheet)
            notes.append(f"used sheet {page.title!r}")
            rows = list(_rows(content, page))
            _spread_merged_cells(rows, page)
            return Table.of(enumerate(rows, 1), None, notes)
    except (DataError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook fails in zipfile, zlib, XML or openpyxl
        raise DataError(
            "The file is damaged, or is not an .xlsx workbook. Save it again as .xlsx or CSV."
        ) from error


def _sheets(content: bytes, data_only: bool) -> dict[str, Any]:
    pages = load_workbook(io.BytesIO(content), read_only=True, data_only=data_only).worksheets
    for page in pages:
        page.reset_dimensions()  # some programs record a wrong size, which would drop rows
    return {page.title: page for page in pages}


def _choose(pages: dict[str, Any], sheet: str | int | None) -> Any:
    if sheet is not None:
        by_number = {str(number): page for number, page in enumerate(pages.values(), 1)}
        by_name = {title.strip().casefold(): page for title, page in pages.items()}
        known = by_number if isinstance(sheet, int) else by_number | by_name
        if (wanted := str(sheet).strip().casefold()) not in known:
            raise unknown_name("sheet", sheet, pages)
        return known[wanted]
    visible = [title for title, page in pages.items() if page.sheet_state == "visible"]
    titles = [title for title in visible if _holds_numbers(pages[title])]
    if len(titles) > 1:
        text = f"The sheets {', '.join(map(repr, titles))} each hold numbers."
        raise Question(text, [Offer("", sheet=title) for title in titles])
    hidden = [title for title in pages if title not in visible]
    if not titles and (hidden := [title for title in hidden if _holds_numbers(pages[title])]):
        text = "Only a hidden sheet holds numbers."
        raise Question(text, [Offer("", sheet=title) for title in hidden])
    return pages[(titles or visible or list(pages))[0]]


def _holds_numbers(page: Any) -> bool:
    texts = (str(value) for row in islice(page.values, HEAD) for value in row)
    return any(is_number(text) or is_date(text) or text.startswith("=") for text in texts)


def _spread_merged_cells(rows: list[list[str]], page: Any) -> None:
    """Give a merged cell's value to each row that it covers, and a value to each column too."""
    # openpyxl reports merged cells only if it loads a whole sheet with its styles.
    with page._get_source() as source:
        ranges = MERGED.findall(source.read())
    spread = 0
    for reference in ranges:
        left, top, right, bottom = range_boundaries(reference.decode())
        covered = rows[top - 1 : bottom]
        if not covered or len(covered[0]) < left:
            continue
        value = covered[0][left - 1]
        right = right if is_number(value) else left  # A title stays one title.
        spread += len(covered) * right
        refuse_past(MAX_WORKBOOK_CELLS, spread, "merged cells in a sheet")
        for row in covered:
            row += [""] * (right - len(row))
            row[left - 1 : right] = [value] * (right - left + 1)


def _rows(content: bytes, page: Any) -> Iterator[list[str]]:
    results, cells = None, 0
    for number, row in enumerate(page.rows):
        cells += len(row) or 1
        refuse_past(MAX_WORKBOOK_CELLS, cells, "cells in a sheet")
        if results is None and any(cell.data_type == "f" for cell in row):
            results = islice(_sheets(content, data_only=True)[page.title].rows, number, None)
        pairs = zip(row, next(results) if results else row, strict=True)
        yield [_text(cell, result) for cell, result in pairs]


def _text(cell: Any, result: Any) -> str:
    if result.value is None:
        # A formula that was never calculated must not pass for a blank.
        return str(cell.value) if cell.data_type == "f" and result.data_type != "str" else ""
    return Number(result.value) if type(result.value) in (int, float) else str(result.value).strip()
