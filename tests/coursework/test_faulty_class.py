"""One class in which nearly everyone has done something wrong, graded in one run."""

import pytest
from classroom import SEED, blank, hand_in, read_rows, solved

from coursework.grading import grade

NAME = "1-life-table"
TRANSITION = """
def transition(deaths, moves, h):
    M = np.diag(deaths + moves.sum(axis=0)) - moves
    I = np.eye(len(M))
    return {}
"""
RIGHT = "np.linalg.inv(I + h * M / 2) @ (I - h * M / 2)"
BORROWED = """
def transition(deaths, moves, h):
    n = len(deaths)
    made = mrlib.System.from_rates(
        [str(k) for k in range(n)], [0, h], population=np.ones((2, n)), fertility=np.ones((2, n)),
        mortality=[deaths, deaths], migration=[moves, moves],
    )
    return mrlib.life_table(made).transition[0]
"""


def with_transition(who, result):
    return solved(NAME, who, transition_code=TRANSITION.format(result))


def without(notebook, *names):
    notebook.cells = [cell for cell in notebook.cells if cell.id not in names]
    return notebook


def tampered():
    """A blank whose tests are emptied, tagged to be skipped, and made worth more."""
    notebook = blank(NAME)
    for cell in notebook.cells:
        if cell.cell_type == "code" and cell.metadata.nbgrader.grade:
            cell.source, cell.metadata["tags"] = "pass", ["skip-execution"]
            cell.metadata.nbgrader.points = 100
    return notebook


def stripped():
    """Right answers in a notebook that an editor has saved without any metadata."""
    notebook = solved(NAME, "stripped")
    for cell in notebook.cells:
        cell.metadata = {}
    return notebook


def submissions():
    example = "np.linalg.solve([[1.15, -0.025], [-0.125, 1.075]], [[0.85, 0.025], [0.125, 0.925]])"
    return {
        "other forms": solved(
            NAME,
            "other forms",
            moves_code="a, b, c = sp.symbols('mu m n')\n"
            "lifetime_moves = b / a * (1 + (c - b) / (a + b + c))",
            chance_moved="mu, m, h = sp.symbols('mu m h')\n"
            "chance_moved = 2 / (1 + 0.5 * h * mu) - 2 / (1 + 0.5 * h * (mu + m))",
            transition_code=TRANSITION.format(f"({RIGHT}).tolist()"),
        ),
        "pasted": solved(
            NAME,
            "pasted",
            moves_code="lifetime_moves = sp.Rational(11, 4)",
            transition_code=TRANSITION.format(example),
        ),
        "borrowed": solved(NAME, "borrowed", transition_code=BORROWED),
        "transposed": with_transition("transposed", f"({RIGHT}).T"),
        "rates": with_transition("rates", "I - h * M"),
        "annual": with_transition("annual", "np.linalg.inv(I + M / 2) @ (I - M / 2)"),
        "two only": with_transition("two only", f"({RIGHT})[:2, :2]"),
        "loops": solved(NAME, "loops", moves_code="while True:\n    pass"),
        "raises": solved(NAME, "raises", moves_code="1 / 0"),
        "crashes": solved(NAME, "crashes", moves_code="import os\nos._exit(1)"),
        "not json": '{"cells": [',
        "other json": "[1, 2]",
        "lost tests": without(solved(NAME, "lost tests"), "set-up", "lifetime-moves"),
        "lost answer": without(solved(NAME, "lost answer"), "moves-code", "interpretation"),
        "no cells": {**blank(NAME), "cells": []},
        "stripped": stripped(),
        "tampered": tampered(),
        "=1+1": solved(NAME, "=2+2", interpretation="=SUM(A1) <script>x</script>"),
        "twin": solved(NAME, "=2+2"),
    }


def contents(folder):
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.rglob("*.*")}


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    root = tmp_path_factory.mktemp("class")
    files = {f"{who}.ipynb": content for who, content in submissions().items()}
    folder = hand_in(root / "in", files | {"wrong file.pdf": "%PDF"})
    before = contents(folder)
    rows = grade(NAME, SEED, folder, root / "out", timeout=15)
    assert contents(folder) == before
    for row in rows:
        row["page"] = (root / "out" / row["feedback"]).read_text("utf-8")
    return root / "out", {row["student"]: row for row in rows}


@pytest.mark.parametrize(
    ("student", "total", "told"),
    [
        ("other forms", 19, "Right."),
        ("pasted", 12, "right for the example, but not"),
        ("borrowed", 15, "Your function calls mrlib"),
        ("transposed", 15, "Your matrix is transposed"),
        ("rates", 15, "not probabilities"),
        ("annual", 15, "That is for one year"),
        ("two only", 17, "shape (3, 3)"),
        ("twin", 19, "3. The transition matrix"),
        ("loops", 16, "ran out of time"),
        ("raises", 16, "ZeroDivisionError"),
        ("crashes", 0, "crashed Python"),
        ("not json", 0, "not valid JSON"),
        ("other json", 0, "not a notebook"),
        ("wrong file", 0, "no notebook"),
        ("lost tests", 19, "lost 2 of its cells"),
        ("lost answer", 16, "lost 2 of its cells"),
        ("no cells", 0, "of its cells"),
        ("stripped", 19, "of its cells"),
        ("tampered", 0, "0 of 25"),
    ],
)
def test_each_submission_gets_its_marks_and_its_own_message(graded, student, total, told):
    row = graded[1][student]
    assert (row["total"], row["out_of"]) == (total, 25)
    assert told in row["page"]


def test_a_broken_submission_is_reported_in_the_gradebook(graded):
    noted = {row["student"] for row in read_rows(graded[0] / "gradebook.csv") if row["notes"]}
    assert {"loops", "crashes", "not json", "no cells", "lost answer", "wrong file"} <= noted
    assert "other forms" not in noted


def test_a_shared_id_is_reported_to_the_instructor_alone(graded):
    assert "same student_id" in graded[1]["twin"]["notes"]
    assert "same student_id" not in graded[1]["twin"]["page"]


def test_what_students_type_stays_text(graded):
    output, rows = graded
    for sheet in ("gradebook.csv", "hand-marks.csv"):
        cells = [cell for row in read_rows(output / sheet) for cell in row.values()]
        assert "'=1+1" in cells
        assert not any(cell.startswith("=") for cell in cells)
    assert "&lt;script&gt;" in rows["=1+1"]["page"]


def test_feedback_shows_no_hidden_test(graded):
    assert not any("marking.check" in row["page"] for row in graded[1].values())
