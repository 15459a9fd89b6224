"""What a user of the kit can see, gathered as plain data.

`release.json` holds it for version 0.1.0. To record a release, put its checkout first on PYTHONPATH
and run this file.
"""

import inspect
import io
import json
import tempfile
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path

import numpy as np
import sympy as sp

import egpzkit as ek
from egpzkit.cli import main

RECORD = Path(__file__).with_name("release.json")
EGPZ = {"theta": 2.0, "alpha": 1.8, "beta": 0.3}
OWN_SAMPLES = {
    "falling": lambda: ek.Sample([0.2, 0.3, 0.5, 0.9, 1.4, 2.2, 4.1, 8.5, 19, 47]),
    "counted": lambda: ek.Sample([1, 2, 3, 4, 6], [1, 1, 1, 1, 0], count=[9, 25, 12, 2, 3]),
    "seen-once": lambda: ek.Sample.from_intervals(
        [0, 0, 0, 0, 1, 2, 3, 4], [1, 2, 3, 4, *[None] * 4], count=[2, 6, 9, 14, 13, 9, 6, 2]
    ),
    "irregular": lambda: ek.Sample.from_intervals(
        [0, 1, 2, 5, 3, 6, 2.5, 9, 4],
        [2, 4, 3, 5, 7, 8, 2.5, None, None],
        entry=[0, 0, 1, 2, 0, 0, 0, 3, 0],
        count=[2, 3, 2, 1, 4, 2, 1, 2, 1],
    ),
    "many-grouped": lambda: ek.Sample.from_intervals(
        [0, 1, 2, 3], [1, 2, 3, None], count=[900, 2500, 1200, 60]
    ),
}
# A family's other members serve the solver, and are not documented.
FAMILY_FORMULAS = ("time", "pdf", "logcdf", "logpdf", "logsf")
COMMANDS = {
    "fit": "fit {file} --family weibull --json",
    "compare": "compare {file} --families weibull,gompertz --json",
    "simulate": "simulate --family weibull --params shape=2,scale=1 --sizes 9 --reps 5 --json",
}


def signatures():
    """The name, kind and default of each argument; None for what cannot be called."""
    found = {}
    owners = {"": ek, "datasets.": ek.datasets, "plots.": ek.plots}
    for prefix, owner in owners.items():
        for name in owner.__all__:
            found[prefix + name] = getattr(owner, name)
    for name, owner in list(found.items()):
        if inspect.isclass(owner) and not issubclass(owner, Exception):
            public = (member for member in dir(owner) if not member.startswith("_"))
            found |= {f"{name}.{member}": getattr(owner, member) for member in public}
    # A user never calls these three constructors.
    return {
        name: None if name in ("Fit", "Study", "Distribution") else _arguments(value)
        for name, value in found.items()
        if not name.startswith("Family.") or name.removeprefix("Family.") in FAMILY_FORMULAS
    }


