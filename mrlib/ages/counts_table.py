"""From a counts table, one row per region and age, to arrays."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mrlib.cells import COUNT, check_header, numbers_of, text_of
from mrlib.errors import InputError, listing, refuse, warn
from mrlib.labelled import Array
from mrlib.validation import checked_ages, checked_regions, plain, unknown_region

COUNTS = ("population", "births", "deaths")
REQUIRED = ("region", "age", *COUNTS)
_SEXES = {
    **dict.fromkeys(["female", "females", "f"], "female"),
    **dict.fromkeys(["male", "males", "m"], "male"),
}


@dataclass(frozen=True)
class Counts:
    """The counts of one sex, indexed [age, region] or [age, destination, origin]."""

    regions: tuple[str, ...]
    ages: tuple[float, ...]
    population: Array
    births: Array
    deaths: Array
    moves: Array


def counts_by_sex(frame: pd.DataFrame) -> dict[str | None, Counts]:
    """Check a counts table and split it by sex; the key is None if it has no such column.

    Faults name a row by its label in the index of `frame`.
    """
    table = _with_standard_columns(frame)
    table["region"] = [text_of(name) for name in table["region"]]
    refuse(
        [
            f"row {row}: the region is blank. Name the region in every row."
            for row in table.index[table["region"] == ""]
        ]
    )
    regions = checked_regions(table["region"].unique())
    flows = _flow_columns(table, regions)
    for region, column in flows.items():
        own = (table["region"] == region).to_numpy()
        cells = table[column].to_numpy(dtype=object, copy=True)
        cells[own] = [cell if text_of(cell) else 0 for cell in cells[own]]
        table[column] = cells
    numbers = _numbers(table, ["age", *COUNTS, *flows.values()])
    ages = checked_ages(np.unique(numbers[:, 0]))
    sexes = _sexes(table)
    keys = list(zip(sexes, table["region"], map(plain, numbers[:, 0]), strict=True))
    _check_each_group_once(keys, table.index, regions, ages)

    position = {key: row for row, key in enumerate(keys)}
    result = {}
    for sex in dict.fromkeys(sexes):
        grid = numbers[[[position[sex, region, age] for region in regions] for age in ages]]
        moves = grid[:, :, 4:].transpose(0, 2, 1) if flows else np.zeros((len(ages), 1, 1))
        result[sex] = Counts(regions, ages, grid[:, :, 1], grid[:, :, 2], grid[:, :, 3], moves)
    return result


def _with_standard_columns(frame: pd.DataFrame) -> pd.DataFrame:
    names = [text_of(column) for column in frame.columns]
    names = [f"to_{n[3:].strip()}" if n.lower().startswith("to_") else n.lower() for n in names]
    check_header(
        names, REQUIRED, f"{', '.join(REQUIRED)} and one to_<Region> column for each region"
    )
    if frame.empty:
        raise InputError("the table has a header but no rows. Add one per region and age group.")
    if unused := [n for n in names if n not in (*REQUIRED, "sex") and not n.startswith("to_")]:
        warn(f"columns that are not part of a counts table were left out: {listing(unused)}.")
    return frame.set_axis(names, axis="columns").copy()


def _flow_columns(table: pd.DataFrame, regions: tuple[str, ...]) -> dict[str, str]:
    """The column of moves into each region, in the order of the regions."""
    given = [column for column in table.columns if column.startswith("to_")]
    if not given and len(regions) == 1:
        return {}
    flows = {}
    for region in regions:
        exact = f"to_{region}"
        alike = [c for c in given if c.casefold() == exact.casefold() and c[3:] not in regions]
        flows[region] = alike[0] if exact not in given and alike else exact
    faults = [
        f"column {column!r}: {unknown_region(column[3:], regions)}"
        for column in given
        if column not in flows.values()
    ]
    faults += [
        f"the column {column!r} is missing, though row {(table['region'] == region).idxmax()} "
        f"names {region!r} as a region. Add the column, with 0 where nobody moves there, or "
        "correct or remove the row."
        for region, column in flows.items()
        if column not in given
    ]
    refuse(faults)
    return flows


def _numbers(table: pd.DataFrame, columns: list[str]) -> Array:
    cells = table[columns].to_numpy(dtype=object)

    def place(row: int, column: int) -> str:
        age = "" if column == 0 else f", age {text_of(cells[row, 0])}"
        return f"row {table.index[row]} ({table['region'].iloc[row]}{age}): {columns[column]}"

    age = "Give the lower bound of the age group, such as 85 for 85 and over."
    return numbers_of(cells, place, [age, *[COUNT] * (len(columns) - 1)])


def _sexes(table: pd.DataFrame) -> list[str | None]:
    if "sex" not in table:
        return [None] * len(table)
    words = [text_of(cell) for cell in table["sex"]]
    refuse(
        [
            f"row {row}: sex is {word!r}. Write female or male."
            for row, word in zip(table.index, words, strict=True)
            if word.lower() not in _SEXES
        ]
    )
    return [_SEXES[word.lower()] for word in words]


def _check_each_group_once(
    keys: list[tuple[str | None, str, float]],
    rows: pd.Index,
    regions: tuple[str, ...],
    ages: tuple[float, ...],
) -> None:
    found: dict[tuple[str | None, str, float], list[object]] = {}
    for key, row in zip(keys, rows, strict=True):
        found.setdefault(key, []).append(row)
    faults = []
    for sex in dict.fromkeys(key[0] for key in keys):
        for region in regions:
            for age in ages:
                group = f"{region}{f' ({sex})' if sex else ''}: age group {age:g}"
                seen = found.get((sex, region, age), [])
                if not seen:
                    faults.append(f"{group} is missing. Every region needs a row for every age.")
                elif len(seen) > 1:
                    faults.append(
                        f"{group} is repeated, in rows {listing(seen)}. Keep one, or add them up."
                    )
    refuse(faults)
