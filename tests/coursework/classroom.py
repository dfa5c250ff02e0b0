"""Synthetic students' notebooks, made from the released copies as a student would make them."""

import csv
import json
import tempfile
from copy import deepcopy
from functools import cache
from pathlib import Path

import nbformat

from coursework.course import HERE, prepare

SEED = "a test course"


@cache
def _released(name):
    with tempfile.TemporaryDirectory() as root:
        return prepare(name, SEED, Path(root)).student_copy()


def blank(name):
    return deepcopy(_released(name))


def source(name):
    return nbformat.read(HERE / "assignments" / f"{name}.ipynb", as_version=4)


def solved(name, student_id, **answers):
    """The model answers typed into a student copy. A keyword replaces the cell of that name."""
    typed = {cell.id: cell.source for cell in source(name).cells if cell.metadata.nbgrader.solution}
    typed |= {"your-id": f"student_id = {student_id!r}", "interpretation": "My own words."}
    typed |= {cell.replace("_", "-"): text for cell, text in answers.items()}
    notebook = blank(name)
    for cell in notebook.cells:
        cell.source = typed.pop(cell.id, cell.source)
    assert not typed, f"no such cells: {list(typed)}"
    return notebook


def hand_in(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(content if isinstance(content, str) else json.dumps(content))
    return folder


def read_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def write_rows(path, rows, **dialect):
    with path.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.DictWriter(stream, list(rows[0]), **dialect)
        writer.writeheader()
        writer.writerows(rows)
