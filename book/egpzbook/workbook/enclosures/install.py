"""Install JupyterLab and the book's package into .venv, beside this file."""

import os
import subprocess
import sys
from pathlib import Path

OLDEST_PYTHON = (3, 11)


def main() -> None:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("The workbook needs Python {}.{} or later.".format(*OLDEST_PYTHON))
    os.chdir(Path(__file__).resolve().parent)
    wheels = list(Path().glob("egpzkit-*.whl"))
    if len(wheels) != 1:
        sys.exit("Unpack the whole zip file into a new folder, and run this there.")
    python = Path(".venv", "Scripts" if os.name == "nt" else "bin", "python")
    install = [str(python), "-m", "pip", "install", "--constraint", "versions.txt"]
    steps = [
        [sys.executable, "-m", "venv", ".venv"],
        [*install, str(wheels[0]), "jupyterlab"],
    ]
    for step in steps:
        if subprocess.run(step).returncode:
            sys.exit("The installation failed. The message above says why.")
    print(f"\nReady. Open the workbook with:\n{python} -m jupyterlab 00-welcome.ipynb")


if __name__ == "__main__":
    main()
