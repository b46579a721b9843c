"""Splitting lines into cells."""

import csv
import re
from collections.abc import Callable
from contextlib import suppress

from .lines import Line
from .patterns import repeated

Splitter = Callable[[Line], list[str]]
COMMA_NUMBER = re.compile(r"\"?[-+]?\d+,0+(?:[eE][-+]?\d+)?\"?")
DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+(?:[eE][-+]?\d+)?")
# Chips with spaces between them, in a row that has another separator too.
SPACED = re.compile(repeated(r"\s*+[-+]?\d(?:\.\d*+(?:[eE][-+]?\d+)?)?(?=\s|\Z)", 2) + r"\s*")
# "01" is a string of chips, not a number.
NUMBER = re.compile(r"[-+]?(?!0\d)(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?", re.ASCII)
NAMED = re.compile(r"\s*([A-Za-z][\w #]{0,40}|\d{1,6}) ?[:=]\s*")
# What a spreadsheet or a program leaves in place of a number. It is never a heading or a label.
MISSING = re.compile(r"[-+]?(nan|inf|infinity|n/?a|null|none|#.*)", re.IGNORECASE)


def splitter(lines: list[Line]) -> Splitter:
    """One separator serves the whole file. It is read off the last line, since headings differ."""
    separator = _separator(lines)

    def split(line: Line) -> list[str]:
        text, label = line.text.rstrip(" \t,;"), []
        if (":" in text or "=" in text) and (named := NAMED.match(text)):
            text, label = text[named.end() :], [f"{named[1]}:"]
        if '"' in text and separator != " ":
            with suppress(csv.Error):
                [quoted] = csv.reader([text], delimiter=separator, skipinitialspace=True)
                text = separator.join(_unquoted(cell, separator) for cell in quoted)
        if '"' in text or "'" in text:
            text = text.replace('"', "").replace("'", "")
        if separator != ",":
            text = text.replace(",", ".")
        if separator == " ":
            return label + text.split()
        cells = text.rstrip(separator + " ").split(separator)
        if " " not in text and "\t" not in text:
            return label + cells
        return label + [
            part
            for cell in cells
            for part in (cell.split() if SPACED.fullmatch(cell) else [cell.strip()])
        ]

    return split


def _unquoted(cell: str, separator: str) -> str:
    """A separator in a label is none, and nor is a decimal comma."""
    if DECIMAL_COMMA.fullmatch(cell):
        return cell.replace(",", ".")
    return cell.replace(separator, " ") if is_word(cell) and len(cell) < 80 else cell


def _separator(lines: list[Line]) -> str:
    last = re.sub(r'"[A-Za-z][^"]{0,80}"', "label", lines[-1].text).strip(" \t,;")
    if ";" in last:
        return ";"
    if "\t" in last and not re.search(r",\t|\t,|,[^,\t]*,", last):
        return "\t"
    return "," if "," in last and not _decimal_commas(lines) else " "


def _decimal_commas(lines: list[Line]) -> bool:
    """Whether "1,0" is one number. As two columns, the second would be nothing but zeros."""
    numbers = 0
    for line in lines:
        words = line.text.replace(";", " ").split()
        if all(map(COMMA_NUMBER.fullmatch, words)):
            numbers += len(words)
        elif numbers:
            return False
    return numbers > 2 or (numbers == 2 and any("-1," in line.text for line in lines))


def is_word(cell: str) -> bool:
    letters = re.sub(r"(?<=[\d.])[eE](?=[-+]?\d)|^(?i:true|false)$", "", cell)
    return any(map(str.isalpha, letters)) and not MISSING.fullmatch(cell)


def are_labels(cells: list[str]) -> bool:
    """Names, or distinct whole numbers that cannot be chips with one stray value among them."""
    if all(cell.endswith(":") or is_word(cell) for cell in cells):
        return True
    if len(cells) < 2 or not all(
        re.fullmatch(r"\d{1,9}(\.\d*)?([eE]\+?0\d{0,2})?", c) for c in cells
    ):
        return False
    numbers = [float(cell) for cell in cells]
    if not all(map(float.is_integer, numbers)):
        return False
    large = sum(number > 1 for number in numbers)
    counting = large and numbers == [numbers[0] + k for k in range(len(numbers))]
    return bool(counting) or (len(set(numbers)) == len(numbers) and 2 * large > len(numbers))
