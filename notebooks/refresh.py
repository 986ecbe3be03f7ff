"""Run notebooks and store their output, without timestamps: ``python notebooks/refresh.py [FILE ...]``."""

import sys
from pathlib import Path

import nbclient
import nbformat

for path in sys.argv[1:] or sorted(Path(__file__).parent.glob("*.ipynb")):
    notebook = nbformat.read(path, as_version=4)
    nbclient.execute(notebook, cwd=str(Path(__file__).parent), record_timing=False, coalesce_streams=True)
    notebook.metadata.language_info = {"name": "python"}
    nbformat.write(notebook, path)