def _arguments(value):
    if not callable(value) or isinstance(value, sp.Basic):
        return None
    if inspect.isclass(value) and issubclass(value, Exception):
        return None
    return [
        [p.name, p.kind.name, "required" if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(value).parameters.values()
    ]


def json_keys(command):
    """The path of every key in a command's JSON."""
    with tempfile.TemporaryDirectory() as folder, redirect_stdout(io.StringIO()) as output:
        file = Path(folder, "lives.csv")
        file.write_text("time,event\n3,1\n7,1\n12,1\n18,1\n20,0\n")
        main([word.format(file=file) for word in COMMANDS[command].split()])
    return sorted(set(_paths(json.loads(output.getvalue()))))


def _paths(value, prefix=""):
    if isinstance(value, dict):
        for key, item in value.items():
            yield prefix + key
            yield from _paths(item, f"{prefix}{key}.")
    elif isinstance(value, list):
        for item in value:
            yield from _paths(item, prefix)


def _fit(data, family, method="ml"):
    if family == "own":
        t, k, s = sp.symbols("t k s", positive=True)
        family = ek.Family("own", parameters=[k, s], cumulative_hazard=sp.log(1 + (t / s) ** k))
    sample = OWN_SAMPLES[data]() if data in OWN_SAMPLES else ek.datasets.load(data)
    return ek.fit(sample, family, method)


def _fitted(*request):
    fit = _fit(*request)
    numbers = [fit.objective, fit.loglik, *fit.params.values(), *fit.stderr.values()]
    return [f"{fit.status} {fit.limit}", *numbers]


def _intervals(kind, *request):
    fit, options = _fit(*request), {"kind": kind, "reps": 39, "seed": 7}
    return np.vstack([ek.confint(fit, **options), ek.predict(fit, "B10", **options)])


def _gof(*request):
    return ek.gof(_fit(*request), reps=99, seed=7)


def _lrt(data):
    fits = _fit(data, "exponential"), _fit(data, "weibull")
    test = ek.lrt(*fits, kind="bootstrap", reps=99, seed=7)
    return [test.statistic, test.pvalue, test.failed]


def _study(family, params, methods):
    law = ek.distribution(family, **params)
    study = ek.simulate(law, [8, 25], methods, 4, 3, {"R(1)": lambda fitted: fitted.sf(1)})
    estimates = study.estimates.drop(columns=["method", "status"]).to_numpy()
    return [" ".join(study.estimates.status), *study.sample(8, 3), *estimates.ravel()]


def _draws(family, params):
    return ek.distribution(family, **params).rvs(4, rng=5)


def _cases():
    shipped = ["aarset", "genfan", "gehan_6mp", "channing", "cracks"]
    for data in [*shipped, *OWN_SAMPLES]:
        for family in ("exponential", "weibull", "lognormal", "gompertz", "own"):
            yield _fitted, data, family
        yield _intervals, "bootstrap", data, "weibull"
    for data in shipped:
        for family in ("gamma", "signed-gompertz", "egpz", "shifted-gompertz"):
            yield _fitted, data, family
        yield _intervals, "profile", data, "gompertz"
        yield _intervals, "wald", data, "weibull"
    yield _fitted, "aarset", "beta-gompertz"
    yield _fitted, "us_lifetable_2010_female", "gompertz"
    for method in ("ls", "wls", "pc", "mps", "moments", "lmoments", "linear-ls", "quantiles"):
        yield _fitted, "aarset", "weibull", method
    yield _intervals, "bootstrap", "aarset", "weibull", "wls"
    for data in ("falling", "genfan", "gehan_6mp", "counted"):
        yield _gof, data, "weibull"
    for data in ("falling", "genfan", "seen-once", "irregular"):
        yield _lrt, data
    laws = {"egpz": EGPZ, "weibull": {"shape": 2, "scale": 1}, "gamma": {"shape": 3, "scale": 2}}
    for family, params in laws.items():
        yield _draws, family, params
    yield _study, "weibull", laws["weibull"], ("ml", "mps", "linear-ls")
    yield _study, "gompertz", {"rate": 0.5, "shape": 0.3}, ("ml", "wls")


def _flat(function, *arguments):
    result = function(*arguments)
    return result if isinstance(result, list) else np.ravel(result).tolist()


RESULTS = {
    " ".join([function.__name__[1:], *(a for a in arguments if isinstance(a, str))]): partial(
        _flat, function, *arguments
    )
    for function, *arguments in _cases()
}


def _rounded(value):
    return value if isinstance(value, str) else float(f"{value:.10g}")


if __name__ == "__main__":
    sections = {
        "signatures": signatures(),
        "json": {command: json_keys(command) for command in COMMANDS},
        "results": {name: list(map(_rounded, result())) for name, result in RESULTS.items()},
    }
    blocks = []
    for title, section in sections.items():
        lines = ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in section.items())
        blocks.append(f'"{title}": {{\n{lines}\n}}')
    RECORD.write_text("{" + ",\n".join(blocks) + "}\n")
