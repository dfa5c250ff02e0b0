"""Systems and flows from the user's files and from the bundled examples."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import as_file, files
from pathlib import Path

import pandas as pd

from mrlib.ages.system import System, choose_sex, systems_by_sex
from mrlib.errors import InputError
from mrlib.files.tables import read_table
from mrlib.flows.flow_table import rates_by_region
from mrlib.flows.observed import Flows
from mrlib.validation import checked_choice

_EXAMPLES = {"yugoslavia": "yugoslavia_1961.csv"}
_FLOW_EXAMPLES = {"canada": "canada_1966_1971.csv"}


def read(path: str | os.PathLike[str], *, sex: str | None = None) -> System:
    """Read a :ref:`counts table <counts-table>` from a CSV file or a one-sheet workbook.

    From a table of both sexes this takes the females, unless `sex` is ``"male"``. Raises
    :class:`InputError` with the file, the row and the cause if the table cannot be used.
    """
    with blaming(path):
        return choose_sex(systems_by_sex(read_table(Path(path))), sex)


def example(name: str) -> System:
    """A real population that comes with mrlib.

    ``"yugoslavia"`` is the females of Slovenia and the rest of Yugoslavia in 1961, the example
    of Willekens and Rogers (1978). :ref:`Getting started <the-data>` says how it reached us.

    Examples
    --------
    >>> example("yugoslavia")
    <System: Slovenia and Rest of Yugoslavia; ages 0 to 85 by 5>
    """
    checked_choice("the example's name", name, list(_EXAMPLES))
    with as_file(files("mrlib.data") / "populations" / _EXAMPLES[name]) as path:
        return read(path)


def read_flows(
    path: str | os.PathLike[str], *, natural_increase: str | os.PathLike[str] | None = None
) -> Flows:
    """Read a :ref:`flow table <flow-table>`, and the file of `natural_increase` if there is one."""
    with blaming(path):
        flows = Flows.from_frame(read_table(Path(path)))
    if natural_increase is None:
        return flows
    with blaming(natural_increase):
        rates = rates_by_region(read_table(Path(natural_increase)), flows.regions)
        return flows.with_natural_increase(rates)


def example_flows(name: str) -> Flows:
    """Real flows that come with mrlib.

    ``"canada"`` is migration between the ten provinces from 1966 to 1971, with no natural
    increase. :ref:`Getting started <the-data>` gives the source.

    Examples
    --------
    >>> int(example_flows("canada").population.sum())
    19971760
    """
    checked_choice("the example's name", name, list(_FLOW_EXAMPLES))
    with as_file(files("mrlib.data") / "populations" / _FLOW_EXAMPLES[name]) as path:
        return read_flows(path)


def example_countries() -> pd.DataFrame:
    """222 countries and territories from the CIA's World Factbook of 2014, indexed by name.

    The columns are `population`, `birth_rate` and `death_rate` per 1,000 a year, and
    `life_expectancy` at birth for both sexes.
    """
    with (files("mrlib.data") / "populations" / "factbook_2014.csv").open("rb") as stream:
        return pd.read_csv(stream, index_col="country")


def read_every_sex(path: str | os.PathLike[str]) -> list[System]:
    """Each sex in a counts table, females first."""
    with blaming(path):
        return list(systems_by_sex(read_table(Path(path))).values())


@contextmanager
def blaming(path: str | os.PathLike[str]) -> Iterator[None]:
    """Put the file's name in front of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{os.fspath(path)}: {error}") from None
