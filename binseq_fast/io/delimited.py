"""The one reader of delimited text: from lines to cells, and from cells to numbers."""

import cmath
import csv
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, groupby, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .lines import HEAD, Line, data_lines

# A long text is split and converted in blocks of about so many characters.
BLOCK = 1 << 18
# So many lines at the end of the text stand for its rows, since they are not its headings.
TAIL = 20
TRUTHS = {"true": 1, "false": 0}
# "01" is a string of chips, and an accountant's (1.5) is negative. Python would read both.
NOT_A_NUMBER = re.compile(r"0[01]+|\([^ij]*\)")
# A number with a slip of the finger, or with a unit, is no word.
MISTYPED = re.compile(r"[-+\ufffd]?[\d.]+.?|[-+]?[lO]|\(?[-+]?\d[-+\d.eE]*[ij]\)?")
# What a spreadsheet or a program leaves in place of a number. It is never a heading or a label.
MISSING = re.compile(r"[-+]?(nan|inf|infinity|n/?a|null|none|#.*)", re.IGNORECASE)
# A label with a colon or an equals sign after it. A time of day is none.
NAMED = re.compile(r"\s*([A-Za-z][\w #]{0,40}|\d{1,6}) ?[:=](?![0-5]\d[:.,;\t]\d)\s*")
# MATLAB displays a complex number with spaces about its sign.
SPACED_SIGN = re.compile(r"(?<=[\d.]) ([-+]) (?=[\d.,eE+-]+[ij]\b)")
_REAL = r"(0|[1-9]\d*)(,\d+)?([eE][-+]?\d+)?"
COMMA_NUMBER = re.compile(rf'"?[-+]?{_REAL}([-+]{_REAL})?[ij]?"?')
SECOND_COLUMN = re.compile(r"(?m)^[^A-Za-z#%,\n]*+,0*+[-+.1-9]")
WHOLE_COMMA_NUMBER = re.compile(r'"?[-+]?\d+,0+([eE][-+]?\d+)?"?')


def number(cell: str) -> complex:
    """The number in a cell, or NaN for any other text."""
    try:
        value = complex(cell.replace("i", "j").replace("+-", "-"))
    except ValueError:
        return TRUTHS.get(cell.lower(), math.nan)
    is_plain = cmath.isfinite(value) and "_" not in cell and not NOT_A_NUMBER.fullmatch(cell)
    return value if is_plain else math.nan


def numbers(cells: list[str]) -> NDArray[Any]:
    values = np.fromiter(map(number, cells), complex, len(cells))
    return values if values.imag.any() else values.real.copy()


def is_number(cell: str) -> bool:
    return cmath.isfinite(number(cell))


def count_chips(cells: list[str]) -> int:
    return sum(number(cell) in (0, 1, -1) for cell in cells)


def is_word(cell: str) -> bool:
    """U+FFFD is what has become of a letter in a legacy code page."""
    has_letter = "\ufffd" in cell or any(map(str.isalpha, cell))
    is_value = is_number(cell) or MISSING.fullmatch(cell) or MISTYPED.fullmatch(cell)
    return cell in ("i", "j", "J") or (has_letter and not is_value)


