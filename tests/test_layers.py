"""Imports inside the kit run one way, and what is cheap to start stays cheap."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import egpzkit as ek
from egpzkit import names
from egpzkit.estimators.methods import METHODS
from egpzkit.estimators.options import POSITION_OFFSETS
from egpzkit.families.family import BUILT_IN

# Each part may import only those after it.
LAYERS = [
    *("__main__", "cli", "report", "plots", "reader", "simulation", "inference", "fitting"),
    *("derivations", "estimators", "datasets", "censoring", "data", "observation", "families"),
    *("symbolic", "inputs", "numerics", "names", "errors"),
]
ROOT = Path(ek.__file__).parent


def imports():
    for path in ROOT.rglob("*.py"):
        module = ".".join(path.relative_to(ROOT.parent).with_suffix("").parts)
        found = set()
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                found |= {node.module, *(f"{node.module}.{name.name}" for name in node.names)}
        yield module, {name for name in found if name.startswith("egpzkit.")}


def test_imports_run_down_the_layers_and_form_no_cycle():
    graph = dict(imports())
    for module, imported in graph.items():
        own = module.split(".")[1]
        below = LAYERS if own == "__init__" else LAYERS[LAYERS.index(own) :]
        assert {name.split(".")[1] for name in imported} <= {*below, "__version__"}, module
    TopologicalSorter(graph).prepare()


def test_a_fit_loads_no_matplotlib():
    program = "import sys, egpzkit; egpzkit.fit([1, 2, 4], 'weibull'); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "sympy" in loaded and "matplotlib" not in loaded


def test_the_names_for_the_command_line_are_the_kits():
    assert set(BUILT_IN) - set(names.FAMILIES) == {"gamma-generated-gompertz"}
    assert (tuple(METHODS), tuple(POSITION_OFFSETS)) == (names.METHODS, names.POSITIONS)
    assert all(getattr(ek, name) for name in ek.__all__)
