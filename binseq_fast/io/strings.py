"""Text in which a code is a string: of + and -, of 0 and 1, or of hex digits."""

import re
from bisect import bisect
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from .._problem.checks import LONGEST, Chips
from . import shape
from .columns import are_labels
from .conventions import Conventions
from .delimited import Delimited, is_word
from .headings import find_headings
from .lines import Line, shown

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
    text: Delimited, alphabet: str, conventions: Conventions
) -> tuple[list[Code], Conventions]:
    """The digits of each code, and the conventions with any length that a column states."""
    last = _record(Line(0, text.tail[-1]), text.fields(text.tail[-1]), alphabet)
    headings = find_headings(text, text.fields, partial(_holds_code, last, alphabet), conventions)
    heading = headings[-1] if headings else []
    # A title that comes again with another number starts another code.
    title = _without_numbers(heading)
    rows: list[tuple[Line, list[str]]] = []
    blocks = [0]
    for line in text.lines(len(headings)):
        cells = text.fields(line.text)
        if rows and is_word(title) and _without_numbers(cells) == title:
            blocks.append(0)
        else:
            rows.append((line, cells))
            blocks[-1] += 1
    indexed = _has_index([cells for _, cells in rows])
    records = [_like(last, *row, alphabet) or _record(*row, alphabet, indexed) for row in rows]
    codes = [(record.line, digits_of(record.line, record.groups, alphabet)) for record in records]
    stated = _stated_lengths(records, codes, heading, alphabet)
    _check_labels(records, heading, alphabet, bool(stated), conventions)
    if len(blocks) > 1:
        return _joined(codes, blocks, conventions), conventions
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


def _like(last: Record, line: Line, cells: list[str], alphabet: str) -> Record | None:
    """In a table of results, a short code looks like any other number but for its column."""
    place = len(last.before)
    is_result = len(last.groups) == 1 and 0 < place < len(cells) and cells[0].isdecimal()
    if is_result and share(cells[place], alphabet) == 1:
        return Record(line, cells[:place], [cells[place]], cells[place + 1 :])
    return None


def _without_numbers(cells: list[str]) -> str:
    return re.sub(r"[\d\s]+", "", "".join(cells[:20])[:200])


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


def _holds_code(last: Record, alphabet: str, cells: list[str]) -> bool:
    """A code with a typing error, or a short one, must count, or it would be lost as a heading."""
    if share("".join(cells), alphabet) == 1:
        return True
    record = _record(Line(0, ""), cells, alphabet)
    text = "".join(record.groups)
    is_long = 4 * len(text) >= 3 * len("".join(last.groups))
    is_as_wide = len(cells) == len(last.before) + len(last.groups) + len(last.after)
    if share(text, alphabet) == 1 and not record.after and len(text) >= 4:
        # A title may end in a year.
        return (is_long and is_as_wide) or not (text.isdecimal() and alphabet == HEX)
    is_alike = is_as_wide or share("".join(cells), alphabet) >= MOSTLY
    return is_alike and share(text, alphabet) >= MOSTLY and is_long


def _stated_lengths(
    records: list[Record], codes: list[Code], heading: list[str], alphabet: str
) -> list[int]:
    """The column that gives each code's length, if its heading or its values show it to be that."""
    per_digit = 4 if alphabet == HEX else 1
    sizes = [len(digits) for _, digits in codes]
    labels = [[*record.before, "", *record.after] for record in records]
    for column, cells in enumerate(zip(*labels, strict=False)):
        if not all(
            re.fullmatch(r"[0-9]{1,8}", cell) and 2 <= int(cell) <= LONGEST for cell in cells
        ):
            continue
        lengths = list(map(int, cells))
        fits = [-(-length // per_digit) for length in lengths] == sizes
        is_evident = len(set(lengths)) == 1 < len(lengths) or len(set(sizes)) > 1
        is_named = column < len(heading) and LENGTH_HEADING.fullmatch(heading[column])
        is_index = _has_index([[cell, ""] for cell in cells]) and len(set(sizes)) == 1
        is_plausible = 2 * min(lengths) > min(sizes) * per_digit and not is_index
        if (fits and is_evident) or (is_named and is_plausible):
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


def regrouped(codes: list[Code], size: int, exact: bool, conventions: Conventions) -> list[Code]:
    """As `shape.regrouped`. Each code has the line on which it starts."""
    sizes, text = [len(digits) for _, digits in codes], "".join(digits for _, digits in codes)
    ends, parts = list(accumulate(sizes)), shape.regrouped(sizes, size, exact, conventions)
    return [(codes[bisect(ends, part.start)][0], text[part]) for part in parts]


def read_strings(codes: list[Code], alphabet: str, conventions: Conventions) -> Chips:
    by_column = conventions.orientation == "columns"
    if conventions.length and not by_column:
        codes = regrouped(codes, conventions.length, True, conventions)
    size = check_same_length(codes, "chips")
    text = "".join(digits for _, digits in codes).encode()
    second = np.frombuffer(text, np.uint8).reshape(-1, size) == ord(alphabet[1])
    chips = conventions.from_bits(second) if alphabet == BITS else 1 - 2 * second.view(np.int8)
    doubt_wrapping(chips.shape, conventions)
    return shape.arranged(chips, conventions.assuming("rows" if size > 1 else "columns"))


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
