"""Editors and type checkers see the interface, although it is loaded lazily."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import egpzkit as ek

PACKAGE = Path(ek.__file__)
SCRIPT = """\
import egpzkit as ek
from egpzkit import Sample

fit = ek.fit(Sample([1, 2, 4], cutoff=9), "weibull")
loglik: float = fit.loglik
ek.simulate(fit.dist, [20], censoring=ek.censoring.type2(12)).time_on_test()
ek.plots.probability(ek.datasets.load("genfan"))
ek.fit([1, 2, 4], "weibull", methd="ls")  # call-arg
ek.censoring.type2(12, tiem=5)  # call-arg
ek.no_such_name()  # attr-defined
fit.logliks  # attr-defined
"""


def test_mypy_catches_a_users_slips_and_nothing_else(tmp_path):
    (script := tmp_path / "analysis.py").write_text(SCRIPT)
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", str(script)]
    output = subprocess.run(command, cwd=PACKAGE.parents[1], capture_output=True, text=True).stdout
    slips = re.findall(r"analysis\.py:(\d+): error: .*\[([\w-]+)\]", output)
    lines = enumerate(SCRIPT.splitlines(), start=1)
    assert slips == [(str(n), line.split("# ")[1]) for n, line in lines if "#" in line], output


def test_type_checkers_are_shown_the_very_names_that_run():
    shown = {
        name.asname: (node.module, name.name)
        for node in ast.walk(ast.parse(PACKAGE.read_text("utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("egpzkit")
        for name in node.names
    }
    assert set(shown) == set(ek.__all__)
    for public, (module, name) in shown.items():
        assert getattr(ek, public) is getattr(sys.modules[module], name)
