"""Reading and writing text that has one number in each cell, such as a .csv file."""

import re
from collections import Counter
from functools import partial
from itertools import islice
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from .._problem.checks import Chips
from . import levels, shape
from .axis import is_axis
from .contents import Table
from .conventions import Conventions
from .delimited import COMMA_NUMBER, Delimited, is_number, is_word
from .first_row import CELLS_INSPECTED, are_alike, find_headings
from .header import NO_HEADER, Header
from .iq_columns import FIRST_TWO_COLUMNS, ColumnPair, find_pairs, named_pairs
from .labels import between_labels
from .lines import HEAD_CHARACTERS, Line, shown

I_AND_Q_NOTE = "its columns are read as I and Q, and orientation='columns' would make each a code"
# Headings that number the chips show that the codes are rows. Others number the codes themselves.
CHIP_HEADING = re.compile(r"(chip|bit|sample)s?[ _]?(?P<number>\d{1,9})", re.I)
CODE_HEADING = re.compile(r"(prn|svn?|code|seq\w*?)[ _#]*\d+", re.I)
HEADING_BY_ORIENTATION = {"rows": CHIP_HEADING, "columns": CODE_HEADING}
# A heading of a single column that cannot be a damaged first value.
USUAL_HEADING = re.compile(
    r"^ch|chip|code|bit|seq|val|sampl|signal|data|prn|amp|real|tap|wave|pulse|volt"
    r"|^[(\[].*[a-z]|^[iv]$",
    re.I,
)
# The cells of the line `sep=,`, which tells Excel the separator, and names no column.
SEPARATOR_HINT = ["sep:", ""]
# The comments at the very top of a text. The group has the last of them.
TOP_COMMENTS = re.compile(r"(?:[#%](?P<last>.*)\n)+")
# A line of nothing but spaces, quotes or #, above one that starts with a number.
GAP = re.compile(r'\n[ "#]*\n(?=[-+"(.]*\d)')


def read_table(text: Delimited, conventions: Conventions, header: Header = NO_HEADER) -> Table:
    """Read the numbers of a text, without its headings and labels, and with I and Q joined."""
    is_row = partial(_is_row, last_row=text.last_row)
    headings = find_headings(text, text.cells, is_row, conventions)
    # Each piece is an array of one or more rows of the same width.
    pieces = list(text.rows(len(headings)))
    if len({piece.shape[1] for piece in pieces}) > 1:
        codes = _codes_in_ragged_rows(pieces, text, len(headings), conventions)
        return Table(codes, header, has_code_per_row=True)
    values = np.concatenate(pieces)
    del pieces  # They take as much memory as the table.

    width = values.shape[1]
    all_names = _column_names(text, headings, width)
    names = _names_of_filled_columns(all_names, text, width)
    phases = conventions.phases_of_symbols(header)
    is_settled = header.holds or conventions.orientation or _are_symbols(values, phases)
    if width == 2 and text.separator == "," and not is_settled:
        _refuse_decimal_commas(values.real, text, headings, names)

    # The columns that are left when those of labels and indices are cut from both sides.
    kept = range(width)
    if names or not _is_as_we_wrote_it(width, header):
        first_lines = islice(text.lines(len(headings)), CELLS_INSPECTED)
        first_rows = (text.cells(line.text) for line in first_lines)
        kept = between_labels(values, first_rows, names, conventions, phases)
    values = values[:, kept.start : kept.stop]
    names = names[kept.start : kept.stop]

    def locate(row: int, kept_column: int) -> str:
        line = next(text.lines(len(headings) + row))
        column = kept[kept_column]
        return f"line {line.number}, column {column + 1}: {shown(text.cells(line.text)[column])}"

    if not np.isfinite(values).all():
        row, column = divmod(int(np.isfinite(values).argmin()), len(kept))
        wanted = "a number" if conventions.wants_samples else "a chip, nor any other number"
        raise ValueError(f"{locate(row, column)} is not {wanted}")
    if width <= 2 and not (conventions.length or header.holds or text.is_source):
        _warn_of_lost_or_extra_values(text, headings, values, conventions)
    if orientation := _orientation_by_names(all_names, len(kept), conventions):
        # An orientation that our header states comes first.
        header = header._replace(layout={"orientation": orientation, **header.layout})

    if _are_symbols(values, phases) and not named_pairs(names):
        return Table(values, header, locate=locate)
    if pairs := _pairs_of_i_and_q(values, names, text, conventions, header):
        return _complex_table(values, pairs, header)
    return Table(values, header, locate=locate)


def _are_symbols(values: NDArray[Any], phases: int | None) -> bool:
    """Whether symbols are expected, and the values look like them."""
    return phases is not None and levels.are_unsigned_integers(values)


