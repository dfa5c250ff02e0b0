"""What every notebook and chapter must have."""

import ast
import json
import re

import pytest
from support import NOTEBOOKS, cells

from mrlib.teaching.exercises import answer_keys

CHAPTERS = [path for path in NOTEBOOKS if path.name[0].isdigit()]


def each(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.stem)


def text(path, kind):
    return "\n".join(source for source, _ in cells(path, kind))


def figures(path):
    return [meta["mystnb"] for _, meta in cells(path, "code") if "figure" in meta.get("mystnb", {})]


def exercises(path):
    return re.findall(r"\{exercise-start\}.*\n:label: (\S+)", text(path, "markdown"))


@each(NOTEBOOKS)
def test_no_outputs_are_stored(path):
    assert not any(cell.get("outputs") for cell in json.loads(path.read_text("utf-8"))["cells"])


@each(NOTEBOOKS)
def test_the_numbers_asserted_are_the_numbers_in_the_text(path):
    prose = text(path, "markdown") + " ".join(f["figure"]["caption"] for f in figures(path))
    prose = prose.replace("{,}", ",").replace("\\%", "%")
    claims = [
        key.value
        for node in ast.walk(ast.parse(text(path, "code")))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "quoted"
        for key in node.args[0].keys
    ]
    assert [c for c in claims if not re.search(rf"(?<![\d.]){re.escape(c)}(?!\.?\d)", prose)] == []


@each(CHAPTERS)
def test_figures_have_captions_and_alt_text(path):
    assert (
        len(figures(path))
        == len(re.findall(r"plots.axes\(|plt.subplots\(", text(path, "code")))
        >= 3
    )
    for code, meta in cells(path, "code"):
        if figure := meta.get("mystnb", {}).get("figure"):
            assert figure["caption"]
            assert "plots.explorer(" in code or len(meta["mystnb"]["image"]["alt"].split()) > 8


@each(CHAPTERS)
def test_each_exercise_can_be_tried_and_has_a_solution_that_runs(path):
    assert len(exercises(path)) >= 4
    for name in exercises(path):
        assert f'try_answer("{name}", ...)' in text(path, "code")
        assert re.search(rf'try_answer\(\s*"{name}",[^\n]*\n?\)\.confirm\(\)', text(path, "code"))


def test_every_answer_key_belongs_to_one_exercise():
    assert sorted(name for path in CHAPTERS for name in exercises(path)) == sorted(answer_keys())


@each(CHAPTERS)
def test_a_folded_solution_gives_nothing_away_in_its_first_line(path):
    solutions = [(code, meta) for code, meta in cells(path, "code") if ".confirm()" in code]
    assert {code.splitlines()[0] for code, _ in solutions} == {"# Worked solution"}
    assert all(meta["jupyter"]["source_hidden"] for _, meta in solutions)
