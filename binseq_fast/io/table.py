"""Text tables with one chip a cell, ±1 or 0/1."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._problem.checks import Chips
from .cells import Splitter, are_labels, is_word
from .conventions import Conventions
from .lines import Line, shown

# "01" is a string of chips, not a number.
NUMBER = re.compile(r"[-+]?(?!0\d)(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?", re.ASCII)
WORDS = {"true": 1, "false": 0}
LABEL_HEADING = re.compile(
    r"(prn|svn?|sat\w*|index|idx|id|no|nr|number|name|label)\b(?! ?#? ?\d)|$", re.IGNORECASE
)
MOST_LABELS = 3
MINUS, ZERO, PLUS, OTHER = range(4)


class _Codes(dict[str, int]):
    """A table has few different cells, so each is parsed once."""

    def __missing__(self, cell: str) -> int:
        value = float(cell) if NUMBER.fullmatch(cell) else WORDS.get(cell.lower(), 2)
        code = int(value) + 1 if value in (-1, 0, 1) else OTHER
        if len(self) < 64:
            self[cell] = code
        return code


class Row(NamedTuple):
    line: Line
    leading: list[str]
    codes: bytes


def count_chips(cells: list[str]) -> int:
    return len(cells) - bytes(map(_Codes().__getitem__, cells)).count(OTHER)


def read_table(lines: list[Line], split: Splitter, conventions: Conventions) -> Chips:
    code, rows = _Codes().__getitem__, []
    for line in lines:
        cells = split(line)
        rows.append(Row(line, cells[:MOST_LABELS], bytes(map(code, cells))))
    width = Counter(len(row.codes) for row in rows[::-1]).most_common(1)[0][0]
    first = next((k for k, row in enumerate(rows) if not _is_heading(row, split, width)), None)
    if first is None:
        raise lines[-1].error(1, f"{shown(lines[-1].text)} holds no chips")
    headings, rows = rows[:first], rows[first:]
    if headings:
        conventions.notes.append(f"the text above line {rows[0].line.number} is taken as headings")
    width = Counter(len(row.codes) for row in rows).most_common(1)[0][0]
    for row in rows:
        if len(row.codes) != width:
            message = f"this row has {len(row.codes)} values, and others have {width}"
            raise row.line.error(min(width, len(row.codes)) + 1, message)
    labels = 0
    while labels < min(MOST_LABELS, width - 1) and _is_label(labels, rows, headings[-1:]):
        labels += 1
        conventions.notes.append(f"column {labels} is taken as labels")
    table = np.frombuffer(b"".join(row.codes for row in rows), np.int8).reshape(len(rows), width)
    _check_chips(table[:, labels:], rows, labels, split)
    return conventions.from_values(table[:, labels:] - np.int8(ZERO))


def _is_heading(row: Row, split: Splitter, width: int) -> bool:
    chips = len(row.codes) - row.codes.count(OTHER)
    if chips > 2:
        return False
    cells = split(row.line)
    if any(map(is_word, cells)):
        return 2 * chips < len(cells) or len(cells) != width
    # pandas numbers its columns, and leaves the cell above its index empty.
    numbers = cells[1:] if cells[:1] == [""] else cells
    counts = any(numbers == [str(k + first) for k in range(len(numbers))] for first in (0, 1))
    return counts and (len(numbers) > 2 or cells[:2] == ["", "0"])


def _is_label(column: int, rows: list[Row], headings: list[Row]) -> bool:
    cells = [row.leading[column] for row in rows]
    named = any(
        len(heading.codes) == len(rows[0].codes) and LABEL_HEADING.match(heading.leading[column])
        for heading in headings
    )
    if named and len(set(cells)) == len(cells):
        return True
    return are_labels(cells) or (len(cells) > 1 and not any(cells))


def _check_chips(table: NDArray[np.int8], rows: list[Row], labels: int, split: Splitter) -> None:
    stray, reason = table == OTHER, "is not a chip; chips are ±1 or 0/1"
    zeros, minuses = np.count_nonzero(table == ZERO), np.count_nonzero(table == MINUS)
    if zeros and minuses and not stray.any():
        stray = table == (ZERO if zeros <= minuses else MINUS)
        reason = "makes a mix of 0 and -1; chips are all ±1 or all 0/1"
    if stray.any():
        index, column = divmod(int(stray.argmax()), table.shape[1])
        line, column = rows[index].line, column + labels
        raise line.error(column + 1, f"{shown(split(line)[column])} {reason}")


def write_table(chips: Chips, separator: str) -> bytes:
    cells = np.array([f"1{separator}", f"-1{separator}"], "S3")
    rows = (cells[(row < 0).view(np.int8)].tobytes().replace(b"\0", b"")[:-1] for row in chips)
    return b"\n".join([*rows, b""])
