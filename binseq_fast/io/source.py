"""The table of codes among the literals of a program, or of a JSON file."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .._problem.checks import Chips
from .arrays import MissingVariable
from .conventions import Conventions
from .hexadecimal import read_hex
from .lexer import Node
from .lines import Line
from .strings import BITS, HEX, MOSTLY, PREFIXES, SIGNS, digits_of, read_strings, share
from .table import count_chips, read_table

WORD = re.compile(r"(?:0|(\d+)'s?)([xbh])([0-9a-f]+)", re.IGNORECASE)
# Beside a table, a row of fewer chips, or a single constant of fewer, is taken for no code.
SHORTEST_ROW, SHORTEST_CONSTANT = 5, 33


class Row(NamedTuple):
    """`alphabet` is None for a row of numbers. `chips` is 0 if it does not look like a code."""

    line: Line
    alphabet: str | None
    chips: int
    # Whether it stands alone, as a string or one number does; and whether it is in an expression.
    constant: bool = True
    computed: bool = False
    # In a list of numbers in hex or binary, the width of each. They may lack their leading zeros.
    width: int = 0


Tables = dict[str, list[Row]]


def read_source(literals: Iterable[Node], conventions: Conventions, sure: bool) -> Chips | None:
    """Unless it is `sure` that this is a program, it gives None where it finds no likely table."""
    name, literals = conventions.variable, list(literals)
    tables = _named([each for each in literals if each.key.rstrip("()") == name] or literals)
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


def _named(literals: list[Node]) -> Tables:
    """Single rows of one name make a table, and so do equally long ones with numbered names."""
    groups: dict[tuple[str, str, object], list[tuple[str, Row]]] = defaultdict(list)
    for node in literals:
        name = node.key.rstrip("()")
        if node.kind == "numbers" and not name and count_chips(_cells(node.text)) > 2:
            raise ValueError(f"line {node.line}: some values are in brackets, and some not")
        for part, rows in _tables(node, top=name == node.key).items():
            first, stem = rows[0], name.rstrip("0123456789")
            kin = (first.computed, first.chips < SHORTEST_ROW, first.chips * (stem != name))
            groups[stem, part, kin if len(rows) == 1 else id(node)] += [(name, row) for row in rows]
    tables: Tables = {}
    for (stem, part, _), members in sorted(groups.items(), key=lambda g: -g[1][0][1].chips):
        names, rows = {name for name, _ in members}, [row for _, row in members]
        name = f"{names.pop() if len(names) == 1 else stem}{part}".lstrip(".") or "unnamed"
        tables[f"{name}@{rows[0].line.number}" if name in tables else name] = rows
    return tables


def _tables(node: Node, top: bool = False, listed: bool = False) -> Tables:
    """Those in a value, by their path. `listed` says that it is one of several in a list."""
    if node.kind == "expression":
        rows = [row for each in node.items for rows in _tables(each).values() for row in rows]
        return {"": [row._replace(computed=True) for row in rows]} if rows else {}
    if not node.items:
        row = _row([node]) if node.kind in ("string", "word") else None
        return {"": [row]} if row and (row.chips or node.text.isdecimal()) else {}
    items = node.items
    if node.key.endswith("()") and all(each.kind == ";" for each in items):
        items = tuple(value for each in items for value in each.items)
    if not any(
        each.items or each.key or (each.kind == "string" and each.text[2:]) for each in items
    ):
        row = _row(items)._replace(constant=False)
        if top and row.width > 8:
            return {"": [_row([each])._replace(constant=False) for each in items]}
        return {"": [row]}
    several = sum(bool(each.items) for each in items) > 1
    parts = [(each, _tables(each, listed=several and not _is_word(each.key))) for each in items]
    labels = [each for each, found in parts if not found and each.kind != "numbers"]
    parts = [(each, found) for each, found in parts if found]
    rows = [row for _, found in parts for rows in found.values() for row in rows]
    named, unequal = any(_is_word(each.key) for each, _ in parts), len({r.chips for r in rows}) > 1
    record = (named and unequal) or (listed and (named or unequal or len(parts) < len(items)))
    stacked = not record and all(len(rows) == 1 for _, found in parts for rows in found.values())
    tables: Tables = defaultdict(list)
    for place, (each, found) in enumerate(parts):
        path = f".{each.key}" if each.key else f"[{place}]"
        keep = _is_word(each.key) if len(parts) == 1 else not stacked
        for part, rows in found.items():
            tables[path * keep + part] += rows
    # In a list of codes, a name stands for a row that is not there, and a long string is damaged.
    for each in labels if len(parts) > 1 and stacked and "" in tables else ():
        if each.key or each.text.lower() in ("", "none", "null", "nullptr"):
            continue
        if each.kind != "string" or 2 * len(each.text) > len(tables[""][0].line.text) > 12:
            tables[""].append(_row([each])._replace(computed=each.kind != "string"))
    return tables


def _is_word(key: str) -> bool:
    return bool(key) and not any(map(str.isdigit, key))


def _cells(text: str) -> list[str]:
    return re.sub(r"(?<=[\d.])[fFuUlL]+\b|[][,;]", " ", text).split()


def _row(items: Iterable[Node]) -> Row:
    first, *_ = nodes = list(items)
    nodes = nodes[first.kind == "numbers" and nodes[-1].kind == "word" and first.text.isdecimal() :]
    if all(each.kind == "word" for each in nodes):
        bases, words = zip(*map(_word, nodes), strict=True)
        if len(set(bases)) == 1:
            width = max(map(len, words)) * (4 if bases[0] == HEX else 1)
            return Row(Line(first.line, " ".join(words)), bases[0], width * len(words), width=width)
    text = " ".join(each.text for each in nodes)
    cells = _cells(text[:4096])
    if 2 * count_chips(cells) > len(cells) or ("-" in text and any(map(str.isdigit, text[:9]))):
        cells = _cells(text)
        return Row(Line(first.line, " ".join(cells)), None, len(cells))
    for alphabet, bits in (SIGNS, 1), (BITS, 1), (HEX, 4):
        if share(text, alphabet) >= MOSTLY and (
            first.kind == "string" or len(cells) == 1 > bits - 1
        ):
            digits = PREFIXES[alphabet].sub("", text).replace(" ", "")
            looks = alphabet != HEX or not text.isdecimal() or len(text) > 4
            return Row(Line(first.line, text), alphabet, looks * bits * len(digits))
    return Row(Line(first.line, " ".join(cells)), None, 0)


def _word(node: Node) -> tuple[str, str]:
    found = WORD.match(node.text.replace("_", ""))
    assert found
    size, base, digits = found[1], 2 if found[2] in "bB" else 16, found[3]
    if base == 2 and digits.strip(BITS):
        raise ValueError(f"line {node.line}: {node.text[:24]!a} is no binary number")
    if size and (int(digits, base) >> int(size) or int(size) > 4 * len(digits) + 4096):
        raise ValueError(f"line {node.line}: the literal {node.text[:24]} does not fit its size")
    return (BITS, f"{int(digits, base):0{size}b}") if size else ((HEX, BITS)[base == 2], digits)


def _rank(rows: list[Row]) -> int:
    """2 for a likely table of codes, 1 for one that may be, and 0 for any other."""
    if 2 * sum(row.chips > 0 for row in rows) <= len(rows):
        return 0
    size = max(row.chips for row in rows)
    size = len(rows) if size == 1 else size
    return 1 + (
        size >= (SHORTEST_CONSTANT if rows[0].constant and len(rows) == 1 else SHORTEST_ROW)
    )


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
        names = [name for name in fit if ranks[name] == best] or (fit if len(names) > 1 else []) or names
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
        return read_table(
            lines, lambda line: line.text.split(), conventions, np.empty(0, np.float32)
        )
    # The words of an array may be parts of one code.
    of_array = len(rows) > 1 and not rows[0].constant and rows[0].chips == rows[0].width
    if width in (16, 32, 64) and of_array and not length:
        conventions.guesses.append(
            f"each word of {width} bits is taken as a code; if several make one code, pass length="
        )
    digits = width // (4 if alphabet == HEX else 1)
    words = ([word.zfill(digits) for word in line.text.split()] or [""] for line in lines)
    codes = [
        (line, digits_of(line, each, alphabet)) for line, each in zip(lines, words, strict=True)
    ]
    return (
        read_hex(codes, conventions)
        if alphabet == HEX
        else read_strings(codes, alphabet, conventions)
    )
