"""Reading a table of codes from source code, as its compiler does, or refusing it with its line.

The grammar of a language tells a `Program` what is assigned to each variable, under which
conditions, and where it is changed. `tables` finds the tables in the values that follow from that,
and this module chooses one and reads it.
"""

import re
from collections.abc import Iterable

from ..._problem.checks import Chips
from ..arrays import MissingVariable
from ..conventions import Conventions
from ..hexadecimal import read_codes
from ..strings import BITS, HEX, differing_lengths, digits_of
from ..table import read_table
from .nodes import Node
from .tables import Row, Tables, named_tables

# Beside a table, a row of fewer chips, or a single constant of fewer, is taken for no code.
SHORTEST_ROW, SHORTEST_CONSTANT = 5, 33


def read_source(values: Iterable[Node], conventions: Conventions, sure: bool) -> Chips | None:
    """Unless it is `sure` that this is a program, it gives None where it finds no likely table."""
    values = list(values)
    wanted = [value for value in values if value.key == conventions.variable]
    tables, refusals = named_tables(wanted or values)
    if not sure and max(map(_rank, tables.values()), default=0) < 2:
        return None
    name, rows = _chosen(tables, conventions)
    if refusal := refusals.get(name):
        raise ValueError(
            f"line {refusal.line}: {name!a} {refusal.text}. No program is ever run; save the value "
            "to a file, or write it out as one plain table"
        )
    chips = _read(rows, conventions)
    conventions.notes.append(f"read {name!a}, which holds {len(chips)} x {chips.shape[1]} chips")
    return chips


def _rank(rows: list[Row]) -> int:
    """2 for a likely table of codes, 1 for one that may be, and 0 for any other."""
    if 2 * sum(row.chips > 0 for row in rows) <= len(rows):
        return 0
    # A column has one chip in each row.
    size = max(row.chips for row in rows)
    size = len(rows) if size == 1 else size
    if rows[0].constant and len(rows) == 1:
        return (size >= SHORTEST_ROW) + (size >= SHORTEST_CONSTANT)
    return (size > 1) + (size >= SHORTEST_ROW)


def _chosen(tables: Tables, conventions: Conventions) -> tuple[str, list[Row]]:
    def listing(names: list[str]) -> str:
        shapes = (
            f"{name!a} ({len(tables[name])} x {tables[name][-1].chips})" for name in names[:9]
        )
        return ", ".join(shapes) + ", ..." * (len(names) > 9)

    if not tables:
        raise ValueError("it holds no chips: it has no table of codes, in brackets or as strings")
    ranks = {name: _rank(rows) for name, rows in tables.items()}
    best = max(ranks.values())
    names = [name for name in tables if ranks[name] == best]
    if wanted := conventions.variable:
        named = [name for name in tables if re.search(rf"\b{re.escape(wanted)}\d*\b", name, re.I)]
        if not (names := [wanted] if wanted in tables else named):
            raise MissingVariable(f"it has no table {wanted!r}, only {listing(list(tables))}")
    elif length := conventions.length:
        fit = [name for name in tables if any(_fits(row, length) for row in tables[name])]
        names = (
            [name for name in fit if ranks[name] == best]
            or (fit if len(names) > 1 else [])
            or names
        )
    if len(names) > 1 and ranks[names[0]]:
        raise ValueError(f"{listing(names)} could each be the codes; choose one with variable=")
    if others := [name for name in tables if ranks[name] and name != names[0] and not wanted]:
        conventions.notes.append(f"{listing(others)} left out; variable= would choose another")
    return names[0], tables[names[0]]


def _fits(row: Row, length: int) -> bool:
    return length <= row.chips <= length + (max(row.width - 1, 7) if row.alphabet == HEX else 0)


def _read(rows: list[Row], conventions: Conventions) -> Chips:
    alphabets = {row.alphabet for row in rows}
    # Hex may happen to have no digit above 1.
    alphabet = HEX if HEX in alphabets or conventions.format == "hex" else rows[-1].alphabet
    if alphabets - {alphabet, BITS} and not (alphabet is None or any(r.chips == 0 for r in rows)):
        raise ValueError(f"line {rows[0].line.number}: the rows are not all of one notation")
    sizes, length = (
        sorted({row.chips for row in rows if row.constant or not row.width}),
        conventions.length,
    )
    if length and len(sizes) > 1 and (fitting := [row for row in rows if _fits(row, length)]):
        conventions.notes.append(
            f"only the {len(fitting)} of {len(rows)} codes of that length are read"
        )
        rows = fitting
    elif not length and alphabet is None and len(sizes) > 1 and sizes[0]:
        odd = next(row for row in rows if row.chips != rows[0].chips)
        raise ValueError(f"line {odd.line.number}: {differing_lengths(sizes)}")
    lines, width = [row.line for row in rows], max(row.width for row in rows)
    if missing := next((line for line in lines if not line.text), None):
        raise ValueError(f"line {missing.number}: a row holds no chips")
    decimal = alphabet == HEX and not width and all(line.text.isdecimal() for line in lines)
    if alphabet is None or (decimal and conventions.format != "hex"):
        return read_table(lines, lambda line: line.text.split(), conventions)
    # The words of an array may be parts of one code.
    of_array = len(rows) > 1 and not rows[0].constant and rows[0].chips == rows[0].width
    if width % 8 == 0 and of_array and not length:
        conventions.guesses.append(
            f"each word of {width} bits is taken as a code; if several make one code, pass length="
        )
    digits = width // (4 if alphabet == HEX else 1)
    padded = ((line, [word.zfill(digits) for word in line.text.split()]) for line in lines)
    codes = [(line, digits_of(line, words, alphabet)) for line, words in padded]
    return read_codes(codes, alphabet, conventions)
