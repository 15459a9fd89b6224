"""Write a one-page HTML report on a file of lifetimes.

The page ranks the models, gives the best one's B10 and median life with intervals, checks its fit,
shows the Weibull beside it, and says in plain words what to be careful of. It needs
no other file and no network. On a large file the slowest families are left out unless named.
"""

import argparse
import math
from pathlib import Path

from egpzkit.cli.arguments import add_families, add_file, joined, read_file
from egpzkit.cli.output import paragraph
from egpzkit.cli.progress import working
from egpzkit.cli.saving import replacing, writable
from egpzkit.errors import DataError

EXAMPLES = """\
  egpzkit report pumps.csv -o report.html
  egpzkit report pumps.xlsx --time Hours --unit hours --at 1000 --at 5000 -o pumps.html
  egpzkit report pumps.csv --families weibull,lognormal -o report.html"""


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE -o PAGE [options]"
    add = parser.add_argument
    add("-o", "--output", metavar="PAGE", required=True, help="the HTML file to write")
    add_families(parser)
    add("--unit", metavar="NAME", help="the unit of the times, for labels")
    about = "also give the reliability at this age; repeatable"
    add("--at", metavar="AGE", type=float, action="append", default=[], help=about)
    add_file(parser)


def run(args: argparse.Namespace) -> None:
    path = writable(args.output, args.file)
    if path.suffix.lower() in (".csv", ".tsv", ".xlsx"):
        raise DataError(f"{args.output!r} names a data file. Give -o a name that ends in .html.")
    if not all(0 < age < math.inf for age in args.at):
        raise DataError("--at takes a finite age above 0.")
    sample = read_file(args)
    if args.unit and sample.unit not in (None, args.unit):
        raise DataError(f"The file's ages are in {sample.unit}. Leave --unit out.")
    sample.unit = args.unit or sample.unit

    with working("Starting") as announce:
        from egpzkit.report.findings import analyse
        from egpzkit.report.page import page

        findings = analyse(sample, joined(args.families), args.at, announce)
        announce("Drawing the figures")
        html = page(findings, "standard input" if args.file == "-" else Path(args.file).name)
    with replacing(path) as stream:
        stream.write(html)
    cautions = "".join(f" {caution.heading}." for caution in findings.cautions)
    outcome = f"Wrote {args.output}. The best model is {findings.fit.family}.{cautions}"
    print(paragraph(sample.description), paragraph(outcome), sep="\n\n")
