"""A forked kernel must give a notebook nothing that a new one would not."""

import json
import os

from jupyter_client import launcher
from jupyter_client.provisioning import local_provisioner
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook

LOOK = """\
import json, os, sys
ours = [name for name in sys.modules if name.startswith(("epibook", "helpers"))]
import matplotlib.pyplot, sympy
left = hasattr(sympy, "left_behind")
sympy.left_behind = True
found = [ours, left, os.getcwd(), os.environ["MARK"], sys.path, matplotlib.get_backend()]
print(json.dumps([*found, os.name != "posix" or os.getpgid(0) == os.getpid()]))
"""


def look(folder):
    notebook = new_notebook(cells=[new_code_cell(LOOK)])
    client = NotebookClient(notebook, kernel_name="python3")
    client.execute(cwd=str(folder), env=os.environ | {"MARK": folder.name})
    return json.loads(notebook.cells[0].outputs[-1].text)


def test_a_forked_kernel_starts_as_a_new_one_does(tmp_path, monkeypatch):
    forked = [look(tmp_path), look(tmp_path)]
    monkeypatch.setattr(local_provisioner, "launch_kernel", launcher.launch_kernel)
    usual = look(tmp_path)
    assert forked == [usual, usual] and usual[:2] == [[], False]
