"""Text with one number in each cell."""

import re
from collections import Counter
from itertools import islice
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from .._problem.checks import Chips
from . import columns, shape
from .contents import Table
from .conventions import Conventions
from .delimited import COMMA_NUMBER, Delimited, is_number, is_word
from .header import NO_HEADER, Header
from .headings import GLANCE, are_alike, find_headings, is_axis
from .lines import HEAD, shown

# Numbered headings, by which the codes are the rows or the columns.
NUMBERED = {
    "rows": re.compile(r"(chip|bit|sample)s?[ _]?(\d{1,9})", re.I),
    "columns": re.compile(r"(prn|svn?|code|seq\w*?)[ _#]*\d+", re.I),
}
# A heading of a single column that cannot be a damaged first value.
USUAL_HEADING = re.compile(
    r"^ch|chip|code|bit|seq|val|sampl|signal|data|prn|amp|real|tap|wave|pulse|volt|[\s(\[]|^[iv]$",
    re.I,
)


def read_table(text: Delimited, conventions: Conventions, header: Header = NO_HEADER) -> Table:
    last = text.last_row[:GLANCE]
    headings = find_headings(
        text, text.cells, lambda cells: _is_row(cells[:GLANCE], last), conventions
    )
    pieces = list(text.rows(len(headings)))
    if len({piece.shape[1] for piece in pieces}) > 1:
        return Table(_regrouped(pieces, text, len(headings), conventions), header, is_arranged=True)
    values = np.concatenate(pieces)
    del pieces
    width = values.shape[1]
    all_names = _names(text, headings, width)
    # Empty cells at the end of the rows have been dropped, and their headings name no column.
    names = all_names[:width] if text.tail[-1].rstrip(" ")[-1] in ",;\t" else all_names
    names = names if len(names) == width else []
    if width == 2 and text.separator == "," and not (names or header.holds):
        _refuse_decimal_commas(values.real, text.tail[-1].strip())

    kept = range(width)
    if names or not _is_as_written(width, header):
        rows = (text.cells(line.text) for line in islice(text.lines(len(headings)), GLANCE))
        edges = [cells[: columns.MOST_LABELS] + cells[-columns.MOST_LABELS :] for cells in rows]
        kept = columns.between_labels(values, edges, names, conventions)
    values, names = values[:, kept.start : kept.stop], names[kept.start : kept.stop]

    def locate(row: int, column: int) -> str:
        line, column = next(text.lines(len(headings) + row)), kept[column]
        return f"line {line.number}, column {column + 1}: {shown(text.cells(line.text)[column])}"

    if not np.isfinite(values).all():
        place = divmod(int(np.isfinite(values).argmin()), len(kept))
        raise ValueError(f"{locate(*place)} is not a chip, nor any other number")
    if width == 1 and not (conventions.length or header.holds):
        _doubt_column(text, headings, len(values), conventions)
    if orientation := _orientation(all_names, len(kept), conventions):
        header = header._replace(layout={"orientation": orientation, **header.layout})

    parts = None
    if header.holds == "waveform" and conventions.count == 1 and len(kept) == 2:
        parts = columns.Parts([0], [1])
    elif np.isrealobj(values) and not (header.layout or conventions.orientation or text.is_source):
        parts = columns.i_and_q(values, names, conventions)
    if parts is None:
        return Table(values, header, locate=locate)
    samples = 1j * values[:, parts.q]
    samples.real = values[:, parts.i]
    cause = "a pair of I and Q, unless orientation='columns' makes them two codes,"
    return Table(samples, header, "columns", locate=lambda *_: cause)


def _is_row(cells: list[str], last: list[str]) -> bool:
    """Whether the line has only numbers, or has them where the last line does."""
    alike = [are_alike(*pair) for pair in zip(cells, last, strict=False) if is_number(pair[1])]
    return not any(map(is_word, cells)) or (len(cells) == len(last) and all(alike or [False]))


def _is_as_written(width: int, header: Header) -> bool:
    """Whether a table of our own samples has no more columns than we wrote."""
    if header.holds == "waveform":
        return bool(width <= max(2, header.layout.get("count", 1)))
    return header.holds == "taps" and width <= header.layout.get("length", 0)