def _is_row(cells: list[str], last_row: list[str]) -> bool:
    """Whether a line has no words, or has numbers like those of the last row in their places."""
    cells = cells[:CELLS_INSPECTED]
    last_row = last_row[:CELLS_INSPECTED]
    if len(cells) == len(last_row):
        columns = zip(cells, last_row, strict=True)
        is_alike = [are_alike(cell, below) for cell, below in columns if is_number(below)]
        if is_alike and all(is_alike):
            return True
    # In a row of units, a dash may stand for no unit.
    is_blank = set(cells) <= {"-", ""}
    return not is_blank and not any(map(is_word, cells))


def _codes_in_ragged_rows(
    pieces: list[NDArray[Any]], text: Delimited, heading_count: int, conventions: Conventions
) -> NDArray[Any]:
    """Return the codes of the given length from rows of several lengths.

    If no length is given, or the rows do not make such codes of nothing but numbers, the error
    names the first row whose length is not the usual one.
    """
    row_sizes = []
    for piece in pieces:
        rows, width = piece.shape
        row_sizes += [width] * rows
    values = np.concatenate([piece.ravel() for piece in pieces])
    if conventions.length and np.isfinite(values).all():
        parts = shape.regrouped(row_sizes, conventions.length, conventions)
        if all(part.stop - part.start == conventions.length for part in parts):
            return np.array([values[part] for part in parts])

    [(usual_size, _)] = Counter(row_sizes).most_common(1)
    stray_row = next(row for row, size in enumerate(row_sizes) if size != usual_size)
    size = row_sizes[stray_row]
    line = next(text.lines(heading_count + stray_row))
    raise line.error(
        min(usual_size, size) + 1,
        f"this row has {size} values, and others have {usual_size}; it may be cut off, lack a "
        "value, or have decimal commas. If the codes are wrapped or differ in length, pass length=",
    )


def _column_names(text: Delimited, headings: list[list[str]], width: int) -> list[str]:
    """Return the cells of the heading that names the columns, or an empty list."""
    if headings in ([], [SEPARATOR_HINT]):
        return _names_in_comment(text, width)
    # A row of units may follow the names.
    candidates = headings[-2:]
    if text.separator == " ":
        candidates = [_without_units(cells) for cells in candidates]
    as_wide_as_last = [cells for cells in reversed(candidates) if len(cells) == len(candidates[-1])]
    # Names differ from each other more than units do. In a tie, the lower line is taken.
    return max(as_wide_as_last, key=lambda cells: len(set(cells)))


def _names_in_comment(text: Delimited, width: int) -> list[str]:
    """Return the names of the columns if a comment has them, which is how numpy writes them."""
    comments = TOP_COMMENTS.match(text.text[:HEAD_CHARACTERS])
    if not comments:
        return []
    cells = text.cells(comments["last"])
    return cells if len(cells) == width and all(map(is_word, cells)) else []


def _without_units(cells: list[str]) -> list[str]:
    """Drop the units from a heading such as `time (s) I (V)`, unless it has nothing else."""
    names = [cell for cell in cells if not cell.startswith(("(", "["))]
    return names or cells


def _names_of_filled_columns(names: list[str], text: Delimited, width: int) -> list[str]:
    """Return one name for each column of values, or an empty list if the names do not match."""
    # Empty cells at the end of the rows have been dropped, and their headings name no column.
    ends_in_empty_cell = text.tail[-1].rstrip(" ").endswith((",", ";", "\t"))
    filled = names[:width] if ends_in_empty_cell else names
    if named_pairs(filled) != named_pairs(names):
        raise ValueError(f"a column is empty under the headings {names!a}")
    return filled if len(filled) == width else []


def _refuse_decimal_commas(
    values: NDArray[Any], text: Delimited, headings: list[list[str]], names: list[str]
) -> None:
    """Refuse two columns that may be one of numbers such as 0,25.

    Chips are not refused, and nor are columns that have a name each, or an index.
    """
    # The 01 of 0,01 looks like a string of bits, and so was read as NaN. It is replaced by 2, which
    # passes below for decimal places, as any whole number above 1 does.
    whole, fraction = np.nan_to_num(values, nan=2).T
    if names:
        # One column may be headed "Voltage, V".
        may_be_one_name = bool(headings) and ", " in next(text.lines(len(headings) - 1)).text
        if not may_be_one_name:
            return
    last = text.tail[-1].strip()
    if not COMMA_NUMBER.fullmatch(last) or is_axis(whole) or is_axis(fraction):
        return
    may_be_decimal_places = fraction.min() >= 0 and fraction.max() > 1
    if may_be_decimal_places and not (whole % 1).any():
        raise ValueError(
            f"a line such as {shown(last)} could be one number with a decimal comma, or I and Q; "
            "save it with a decimal point, or add the headings I,Q"
        )


def _is_as_we_wrote_it(width: int, header: Header) -> bool:
    """Whether the table is ours but not of ±1, and has no more columns than we wrote."""
    if header.holds in (None, "codes"):
        return False
    if header.layout.get("orientation", "rows") == "rows":
        return bool(width <= header.layout.get("length", 0))
    if header.holds == "waveform":
        # We write a column for each code, or two for the I and Q of a single one.
        return bool(width <= max(2, header.layout.get("count", 1)))
    return bool(width <= header.layout.get("count", 0))


