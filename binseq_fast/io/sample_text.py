"""Tables of samples in text, as spreadsheets, MATLAB, numpy and instruments save them."""

import re
import unicodedata
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from .header import Header
from .lines import shown

# The heading of a column that only counts the samples.
COUNTER = re.compile(r"(t|time|n|index|sample|samples|no|nr|#|)(\s*[(\[/_].*)?", re.IGNORECASE)
QUADRATURE = re.compile(r"q|im|imag|imaginary|quadrature", re.IGNORECASE)
# A spreadsheet's #N/A or #DIV/0! is no comment, but a sample that is missing.
COMMENT = re.compile(r'[ "]*(%|//|#(?![A-Z][A-Z/0]+[!?]?\b))')
NUMBER = re.compile(r"[(+-]*(\.?\d[\d.,eij+)-]*|nan|inf|n/?a|#[A-Z/0]{3,}[!?]?)", re.IGNORECASE)
# MATLAB displays a complex number with spaces about its sign.
SPACED_SIGN = re.compile(r"(?<=[\d.]) ([-+]) (?=[\d.,e+-]+[ij]\b)")


def write(stream: IO[bytes], rows: NDArray[Any], header: Header) -> None:
    """One column for each code, or two for the I and Q of one."""
    stream.write(header.as_comments("#"))
    if np.iscomplexobj(rows) and len(rows) == 1:
        rows = np.vstack([rows.real, rows.imag])
    cell = "%.17g%+.17gj" if np.iscomplexobj(rows) else "%.17g"
    np.savetxt(stream, rows.T, ",".join([cell] * len(rows)))


def read(text: str, ours: Header | None) -> NDArray[Any]:
    lines = [
        (number, SPACED_SIGN.sub(r"\1", line).strip())
        for number, line in enumerate(unicodedata.normalize("NFKC", text).split("\n"), 1)
        if line.strip(' \t,;"') and not COMMENT.match(line)
    ]
    if not lines:
        raise ValueError("it holds no samples")
    separator = _separator([line for _, line in lines[-20:]][len(lines) > 2 and 2 :])
    rows = [(number, _cells(line, separator)) for number, line in lines]
    first = next((k for k, (_, cells) in enumerate(rows) if _is_data(cells)), None)
    if first is None:
        raise ValueError(f"it holds no row of numbers; its last line is {shown(lines[-1][1])}")
    table = np.array(
        [_numbers(number, cells, len(rows[first][1])) for number, cells in rows[first:]]
    )
    _refuse_gaps([number for number, _ in rows[first:]])
    headings = rows[first - 1][1] if first and len(rows[first - 1][1]) == table.shape[1] else []
    if separator == "," and not (headings or ours):
        _refuse_decimal_comma([line for _, line in lines[first:]])
    table = table if table.imag.any() else table.real
    if ours and ours.holds == "taps":
        return table
    return _samples(table, headings, ours.count if ours else 0)


def _separator(lines: list[str]) -> str | None:
    """A comma beside another separator, or beside a space between two numbers, is a decimal one."""
    for mark in ";\t":
        if any(mark in line for line in lines):
            return mark
    spaced = all(re.search(r"[\dij)] +[-+(\d.]", line) for line in lines)
    return "," if any("," in line for line in lines) and not spaced else None


def _cells(line: str, separator: str | None) -> list[str]:
    parts = (
        re.findall(r'"[^"]*"|[^,]+|(?:^|(?<=,))(?=,)', line)
        if separator == ","
        else line.split(separator)
    )
    cells = [part.strip(' "') for part in parts]
    return cells[:-1] if len(cells) > 1 and not cells[-1] else cells


def _number(cell: str) -> complex:
    # An accountant's (1.5) is negative, and Python would read it as positive.
    if "_" in cell or (cell.startswith("(") and not cell.endswith(("i)", "j)"))):
        raise ValueError(cell)
    return complex(re.sub(r"i(?=\)?$)", "j", cell.replace(",", ".")))


def _is_data(cells: list[str]) -> bool:
    """A row with a number is no heading, so a fault in it is reported. pandas heads by numbers."""
    numbered = len(cells) > 1 and cells == ["", *map(str, range(len(cells) - 1))]
    return not numbered and any(map(NUMBER.fullmatch, cells))


def _numbers(line: int, cells: list[str], width: int) -> list[complex]:
    if len(cells) != width:
        raise ValueError(
            f"line {line} has {len(cells)} cells, and the first row of samples has {width}; if "
            "its commas are decimal ones, save it with a decimal point"
        )
    numbers = []
    for cell in cells:
        try:
            numbers.append(_number(cell))
        except ValueError:
            raise ValueError(f"line {line} has {shown(cell)}, which is no number") from None
    return numbers


def _refuse_gaps(numbers: list[int]) -> None:
    steps = np.diff(numbers)
    for place in np.flatnonzero(steps > steps.min(initial=2))[:1]:
        raise ValueError(f"line {numbers[place] + 1} has no sample, and lies between two that do")


def _refuse_decimal_comma(lines: list[str]) -> None:
    if all(
        re.fullmatch(r"-?\d+,\d+(e[-+]?\d+)?([-+][\d,]+[ij])?", line, re.IGNORECASE)
        for line in lines
    ):
        raise ValueError(
            f"a line such as {shown(lines[0])} could be one number with a decimal comma, or I and "
            "Q; save it with a decimal point, or add the heading I,Q"
        )


def _samples(table: NDArray[Any], headings: list[str], count: int) -> NDArray[Any]:
    """`count` is that of our own header, or 0."""
    if count and table.shape[1] == count:
        return table.T
    if table.shape[1] > 1 and headings and COUNTER.fullmatch(headings[0]):
        table, headings = table[:, 1:], headings[1:]
    length, columns = table.shape
    if length <= columns and not headings:
        return table
    if columns == 1:
        return table[:, 0]
    rising = np.isrealobj(table) and length > 4 and (np.diff(table[:, 0]) > 0).all()
    if rising and not (headings and QUADRATURE.fullmatch(headings[-1])):
        raise ValueError("its first column rises throughout; if that is the time, head it 'time'")
    if np.iscomplexobj(table):
        return table.T
    if columns > 2:
        raise ValueError(f"it has {columns} real columns; one is real samples, and two are I and Q")
    if any(re.match("mag|amp|abs|phase|ang", heading, re.IGNORECASE) for heading in headings):
        raise ValueError(f"its columns are {headings!a}; save I and Q, not magnitude and phase")
    i, q = table.T[::-1] if headings and QUADRATURE.fullmatch(headings[0]) else table.T
    return i + 1j * q
