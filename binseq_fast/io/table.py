"""Text with one number in each cell."""

import re
from collections import Counter
from functools import partial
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

I_AND_Q = "its columns are read as I and Q, and orientation='columns' would make each a code"
# Numbered headings, by which the codes are the rows or the columns.
NUMBERED = {
    "rows": re.compile(r"(chip|bit|sample)s?[ _]?(\d{1,9})", re.I),
    "columns": re.compile(r"(prn|svn?|code|seq\w*?)[ _#]*\d+", re.I),
}
# A heading of a single column that cannot be a damaged first value.
USUAL_HEADING = re.compile(
    r"^ch|chip|code|bit|seq|val|sampl|signal|data|prn|amp|real|tap|wave|pulse|volt|^[(\[].*[a-z]|^[iv]$",
    re.I,
)


def read_table(text: Delimited, conventions: Conventions, header: Header = NO_HEADER) -> Table:
    headings = find_headings(text, text.cells, partial(_is_row, text.last_row), conventions)
    pieces = list(text.rows(len(headings)))
    if len({piece.shape[1] for piece in pieces}) > 1:
        return Table(_regrouped(pieces, text, len(headings), conventions), header, is_arranged=True)
    values = np.concatenate(pieces)
    del pieces
    width = values.shape[1]
    all_names = _names(text, headings, width)
    names = _of_filled_columns(all_names, text, width)
    if width == 2 and text.separator == "," and not (header.holds or conventions.orientation):
        _refuse_decimal_commas(values.real, text, headings, names)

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
        row, column = divmod(int(np.isfinite(values).argmin()), len(kept))
        wanted = "a number" if conventions.wants_samples else "a chip, nor any other number"
        raise ValueError(f"{locate(row, column)} is not {wanted}")
    if width <= 2 and not (conventions.length or header.holds or text.is_source):
        _doubt_count(text, headings, values, conventions)
    if orientation := _orientation(all_names, len(kept), conventions):
        header = header._replace(layout={"orientation": orientation, **header.layout})

    if header.holds == "waveform" and conventions.count == 1 and len(kept) == 2:
        return _complex(values, [(0, 1)], header)
    is_settled = header.layout or conventions.orientation or text.is_source
    if not is_settled and (pairs := columns.i_and_q(values, names, conventions)):
        conventions.notes.append(I_AND_Q)
        return _complex(values, pairs, header)
    return Table(values, header, locate=locate)


def _complex(values: NDArray[Any], pairs: columns.Pairs, header: Header) -> Table:
    i, q = np.transpose(pairs)
    samples = 1j * values[:, q]
    samples.real = values[:, i]
    header = header._replace(layout={**header.layout, "orientation": "columns"})
    return Table(samples, header, locate=lambda *_: f"{I_AND_Q}. A complex sample")


def _is_row(last: list[str], cells: list[str]) -> bool:
    """Whether the line has only numbers, or has them where the last line does."""
    cells, last = cells[:GLANCE], last[:GLANCE]
    alike = [are_alike(*pair) for pair in zip(cells, last, strict=False) if is_number(pair[1])]
    is_like_last = len(cells) == len(last) and len(alike) > 0 and all(alike)
    # A dash may stand for no unit.
    return is_like_last or not (any(map(is_word, cells)) or set(cells) <= {"-", ""})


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
    if text.separator == " ":
        headings = [
            [cell for cell in cells if not cell.startswith(("(", "["))] or cells
            for cells in headings
        ]
    candidates = [cells for cells in reversed(headings[-2:]) if len(cells) == len(headings[-1])]
    return max(candidates, key=lambda cells: len(set(cells)), default=[])


def _of_filled_columns(names: list[str], text: Delimited, width: int) -> list[str]:
    """Empty cells at the end of the rows have been dropped, and their headings name no column."""
    filled = names[:width] if text.tail[-1].rstrip(" ")[-1] in ",;\t" else names
    if columns.named_pairs(filled) != columns.named_pairs(names):
        raise ValueError(f"a column is empty under the headings {names!a}")
    return filled if len(filled) == width else []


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


def _refuse_decimal_commas(
    values: NDArray[Any], text: Delimited, headings: list[list[str]], names: list[str]
) -> None:
    """Two columns may be one of numbers such as 0,25, unless they are chips or have an index."""
    # The fraction of 0,01 has not been read as a number.
    whole, fraction = np.nan_to_num(values, nan=2).T
    last = text.tail[-1].strip()
    # One column may be headed "Voltage, V".
    has_two_names = names and not (headings and ", " in next(text.lines(len(headings) - 1)).text)
    if has_two_names or not COMMA_NUMBER.fullmatch(last) or is_axis(whole) or is_axis(fraction):
        return
    if fraction.min() >= 0 and fraction.max() > 1 and not (whole % 1).any():
        raise ValueError(
            f"a line such as {shown(last)} could be one number with a decimal comma, or I and Q; "
            "save it with a decimal point, or add the headings I,Q"
        )


def _doubt_count(
    text: Delimited, headings: list[list[str]], values: NDArray[Any], conventions: Conventions
) -> None:
    """A narrow table has no neighbours that would show where a value has been lost or gained."""
    first, doubts = next(text.lines(len(headings))), []
    has_fractions = (values[:GLANCE].real % 1).any()
    if has_fractions and not headings and text.cells(first.text) in (["0"], ["0", "1"]):
        doubts.append("the first line is read as a sample, but may be the heading of pandas")
    if len(text.last_row) == 1:
        heading = " ".join(headings[-1]) if headings else ""
        *others, last_word = heading.split() or [""]
        may_be_value = not others or are_alike(last_word, text.last_row[0])
        if heading and may_be_value and not USUAL_HEADING.search(heading):
            doubts.append(f"{shown(heading)} is taken as a heading, but may be a damaged value")
        body = "\n" + text.text.split("\n", first.number)[-1]
        if 0 < (gaps := len(re.findall(r'\n[ "#]*\n(?=[-+"(.]*\d)', body))) < len(values) - 1:
            doubts.append(f"{gaps} empty line(s) may be missing values")
    for doubt in doubts:
        conventions.guesses.append(f"{doubt}; length={len(values)} confirms this reading")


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
        f"this row has {sizes[row]} values, and others have {usual}; it may be cut off, lack a "
        "value, or have decimal commas. If the codes are wrapped or differ in length, pass length=",
    )


def write_chips(chips: Chips, separator: str) -> bytes:
    cells = np.array([f"1{separator}", f"-1{separator}"], "S3")
    rows = (cells[(row < 0).view(np.int8)].tobytes().replace(b"\0", b"")[:-1] for row in chips)
    return b"\n".join([*rows, b""])


def write_numbers(stream: IO[bytes], table: NDArray[Any]) -> None:
    cell = "%.17g%+.17gj" if np.iscomplexobj(table) else "%.17g"
    np.savetxt(stream, table, ",".join([cell] * table.shape[1]))
