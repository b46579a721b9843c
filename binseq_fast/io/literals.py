"""From the literals of a program to its tables, each with a name and rows."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from .lexer import Node
from .lines import Line
from .strings import BITS, HEX, MOSTLY, PREFIXES, SIGNS, share
from .table import count_chips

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


def named_tables(literals: list[Node]) -> Tables:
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
    # Strings of one or two characters are single chips.
    if not any(e.items or e.key or (e.kind == "string" and len(e.text) > 2) for e in items):
        row = _row(items)._replace(constant=False)
        if top and row.width > 8:
            return {"": [_row([each])._replace(constant=False) for each in items]}
        return {"": [row]}
    return _of_parts(items, listed)


def _of_parts(items: tuple[Node, ...], listed: bool) -> Tables:
    """The single rows of a list make one table. The fields of a record, and tables, stay apart."""
    several = sum(bool(each.items) for each in items) > 1
    parts = [(each, _tables(each, listed=several and not _is_word(each.key))) for each in items]
    labels = [each for each, found in parts if not found and each.kind != "numbers"]
    parts = [(each, found) for each, found in parts if found]
    inner = [rows for _, found in parts for rows in found.values()]
    named = any(_is_word(each.key) for each, _ in parts)
    unequal = len({row.chips for rows in inner for row in rows}) > 1
    record = (named and unequal) or (listed and (named or unequal or len(parts) < len(items)))
    stacked = not record and all(len(rows) == 1 for rows in inner)
    tables: Tables = defaultdict(list)
    for place, (each, found) in enumerate(parts):
        apart = _is_word(each.key) if len(parts) == 1 else not stacked
        path = (f".{each.key}" if each.key else f"[{place}]") if apart else ""
        for part, rows in found.items():
            tables[path + part] += rows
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
    if first.text.isdecimal() and nodes[-1].kind == "word":
        del nodes[0]  # It is an index.
    if all(each.kind == "word" for each in nodes):
        bases, words = zip(*map(_word, nodes), strict=True)
        if len(set(bases)) == 1:
            width = max(map(len, words)) * (4 if bases[0] == HEX else 1)
            return Row(Line(first.line, " ".join(words)), bases[0], width * len(words), width=width)
    text = " ".join(each.text for each in nodes)
    cells = _cells(text[:4096])
    scaled = "-" in text and len({cell.lstrip("+-") for cell in cells}) <= 2 and text.strip("+- ")
    if 2 * count_chips(cells) > len(cells) or (scaled and len(cells) > 1):
        cells = _cells(text)
        return Row(Line(first.line, " ".join(cells)), None, len(cells))
    # Without quotes, only a single run of bits is taken for a string.
    kinds = {SIGNS: 1, BITS: 1, HEX: 4} if first.kind == "string" else {BITS: 1}
    for alphabet, bits in kinds.items():
        if share(text, alphabet) >= MOSTLY and (first.kind == "string" or len(cells) == 1):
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
