"""Fit several families to a file, and rank them.

The lowest AIC comes first. A family that has no estimate is listed last, with the reason.
"""

import argparse

import egpzkit as ek
from egpzkit.cli.arguments import add_families, add_file, add_names, joined, read_file
from egpzkit.cli.output import paragraph, print_json, sample_summary
from egpzkit.cli.progress import working
from egpzkit.errors import NoEstimateError
from egpzkit.names import METHODS

EXAMPLES = """\
  egpzkit compare pumps.csv
  egpzkit compare pumps.xlsx --time Hours --families weibull,gompertz,egpz
  egpzkit compare pumps.csv --families all --statistics
  egpzkit compare pumps.csv --families egpz --methods ml,ls,wls,pc --json"""

JSON_ONLY = ["hqic", "limit", "message"]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE [options]"
    add_families(parser)
    add_names(parser, "--methods", "method", METHODS, "ml")
    about = "add the KS, W* and A* statistics; for complete data"
    parser.add_argument("--statistics", action="store_true", help=about)
    parser.add_argument("--json", action="store_true", help="print strict JSON, for programs")
    add_file(parser)


def run(args: argparse.Namespace) -> None:
    sample = read_file(args)
    families, methods = joined(args.families), joined(args.methods) or ["ml"]
    with working("Fitting the models", terminal_only=True):
        table = ek.compare(sample, families, methods, statistics=args.statistics)
    if (table["status"] == "none").all():
        raise NoEstimateError(f"No family could be fitted. {table['message'].iloc[0]}")
    if args.json:
        fits = table.assign(reason=table.attrs["reason"])
        return print_json({"fits": fits.to_dict("records"), "sample": sample_summary(sample)})
    shown = table.drop(columns=JSON_ONLY)
    ranking = shown.to_string(index=False, na_rep="-", float_format="{:.3f}".format)
    notes = [
        paragraph(f"{row.family}, {row.method}: {row.message}")
        for row in table.itertuples()
        if row.status != "interior" or row.Index in table.attrs["same_as"]
    ]
    if sample.caveat:
        notes.append(paragraph(sample.caveat))
    print(paragraph(sample.description), ranking, *notes, sep="\n\n")