class Delimited:
    """Rows of cells, with one separator for the whole text.

    Rows that were taken out of a program have their `line_numbers` in that program.
    """

    def __init__(self, text: str, line_numbers: list[int] | None = None) -> None:
        self.text, self.line_numbers = text, line_numbers
        self.is_source = line_numbers is not None
        self.blocks = [slice(0, 0)]
        while (start := self.blocks[-1].stop) < len(text):
            self.blocks.append(slice(start, text.find("\n", start + BLOCK) + 1 or len(text)))
        self.tail: list[str] = []
        for block in reversed(self.blocks):
            if len(self.tail) < TAIL:
                self.tail = [*(line.text for line in data_lines(text[block])), *self.tail][-TAIL:]
        if not self.tail:
            raise ValueError("it holds no codes or samples")
        self.separator = _separator(self.tail, text)
        self.last_row = self._cells(self.tail[-1])

    def lines(self, skipped: int = 0) -> Iterator[Line]:
        return islice(self._lines(), skipped, None)

    def _lines(self) -> Iterator[Line]:
        first_number = 1
        for block in self.blocks:
            for number, text in data_lines(self.text[block], first_number):
                yield Line(self.line_numbers[number - 1] if self.line_numbers else number, text)
            first_number += self.text.count("\n", block.start, block.stop)

    def fields(self, line: str) -> list[str]:
        """The text between the separators, without quotes and with decimal points."""
        separator, label = self.separator, []
        text = line.strip(" \t,;") if separator == " " else line.rstrip(" \t,;")
        if (":" in text or "=" in text) and (named := NAMED.match(text)):
            text, label = text[named.end() :], [f"{named[1]}:"]
        if "i" in text or "j" in text:
            text = SPACED_SIGN.sub(r"\1", text)
        if '"' in text and separator != " ":
            with suppress(csv.Error):
                [quoted] = csv.reader([text], delimiter=separator, skipinitialspace=True)
                text = separator.join(_unquoted(cell, separator) for cell in quoted)
        text = text.replace('"', "").replace("'", "")
        if separator != ",":
            text = text.replace(",", ".")
        if separator == " ":
            return label + text.split() or [""]
        return label + list(map(str.strip, text.rstrip(separator + " ").split(separator)))

    def cells(self, line: str) -> list[str]:
        """As `fields`, but numbers with spaces between them are cells of their own."""
        # One row may be the whole of a long file, and so it is split only once.
        return self.last_row if line == self.tail[-1] else self._cells(line)

    def _cells(self, line: str) -> list[str]:
        fields = self.fields(line)
        if self.separator == " " or not (" " in line or "\t" in line):
            return fields
        return [cell for field in fields for cell in self._split_at_spaces(field)]

    def _split_at_spaces(self, field: str) -> list[str]:
        words = field.split()
        if len(words) < 2:
            return [field]
        if self.separator == "\t":
            is_row = count_chips(words) > 2 or not np.isnan(numbers(words)).any()
        else:
            is_row = count_chips(words) == len(words)
        return words if is_row else [field]

    def rows(self, skipped: int) -> Iterator[NDArray[Any]]:
        """The numbers under so many headings, in pieces of one row or more. NaN is other text."""
        first_row = numbers(self.cells(next(self.lines(skipped)).text))
        yield first_row[None]
        skipped += 1
        for block in map(self.text.__getitem__, self.blocks):
            if skipped:
                lines = [line.text for line in data_lines(block)]
                block, skipped = "\n".join(lines[skipped:]), max(0, skipped - len(lines))
            if (piece := self._by_numpy(block, first_row)) is not None:
                yield piece
                continue
            for width, rows in groupby((self.cells(text) for _, text in data_lines(block)), len):
                yield numbers(list(chain.from_iterable(rows))).reshape(-1, width)

    def _by_numpy(self, block: str, first_row: NDArray[Any]) -> NDArray[Any] | None:
        """The numbers of plain rows, many times faster. None if any line needs more care."""
        has_strings = "." not in block and re.search(r"\b0[01]+\b", block)
        if has_strings or not re.search(r"\d", block) or np.isnan(first_row).any():
            return None
        if block.endswith(self.separator + "\n"):
            block = block.replace(self.separator + "\n", "\n")
        if self.separator != ",":
            block = block.replace(",", ".")
        lines = (block.replace("i", "j") if np.iscomplexobj(first_row) else block).split("\n")
        delimiter = None if self.separator == " " else self.separator
        with suppress(ValueError):
            values = np.loadtxt(lines, first_row.dtype, None, delimiter, quotechar='"', ndmin=2)
            return values if np.isfinite(values).all() else None
        return None


def _unquoted(cell: str, separator: str) -> str:
    """A quoted cell that stays one cell, though it has a decimal comma or is a label with one."""
    if COMMA_NUMBER.fullmatch(cell):
        return cell.replace(",", ".")
    return cell.replace(separator, " ") if is_word(cell) and len(cell) < 80 else cell


def _separator(tail: list[str], text: str) -> str:
    """It is read off the last line and other rows of plain numbers, since headings differ."""
    last = re.sub(r'"[A-Za-z][^"]{0,80}"', "label", tail[-1]).strip(" \t,;")
    starts = [SPACED_SIGN.sub(r"\1", row[:HEAD]) for row in tail]
    rows = [row for row in starts if not re.search(r"[^\W\deEij]", row)]
    if ";" in last:
        return ";"
    has_comma_fields = any(
        "," in field and not COMMA_NUMBER.fullmatch(field) and not is_word(field)
        for field in last[:HEAD].split("\t")[:9]
    )
    if "\t" in last and not has_comma_fields:
        return "\t"
    if tail[-1].rstrip().endswith(",") and not re.search(r"[\s,]", last):
        return ","
    has_commas = any("," in row.strip(" \t,;") for row in (last, *rows))
    return "," if has_commas and not _are_decimal_commas(rows, text) else " "


def _are_decimal_commas(rows: list[str], text: str) -> bool:
    """Whether the commas are inside numbers, in rows that have no other separator than spaces."""
    words = [word for row in rows for word in row.replace(";", " ").split(None, 50)[:50]]
    if not words or not all(map(COMMA_NUMBER.fullmatch, words)):
        return False
    # As two columns, the second of 1,0 and -1,0 would be nothing but zeros.
    if all(map(WHOLE_COMMA_NUMBER.fullmatch, words)):
        are_enough = len(words) > 2 or (len(words) == 2 and "-1," in "".join(words))
        return are_enough and not SECOND_COLUMN.search(text)
    # An index and a comma may also stand before chips, or before groups of digits.
    cells = ",".join(words).split(",")
    are_chips = 4 * count_chips(cells) > 3 * len(cells)
    has_sign_or_second_comma = any(re.search(r"-| \S*,", row) for row in rows)
    has_other_separator = all(re.search(r"\S\s+\S|;", row) for row in rows)
    return has_other_separator and has_sign_or_second_comma and not are_chips
