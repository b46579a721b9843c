"""Choosing the reader of a text by what it holds."""

import re

from .contents import Contents, Table
from .conventions import Conventions
from .delimited import Delimited, count_chips, is_word
from .header import Header, header_in
from .hexadecimal import chips_of_strings
from .images import read_image
from .lines import HEAD_CHARACTERS, Line, data_lines, without_block_comments
from .notation import SHORTEST_STRING, alphabet_of_row, alphabet_of_text
from .runs import read_runs
from .source.recognition import variables_in_text
from .string_rows import find_codes
from .strings import HEX, SIGNS
from .table import read_table

ALPHABET_BY_FORMAT = {"hex": HEX, "signs": SIGNS}
# A line that starts with # and no space, or has a # or a % in its first cell.
MARKED_LABEL = re.compile(r"(?m)^(?:#\w|[^\s#%,;][^\n\t#%,;]{0,40}[#%]).*")


def read_text(text: str, given: Conventions, extension: str) -> Contents:
    """Read a memory image, run lengths, source code, or rows of strings or numbers.

    `given` has the conventions of the caller, which come before those in the header of the text.
    """
    header = header_in(text)
    conventions = given.with_header(header)
    format = conventions.format or _format_by_content(text[:HEAD_CHARACTERS]) or extension
    # Any other C header than one of ours is read as source code.
    is_our_c_header = format == "h" and header.holds
    if format in ("coe", "mif", "mem", "memh") or is_our_c_header:
        return Contents.of(read_image(text, format, conventions, header))
    if conventions.format == "runs":
        chips = read_runs(Delimited(text), conventions)
        return Contents.of(Table.decoded(chips, header))
    if header.holds == "symbols":
        return Contents.of(read_table(Delimited(text), conventions, header))
    _refuse_octal(text)
    variables = variables_in_text(text, conventions, extension)
    if variables is not None:
        return Contents(variables)
    rows = Delimited(without_block_comments(text))
    return Contents.of(_read_rows(rows, format, conventions, header))


def _format_by_content(head: str) -> str | None:
    """Return "coe" or "mif" if the start of a text has their keywords, and refuse XML."""
    if re.match(r"\s*<[?!A-Za-z]", head):
        raise ValueError("it is XML or HTML, which we do not read; put the codes in a text file")
    if re.search(r"(?im)^\s*memory_initialization_radix", head):
        return "coe"
    if re.search(r"(?im)^\s*DATA_RADIX", head):
        return "mif"
    return None


def _read_rows(text: Delimited, format: str, conventions: Conventions, header: Header) -> Table:
    """Read rows that have either the string of a code in each, or a number in each cell."""
    if header.holds in ("waveform", "taps"):
        return read_table(text, conventions, header)
    _refuse_row_with_comment_mark(text)
    alphabet = ALPHABET_BY_FORMAT.get(format) or alphabet_of_text(text)
    if alphabet is None:
        return read_table(text, conventions, header)
    codes, conventions = find_codes(text, alphabet, conventions)
    return Table.decoded(chips_of_strings(codes, alphabet, conventions), header)


def _refuse_row_with_comment_mark(text: Delimited) -> None:
    """Refuse a row with # or % in its label, since it may also be a comment."""
    if not _starts_with_label(text.last_row):
        return
    # For speed, the search ends with the last line that has a mark.
    last_mark = max(text.text.rfind("#"), text.text.rfind("%"), 0)
    line_break = text.text.find("\n", last_mark)
    end = line_break + 1 if line_break >= 0 else len(text.text)
    for match in MARKED_LABEL.finditer(text.text, 0, end):
        line = match.group()
        if not _is_like_last_row(text.cells(line), text.last_row):
            continue
        without_comment = [data.text for data in data_lines(line)]
        has_comment = without_comment != [line]
        if has_comment:
            line_number = text.text.count("\n", 0, match.start()) + 1
            raise Line(line_number, line).error(
                1,
                "this is a comment, or a code with # or % in its label; remove the line or mark",
            )


def _starts_with_label(cells: list[str]) -> bool:
    """Whether the first of several cells is a word, or a whole number that is no chip."""
    first = cells[0]
    return len(cells) > 1 and not count_chips([first]) and (is_word(first) or first.isdecimal())


def _is_like_last_row(cells: list[str], last_row: list[str]) -> bool:
    """Whether the cells are a label and a code, in the same form as those of the last row."""
    if len(cells) != len(last_row) or alphabet_of_row(cells) != alphabet_of_row(last_row):
        return False
    has_chips = count_chips(cells[1:]) > 1
    has_string = len(cells[-1]) == len(last_row[-1]) and len(cells[-1]) > SHORTEST_STRING
    return has_chips or has_string


def _refuse_octal(text: str) -> None:
    """Refuse a text that speaks of octal near its top, and whose last row may be in octal."""
    if not re.search(r"(?i)\boctal|_oct", text[:HEAD_CHARACTERS]):
        return
    lines_with_digits = [line for line in data_lines(text) if re.search(r"\d", line.text)]
    if not lines_with_digits:
        return
    last = lines_with_digits[-1]
    cells = re.findall(r"\w+", last.text)
    longest = max((cell for cell in cells if re.search(r"\d", cell)), key=len, default="")
    has_few_chips = 2 * count_chips(cells) < len(cells)
    if re.fullmatch(r"[0-7]{3,}", longest) and has_few_chips:
        raise ValueError(
            f"line {last.number}: the codes are in octal, which we do not read; convert them to hex"
        )
