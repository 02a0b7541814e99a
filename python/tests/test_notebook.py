import os
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from support import HANG

PYTHON = Path(__file__).resolve().parents[1]


def test_the_tour_runs(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(PYTHON / "src"))
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.delenv("MPLBACKEND")
    notebook = nbformat.read(PYTHON / "examples" / "tour.ipynb", as_version=4)
    NotebookClient(notebook, timeout=HANG, resources={"metadata": {"path": tmp_path}}).execute()

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    data = [output.get("data", {}) for output in outputs]
    page = "".join(bundle.get("text/html", "") for bundle in data)
    assert "edge expansion = 10/17" in page and "holds: edge expansion ≥ 1" in page
    assert sum("image/png" in bundle for bundle in data) == 3
    assert any(output.get("text", "").startswith("valid: ") for output in outputs)
