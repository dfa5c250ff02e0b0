"""From a CSV file or a workbook to a table of cells, indexed by row number."""

import codecs
import csv
import io
from pathlib import Path

import pandas as pd

from mrlib.errors import InputError, listing, refuse, warn

_Rows = dict[int, list[object]]


def read_table(path: Path) -> pd.DataFrame:
    """The cells under the header, uninterpreted. Blank rows and columns are dropped."""
    if path.is_dir():
        raise InputError("this is a folder. Give a CSV file or a workbook.")
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be opened ({error.strerror}). Check the path.") from None
    is_workbook = content.startswith(b"PK\x03\x04")
    rows = _workbook_rows(content) if is_workbook else _text_rows(_decoded(content))
    rows = {number: row for number, row in rows.items() if _width(row)}
    if not rows:
        raise InputError("the file is empty. It needs a header and rows under it.")

    first = min(rows)
    header = rows.pop(first)
    named = [k for k, name in enumerate(header) if str(name).strip()]
    if len(named) == 1:
        raise InputError(
            f"row {first} has one cell, {str(header[named[0]])[:40]!r}, so it is not the header. "
            "Put the column names in the first row, separated by commas."
        )
    unnamed = [k for k in range(len(header)) if k not in named]
    refuse(
        [
            f"row {number} has a value in a column with no name. Name the column, remove the "
            "value, or put quotes round any text that holds a comma."
            for number, row in rows.items()
            if _width(row) > len(header)
            or any(str(row[k]).strip() for k in unnamed if k < len(row))
        ]
    )
    cells = [[row[k] if k < len(row) else "" for k in named] for row in rows.values()]
    return pd.DataFrame(cells, index=list(rows), columns=[header[k] for k in named], dtype=object)


def _width(row: list[object]) -> int:
    """The number of cells up to the last that is not blank."""
    return next((k + 1 for k in reversed(range(len(row))) if str(row[k]).strip()), 0)


def _decoded(content: bytes) -> str:
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    unreadable = InputError("this is not text or an .xlsx workbook. Save it as CSV in UTF-8.")
    try:
        text = content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
        if "\0" in text or "\ufffd" in text:
            raise unreadable from None
        warn("the file is not UTF-8, so it was read as Windows-1252. Check any accented names.")
    if "\0" in text:
        raise unreadable
    return text


def _text_rows(text: str) -> _Rows:
    header = text.lstrip().partition("\n")[0]
    # The one that splits off the most required names: region names may hold the others.
    delimiter = max(",;\t", key=lambda d: sum(_is_plain(name) for name in header.split(d)))
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=False
    )
    try:
        return {number: list(row) for number, row in enumerate(reader, start=1)}
    except csv.Error as error:
        raise InputError(f"row {reader.line_num}: {error}. Look for an unclosed quote.") from None


def _is_plain(name: str) -> bool:
    return name.strip().strip('"').isalpha()


def _workbook_rows(content: bytes) -> _Rows:
    from openpyxl import load_workbook  # slow to import, and most files are CSV

    try:
        book = load_workbook(io.BytesIO(content), data_only=True)
    except Exception:  # a damaged archive fails in many ways, none of them openpyxl's own
        raise InputError("this is not a readable workbook. Save it as .xlsx or CSV.") from None
    sheets: dict[str, _Rows] = {}
    for sheet in book.worksheets:
        rows: _Rows = {
            number: ["" if cell is None else cell for cell in row]
            for number, row in enumerate(sheet.iter_rows(values_only=True), start=1)
        }
        if any(map(_width, rows.values())):
            sheets[sheet.title] = rows
    if len(sheets) > 1:
        raise InputError(f"the workbook has sheets {listing(sheets)}. Keep only the table.")
    return next(iter(sheets.values()), {})
