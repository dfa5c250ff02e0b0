import io

import pytest

import mrlib
from mrlib.files.exports import population_table
from mrlib.files.writing import replacing, write_csv


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("old")

    def interrupted():
        with replacing(path) as stream:
            stream.write("half")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("out.csv", "old")]


def test_a_name_cannot_become_a_formula(yugoslavia):
    stream = io.StringIO()
    write_csv(population_table({"": {None: mrlib.project(yugoslavia.merge("=1+1"), 0)}}), stream)
    assert stream.getvalue().splitlines()[1] == "0,'=1+1,0,915700.0"
