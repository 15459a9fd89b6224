"""Get a file's bytes, within the limit, and turn them into text."""

import codecs
import os
import re
from itertools import islice
from typing import IO, Any

from egpzkit.errors import DataError
from egpzkit.reader.table import HEAD, MAX_BYTES, refuse_past

Source = str | os.PathLike[str] | IO[Any]

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it begins with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "gbk", "cp932", "cp949", "cp950"]
OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one locked with a password",
    b"\x1f\x8b": "compressed with gzip",
    b"%PDF": "a PDF",
}


def load(source: Source) -> tuple[bytes | str, str]:
    """The content, and the name to call it by."""
    if not isinstance(source, str | os.PathLike) and not hasattr(source, "read"):
        raise DataError(
            "Give a path, an open file or a DataFrame. For numbers, use egpzkit.Sample."
        )
    try:
        if isinstance(source, str | os.PathLike):
            with open(os.path.expanduser(source), "rb") as file:
                refuse_past(MAX_BYTES, os.fstat(file.fileno()).st_size, "bytes")
                content, name = file.read(MAX_BYTES + 1), file.name
        else:
            content, name = source.read(MAX_BYTES + 1), getattr(source, "name", None)
    except OSError as error:
        raise DataError(f"Cannot read {str(source)!r}: {error.strerror or error}.") from None
    except UnicodeError:
        raise DataError("The file was opened in the wrong encoding. Give its path.") from None
    refuse_past(MAX_BYTES, len(content), "bytes")
    if not isinstance(name, str):
        return content, "the input"
    return content, "standard input" if name == "<stdin>" else repr(os.path.basename(name))


def decode(content: bytes, encoding: str | None, notes: list[str]) -> str:
    for signature, kind in OTHER_FORMATS.items():
        if content.startswith(signature):
            raise DataError(f"The file is {kind}. Save the table as plain .xlsx or CSV.")
    encoding = encoding or next((e for mark, e in MARKS.items() if content.startswith(mark)), None)
    start = content[:1000]
    if not encoding and start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8")
    except LookupError:
        raise DataError(f"Unknown encoding {encoding!r}. Try 'utf-8' or 'cp1252'.") from None
    except UnicodeError:
        if encoding:
            raise DataError(
                f"The file is not {encoding} text. Save it as CSV in UTF-8, or name its "
                "true encoding."
            ) from None
    encoding = _code_page(content)
    notes.append(f"guessed the encoding {encoding}")
    # Digits are the same in every code page, and a replaced byte never passes as a number.
    return content.decode(encoding, errors="replace")


def _code_page(content: bytes) -> str:
    from charset_normalizer import from_bytes

    words = islice(re.finditer(rb"[A-Za-z]{0,20}[\x80-\xff][@-\xff ]{0,200}", content), HEAD)
    sample = b" ".join(word[0] for word in words)
    # Lone accents are too little to judge by, and Western Windows is much the commonest source.
    if not re.search(rb"[\x80-\xff]{3}", sample):
        return "cp1252"
    best = from_bytes(sample, cp_isolation=CODE_PAGES).best()
    return best.encoding if best else "cp1252"
