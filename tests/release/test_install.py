"""The last commit installs into an empty environment, and works away from the checkout."""

import json
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
UV = Path(sys.executable).with_name("uv")
FIRST_RELEASE = "a7c6a36"


def run(*command, cwd):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run("git", "clone", "--quiet", ROOT, "source", cwd=folder)
    run(
        UV,
        "build",
        "--quiet",
        "--wheel",
        "--python",
        sys.executable,
        "-o",
        ".",
        "source",
        cwd=folder,
    )
    return next(folder.glob("*.whl"))


def test_the_wheel_holds_the_two_packages_and_no_coursework(wheel):
    names = zipfile.ZipFile(wheel).namelist()
    assert {name.split("/")[0] for name in names if "dist-info" not in name} == {
        "egpzkit",
        "egpzbook",
    }
    assert not [name for name in names if name.endswith(".ipynb")]


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_command_the_data_and_a_chapter_of_the_first_release_work(source, wheel, tmp_path):
    python, command = tmp_path / "env/bin/python", tmp_path / "env/bin/egpzkit"
    install = UV, "pip", "install", "--quiet", "--compile-bytecode", "--python", python
    run(UV, "venv", "--quiet", "--python", sys.executable, "env", cwd=tmp_path)
    run(*install, wheel if source == "wheel" else f"git+{ROOT.as_uri()}", cwd=tmp_path)

    (tmp_path / "pumps.csv").write_text("Hours,Failed\n3,1\n7,1\n12,1\n18,1\n20,0\n")
    fit = json.loads(
        run(command, "fit", "pumps.csv", "--family", "exponential", "--json", cwd=tmp_path)
    )
    assert fit["params"]["rate"] == pytest.approx(4 / 60)
    run(command, "report", "pumps.csv", "--families", "weibull", "-o", "pumps.html", cwd=tmp_path)
    assert "B10" in (tmp_path / "pumps.html").read_text("utf-8")

    # One chapter has a live figure, and the other a published table and the Aarset data.
    chapter = "foundations/gompertz-family" if source == "git" else "papers/egpz-evidence"
    released = run("git", "show", f"{FIRST_RELEASE}:book/{chapter}.ipynb", cwd=ROOT)
    (tmp_path / "chapter.ipynb").write_text(released, "utf-8")
    run(*install, "nbclient", "ipykernel", cwd=tmp_path)
    run(python.with_name("jupyter-execute"), "chapter.ipynb", cwd=tmp_path)