def _names(text: Delimited, headings: list[list[str]], width: int) -> list[str]:
    """The names of the columns. numpy writes them as a comment, and a row of units may follow."""
    comments = re.match(r"(?:[#%](.*)\n)+", text.text[:HEAD])
    if comments and not headings:
        cells = text.cells(comments[1])
        return cells if len(cells) == width and all(map(is_word, cells)) else []
    candidates = [cells for cells in headings[:-3:-1] if len(cells) == len(headings[-1])]
    return max(candidates, key=lambda cells: len(set(cells)), default=[])


def _orientation(names: list[str], width: int, conventions: Conventions) -> str | None:
    places = [int(found[2]) for found in map(NUMBERED["rows"].fullmatch, names) if found]
    if places != sorted(places):
        conventions.guesses.append("the chips are read from left to right, not by their numbers")
    for orientation, pattern in NUMBERED.items():
        named = sum(bool(pattern.fullmatch(name)) for name in names)
        if len(names) > 1 and named == width:
            return orientation
        if named > width:
            conventions.guesses.append(
                f"the headings number {named} columns, but only {width} hold chips; "
                "the file may be incomplete"
            )
    return None


def _refuse_decimal_commas(values: NDArray[Any], last: str) -> None:
    """Two columns may be one of numbers such as 0,25, unless they are chips or have an index."""
    whole, fraction = values.T
    could_be_one = COMMA_NUMBER.fullmatch(last) and fraction.min() >= 0 and not (whole % 1).any()
    if could_be_one and fraction.max() > 1 and not (is_axis(whole) or is_axis(fraction)):
        raise ValueError(
            f"a line such as {shown(last)} could be one number with a decimal comma, or I and Q; "
            "save it with a decimal point, or add the headings I,Q"
        )


def _doubt_column(
    text: Delimited, headings: list[list[str]], count: int, conventions: Conventions
) -> None:
    """A single column has no neighbours that would show where a value has been lost."""
    confirm = f"length={count} confirms this reading"
    if headings and len(headings[-1]) == 1 and not USUAL_HEADING.search(headings[-1][0]):
        conventions.guesses.append(
            f"{shown(headings[-1][0])} is taken as a heading, but may be a damaged value; {confirm}"
        )
    body = text.text.split("\n", next(text.lines(len(headings))).number)[-1]
    gaps = len(re.findall(r'\n[ "]*\n(?=[-+"(.]*\d)', f"\n{body}"))
    if 0 < gaps < count - 1:
        conventions.guesses.append(f"{gaps} empty line(s) may be missing values; {confirm}")


def _regrouped(
    pieces: list[NDArray[Any]], text: Delimited, skipped: int, conventions: Conventions
) -> NDArray[Any]:
    """The codes in rows of several lengths, which must hold nothing but numbers."""
    sizes = [piece.shape[1] for piece in pieces for _ in range(len(piece))]
    values = np.concatenate([piece.ravel() for piece in pieces])
    if conventions.length and np.isfinite(values).all():
        parts = shape.regrouped(sizes, conventions.length, True, conventions)
        if all(part.stop - part.start == conventions.length for part in parts):
            return np.array([values[part] for part in parts])
    usual = Counter(sizes).most_common(1)[0][0]
    row = next(row for row, size in enumerate(sizes) if size != usual)
    raise next(text.lines(skipped + row)).error(
        min(usual, sizes[row]) + 1,
        f"this row has {sizes[row]} values, and others have {usual}; it may be cut off, or have "
        "decimal commas. If the codes are wrapped or differ in length, pass length=",
    )


def write_chips(chips: Chips, separator: str) -> bytes:
    cells = np.array([f"1{separator}", f"-1{separator}"], "S3")
    rows = (cells[(row < 0).view(np.int8)].tobytes().replace(b"\0", b"")[:-1] for row in chips)
    return b"\n".join([*rows, b""])


def write_numbers(stream: IO[bytes], table: NDArray[Any]) -> None:
    cell = "%.17g%+.17gj" if np.iscomplexobj(table) else "%.17g"
    np.savetxt(stream, table, ",".join([cell] * table.shape[1]))
