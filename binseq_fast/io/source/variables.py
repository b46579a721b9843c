"""The tables of a program, as the variables that any reader gives."""

import re
from collections.abc import Iterable
from functools import partial

from ..contents import Rank, Table, Variable
from ..conventions import Conventions
from ..delimited import Delimited
from ..hexadecimal import read_codes
from ..strings import BITS, HEX, differing_lengths, digits_of
from ..table import read_table
from .nodes import Node
from .tables import Row, named_tables

# Beside a table, a row of fewer chips, or a single constant of fewer, is taken for no code.
SHORTEST_ROW, SHORTEST_CONSTANT = 5, 33
# C reads such a number as octal.
LEADING_ZERO = re.compile(r"(?<![\w.+-])[-+]?0\d+(?![\w.])")


def variables_of(values: Iterable[Node], conventions: Conventions) -> dict[str, Variable]:
    values = list(values)
    # A variable that is asked for stands alone, though its name is numbered like that of another.
    wanted = [[value] for value in values if value.key in conventions.variables]
    groups = wanted if 0 < len(wanted) == len(conventions.variables) else [values, *wanted]
    variables = {}
    for tables, refusals in map(named_tables, groups):
        for name, rows in tables.items():
            read = partial(_read, name, rows, refusals.get(name), conventions)
            fits = any(_fits(row, conventions.length or 0) for row in rows if conventions.length)
            variables[name] = Variable(read, (len(rows), rows[-1].size), _rank(rows), fits)
    return variables


def _rank(rows: list[Row]) -> Rank:
    if sum(row.size for row in rows) < 2 and not any(row.line.text.isdecimal() for row in rows):
        return Rank.ONLY_BY_NAME
    if 2 * sum(row.chips > 0 for row in rows) <= len(rows):
        return Rank.NO_CHIPS
    # A column has one chip in each row.
    size = max(row.chips for row in rows)
    size = len(rows) if size == 1 else size
    is_constant = rows[0].constant and len(rows) == 1
    if size >= (SHORTEST_CONSTANT if is_constant else SHORTEST_ROW):
        return Rank.CHIPS
    return Rank.FEW_CHIPS if size >= (SHORTEST_ROW if is_constant else 2) else Rank.NO_CHIPS


def _fits(row: Row, length: int) -> bool:
    is_padded = row.alphabet == HEX or _is_whole_digits(row)
    return length <= row.size <= length + (max(row.width - 1, 7) if is_padded else 0)


def _is_whole_digits(row: Row) -> bool:
    """Whether it is a list of binary words that could as well be written in hex."""
    return row.alphabet == BITS and row.width > 0 and row.width % 4 == 0


def _read(name: str, rows: list[Row], refusal: Node | None, conventions: Conventions) -> Table:
    if refusal:
        raise ValueError(
            f"line {refusal.line}: {name!a} {refusal.text}. No program is ever run; save the value "
            "to a file, or write it out as one plain table"
        )
    length = conventions.length
    if length:
        rows = [_in_hex(row) if _is_whole_digits(row) else row for row in rows]
    alphabets = {row.alphabet for row in rows}
    # Hex may happen to have no digit above 1.
    alphabet = HEX if HEX in alphabets or conventions.format == "hex" else rows[-1].alphabet
    if alphabets - {alphabet, BITS} and not (alphabet is None or any(r.chips == 0 for r in rows)):
        raise ValueError(f"line {rows[0].line.number}: the rows are not all of one notation")
    sizes = sorted({row.size for row in rows if row.constant or not row.width})
    if length and len(sizes) > 1 and (fitting := [row for row in rows if _fits(row, length)]):
        conventions.notes.append(
            f"only the {len(fitting)} of {len(rows)} codes of that length are read"
        )
        rows = fitting
    elif not length and alphabet is None and len(sizes) > 1 and sizes[0]:
        odd = next(row for row in rows if row.size != rows[0].size)
        raise ValueError(f"line {odd.line.number}: {differing_lengths(sizes)}")
    lines, width = [row.line for row in rows], max(row.width for row in rows)
    if missing := next((line for line in lines if not line.text), None):
        raise ValueError(f"line {missing.number}: a row holds no chips")
    decimal = alphabet == HEX and not width and all(line.text.isdecimal() for line in lines)
    if alphabet is None or (decimal and conventions.format != "hex"):
        return _read_numbers(rows, conventions)
    # The words of an array may be parts of one code.
    of_array = len(rows) > 1 and not rows[0].constant and rows[0].chips == rows[0].width
    if width % 8 == 0 and of_array and not length:
        conventions.guesses.append(
            f"each word of {width} bits is taken as a code; if several make one code, pass length="
        )
    digits = width // (4 if alphabet == HEX else 1)
    padded = ((line, [word.zfill(digits) for word in line.text.split()]) for line in lines)
    codes = [(line, digits_of(line, words, alphabet)) for line, words in padded]
    return Table(read_codes(codes, alphabet, conventions), is_arranged=True)


def _in_hex(row: Row) -> Row:
    words = (f"{int(word, 2):0{row.width // 4}x}" for word in row.line.text.split())
    return row._replace(line=row.line._replace(text=" ".join(words)), alphabet=HEX)


def _read_numbers(rows: list[Row], conventions: Conventions) -> Table:
    lines = [row.line for row in rows]
    for line in lines:
        if word := LEADING_ZERO.search(line.text):
            raise ValueError(
                f"line {line.number}: {word[0][:24]} may be octal; write it in decimal"
            )
    text = Delimited("\n".join(line.text for line in lines), [line.number for line in lines])
    return read_table(text, conventions)