def _warn_of_lost_or_extra_values(
    text: Delimited, headings: list[list[str]], values: NDArray[Any], conventions: Conventions
) -> None:
    """Record a guess wherever a table of one or two columns may have lost or gained a value.

    So narrow a table has no neighbouring columns that would show it.
    """
    first_line = next(text.lines(len(headings)))
    guesses = []
    has_fractions = (values[:CELLS_INSPECTED].real % 1).any()
    if has_fractions and not headings and text.cells(first_line.text) in (["0"], ["0", "1"]):
        guesses.append("the first line is read as a sample, but may be the heading of pandas")
    if len(text.last_row) == 1:
        heading = " ".join(headings[-1]) if headings else ""
        if heading and _may_be_damaged_value(heading, last_value=text.last_row[0]):
            guesses.append(f"{shown(heading)} is taken as a heading, but may be a damaged value")
        gaps = _count_gaps(text, first_line)
        # A gap between every two values is only double spacing.
        if 0 < gaps < len(values) - 1:
            guesses.append(f"{gaps} empty line(s) may be missing values")
    for guess in guesses:
        conventions.guesses.append(f"{guess}; length={len(values)} confirms this reading")


def _may_be_damaged_value(heading: str, last_value: str) -> bool:
    """Whether the heading of a single column is unusual, and is one word or ends like a value."""
    words = heading.split()
    looks_like_value = len(words) <= 1 or are_alike(words[-1], last_value)
    return looks_like_value and not USUAL_HEADING.search(heading)


def _count_gaps(text: Delimited, first_line: Line) -> int:
    """Count the empty lines that lie between the values of a single column."""
    *_, below_first_line = text.text.split("\n", first_line.number)
    return len(GAP.findall("\n" + below_first_line))


def _orientation_by_names(names: list[str], width: int, conventions: Conventions) -> str | None:
    """Return the orientation that numbered headings show, if each column of values has one.

    Record a guess if the numbers of the chips are out of order, or outnumber the columns.
    """
    chip_numbers = [int(match["number"]) for match in map(CHIP_HEADING.fullmatch, names) if match]
    if chip_numbers != sorted(chip_numbers):
        conventions.guesses.append("the chips are read from left to right, not by their numbers")
    for orientation, pattern in HEADING_BY_ORIENTATION.items():
        numbered = sum(1 for name in names if pattern.fullmatch(name))
        if len(names) > 1 and numbered == width:
            return orientation
        if numbered > width:
            conventions.guesses.append(
                f"the headings number {numbered} columns, but only {width} hold chips; "
                "the file may be incomplete"
            )
    return None


def _pairs_of_i_and_q(
    values: NDArray[Any],
    names: list[str],
    text: Delimited,
    conventions: Conventions,
    header: Header,
) -> list[ColumnPair]:
    """Return the columns to join into complex samples, and note it unless the file is ours."""
    is_our_complex_waveform = (
        header.holds == "waveform"
        and header.layout["orientation"] == "columns"
        and conventions.count == 1
        and values.shape[1] == 2
    )
    if is_our_complex_waveform:
        return [FIRST_TWO_COLUMNS]
    if header.layout or conventions.orientation or text.is_source:
        return []
    pairs = find_pairs(values, names, conventions)
    if pairs:
        conventions.notes.append(I_AND_Q_NOTE)
    return pairs


def _complex_table(values: NDArray[Any], pairs: list[ColumnPair], header: Header) -> Table:
    """Return a table with a column of complex samples for each pair of columns."""
    samples = 1j * values[:, [pair.quadrature for pair in pairs]]
    samples.real = values[:, [pair.in_phase for pair in pairs]]
    header = header._replace(layout={**header.layout, "orientation": "columns"})

    def locate(row: int, column: int) -> str:
        """Begin a message that ends in "is not a chip". Its cause is the pairing, not one cell."""
        return f"{I_AND_Q_NOTE}. A complex sample"

    return Table(samples, header, locate=locate)


def write_chips(chips: Chips, separator: str) -> bytes:
    """Return a line of 1 and -1 for each row."""
    # For speed, numpy looks up the cells. It fills the shorter one to 3 bytes with a zero byte.
    plus_and_minus = np.array([f"1{separator}", f"-1{separator}"], "S3")
    lines = []
    for row in chips:
        cells = plus_and_minus[(row < 0).view(np.int8)]
        lines.append(cells.tobytes().replace(b"\0", b"").removesuffix(separator.encode()))
    return b"\n".join([*lines, b""])


def write_numbers(stream: IO[bytes], table: NDArray[Any]) -> None:
    """Write a table with commas, and with the 17 digits that give back every double exactly."""
    cell = "%.17g%+.17gj" if np.iscomplexobj(table) else "%.17g"
    np.savetxt(stream, table, fmt=",".join([cell] * table.shape[1]))
