"""Run a Monte Carlo study of estimators.

Samples are drawn from a known law, and each is fitted by every method. One seed gives the same
results for any number of jobs. A study has at most 20 million fits, of at most a million lifetimes.
"""

import argparse
import os
import re
import sys
from collections.abc import Callable
from operator import methodcaller
from typing import Any

import egpzkit as ek
from egpzkit.cli.arguments import add_names, joined, one_of, parameter_values
from egpzkit.cli.designs import DESIGNS, read_design
from egpzkit.cli.output import paragraph, print_json
from egpzkit.cli.saving import replacing, writable
from egpzkit.errors import DataError, unknown_name
from egpzkit.names import FAMILIES, METHODS

EXAMPLES = """\
  egpzkit simulate --family weibull --params shape=2,scale=1 --sizes 10,30,50
  egpzkit simulate --params theta=2,alpha=1.8,beta=0.3 --sizes 30 --methods ml,wls \\
      --targets "R(1.5)" B10 --reps 5000 --jobs 2 -o estimates.csv
  egpzkit simulate --family gamma --params shape=3,scale=1 --sizes 50 --fit weibull \\
      --targets median --json
  egpzkit simulate --family weibull --params shape=2,scale=1 --sizes 20 --censoring "type2(12)"\
"""

FUNCTIONS = {"r": "sf", "f": "cdf", "h": "hazard"}
SHOWN = ["n", "method", "quantity", "truth", "used", "infinite", "bias", "bias_se", "rmse"]
SHOWN += ["rmse_se", "median_bias"]
NOTE = (
    "Each row rests on the replications that have an estimate (used), of which some may be "
    "infinite. A column ending in _se is a Monte Carlo standard error. --json has further measures."
)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s --family NAME --params NAME=VALUE,... --sizes N,... [options]"
    add, family = parser.add_argument, one_of("family", FAMILIES)
    several: dict[str, Any] = {"nargs": "+", "action": "extend", "default": []}
    about = f"the true family: {', '.join(FAMILIES)} (default: egpz)"
    add("--family", metavar="NAME", type=family, default="egpz", help=about)
    add("--params", metavar="NAME=VALUE", help="the true parameters", **several)
    add("--sizes", metavar="N", help="the sample sizes", **several)
    add_names(parser, "--methods", "method", METHODS, "ml")
    add("--fit", metavar="NAME", type=family, help="the family to fit (default: the true one)")
    about = "also estimate: reliability R(t), cdf F(t), hazard h(t), a life as B10, median, mean"
    add("--targets", metavar="TARGET", help=about, **several)
    add("--censoring", metavar="DESIGN", help=f"how the units are watched: {DESIGNS}")
    add("--reps", metavar="N", type=int, default=1000, help="samples a size (default: 1000)")
    add("--seed", metavar="N", type=int, default=1, help="the random seed (default: 1)")
    add("--jobs", metavar="N", type=int, default=1, help="cores to use; -1 for all (default: 1)")
    add("-o", "--output", metavar="FILE", help="write every estimate to this CSV file")
    add("--json", action="store_true", help="print strict JSON, for programs")


def run(args: argparse.Namespace) -> None:
    path = None if args.output is None else writable(args.output)
    targets = {name: _target(name) for name in _words(args.targets)}
    sizes = _words(args.sizes)
    if not sizes or not all(re.fullmatch(r"[1-9]\d{0,17}", size) for size in sizes):
        raise DataError("--sizes takes whole numbers from 1, as in --sizes 10,30,1000.")
    if args.jobs < 1 and args.jobs != -1:
        raise DataError(f"--jobs is a number of cores, or -1 for all, not {args.jobs}.")
    params = parameter_values(_words(args.params))
    study = ek.simulate(
        ek.distribution(args.family, **params),
        sizes=[int(size) for size in sizes],
        methods=joined(args.methods) or ["ml"],
        reps=args.reps,
        seed=args.seed,
        targets=targets,
        n_jobs=min(args.jobs, os.cpu_count() or 1),
        family=args.fit,
        progress=None if sys.stderr.isatty() else False,
        censoring=None if args.censoring is None else read_design(args.censoring),
    )
    summary, fitted = study.summary(), args.fit or args.family
    if path:
        with replacing(path) as stream:
            study.estimates.to_csv(stream, index=False, lineterminator="\n")
    costs = None if study.censoring is None else _costs(study)
    if args.json:
        design = {key: getattr(study, key) for key in ("sizes", "methods", "reps", "seed")}
        law = {"family": args.family, "params": params, "fit": fitted}
        if costs is not None:
            design |= {"censoring": args.censoring, "time_on_test": costs.to_dict("records")}
        return print_json(law | design | {"summary": summary.to_dict("records")})
    table = summary[SHOWN].to_string(index=False, na_rep="-", float_format="{:.4g}".format)
    notes = NOTE + f" The family fitted is {fitted}." * (fitted != args.family)
    notes += " A parameter of the wrong family has no truth." * bool(summary["truth"].isna().any())
    print(study, table, paragraph(notes), sep="\n\n")
    if costs is not None:
        print(
            "\nThe mean test:",
            costs.to_string(index=False, float_format="{:.4g}".format),
            sep="\n\n",
        )
    if path:
        print(f"\nWrote {len(study.estimates):,} fits to {args.output}.")


def _costs(study: "ek.Study") -> Any:
    return study.time_on_test().drop(columns="rep").groupby("n", sort=False).mean().reset_index()


def _words(texts: list[str]) -> list[str]:
    """Items with commas between. A comma within brackets is left for its item to refuse."""
    items = (item.strip() for text in texts for item in re.split(r",(?![^(]*\))", text))
    return [item for item in items if item]


def _target(name: str) -> Callable[[Any], Any]:
    key, number = name.lower().replace(" ", ""), r"((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)"
    if key in ("mean", "median"):
        return methodcaller(key)
    if name.startswith(("H(", "f(")):
        raise DataError(f"{name} is ambiguous. Write h(t) for the hazard, or F(t) for the cdf.")
    if found := re.fullmatch(rf"([rfh])\({number}\)", key):
        return methodcaller(FUNCTIONS[found[1]], float(found[2]))
    if (found := re.fullmatch(f"b{number}", key)) and 0 < float(found[1]) < 100:
        return methodcaller("ppf", float(found[1]) / 100)
    raise unknown_name("target", name, ("R(1.5)", "F(1.5)", "h(1.5)", "B10", "median", "mean"))
