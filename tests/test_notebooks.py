"""The notebooks run from a cold cache, and their stored output is fit to publish."""

import ast
import json
import os
import re
import shutil
import sysconfig
from pathlib import Path

import pytest

import exactqcd

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))
ABSOLUTE_PATH = re.compile(r"""(?:^|[\s"'(=]|file://)(/[\w.-]+/[\w.-]+|[A-Z]:\\\w+)""")
LARGEST_IMAGE = 120_000  # characters of base64

every_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def code_cells(notebook):
    return [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]


def images(notebook):
    bundles = [output.get("data", {}) for cell in code_cells(notebook) for output in cell["outputs"]]
    return ["".join(bundle["image/png"]) for bundle in bundles if "image/png" in bundle]


def faults(cell):
    """What a cell's output should not hold."""
    found = ["timestamps"] if "execution" in cell["metadata"] else []
    for output in cell["outputs"]:
        if output["output_type"] == "error" or output.get("name") == "stderr":
            found.append(f"an error or a warning: {output.get('evalue') or output.get('text')}")
        texts = [output.get("text", ""), *(text for kind, text in output.get("data", {}).items() if "text" in kind)]
        found += [f"the path {path}" for text in texts for path in ABSOLUTE_PATH.findall("".join(text))]
    return found


def test_the_notebooks_are_found():
    assert len(NOTEBOOKS) >= 3


@pytest.mark.parametrize(
    "output",
    [
        {"output_type": "error", "evalue": "division by zero"},
        {"output_type": "stream", "name": "stderr", "text": ["RuntimeWarning"]},
        {"output_type": "stream", "name": "stdout", "text": ["saved\n", "/home/someone/z.json\n"]},
        {"output_type": "execute_result", "data": {"text/plain": ["Path('/var/cache')"]}},
        {"output_type": "display_data", "data": {"text/plain": r"in C:\Users"}},
    ],
)
def test_a_fault_is_found(output):
    assert faults({"metadata": {}, "outputs": [output]})


@every_notebook
def test_the_stored_output_is_complete_and_clean(path):
    notebook = json.loads(path.read_bytes())
    cells, mend = code_cells(notebook), "run python notebooks/refresh.py"
    assert [cell["execution_count"] for cell in cells] == list(range(1, len(cells) + 1)), mend
    assert [fault for cell in cells for fault in faults(cell)] == [], mend
    assert 0 < max(map(len, images(notebook)), default=0) <= LARGEST_IMAGE


@every_notebook
def test_only_public_names_are_used(path):
    source = "\n".join("".join(cell["source"]) for cell in code_cells(json.loads(path.read_bytes())))
    assert [line for line in source.splitlines() if re.search("import.*exactqcd|exactqcd.*import", line)] == [
        "import exactqcd as xq"
    ]
    attributes = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Attribute)]
    assert {node.attr for node in attributes if ast.unparse(node.value) == "xq"} <= set(exactqcd.__all__)
    assert [node.attr for node in attributes if node.attr.startswith("_")] == []


@pytest.mark.slow
@every_notebook
def test_the_notebook_runs(path, tmp_path, monkeypatch):
    # Imported here and not skipped: the notebooks extra is needed only by this test, which must not pass without it.
    import nbclient
    import nbformat

    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    for variable in ("JUPYTER_DATA_DIR", "IPYTHONDIR"):  # no kernel or start-up file of the user's
        monkeypatch.setenv(variable, str(tmp_path))
    shutil.copytree(path.with_name("data"), tmp_path / "data")
    stored = nbformat.read(path, as_version=4)
    nbformat.validate(stored)
    fresh = nbclient.execute(nbformat.read(path, as_version=4), cwd=str(tmp_path), timeout=1200)
    assert len(images(fresh)) == len(images(stored))
