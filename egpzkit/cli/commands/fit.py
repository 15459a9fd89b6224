"""Fit one family to the lifetimes in a file.

No starting values are needed. The output says what was read, and what kind of optimum was found.
"""

import argparse

import egpzkit as ek
from egpzkit.cli.arguments import add_file, one_of, parameter_values, read_file
from egpzkit.cli.output import paragraph, print_json, sample_summary
from egpzkit.cli.progress import working
from egpzkit.names import FAMILIES, METHODS, POSITIONS

EXAMPLES = """\
  egpzkit fit pumps.csv
  egpzkit fit pumps.xlsx --time Hours --event Failed --family weibull
  egpzkit fit pumps.csv --method wls --fixed beta=0.08 --json
  echo "3, 7, 12, 18, 20+, 20+" | egpzkit fit - --family gompertz"""

KEYS = (
    *("family", "method", "n", "status", "limit", "message", "params", "stderr", "fixed"),
    *("objective", "loglik", "aic", "aicc", "bic", "hqic", "reason"),
)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE [options]"
    add = parser.add_argument
    for kind, choices, default in ("family", FAMILIES, "egpz"), ("method", METHODS, "ml"):
        about = f"{', '.join(choices)} (default: {default})"
        add(f"--{kind}", metavar="NAME", type=one_of(kind, choices), default=default, help=about)
    about = f"plotting positions, for least-squares methods: {', '.join(POSITIONS)}"
    add("--positions", metavar="NAME", type=one_of("positions", POSITIONS), help=about)
    add("--ddof", metavar="N", type=int, help="for moments: divide the variance by n - N")
    add("--fixed", metavar="NAME=VALUE", action="append", help="hold a parameter; repeatable")
    add("--json", action="store_true", help="print strict JSON, for programs")
    add_file(parser)


def run(args: argparse.Namespace) -> None:
    fixed = parameter_values(args.fixed or ())
    sample = read_file(args)
    options = {"fixed": fixed, "positions": args.positions, "ddof": args.ddof}
    with working("Fitting", terminal_only=True):
        fit = ek.fit(sample, args.family, args.method, **options)
    if args.json:
        print_json({key: getattr(fit, key) for key in KEYS} | {"sample": sample_summary(sample)})
    else:
        print(paragraph(sample.description), fit, sep="\n\n")
