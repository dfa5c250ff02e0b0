"""Tidy tables, one for each kind of count, and the names that their columns go by."""

import re
from collections.abc import Mapping

import pandas as pd

from mrlib.cells import check_header, text_of
from mrlib.counts.rows import Rows, parse_rows
from mrlib.errors import InputError, listing, warn

COLUMNS = {
    "population": ("region", "age", "population"),
    "births": ("region", "age", "births"),
    "deaths": ("region", "age", "deaths"),
    "migration": ("origin", "destination", "age", "migrants"),
    "transitions": ("origin", "destination", "age", "persons"),
}
_ALSO = {"agegroup": "age", "from": "origin", "to": "destination", "moves": "migrants"}
KNOWN = frozenset(["sex", *_ALSO, *(name for names in COLUMNS.values() for name in names)])


def standard_name(cell: object) -> str:
    """A column's name in lower case, and in our word for it if it is one that we know."""
    name = text_of(cell).lower()
    bare = re.sub(r"[\s_]", "", name)
    return _ALSO.get(bare, bare) if bare in KNOWN else name


def tidy_rows(tables: Mapping[str, pd.DataFrame], faults: list[str]) -> dict[str, Rows]:
    """Each kind's rows. A table is called by its ``attrs["source"]``, or else by its kind."""
    if {"migration", "transitions"} <= tables.keys():
        raise InputError("there are both migration and transitions. Keep one of the two.")
    faults += [
        f"there is no table of {kind}. Give population, births, deaths, and either migration or "
        "transitions. `mrlib template` writes an example."
        for kind in ("population", "births", "deaths")
        if kind not in tables
    ]
    found = {}
    for kind, table in tables.items():
        source, required = table.attrs.get("source", kind), COLUMNS[kind]
        names = [standard_name(column) for column in table.columns]
        try:
            check_header(names, required, listing(required))
            if table.empty and kind != "migration":
                raise InputError("the table has a header but no rows. Add them.")
        except InputError as error:
            faults.append(f"{source}: {error}")
            continue
        if unused := [name for name in names if name not in (*required, "sex")]:
            warn(f"{source}: columns that mrlib does not use were left out: {listing(unused)}.")
        table = table.set_axis(names, axis="columns").drop(columns=unused)
        try:
            table = table.rename(columns={"origin": "region"})
            found[kind] = parse_rows(table, source, required[-1:], faults)
        except InputError as error:
            faults.append(str(error))
    return found
