"""Text tables with one chip per cell: ±1, ±a or 0/1."""

import math
import re
from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._problem.checks import Chips
from . import shape
from .cells import NUMBER, Splitter, are_labels, is_word
from .conventions import Conventions
from .lines import Line, shown

WORDS = {"true": 1.0, "false": 0.0}
LABEL_HEADING = re.compile(
    r"(prn|svn?|sat\w*|index|idx|id|no|nr|number|name|label)\b(?! ?#? ?\d)|$", re.IGNORECASE
)
FLAG_HEADING = re.compile(r"(is[ _]?)?(enabled?|active|valid|flag|used|selected)", re.IGNORECASE)
# Numbered headings, by which the codes are the rows or the columns.
NUMBERED = {
    "rows": re.compile(r"(chip|bit|sample)s?[ _]?(\d{1,9})", re.IGNORECASE),
    "columns": re.compile(r"(prn|svn?|code|seq\w*?)[ _#]*\d+", re.IGNORECASE),
}
MOST_LABELS = 4


class _Values(dict[str, float]):
    """A table has few different cells, so each is parsed once. NaN stands for any other text."""

    def __missing__(self, cell: str) -> float:
        value = float(cell) if NUMBER.fullmatch(cell) else WORDS.get(cell.lower(), math.nan)
        if len(self) < 64:
            self[cell] = value
        return value


class Row(NamedTuple):
    """Only the cells at the two ends are kept as text, since only those can be labels."""

    line: Line
    ends: list[str]
    values: NDArray[np.float32]


def values_of(cells: list[str], known: dict[str, float] | None = None) -> NDArray[np.float32]:
    with np.errstate(over="ignore"):
        values = map((_Values() if known is None else known).__getitem__, cells)
        return np.fromiter(values, np.float32, len(cells))


def count_chips(cells: list[str]) -> int:
    return _chips_among(values_of(cells))


def _chips_among(values: NDArray[np.float32]) -> int:
    return int(np.count_nonzero((abs(values) == 1) | (values == 0)))


def read_table(
    lines: list[Line], split: Splitter, conventions: Conventions, more: ArrayLike = ()
) -> Chips:
    """`more` continues a table of one column."""
    known, rows = _Values(), []
    for line in lines:
        cells = split(line)
        rows.append(Row(line, cells[:MOST_LABELS] + cells[-MOST_LABELS:], values_of(cells, known)))
    width = Counter(len(row.values) for row in rows[::-1]).most_common(1)[0][0]
    first = next((k for k, row in enumerate(rows) if not _is_heading(row, split, width)), None)
    if first is None or not width:
        raise lines[-1].error(1, f"{shown(lines[-1].text)} holds no chips")
    heading, rows = split(rows[first - 1].line) if first else [], rows[first:]
    if first:
        conventions.notes.append(f"the text above line {rows[0].line.number} is taken as headings")
    doubt_headings([split(line) for line in lines[:first]], split(lines[-1]), conventions)
    if conventions.length and len({len(row.values) for row in rows}) > 1:
        return _ragged(rows, split, conventions)
    table = _rectangle(rows)
    table /= shape.amplitude(table)
    # Empty cells at the end of the rows have been dropped, and their headings name no column.
    width, empty = table.shape[1], rows[0].line.text.rstrip(" ").endswith(tuple(",;\t"))
    start, end = _chip_columns(table, rows, heading[:width] if empty else heading, conventions)
    _check_chips(table[:, start:end], rows, start, split)
    for orientation, pattern in NUMBERED.items():
        named = sum(bool(pattern.fullmatch(cell)) for cell in heading)
        if len(heading) > 1 and named == end - start:
            conventions = conventions.assuming(orientation)
        elif named > end - start:
            conventions.guesses.append(
                f"the headings number {named} columns, but only {end - start} hold chips; "
                "the file may be incomplete"
            )
    places = [int(found[2]) for found in map(NUMBERED["rows"].fullmatch, heading) if found]
    if places != sorted(places):
        conventions.guesses.append("the chips are read from left to right, not by their numbers")
    table = table[:, start:end]
    return shape.from_values(
        np.vstack([table, np.c_[more]]) if np.size(more) else table, conventions
    )


def doubt_headings(headings: list[list[str]], last: list[str], conventions: Conventions) -> None:
    """Lines with digits in as many cells as the data have may be data that we cannot read."""
    alike = [cells for cells in headings[:-1] if len(cells) == len(last)]
    if any(all(re.search(r"\d", cell) for cell in cells) for cells in alike):
        conventions.guesses.append(
            f"the first {len(headings)} lines are taken as headings; if they are codes, "
            "pass format="
        )


def _rectangle(rows: list[Row]) -> NDArray[np.float32]:
    width = Counter(len(row.values) for row in rows).most_common(1)[0][0]
    for line, _, values in rows:
        if len(values) != width:
            message = f"this row has {len(values)} values, and others have {width}"
            hint = "; if the codes are wrapped or differ in length, pass length="
            raise line.error(min(width, len(values)) + 1, message + hint)
    return np.array([row.values for row in rows])


