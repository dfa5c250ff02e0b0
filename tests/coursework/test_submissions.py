"""Telling whose work a file is. The names are invented, in each platform's pattern."""

import shutil

import pytest
from classroom import hand_in

from coursework.submissions import collect
from mrlib import InputError


@pytest.mark.parametrize(
    ("path", "student", "platform_id"),
    [
        ("ab123.ipynb", "ab123", ""),
        ("ab123/work/1-life-table.ipynb", "ab123", ""),
        ("Zoë Test_4711_assignsubmission_file/1-life-table.ipynb", "Zoë Test", "4711"),
        ("Zoë Test_4711_assignsubmission_file_1-life-table.ipynb", "Zoë Test", "4711"),
        ("testzoe_4711_99_1-life-table-2.ipynb", "testzoe", "4711"),
        ("testzoe_LATE_4711_99_my_work.ipynb", "testzoe", "4711"),
        ("Week 1_ab123_attempt_2026-02-03-10-15-00_1-life-table.ipynb", "ab123", ""),
    ],
)
@pytest.mark.parametrize("packing", ["folder", "zip", "zip of the folder"])
def test_a_student_is_found_in_a_folder_or_a_zip(tmp_path, path, student, platform_id, packing):
    litter = {".DS_Store": "", "__MACOSX/x.ipynb": "", "ab123/.ipynb_checkpoints/z.ipynb": ""}
    place = hand_in(tmp_path / "class", {path: "work", **litter})
    if packing != "folder":
        top = (place, ".") if packing == "zip" else (tmp_path, "class")
        shutil.make_archive(str(tmp_path / "download"), "zip", *top)
        place = (tmp_path / "download.zip").rename(tmp_path / "class.zip")
    (found,) = collect(place)
    assert (found.student, found.platform_id, found.content) == (student, platform_id, b"work")


def test_namesakes_stay_apart_and_a_second_notebook_is_noted(tmp_path):
    files = {"a_1_9_x.ipynb": "first", "a_2_9_x.ipynb": "old", "a_2_9_x-1.ipynb": "new"}
    one, two = collect(hand_in(tmp_path, files))
    assert one.key != two.key
    assert (one.notes, two.content) == ((), b"new")
    assert "Of 2 notebooks" in two.notes[0]


def test_an_empty_or_missing_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="no files"):
        collect(tmp_path)
    with pytest.raises(InputError, match="cannot be read"):
        collect(tmp_path / "absent")
