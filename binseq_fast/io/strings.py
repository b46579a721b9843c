"""Text with one code a line, as a string: of + and -, of 0 and 1, or of hex digits."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from .._problem.checks import Chips
from .cells import Splitter, are_labels
from .conventions import Conventions
from .lines import Line, shown
from .table import count_chips

SIGNS, BITS, HEX = "+-", "01", "0123456789abcdefABCDEF"
# The share of its characters that a code with a slip in it still has right.
MOSTLY = 0.75
PREFIX = re.compile(r"\b0[xX](?=[0-9a-fA-F])")


class Code(NamedTuple):
    line: Line
    digits: str


def share(text: str, alphabet: str) -> float:
    """Of the characters in the text, spaces aside."""
    text = PREFIX.sub("", text[:4096]).replace(" ", "")
    return sum(map(text.count, alphabet)) / max(len(text), 1)


def find_codes(lines: list[Line], split: Splitter, alphabet: str, notes: list[str]) -> list[Code]:
    """The string on each line, without headings, labels and the spaces inside it."""
    rows = [(line, split(line) or [""]) for line in lines]
    last = rows[-1][1]
    first = next((k for k, row in enumerate(rows) if _holds_code(row[1], last, alphabet)), None)
    if first is None:
        raise lines[-1].error(1, f"{shown(lines[-1].text)} holds no code")
    for line, _ in rows[:first]:
        if _is_other_data(line, len(last[-1])):
            raise rows[first][0].error(1, f"this is unlike the chips on line {line.number}")
    if first:
        notes.append(f"the text above line {lines[first].number} is taken as headings")
    rows = rows[first:]
    labels = _label_count([cells for _, cells in rows], rows[0][0], alphabet)
    if labels:
        notes.append("what comes before each code is taken as its label")
    codes = []
    for line, cells in rows:
        digits = PREFIX.sub("", " ".join(cells[labels:])).replace(" ", "")
        if not digits or digits.strip(alphabet):
            stray = digits.lstrip(alphabet)[:1]
            column = line.text.find(stray, max(0, line.text.find("".join(cells[labels:][:1]))))
            kind = "a hex digit" if alphabet == HEX else f"{alphabet[0]} or {alphabet[1]}"
            raise line.error(column + 1, f"{stray!r} is not {kind}")
        codes.append(Code(line, digits))
    return codes


def _holds_code(cells: list[str], last: list[str], alphabet: str) -> bool:
    """Whether a row is like the last one. A code with a slip in it, or a short one, must count
    as a code, or it would be dropped as a heading."""
    text, model = "".join(cells), "".join(last)
    if share(text, alphabet) == 1 or (len(cells) == len(last) and share(cells[-1], alphabet) == 1):
        return True
    parts = [(text, model), (cells[-1], last[-1])][: 1 + (len(cells) == len(last))]
    return any(share(a, alphabet) >= MOSTLY and 4 * len(a) >= 3 * len(b) for a, b in parts)


def _is_other_data(line: Line, size: int) -> bool:
    """Whether a would-be heading is a row of chips, or a code in another alphabet."""
    cells = re.findall(r"[^\s,;]+", line.text)
    spelt = len(cells) == 1 and len(cells[0]) == size and share(cells[0], SIGNS + HEX) == 1
    return spelt or 2 * count_chips(cells) > len(cells)


def _label_count(rows: list[list[str]], line: Line, alphabet: str) -> int:
    """How many cells come before the code. The rest are groups of its digits."""
    fewest = min(map(len, rows))
    if re.search(r"[,;\t]", line.text.strip(" \t,;")):
        groups = all(len(PREFIX.sub("", cell)) <= 2 for cell in rows[0][1:])
        if not (groups and (fewest > 2 or PREFIX.match(rows[0][0]))):
            return _before_last_column(rows, line, alphabet)
    for index in range(fewest - 1):
        column = [cells[index] for cells in rows]
        numbers = all(map(str.isdecimal, column))
        shorter = all(len(cells[index]) < len(cells[index + 1]) for cells in rows)
        named = all(cell.endswith(":") or share(cell, alphabet) < 0.5 for cell in column)
        after_name = index > 0 and rows[0][index - 1].isalpha()
        if named or (numbers and (after_name or (shorter and are_labels(column)))):
            continue
        if numbers and shorter:
            raise line.error(
                1, f"{shown(column[0])} may be a label or chips; put a comma after a label"
            )
        return index
    return max(fewest - 1, 0)


def _before_last_column(rows: list[list[str]], line: Line, alphabet: str) -> int:
    *labels, code = rows[0]
    if any(share(cell, alphabet) == 1 and len(cell) >= len(code) for cell in labels):
        raise line.error(
            1, "several columns could be the code; put one code a line, after its label"
        )
    return len(labels)


def check_same_length(codes: list[Code], unit: str, hint: str = "") -> int:
    size = Counter(len(code.digits) for code in codes).most_common(1)[0][0]
    for line, digits in codes:
        if len(digits) != size:
            message = f"this code has {len(digits)} {unit}, and others have {size}{hint}"
            raise line.error(len(line.text.rstrip()), message)
    return size


def read_strings(codes: list[Code], alphabet: str, conventions: Conventions) -> Chips:
    size = check_same_length(codes, "chips")
    text = "".join(code.digits for code in codes).encode()
    second = np.frombuffer(text, np.uint8).reshape(-1, size) == ord(alphabet[1])
    chips = conventions.from_bits(second) if alphabet == BITS else 1 - 2 * second.view(np.int8)
    return conventions.assuming("rows" if size > 1 else "columns").oriented(chips)


def as_strings(chips: Chips) -> list[str]:
    return [np.where(row > 0, b"+", b"-").tobytes().decode() for row in chips]
