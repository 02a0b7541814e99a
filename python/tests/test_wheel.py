"""The full wheel, in a new environment that has no cargo and no checkout.

CHEEGER_WHEEL names the wheel; scripts/test builds it.
"""

import json
import os
import site
import subprocess
import sys
import venv
from pathlib import Path

import pytest
from support import HANG

PYTHON = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="module")
def installed(tmp_path_factory, wheel):
    """Runs a program of the new environment, which borrows other packages from this one."""
    home = tmp_path_factory.mktemp("wheel")
    venv.create(home / "env")
    scripts = home / "env" / "bin"
    pip = [sys.executable, "-m", "pip", "--python", scripts / "python", "--quiet"]
    subprocess.run([*pip, "install", "--no-index", "--no-deps", wheel], check=True)
    (packages,) = home.glob("env/lib/*/site-packages")
    (packages / "others.pth").write_text("\n".join(site.getsitepackages()))

    def run(program, *args):
        # Not even the environment's own folder is on PATH, as in many a notebook's kernel.
        env = {"PATH": os.devnull, "HOME": str(home)}
        command = [scripts / program, *args]
        return subprocess.check_output(command, cwd=home, env=env, text=True, timeout=HANG)

    return run


def test_it_gives_the_package_and_the_command(installed):
    script = (
        "import cheeger, networkx as nx, sys; "
        "print(cheeger.solve(nx.karate_club_graph()).value, sys.prefix in cheeger.__file__)"
    )
    assert installed("python", "-c", script).split() == ["10/17", "True"]
    assert json.loads(installed("cheeger", "solve", "petersen", "--json"))["upper"] == "1"


def test_the_tour_runs_from_it(installed):
    script = (
        "import nbclient, nbformat, sys; tour = nbformat.read(sys.argv[1], as_version=4); "
        "print(nbformat.writes(nbclient.NotebookClient(tour).execute()))"
    )
    cells = json.loads(installed("python", "-c", script, PYTHON / "examples/tour.ipynb"))["cells"]
    code = "".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    assert "subprocess" not in code and "\n!" not in code
    data = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
    page = "".join("".join(bundle.get("text/plain", "")) for bundle in data)
    assert "edge expansion = 10/17" in page and "holds: edge expansion ≥ 1" in page
    assert "<Check valid: " in page and sum("image/png" in bundle for bundle in data) >= 3


def test_both_distributions_ask_for_the_same():
    tomllib = pytest.importorskip("tomllib")
    files = (PYTHON.parent / "pyproject.toml", PYTHON / "pyproject.toml")
    full, client = (tomllib.loads(path.read_text())["project"] for path in files)
    for key in ("name", "requires-python", "dependencies", "optional-dependencies"):
        assert full[key] == client[key]
    crate = tomllib.loads((PYTHON.parent / "Cargo.toml").read_text())
    assert client["version"] == crate["package"]["version"]
