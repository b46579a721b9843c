"""Telling the text formats apart by what they hold."""

import re

import numpy as np

from .._problem.checks import Chips
from .cells import NUMBER, splitter
from .conventions import Conventions
from .hexadecimal import read_hex
from .images import read_image
from .lines import data_lines
from .runs import read_runs
from .source import rows_of_source, without_block_comments
from .strings import BITS, HEX, MOSTLY, PREFIXES, SIGNS, find_codes, read_strings, share
from .table import count_chips, read_table, values_of

ALPHABETS = {"hex": HEX, "signs": SIGNS, "bits": BITS}
# Of a file with one chip per line, only so many characters go through the slower general reader.
HEAD = 1 << 12
ONE_PER_LINE = re.compile(r"(?:[-+]?[01]\n)*+(?:[-+]?[01])?\n*+")


def read_text(text: str, conventions: Conventions, extension: str) -> Chips:
    conventions = conventions.with_header(text)
    format = conventions.format or _format(text[:HEAD], extension)
    if format in ("coe", "mif", "mem", "memh") or (format == "h" and conventions.width):
        chips = read_image(text, format, conventions)
    elif format == "runs" and conventions.format:
        chips = read_runs(rows_of_source(data_lines(text), conventions), conventions)
    else:
        chips = _read_rows(text, conventions, ALPHABETS.get(format) if format != "bits" else None)
    conventions.confirm(chips)
    return chips


def _format(head: str, extension: str) -> str:
    if re.match(r"\s*<[?!A-Za-z]", head):
        raise ValueError("it is XML or HTML, which we do not read; put the codes in a text file")
    if re.search(r"(?im)^\s*memory_initialization_radix", head):
        return "coe"
    return "mif" if re.search(r"(?im)^\s*DATA_RADIX", head) else extension


def _read_rows(text: str, conventions: Conventions, alphabet: str | None) -> Chips:
    more, cut = np.empty(0, np.float32), text.find("\n", HEAD) + 1
    one_per_line = cut and ONE_PER_LINE.fullmatch(text, text.rfind("\n", 0, HEAD) + 1)
    if one_per_line and not alphabet and {"[", "{", ",", "\t"}.isdisjoint(text[HEAD // 2 : cut]):
        text, more = text[:cut], values_of(text[cut:].split())
    lines = rows_of_source(data_lines(without_block_comments(text)), conventions)
    split = splitter(lines)
    if alphabet is None:
        # The last line is never a heading. In a long file, two others can outvote an error there.
        guesses = [_alphabet(split(line)) for line in lines[-3:][::-1]]
        alphabet = max(guesses, key=guesses.count) if len(lines) > 8 else guesses[0]
        # Hex digits may happen to have no letter, or nothing above 1.
        last = max(split(lines[-1]) or [""], key=len)
        if alphabet != HEX and last.isdecimal() and (alphabet or int(last[:9]) > 1):
            alphabet = HEX if any(_is_hex_code(split(line)) for line in lines[-9:-1]) else alphabet
    if alphabet in (None, HEX) and re.search(r"(?i)\boctal|_oct", text[:HEAD]):
        _refuse_octal(lines[-1].number, split(lines[-1]))
    if alphabet is None:
        return read_table(lines, split, conventions, more)
    codes, conventions = find_codes(lines, split, alphabet, conventions)
    return (
        read_hex(codes, conventions)
        if alphabet == HEX
        else read_strings(codes, alphabet, conventions)
    )


def _refuse_octal(number: int, cells: list[str]) -> None:
    if re.fullmatch(r"[0-7]{3,}", max(cells, key=len, default="")) and 2 * count_chips(cells) < len(
        cells
    ):
        raise ValueError(
            f"line {number}: the codes are in octal, which we do not read; convert them to hex"
        )


def _has_letter(cell: str) -> bool:
    """Other than the e of a number such as 1e3."""
    return any(map(str.isalpha, cell)) and not re.fullmatch(r"[-+]?\d(\.\d*)?[eE][-+]?\d\d?", cell)


def _is_hex_code(cells: list[str]) -> bool:
    longest = max(cells, key=len, default="")
    return (
        len(longest) > 4
        and share(longest, HEX) == 1
        and share(longest, BITS) < MOSTLY
        and _has_letter(longest)
    )


def _alphabet(cells: list[str]) -> str | None:
    """The alphabet of the string in a row, or None if it has a chip in each cell."""
    tail = cells[-64:]
    index_and_chip = (
        len(tail) == 2 and count_chips(tail[1:]) and (len(tail[0]) < 8 or "." in tail[0])
    )
    if not tail or 2 * count_chips(tail) > len(tail) or index_and_chip:
        return None
    longest = sorted((cell for cell in tail if len(cell) >= 4), key=len, reverse=True)
    for code in (*longest[:3], "".join(tail[len(tail) // 2 :])):
        if (len(code) < 2 and code not in ("+", "-")) or (
            "." in code and NUMBER.fullmatch(tail[-1] if code not in tail else code)
        ):
            continue
        if PREFIXES[HEX].match(code):
            return HEX
        for alphabet in (SIGNS, BITS):
            if share(code, alphabet) >= MOSTLY:
                return alphabet
        # With no letter, these are more likely numbers that are not chips.
        if share(code, HEX) >= 0.9 and _has_letter(code):
            return HEX
    return None
