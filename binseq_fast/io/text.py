"""Telling the text formats apart by what they hold."""

import re

from .._problem.checks import Chips
from .cells import is_word, splitter
from .conventions import Conventions
from .hexadecimal import read_hex
from .lines import data_lines
from .literals import without_brackets
from .runs import read_runs
from .strings import BITS, HEX, MOSTLY, SIGNS, find_codes, read_strings, share
from .table import count_chips, read_table

DECIMAL = re.compile(r"-?\d\.\d*(e[-+]?\d+)?")


def read_text(text: str, conventions: Conventions, extension: str) -> Chips:
    conventions = conventions.with_header(text)
    lines = without_brackets(data_lines(text))
    if conventions.format == "runs":
        chips = read_runs(lines, conventions)
    else:
        split = splitter(lines)
        alphabet: str | None = HEX
        if (conventions.format or extension) != "hex":
            # The last line is never a heading. In a long file, two others can outvote a slip there.
            guesses = [_alphabet(split(line)) for line in lines[-3:][::-1]]
            alphabet = max(guesses, key=guesses.count) if len(lines) > 8 else guesses[0]
        if alphabet is None:
            chips = read_table(lines, split, conventions)
        elif alphabet == HEX:
            chips = read_hex(find_codes(lines, split, HEX, conventions.notes), conventions)
        else:
            codes = find_codes(lines, split, alphabet, conventions.notes)
            chips = read_strings(codes, alphabet, conventions)
    conventions.confirm(chips)
    return chips


def _alphabet(cells: list[str]) -> str | None:
    """The alphabet of the string in a row, or None if it has a chip in each cell."""
    tail = cells[-64:]
    index_and_chip = len(tail) == 2 and count_chips(tail[1:])
    if not tail or 2 * count_chips(tail) > len(tail) or index_and_chip:
        return None
    code = tail[-1] if len(tail[-1]) > 8 else "".join(tail[len(tail) // 2 :])
    if (len(code) < 2 and code not in SIGNS) or DECIMAL.fullmatch(tail[-1]):
        return None
    for alphabet in (SIGNS, BITS):
        if share(code, alphabet) >= MOSTLY and not code.lower().startswith("0x"):
            return alphabet
    # With no letter, these are more likely numbers that are not chips.
    return HEX if share(code, HEX) >= 0.9 and is_word(code) else None
