"""Text in which a code is a string: of + and -, of 0 and 1, or of hex digits."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._problem.checks import LONGEST, Chips
from . import shape
from .cells import Splitter, are_labels
from .conventions import Conventions
from .lines import Line, shown
from .table import count_chips, doubt_headings

SIGNS, BITS, HEX = "+-", "01", "0123456789abcdefABCDEF"
# The share of its characters that a code with a typing error still has right.
MOSTLY = 0.75
PREFIXES = {
    SIGNS: re.compile(r"(?!)"),
    BITS: re.compile(r"\b0[bB](?=[01])"),
    HEX: re.compile(r"\b0[xX](?=[0-9a-fA-F])"),
}
LENGTH_HEADING = re.compile(r"n|l|len|length", re.IGNORECASE)
Code = tuple[Line, str]


class Record(NamedTuple):
    """A row, cut into the groups of its code's digits and the cells on either side."""

    line: Line
    before: list[str]
    groups: list[str]
    after: list[str]


def share(text: str, alphabet: str) -> float:
    """Of the characters in the text, spaces and a prefix such as 0x aside."""
    text = PREFIXES[alphabet].sub("", text[:4096]).replace(" ", "")
    return sum(map(text.count, alphabet)) / max(len(text), 1)


def find_codes(
    lines: list[Line], split: Splitter, alphabet: str, conventions: Conventions
) -> tuple[list[Code], Conventions]:
    """The digits of each code, and the conventions with any length that a column states."""
    rows = [(line, split(line) or [""]) for line in lines]
    if by_length := _results(rows, alphabet):
        if conventions.length not in by_length:
            raise next(iter(by_length.values()))[0][0].error(1, differing_lengths(by_length))
        return by_length[conventions.length], conventions
    size = len("".join(_record(*rows[-1], alphabet).groups))
    first = next(
        (k for k, row in enumerate(rows) if _holds_code(row[1], len(rows[-1][1]), size, alphabet)),
        None,
    )
    if first is None:
        raise lines[-1].error(1, f"{shown(lines[-1].text)} holds no code")
    for line, _ in rows[:first]:
        if _is_other_data(line, size):
            raise rows[first][0].error(1, f"this is unlike the chips on line {line.number}")
    if first:
        conventions.notes.append(f"the text above line {lines[first].number} is taken as headings")
    doubt_headings([cells for _, cells in rows[:first]], rows[-1][1], conventions)
    # A title that comes again with another number starts another code.
    title = _without_numbers(lines[first - 1].text) if first else None
    blocks: list[list[tuple[Line, list[str]]]] = [[]]
    for line, cells in rows[first:]:
        if title and len(line.text) < 200 and _without_numbers(line.text) == title:
            blocks.append([])
        else:
            blocks[-1].append((line, cells))
    indexed = _has_index([cells for block in blocks for _, cells in block])
    records = [_record(line, cells, alphabet, indexed) for block in blocks for line, cells in block]
    codes = [(record.line, digits_of(record.line, record.groups, alphabet)) for record in records]
    heading = rows[first - 1][1] if first else []
    stated = _stated_lengths(records, codes, heading, alphabet)
    _check_labels(records, heading, alphabet, bool(stated), conventions)
    if len(blocks) > 1:
        return _joined(codes, list(map(len, blocks)), conventions), conventions
    if stated and conventions.length in stated:
        codes = [code for code, n in zip(codes, stated, strict=True) if n == conventions.length]
    elif stated and conventions.length is None and len(set(stated)) == 1:
        conventions = replace(conventions, length=stated[0])
    elif stated:
        raise records[0].line.error(1, differing_lengths(stated))
    return codes, conventions


def differing_lengths(lengths: Iterable[int]) -> str:
    known = sorted(set(lengths))
    listing = f"{len(known)} lengths from {known[0]} to {known[-1]}"
    if len(known) <= 12:
        listing = "the lengths " + ", ".join(map(str, known))
    return f"the codes have {listing}; choose with length="


