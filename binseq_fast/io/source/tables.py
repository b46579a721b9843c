"""From the values of a program's variables to its tables, each with a name and rows."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from ..delimited import count_chips
from ..lines import Line
from ..strings import BITS, HEX, MOSTLY, SIGNS, share
from .nodes import EXPRESSION, Node, refused

WORD = re.compile(r"0[xX][0-9a-fA-F]+|0[bB][01]+")
NOTHING = ("none", "null", "nullptr")
# In fewer words, the values 0 and 1, or 1 and -1, may be chance rather than one chip each.
FEWEST_CHIP_WORDS = 5


class Row(NamedTuple):
    """`alphabet` is None for a row of numbers. `chips` is 0 if it does not look like a code."""

    line: Line
    alphabet: str | None
    chips: int
    # Whether it stands alone, as a string or one number does.
    constant: bool = True
    # In a list of numbers in hex or binary, the bits of each.
    width: int = 0
    # The entries of a row of numbers, whether they are chips or other samples.
    numbers: int = 0

    @property
    def size(self) -> int:
        return self.chips or self.numbers


Tables = dict[str, list[Row]]


def named_tables(values: Iterable[Node]) -> tuple[Tables, dict[str, Node]]:
    """The tables, and for each that must not be read the reason.

    Equally long single rows under numbered names, such as prn1 and prn2, make one table.
    """
    kin = defaultdict(list)
    for value in values:
        found = _tables(value)
        refusal = _refusal(value) if found else None
        for path, rows in found.items():
            name = f"{value.key}{path}".lstrip(".") or "unnamed"
            stem = name.rstrip("0123456789") if len(rows) == 1 else name
            number = int(name[len(stem) :][:18] or -1)
            kin[stem, rows[0].size if number >= 0 else None].append((number, name, rows, refusal))
    tables: Tables = {}
    refusals: dict[str, Node] = {}
    for (stem, _), members in kin.items():
        members.sort(key=lambda member: member[0])
        free = len(members) > 1 and (stem, None) not in kin and stem not in tables
        name = stem if free else members[0][1]
        tables[name] = [row for *_, rows, _ in members for row in rows]
        if refusal := next((refusal for *_, refusal in members if refusal), None):
            refusals[name] = refusal
    return tables, refusals


def _refusal(node: Node, nested: bool = False) -> Node | None:
    """One refused part spoils a variable, unless it is a field that holds no codes."""
    if node.kind == "refused":
        return node
    keys = [item.key for item in node.items if item.key]
    # The field a.b.c is a part of the field a.b.
    outer = {key[: dot.start()] for key in keys for dot in re.finditer(r"\.", key[:256])}
    if len(set(keys) - outer) < len(keys):
        return refused("has a key twice", node.line)
    # In a record, a name is a label. Anywhere else it stands for chips that are not written out.
    record = nested and any(item.items or item.kind == "string" for item in node.items)
    for item in node.items:
        if _is_field(item) and not _tables(item):
            continue
        if item.kind == "name" and not record and item.text.lower() not in NOTHING:
            return refused(EXPRESSION, item.line)
        if refusal := _refusal(item, True):
            return refusal
    return None


def _tables(node: Node, nested: bool = False, among_lists: bool = False) -> Tables:
    """Those in a value, by their path in it."""
    if node.kind == "refused":
        tables: Tables = defaultdict(list)
        for item in node.items:
            for path, rows in _tables(item, nested, among_lists).items():
                tables[path] += rows
        return tables
    if node.kind == "numbers" and WORD.fullmatch(node.text):
        return {"": [_words([node.text], node.line)]}
    if node.kind == "string":
        lines = node.text.strip().split("\n")
        rows = [_string(Line(node.line + k, text.strip())) for k, text in enumerate(lines)]
        return {"": rows} if any(row.chips or row.line.text.isdecimal() for row in rows) else {}
    if node.kind != "list":
        return {}
    if not all(map(_is_cell, node.items)):
        return _of_parts(node.items, among_lists)
    cells = (
        " ".join(item.text for item in node.items if item.kind in ("numbers", "string"))
        .replace(",", " ")
        .split()
    )
    row = _numbers(cells, node.line)._replace(constant=False)
    if row.width > 8 and not nested:
        words = row.line.text.split()
        return {"": [row._replace(line=Line(node.line, word), chips=row.width) for word in words]}
    return {"": [row]}


def _is_cell(item: Node) -> bool:
    """A string of one or two characters is a single chip."""
    if item.kind == "refused":
        return all(map(_is_cell, item.items))
    return not (item.key or item.kind == "list" or (item.kind == "string" and len(item.text) > 2))


def _is_field(item: Node) -> bool:
    return bool(item.key) and not any(map(str.isdigit, item.key))


def _of_parts(items: tuple[Node, ...], among_lists: bool) -> Tables:
    """The single rows of a list make one table. The fields of a record, and tables, stay apart."""
    several = sum(bool(item.items) for item in items) > 1
    found = [(item, _tables(item, True, several and not _is_field(item))) for item in items]
    parts = [(item, paths) for item, paths in found if paths]
    inner = [rows for _, paths in parts for rows in paths.values()]
    named = any(_is_field(item) for item, _ in parts)
    unequal = len({row.size for rows in inner for row in rows}) > 1
    # Fields of other numbers, such as times and values, are no set.
    has_samples = any(row.chips == 0 for rows in inner for row in rows)
    record = (named and (unequal or has_samples)) or (
        among_lists and (named or unequal or len(parts) < len(items))
    )
    alike = all(paths.keys() == parts[0][1].keys() for _, paths in parts)
    stacked = alike and not record and all(len(rows) == 1 for rows in inner)
    tables: Tables = defaultdict(list)
    for place, (item, paths) in enumerate(parts):
        apart = _is_field(item) if len(parts) == 1 else not stacked
        start = (f".{item.key}" if item.key else f"[{place}]") if apart else ""
        for path, rows in paths.items():
            tables[start + path] += rows
    # Among codes, what is not a label is a damaged code, and reading it will give the error.
    for item, paths in found if stacked and "" in tables else ():
        long = len(parts) > 1 and 2 * len(item.text) > len(tables[""][0].line.text) > 12
        if not (paths or _is_field(item)) and (
            item.kind == "list" or (item.kind == "string" and long)
        ):
            tables[""].append(Row(Line(item.line, item.text), None, 0))
    return tables


def _numbers(cells: list[str], number: int) -> Row:
    line, head = Line(number, " ".join(cells)), cells[:2048]
    if any(map(WORD.fullmatch, head)):
        # A decimal number before a single word is its index.
        return _words(cells[1:] if len(cells) == 2 and cells[0].isdecimal() else cells, number)
    if head and set(head) <= set(SIGNS):
        return Row(line, SIGNS, len(cells))
    scaled = "-" in line.text and len(head) > 1 and len({cell.lstrip("+-") for cell in head}) <= 2
    is_code = scaled or 2 * count_chips(head) > len(head)
    return Row(line, None, len(cells) if is_code else 0, numbers=len(cells))


def _words(cells: list[str], number: int) -> Row:
    """Hex or binary numbers, of which some may lack their leading zeros or be decimal."""
    words = [cell for cell in cells if WORD.fullmatch(cell)]
    digit, alphabet, form = (4, HEX, "x") if "x" in "".join(words).lower() else (1, BITS, "b")
    width = max((len(word) - 2) * (4 if word[1] in "xX" else 1) for word in words)
    for cell in cells:
        if not (WORD.fullmatch(cell) or re.fullmatch(r"0|[1-9]\d{0,19}", cell)):
            return Row(Line(number, f"({cell})"), alphabet, width * len(cells))
    values = [int(cell, 0) for cell in cells]
    if len(values) >= FEWEST_CHIP_WORDS and set(values) in ({0, 1}, {1, (1 << width) - 1}):
        chips = " ".join(str(word if word < 2 else -1) for word in values)
        return Row(Line(number, chips), None, len(values))
    digits = -(-max(width, max(values).bit_length()) // digit)
    line = Line(number, " ".join(f"{word:0{digits}{form}}" for word in values))
    return Row(line, alphabet, digit * digits * len(values), width=digit * digits)


def _string(line: Line) -> Row:
    if WORD.fullmatch(line.text):
        alphabet, bits = (HEX, 4) if line.text[1] in "xX" else (BITS, 1)
        return Row(line, alphabet, bits * (len(line.text) - 2))
    cells = re.sub(r"[][,;]", " ", line.text).split()
    if len(cells) > 1 and (row := _numbers(cells, line.number)).chips:
        return row
    for alphabet, bits in {SIGNS: 1, BITS: 1, HEX: 4}.items():
        if share(line.text, alphabet) >= MOSTLY:
            short_decimal = alphabet == HEX and line.text.isdecimal() and len(line.text) <= 4
            return Row(line, alphabet, 0 if short_decimal else bits * len("".join(cells)))
    return Row(line, None, 0)
