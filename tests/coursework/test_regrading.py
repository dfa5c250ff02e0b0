"""Marks given by hand, through the command that an instructor runs."""

import pytest
from classroom import SEED, hand_in, read_rows, solved, write_rows

from coursework import __main__ as command

NAME = "6-constant-world"


@pytest.fixture
def course(tmp_path, monkeypatch):
    monkeypatch.setattr(command, "course_seed", lambda: SEED)
    monkeypatch.chdir(tmp_path)
    hand_in(tmp_path / "in", {"=Zoë.ipynb": solved(NAME, "zoe", interpretation="-1 is\nthe gap")})
    assert regrade() == 0
    return tmp_path / "grades" / NAME


def regrade(*options):
    return command.main(["grade", NAME, "in", *options])


def test_regrading_keeps_marks_comments_and_added_columns(course, tmp_path):
    (row,) = read_rows(course / "hand-marks.csv")
    row |= {"mark": "4,5", "comment": "Good; say why.", "second marker": "agreed"}
    write_rows(course / "hand-marks.csv", [row], delimiter=";")
    for options in ([], ["--again"]):
        assert regrade(*options) == 0
        assert read_rows(course / "hand-marks.csv") == [row]
        (result,) = read_rows(course / "gradebook.csv")
        assert (result["total"], result["to_mark"], result["notes"]) == ("23.5", "0", "")
    assert "Good; say why." in (course / result["feedback"]).read_text("utf-8")

    hand_in(tmp_path / "in", {"=Zoë.ipynb": solved(NAME, "zoe", even_code="even_ratio = 1")})
    assert regrade() == 0
    (result,) = read_rows(course / "gradebook.csv")
    assert result["total"] == "20.5"
    assert "changed since it was marked" in result["notes"]

    (tmp_path / "in" / "=Zoë.ipynb").rename(tmp_path / "in" / "someone else.txt")
    assert regrade() == 0
    assert row in read_rows(course / "hand-marks.csv")


def test_a_bad_mark_is_refused_and_nothing_is_rewritten(course, capsys):
    (row,) = read_rows(course / "hand-marks.csv")
    for mark in ("7", "-1", "good", "nan"):
        write_rows(course / "hand-marks.csv", [row | {"mark": mark}])
        before = [path.read_bytes() for path in sorted(course.glob("*.csv"))]
        assert regrade() == 2
        assert f"row 2 (=Zoë): the mark is {mark!r}" in capsys.readouterr().err
        assert [path.read_bytes() for path in sorted(course.glob("*.csv"))] == before
    write_rows(course / "hand-marks.csv", [row | {"mark": "5", "task": "essay"}])
    assert regrade() == 2
    assert "key or task has been changed" in capsys.readouterr().err


def test_grades_cannot_be_written_among_the_submissions(tmp_path, capsys):
    assert command.main(["grade", NAME, str(tmp_path), "--output", str(tmp_path / "g")]) == 2
    assert "separate folders" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []
