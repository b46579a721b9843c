"""The table of a batch: a CSV file with one row for each job."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .._runtime.atomic import check_writable, write_files
from ..io.codes import START_OF_FORMULA

MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
# The text that a spreadsheet would not show as it is.
NOT_TAKEN_AS_TEXT = re.compile(
    rf"""
      [=+\-@].*                                 # a formula
    | (?!0-\d+$|\d{{3,}}-\d{{3,}}$)             # except ranges such as 0-20 or 100-200,
      [$(]? \.?\d [\d\s.,:/%)+e-]* ([ap]m)?     # a number, a date or a time
    | (\d+[-. ]?)? {MONTH} [-. ]? \d[\d, -]*    # a date with the name of its month
    | \d+[-. ]? {MONTH}
    | true | false
    """,
    re.VERBOSE | re.IGNORECASE,
)


def check_table(path: Path) -> None:
    """Refuse a table that cannot be written, before any work is done."""
    if path.suffix.lower() != ".csv":
        raise ValueError(f"cannot write {path}: the table is CSV, so its name must end in .csv")
    check_writable(path)


def write_table(path: Path, rows: Sequence[Mapping[str, Any]]) -> None:
    """Write the rows. One that lacks a column has an empty cell there."""
    columns = _columns_of(rows)
    stream = io.StringIO()
    writer = csv.writer(stream)
    writer.writerow(map(_cell, columns))
    writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)
    text = stream.getvalue()
    # Excel reads UTF-8 only after a byte-order mark.
    write_files({path: text.encode("ascii" if text.isascii() else "utf-8-sig")})


def _columns_of(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    """Return the keys of all rows. A new key follows its neighbour in its own row."""
    columns: list[str] = []
    for keys in dict.fromkeys(tuple(row) for row in rows):
        place = 0
        for key in keys:
            if key not in columns:
                columns.insert(place, key)
            place = columns.index(key) + 1
    return columns


def _cell(value: Any) -> Any:
    """Return text in a form that a spreadsheet keeps as text, and any other value as it is."""
    if not isinstance(value, str):
        return value
    text = "".join(character if character.isprintable() else " " for character in value).strip()
    # A spreadsheet that splits at semicolons would find a further cell after one.
    text = START_OF_FORMULA.sub(r"\1'", text)
    return f"'{text}" if NOT_TAKEN_AS_TEXT.fullmatch(text) else text
