"""Run every benchmark, or the parts named: `make bench PARTS="batches single"`."""

import os
import sys

from benchmarks import batches, censored, files, large, studies

PARTS = {
    "batches": batches.batches,
    "single": batches.single,
    "censored": censored.censored,
    "large": large.large,
    "reports": files.reports,
    "reading": files.reading,
    "papers": studies.papers,
    "growth": studies.growth,
    "beta-gompertz": studies.beta_gompertz,
}

os.environ["EGPZKIT_PROGRESS"] = "0"
if unknown := set(sys.argv[1:]) - set(PARTS):
    raise SystemExit(f"No benchmark is called {min(unknown)}. Choose from: {', '.join(PARTS)}.")
for part in sys.argv[1:] or PARTS:
    PARTS[part]()