def _ragged(rows: list[Row], split: Splitter, conventions: Conventions) -> Chips:
    """Rows of several lengths can be regrouped if they hold nothing but chips."""
    assert conventions.length
    values = np.concatenate([row.values for row in rows])
    if _chips_among(values / shape.amplitude(values)) == len(values):
        stream = shape.as_chips(values, conventions).tobytes().decode("latin-1")
        ends = np.cumsum([len(row.values) for row in rows]).tolist()
        pieces = [(r.line, stream[e - len(r.values) : e]) for r, e in zip(rows, ends, strict=True)]
        codes = [text for _, text in shape.regrouped(pieces, conventions.length, True, conventions)]
        if set(map(len, codes)) == {conventions.length}:
            return np.frombuffer("".join(codes).encode("latin-1"), np.int8).reshape(len(codes), -1)
    line = next(row.line for row in rows if len(row.values) != conventions.length)
    raise line.error(len(split(line)), f"this row has {len(split(line))} values; it may be cut off")


def _is_heading(row: Row, split: Splitter, width: int) -> bool:
    chips = _chips_among(row.values)
    if chips > 2 or np.count_nonzero(row.values < 0) > 1:
        return False
    cells = split(row.line)
    if any(map(is_word, cells)):
        return 2 * chips < len(cells) or len(cells) != width
    # A row of times or indices. pandas leaves the cell above its own index empty.
    numbers = row.values[cells[:1] == [""] :]
    rising = (
        (np.diff(numbers) > 0).all() and (numbers >= 0).all() and 0 < width - len(numbers) + 1 < 3
    )
    return bool(rising and (len(numbers) > 2 or cells[:2] == ["", "0"]))


def _chip_columns(
    table: NDArray[np.float32], rows: list[Row], heading: list[str], conventions: Conventions
) -> tuple[int, int]:
    """The columns between the labels on the left and those on the right."""
    width, stems = table.shape[1], [name.rstrip("0123456789") for name in heading]
    # Under numbered headings along a code, a column with another heading is no chip.
    stem, numbered = Counter(stems or [""]).most_common(1)[0]
    along = len(heading) == width > len(rows) and numbered > max(3, width - MOST_LABELS)

    def is_label(column: int) -> bool:
        cells, values = [row.ends[column] for row in rows], table[:, column]
        name = heading[column] if len(heading) == width else None
        if name is not None and LABEL_HEADING.match(name) and len(set(cells)) == len(cells):
            return True
        if name and ((along and stems[column] != stem) or FLAG_HEADING.fullmatch(name)):
            return True
        if len(cells) == 1:
            return are_labels(cells) and (column >= 0 or name is not None)
        if _chips_among(values) == len(values):
            return False
        figures = np.isfinite(values).all() and not _chips_among(values)
        return bool(figures) or are_labels(cells) or not any(cells)

    start, end = 0, width
    while start < min(MOST_LABELS, end - 1) and is_label(start):
        start += 1
    while end - start > 1 and width - end < MOST_LABELS and is_label(end - width - 1):
        end -= 1
    for column in (*range(start), *range(end, width)):
        conventions.notes.append(f"column {column + 1} is taken as labels")
    counts_from_zero = len(rows) == 2 < width and table[:, 0].tolist() == [0, 1]
    if counts_from_zero and not (start or heading or conventions.length):
        conventions.guesses.append(
            "the first column, 0 and 1, is read as chips and not as an index; pass length= to check"
        )
    return start, end


def _check_chips(table: NDArray[np.float32], rows: list[Row], labels: int, split: Splitter) -> None:
    if (stray := shape.strays(table, 1)).any():
        index, column = divmod(int(stray.argmax()), table.shape[1])
        reason = "is not a chip; chips are ±1, ±a or 0/1"
        if table[index, column] in (0, -1):
            reason = "makes a mix of 0 and -1; chips are all ±1 or all 0/1"
        line, column = rows[index].line, column + labels
        if 2 * np.count_nonzero(stray) >= table.size:
            reason += _other_notation([split(row.line)[labels:] for row in rows[:100]])
        raise line.error(column + 1, f"{shown(split(line)[column])} {reason}")


def _other_notation(rows: list[list[str]]) -> str:
    """What a table of whole numbers may be instead."""
    digits = "".join(cell for row in rows for cell in row[:200])
    if not (digits.isascii() and digits.isdecimal()):
        return ""
    if "0" not in digits and 2 * sum(map(digits.count, "123")) > len(digits):
        return "; if these are run lengths, pass format='runs'"
    base = "decimal" if set(digits) & set("89") else "octal or decimal"
    return (
        f"; {base} words cannot be read, so convert them to hex, or pass format='hex' if they are"
    )


def write_table(chips: Chips, separator: str) -> bytes:
    cells = np.array([f"1{separator}", f"-1{separator}"], "S3")
    rows = (cells[(row < 0).view(np.int8)].tobytes().replace(b"\0", b"")[:-1] for row in chips)
    return b"\n".join([*rows, b""])
