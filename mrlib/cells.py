"""Names and numbers from the cells of a table, however they were typed."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mrlib.errors import InputError, refuse
from mrlib.labelled import Array

COUNT = "Give a count of zero or more, such as 1234 or 1234.5."
_GROUPED_BY_DOT = re.compile(r"[1-9]\d{0,2}\.\d{3}")


def text_of(cell: object) -> str:
    """A cell as one line of text, in one spelling of its accents."""
    if pd.api.types.is_scalar(cell) and pd.isna(cell):
        return ""
    return unicodedata.normalize("NFC", " ".join(str(cell).split()))


def check_header(names: Sequence[str], required: Sequence[str], needs: str) -> None:
    """Refuse missing and repeated columns. `needs` describes a right header."""
    faults = [
        f"the column {name!r} is missing. The header needs {needs}."
        for name in required
        if name not in names
    ]
    faults += [
        f"the column {name!r} appears {count} times. Keep one."
        for name, count in Counter(names).items()
        if count > 1
    ]
    refuse(faults)


def numbers_of(
    cells: NDArray[Any],
    place: Callable[[int, int], str],
    remedies: Sequence[str],
    *,
    signed: bool = False,
) -> Array:
    """Cells, [row, column], as numbers. A fault gives its `place` and its column's remedy."""
    # Going through text keeps booleans and dates from passing as numbers.
    text = [str(cell).strip() for cell in cells.ravel()]
    numbers = np.array([_number(cell) for cell in text]).reshape(cells.shape)

    faults = []
    for row, column in np.argwhere(~np.isfinite(numbers) | ((numbers < 0) & (not signed))):
        cell = text_of(cells[row, column])
        if not cell:
            cause = "is blank"
        elif np.isfinite(numbers[row, column]):
            cause = f"is negative ({cell})"
        else:
            cause = f"is {cell!r}, which is not a number"
        faults.append(f"{place(row, column)} {cause}. {remedies[column]}")
    refuse(faults)

    dotted = [k for k, cell in enumerate(text) if "." in cell]
    if (
        dotted
        and numbers.max() < 1000
        and all(isinstance(cells.flat[k], str) for k in dotted)
        and all(_GROUPED_BY_DOT.fullmatch(text[k]) for k in dotted)
    ):
        raise InputError(
            f"{place(*divmod(dotted[0], cells.shape[1]))} is {text[dotted[0]]!r}, and the dot may "
            "mark thousands or decimals. Remove thousands separators, or add a fourth decimal."
        )
    return numbers


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan
