"""Every printed figure is checked by a notebook that has really run, or says why it cannot be."""

import os
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from support import NOTEBOOKS

from mrlib.teaching.papers import LOG_SETTING
from mrlib.teaching.records import load, paper_names


def test_every_printed_figure_is_checked_by_a_notebook():
    log = Path(os.environ[LOG_SETTING])
    for path in NOTEBOOKS:
        if not (log / f"{path.stem}.ran").exists():
            NotebookClient(nbformat.read(path, as_version=4)).execute()
    checked = {
        line for path in log.glob("*.checked") for line in path.read_text("utf-8").split("\n")
    }
    due = {
        figure.id
        for name in paper_names()
        for record in load(name).records.values()
        for figure in record.figures
        if figure.needs_check
    }
    assert due
    assert sorted(due - checked) == []
