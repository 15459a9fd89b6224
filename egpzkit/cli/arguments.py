"""Arguments that several commands share: the file to read, names, and parameter values."""

import argparse
import sys
from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from typing import TYPE_CHECKING

import egpzkit as ek
from egpzkit.errors import DataError, unknown_name

if TYPE_CHECKING:
    from egpzkit.observation.sample import Sample

COLUMNS = {
    "time": "age at failure, or when last seen running; 'all' for a plain list of numbers",
    "event": "status, where 1 or yes means failed",
    "censored": "status, where 1 or yes means still running",
    "entry": "age at which observation began",
    "count": "number of units that the row stands for",
    "left": "start of the interval in which the unit failed",
    "right": "end of that interval; blank if still running",
}
FORMAT = {
    "decimal": ("MARK", "the decimal mark: . or ,"),
    "separator": ("MARK", "what parts the cells: one character, 'tab' or 'space'"),
    "sheet": ("SHEET", "a workbook's sheet, by name or number"),
    "encoding": ("NAME", "a text file's encoding, such as cp1250"),
}


def add_file(parser: argparse.ArgumentParser) -> None:
    """Add FILE and the reader's options, for `read_file` to use."""
    parser.add_argument("file", metavar="FILE", help="CSV, TSV, text or xlsx; - for standard input")
    add = parser.add_argument_group(
        "columns, by name or number (guessed when obvious)"
    ).add_argument
    for name, meaning in COLUMNS.items():
        add(f"--{name}", metavar="COLUMN", help=meaning)
    add("--ignore", metavar="COLUMN", action="append", help="a column to leave out; repeatable")
    add = parser.add_argument_group("file format (guessed when obvious)").add_argument
    add("--failed", metavar="VALUE", action="append", help="a status that means failed; repeatable")
    add("--header", metavar="LINE", type=int, help="the line that holds the names; 0 for none")
    for name, (metavar, meaning) in FORMAT.items():
        add(f"--{name}", metavar=metavar, help=meaning)


def read_file(args: argparse.Namespace) -> "Sample":
    options = {key: getattr(args, key) for key in (*COLUMNS, *FORMAT, "ignore", "failed", "header")}
    if args.file != "-":
        return ek.read(args.file, **options)
    if sys.stdin is None:
        raise DataError("Standard input is closed. Name a file.")
    if sys.stdin.isatty():
        print("Paste the data, then press Ctrl-D (Windows: Ctrl-Z, Enter).", file=sys.stderr)
    return ek.read(sys.stdin.buffer, **options)


def one_of(kind: str, choices: Sequence[str]) -> Callable[[str], str]:
    """An argument type that takes a name in any letter case, and suggests a spelling."""

    def name(text: str) -> str:
        if (folded := text.strip().lower()) not in choices:
            raise argparse.ArgumentTypeError(str(unknown_name(kind, text, choices)))
        return folded

    return name


def add_names(
    parser: argparse.ArgumentParser, flag: str, kind: str, choices: Sequence[str], default: str
) -> None:
    """Add an option that takes names, with commas or spaces between. `joined` collects them."""
    one = one_of(kind, choices)
    parser.add_argument(
        flag,
        metavar="NAME",
        nargs="+",
        action="extend",
        type=lambda text: [one(name) for name in text.split(",") if name.strip()],
        help=f"any of {', '.join(choices)} (default: {default})",
    )


def joined(groups: list[list[str]] | None) -> list[str] | None:
    return None if groups is None else list(dict.fromkeys(chain.from_iterable(groups)))


def parameter_values(texts: Iterable[str]) -> dict[str, float]:
    """Parameters written as ``name=value``, singly or with commas between."""
    values: dict[str, float] = {}
    for text in texts:
        for pair in text.split(","):
            name, _, value = map(str.strip, pair.partition("="))
            if name in values:
                raise DataError(f"{name} is given twice. Keep one value.")
            try:
                values[name] = float(value)
            except ValueError:
                raise DataError(f"Cannot read {text!r}. Write name=value, as beta=0.08.") from None
    return values