def _results(rows: list[tuple[Line, list[str]]], alphabet: str) -> dict[int, list[Code]]:
    """The codes of a table of results by their lengths, if a column shows that these differ.

    Its short codes look like any other number, so their column is taken from the last row.
    """
    last, per_digit = _record(*rows[-1], alphabet), 4 if alphabet == HEX else 1
    place = len(last.before)
    columns = [k for k in range(len(rows[-1][1]))[:9] if k != place and len(last.groups) == 1]
    for column in columns:
        by_length: dict[int, list[Code]] = defaultdict(list)
        for line, cells in rows:
            stated = len(cells) > max(place, column) and re.fullmatch(r"[0-9]{1,8}", cells[column])
            if not (stated or by_length or any(map(str.isdecimal, cells))):
                continue  # It is a heading.
            digits = PREFIXES[alphabet].sub("", cells[place]) if stated else ""
            if (
                not digits
                or digits.strip(alphabet)
                or -(-int(cells[column]) // per_digit) != len(digits)
            ):
                break
            by_length[int(cells[column])].append((line, digits))
        else:
            if len({len(codes[0][1]) for codes in by_length.values()}) > 1:
                return by_length
    return {}


def _without_numbers(text: str) -> str:
    return re.sub(r"[\d\s]+", "", text)


def _has_index(rows: list[list[str]]) -> bool:
    """Whether the first column counts up, which tells it from a group of digits of its size."""
    column = [cells[0] for cells in rows]
    if len(rows) < 3 or min(map(len, rows)) < 2 or not re.fullmatch(r"[0-9]{1,6}", column[0]):
        return False
    return list(map(str, range(int(column[0]), int(column[0]) + len(rows)))) == column


def _record(line: Line, cells: list[str], alphabet: str, indexed: bool = False) -> Record:
    """The code is the longest cell that looks like one, with any neighbours of the same size."""
    prefix, delimited = PREFIXES[alphabet], bool(re.search(r"[,;\t]", line.text.strip(" \t,;")))
    sizes = [len(prefix.sub("", cell)) if cell[1:2] in "xXbB" else len(cell) for cell in cells]
    order = sorted(range(indexed, len(cells)), key=lambda k: -sizes[k])
    alike = (k for k in order if cells[k][-1:] != ":" and share(cells[k], alphabet) >= MOSTLY)
    start = end = next(alike, len(cells) - 1)
    while (
        start > indexed
        and sizes[start - 1] == sizes[end]
        and _may_be_group(cells[start - 1], alphabet)
    ):
        start -= 1
    while end + 1 < len(cells) and sizes[end + 1] == sizes[start]:
        if end == start and not _may_be_group(cells[end + 1], alphabet):
            break
        end += 1
    # The last group of digits may be shorter.
    if end + 1 < len(cells) and share(cells[end + 1], alphabet) == 1:
        is_number = cells[end + 1].isdecimal() and end == start and alphabet == HEX
        end += not (delimited and end == start) and not (
            is_number and sizes[end + 1] * 2 < sizes[end]
        )
    return Record(line, cells[:start], cells[start : end + 1], cells[end + 1 :])


def _may_be_group(cell: str, alphabet: str) -> bool:
    return cell[-1:] != ":" and share(cell, alphabet) >= 0.5


def digits_of(line: Line, groups: list[str], alphabet: str) -> str:
    digits = PREFIXES[alphabet].sub("", " ".join(groups)).replace(" ", "")
    if not digits or digits.strip(alphabet):
        stray = digits.lstrip(alphabet)[:1]
        column = line.text.find(stray, max(0, line.text.find(groups[0])))
        kind = "a hex digit" if alphabet == HEX else f"{alphabet[0]} or {alphabet[1]}"
        raise line.error(column + 1, f"{stray!a} is not {kind}")
    return digits


def _holds_code(cells: list[str], width: int, size: int, alphabet: str) -> bool:
    """A code with a typing error, or a short one, must count, or it would be lost as a heading."""
    if share("".join(cells), alphabet) == 1:
        return True
    record = _record(Line(0, ""), cells, alphabet)
    text = "".join(record.groups)
    if share(text, alphabet) == 1 and not record.after and len(text) >= 4:
        return not (text.isdecimal() and alphabet == HEX and 4 * len(text) < 3 * size)
    alike = len(cells) == width or share("".join(cells), alphabet) >= MOSTLY
    return alike and share(text, alphabet) >= MOSTLY and 4 * len(text) >= 3 * size


def _is_other_data(line: Line, size: int) -> bool:
    """Whether a would-be heading is a row of chips, or a code in another alphabet."""
    cells = re.findall(r"[^\s,;]+", line.text)
    spelt = len(cells) == 1 and len(cells[0]) == size and set(cells[0]) <= set(SIGNS + HEX)
    return spelt or 2 * count_chips(cells) > len(cells)


def _stated_lengths(
    records: list[Record], codes: list[Code], heading: list[str], alphabet: str
) -> list[int]:
    """The column that gives each code's length, if its heading or its values show it to be that."""
    per_digit = 4 if alphabet == HEX else 1
    for column in range(min(len(record.before) for record in records)):
        cells = [record.before[column] for record in records]
        if all(re.fullmatch(r"[0-9]{1,8}", cell) and 2 <= int(cell) <= LONGEST for cell in cells):
            lengths = list(map(int, cells))
            fit = all(
                -(-n // per_digit) == len(code[1]) for n, code in zip(lengths, codes, strict=True)
            )
            named = column < len(heading) and LENGTH_HEADING.fullmatch(heading[column])
            counting = (
                _has_index([[cell, ""] for cell in cells]) and len({len(c[1]) for c in codes}) == 1
            )
            evident = len(set(lengths)) == 1 < len(lengths) or len({len(c[1]) for c in codes}) > 1
            if (
                named
                and not counting
                and min(lengths) * 2 > min(len(c[1]) for c in codes) * per_digit
            ) or (fit and evident):
                return lengths
    return []


def _check_labels(
    records: list[Record], heading: list[str], alphabet: str, stated: bool, conventions: Conventions
) -> None:
    """Refuse or doubt cells beside the code that could be part of it."""
    line, before, groups, after = records[0]
    delimited = re.search(r"[,;\t]", line.text.strip(" \t,;"))
    words = PREFIXES[alphabet].match(groups[0]) or conventions.length
    if delimited and len(groups) > 1 and not words and (len(groups[0]) > 2 or len(groups) == 2):
        raise line.error(
            1, "several columns could be the code; keep one, or pass length= to join them"
        )
    if any(record.before or record.after for record in records):
        conventions.notes.append("the text beside each code is taken as its label")
    for record in records:
        for cell in record.after[:1]:
            if (
                share(cell, alphabet) >= 0.5
                and len(cell) >= len(record.groups[0]) > 1
                and not delimited
            ):
                raise record.line.error(
                    len(record.line.text), f"{shown(cell)} is not part of the code"
                )
    if delimited or stated or len(heading) == len(before) + 1 + len(after) > 1:
        return
    for side, place in ("before", -1), ("after", 0):
        column = [cells[place] for record in records if (cells := getattr(record, side))]
        named = side == "before" and len(before) > 1 and before[-2].isalpha()
        if column and all(share(cell, alphabet) == 1 for cell in column):
            if named or are_labels(column):
                continue
            doubt = f"{shown(column[0])} may be a label or chips"
            if len(column[0]) * 4 > len(groups[0]) or len(groups) > 1:
                raise line.error(1, f"{doubt}; put a comma between a label and its code")
            if conventions.length is None:
                conventions.guesses.append(
                    f"{doubt}, and is taken as a label; pass length= to check"
                )


def _joined(codes: list[Code], sizes: list[int], conventions: Conventions) -> list[Code]:
    """The lines under each title are one code, unless the length says that each is."""
    if not all(sizes):
        raise ValueError("a title has no code under it; it may be cut off")
    if conventions.length is None and max(sizes) > 1 and len({len(c[1]) for c in codes}) == 1:
        conventions.guesses.append("the lines under each title are joined; pass length= to check")
    if (
        conventions.length
        and len(codes[0][1]) * (1 if codes[0][1][0] in SIGNS else 4) >= conventions.length
    ):
        return codes
    ends = np.cumsum(sizes).tolist()
    blocks = [codes[end - size : end] for size, end in zip(sizes, ends, strict=True)]
    return [(block[0][0], "".join(digits for _, digits in block)) for block in blocks]


def check_same_length(codes: list[Code], unit: str, hint: str = "") -> int:
    size = Counter(len(digits) for _, digits in codes).most_common(1)[0][0]
    for line, digits in codes:
        if len(digits) != size:
            message = f"this code has {len(digits)} {unit}, and others have {size}"
            hint = hint or "; if the codes are wrapped or differ in length, pass length="
            raise line.error(len(line.text.rstrip()), message + hint)
    return size


def read_strings(codes: list[Code], alphabet: str, conventions: Conventions) -> Chips:
    by_column = conventions.orientation == "columns"
    if conventions.length and not by_column:
        codes = shape.regrouped(codes, conventions.length, True, conventions)
    size = check_same_length(codes, "chips")
    text = "".join(digits for _, digits in codes).encode()
    second = np.frombuffer(text, np.uint8).reshape(-1, size) == ord(alphabet[1])
    chips = conventions.from_bits(second) if alphabet == BITS else 1 - 2 * second.view(np.int8)
    doubt_wrapping(chips.shape, conventions)
    return shape.oriented(chips, conventions.assuming("rows" if size > 1 else "columns"))


def doubt_wrapping(shape: tuple[int, ...], conventions: Conventions) -> None:
    count, length = shape
    if count > length > 1 and not (conventions.length or conventions.orientation):
        conventions.guesses.append(
            f"each of the {count} lines is taken as a code of {length} chips; if the codes are "
            "wrapped, pass length="
        )


def as_strings(chips: Chips, letters: str = SIGNS) -> list[str]:
    """`letters` are those for +1 and for -1."""
    return [np.where(row > 0, *(c.encode() for c in letters)).tobytes().decode() for row in chips]
