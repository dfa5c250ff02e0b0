import contextlib
import warnings

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import YUGOSLAVIA, assert_same_system

import mrlib

TEXT = YUGOSLAVIA.read_text("utf-8")


def read(folder, content):
    path = folder / "counts.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return mrlib.read(path)


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", "\r"),
        TEXT.replace(",", ";"),
        TEXT.replace(",", "\t"),
        TEXT.replace(",", " , "),
        TEXT.replace("\n", ",,\n\n"),
        TEXT.replace("region,age", "Region,AGE").replace("to_Slovenia", "TO_SLOVENIA"),
        TEXT.replace(",417,0,", ",417,,"),
    ],
    ids=range(10),
)
def test_the_same_table_saved_another_way(tmp_path, yugoslavia, content):
    assert_same_system(read(tmp_path, content), yugoslavia)


def test_any_order_of_columns_and_ages(counts, yugoslavia):
    shuffled = counts.sort_values("age", ascending=False, kind="stable").iloc[:, ::-1]
    assert_same_system(mrlib.System.from_frame(shuffled), yugoslavia)


@pytest.mark.parametrize("name", ["NA", "007", "Štajerska", "None"])
def test_names_are_kept_as_written(tmp_path, name):
    assert read(tmp_path, TEXT.replace("Slovenia", name)).regions[0] == name


def test_a_windows_code_page_is_announced(tmp_path):
    with pytest.warns(mrlib.AssumptionWarning, match="Windows-1252"):
        system = read(tmp_path, TEXT.replace("Slovenia", "Slovénie").encode("cp1252"))
    assert system.regions[0] == "Slovénie"


def test_a_workbook_of_one_sheet(tmp_path, counts, yugoslavia):
    path = tmp_path / "counts.xlsx"
    counts.to_excel(path, index=False)
    assert_same_system(mrlib.read(path), yugoslavia)
    with pd.ExcelWriter(path) as book:
        for sheet in ("1961", "1971"):
            counts.to_excel(book, sheet_name=sheet, index=False)
    with pytest.raises(mrlib.InputError, match="sheets 1961 and 1971"):
        mrlib.read(path)


def test_females_are_read_unless_males_are_asked_for(two_sexes, counts, yugoslavia):
    assert_same_system(mrlib.System.from_frame(two_sexes), yugoslavia)
    assert mrlib.System.from_frame(two_sexes, sex="male").population[0, 0] == 0.9 * 67800
    with pytest.raises(mrlib.InputError, match="no row has sex 'male'"):
        mrlib.System.from_frame(counts, sex="male")
    with pytest.raises(mrlib.InputError, match="row 0: sex is 'x'"):
        mrlib.System.from_frame(two_sexes.replace("male", "x"))


def test_one_region_needs_no_column_of_moves(counts):
    assert mrlib.System.from_frame(counts.iloc[:18, :5]).regions == ("Slovenia",)


def test_an_unused_column_is_announced(counts):
    with pytest.warns(mrlib.AssumptionWarning, match="left out: emigrants"):
        mrlib.System.from_frame(counts.assign(emigrants=1))


ROW = "Slovenia,20,62900,4444,47,0,451\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TEXT.replace("deaths", "died"), "the column 'deaths' is missing"),
        (TEXT.replace("births", "deaths"), "'deaths' appears 2 times"),
        (TEXT.replace("to_Slovenia", "to_Slovenija"), "Did you mean 'Slovenia'"),
        (TEXT.replace(",4444,", ",-4444,"), r"row 6 \(Slovenia, age 20\): births is negative"),
        (TEXT.replace(",4444,", ",many,"), r"row 6 .*: births is 'many', which is not a number"),
        (TEXT.replace(",4444,", ",inf,"), "births is 'inf'"),
        (TEXT.replace(",4444,", ",,"), "row 6 .*: births is blank"),
        (TEXT.replace(",4444,", ",4,444,"), "row 6 has a value in a column with no name"),
        (TEXT.replace(ROW, ""), "Slovenia: age group 20 is missing"),
        (TEXT.replace(ROW, 2 * ROW), "Slovenia: age group 20 is repeated, in rows 6 and 7"),
        (TEXT.replace(",85,", ",90,"), "age group 85 is missing"),
        (TEXT.replace("Slovenia,85,", "Slovenia,old,"), r"row 19 \(Slovenia\): age is 'old'"),
        (TEXT.replace(ROW, ROW[8:]), "row 6: the region is blank"),
        (TEXT.partition("\n")[0], "no rows"),
        ("Yugoslavia 1961\n1,2,3", "row 1 has one cell"),
        (
            "region;age;population;births;deaths\nA;0;1.200;0;9\nA;5;900;9;9",
            "thousands or decimals",
        ),
        (f"{TEXT}Istria,0,1,1,1,1,1", "'to_Istria' is missing, though row 38"),
        ("", "empty"),
        (b"\x89PNG\0\0", "not text"),
        (b"PK\x03\x04broken", "not a readable workbook"),
    ],
    ids=range(20),
)
def test_a_fault_names_the_file_the_place_and_the_cause(tmp_path, content, message):
    with pytest.raises(mrlib.InputError, match=rf"(?s)counts\.csv: .*{message}"):
        read(tmp_path, content)


@given(st.integers(0, len(TEXT)), st.integers(0, 60), st.text(',;"\n\t -.0123456789e', max_size=6))
def test_a_mangled_file_gives_a_result_or_our_own_message(tmp_path_factory, at, cut, added):
    with warnings.catch_warnings(), contextlib.suppress(mrlib.InputError):
        warnings.simplefilter("ignore", mrlib.AssumptionWarning)
        system = read(tmp_path_factory.getbasetemp(), TEXT[:at] + added + TEXT[at + cut :])
        assert sum(mrlib.analyze(system).stable_share.values()) == pytest.approx(1)
