"""Choosing and reading the table of codes among the literals of a program, or of a JSON file."""

import re
from collections.abc import Iterable

from .._problem.checks import Chips
from .arrays import MissingVariable
from .conventions import Conventions
from .hexadecimal import read_codes
from .lexer import Node
from .literals import SHORTEST_CONSTANT, SHORTEST_ROW, Row, Tables, named_tables
from .strings import BITS, HEX, digits_of
from .table import read_table


def read_source(literals: Iterable[Node], conventions: Conventions, sure: bool) -> Chips | None:
    """Unless it is `sure` that this is a program, it gives None where it finds no likely table."""
    name, literals = conventions.variable, list(literals)
    tables = named_tables([each for each in literals if each.key.rstrip("()") == name] or literals)
    if not sure and max(map(_rank, tables.values()), default=0) < 2:
        return None
    name, rows = _chosen(tables, conventions)
    if computed := [row for row in rows if row.computed]:
        raise ValueError(
            f"line {computed[0].line.number}: {name!a} is a literal inside an expression, and no "
            "program is ever run; save its value to a file, or write it out"
        )
    chips = _read(rows, conventions)
    conventions.notes.append(f"read {name!a}, which holds {len(chips)} x {chips.shape[1]} chips")
    return chips


def _rank(rows: list[Row]) -> int:
    """2 for a likely table of codes, 1 for one that may be, and 0 for any other."""
    if 2 * sum(row.chips > 0 for row in rows) <= len(rows):
        return 0
    size = max(row.chips for row in rows)
    least = SHORTEST_CONSTANT if rows[0].constant and len(rows) == 1 else SHORTEST_ROW
    # A column has one chip in each row.
    return 1 + ((len(rows) if size == 1 else size) >= least)


def _chosen(tables: Tables, conventions: Conventions) -> tuple[str, list[Row]]:
    def listing(names: list[str]) -> str:
        shapes = (
            f"{name!a} ({len(tables[name])} x {tables[name][-1].chips})" for name in names[:9]
        )
        return ", ".join(shapes) + ", ..." * (len(names) > 9)

    if not tables:
        raise ValueError("it holds no table of codes, as literals in brackets or as strings")
    ranks = {name: _rank(rows) for name, rows in tables.items()}
    best = max(ranks.values())
    names = [name for name in tables if ranks[name] == best]
    if wanted := conventions.variable:
        named = [name for name in tables if re.search(rf"\b{re.escape(wanted)}\d*\b", name)]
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
    sizes, length = sorted({row.chips for row in rows if not row.width}), conventions.length
    if length and len(sizes) > 1 and (fitting := [row for row in rows if _fits(row, length)]):
        conventions.notes.append(
            f"only the {len(fitting)} of {len(rows)} codes of that length are read"
        )
        rows = fitting
    lines, width = [row.line for row in rows], max(row.width for row in rows)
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
    words = ([word.zfill(digits) for word in line.text.split()] or [""] for line in lines)
    codes = [
        (line, digits_of(line, each, alphabet)) for line, each in zip(lines, words, strict=True)
    ]
    return read_codes(codes, alphabet, conventions)
