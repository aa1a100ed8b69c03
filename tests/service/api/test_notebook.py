"""The example notebook, in a real kernel."""

import nbformat
import pytest
from nbclient import NotebookClient

from helpers import ROOT

ASKS_THE_DASHBOARD = """
import urllib.request
print(urllib.request.urlopen(pestpulse.show("degree-days", browser=False)).status)
"""
IS_INTERRUPTED = """
import os, signal, threading, time
threading.Timer(3, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    pestpulse.regimes("multi-pulse", size=1000, cache=False)
except KeyboardInterrupt:
    print(pestpulse.simulate("multi-pulse").status)
"""


@pytest.mark.thorough
def test_it_runs_shows_its_results_and_can_be_interrupted(tmp_path):
    notebook = nbformat.read(ROOT / "docs" / "notebook.ipynb", as_version=4)
    notebook.cells += [nbformat.v4.new_code_cell(source) for source in (ASKS_THE_DASHBOARD, IS_INTERRUPTED)]
    NotebookClient(notebook, timeout=120, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    shown = [output["data"] for output in outputs if "data" in output]
    assert sum("<table" in one.get("text/html", "") for one in shown) == 4
    assert sum("image/png" in one for one in shown) == 1
    assert 'href="http://127.0.0.1:' in shown[-1]["text/html"]
    printed = [output["text"] for output in outputs if output.get("name") == "stdout"]
    assert printed[-2:] == ["200\n", "ok\n"]
