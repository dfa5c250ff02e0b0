"""Systems from the user's files and from the bundled examples."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import as_file, files
from pathlib import Path

from mrlib.ages.system import System, choose_sex, systems_by_sex
from mrlib.errors import InputError
from mrlib.files.tables import read_table
from mrlib.validation import checked_choice

_EXAMPLES = {"yugoslavia": "yugoslavia_1961.csv"}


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
