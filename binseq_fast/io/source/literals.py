"""The grammar of values. Whatever has no case here is refused."""

import math
import operator
import re
from functools import partial

from ..delimited import is_number, number
from .nodes import EXPRESSION, Change, Node, Tokens, cut, listed, numbers_in, refused, row_of, split

# These functions and methods leave the values of a literal as they are.
CONVERSION = re.compile(
    r"(as)?array|mat(rix)?|tensor|constant|vstack|\w*(Array|Dict|Frame|Series|Tensor)|u?int\d+|float\d+"
    r"|double|single|logical|list|tuple|string|bytes|bytearray|fromhex|hex2dec|print"
)
# The text of a list in braces. To transpose a cell array leaves its cells as they are.
CELLS = "cells"
# x = 1 - 2*x turns bits into chips.
BITS_TO_CHIPS = re.compile(r"1(\.0*)? - 2(\.0*)? ")
METHODS = ("astype", "copy", "tolist")
UNSIGNED = re.compile(r"uint|unsigned|bool|logical|ubyte|\bu\d", re.IGNORECASE)
EXACT_WIDTH = re.compile(r"int(8|16|32|64)_t|\bchar\b")
INTEGER = re.compile(
    r"(?P<truth>bool|logical)|\b(?:u?int|[iu])(?P<bits>\d\d?)|\b(?:char|u?byte|short|long|u?int_?)\b"
)
INTEGER_BITS = {"char": 8, "byte": 8, "ubyte": 8, "short": 16}
NOT_COMPLEX = re.compile(r"\b(u?int|float|bool|logical)")
SIZED = re.compile(r"(\d{0,6})\s*'[sS]?([bodhBODH])\s*([0-9a-fA-F]+)")
BASES = {"b": 2, "o": 8, "d": 10, "h": 16}
ARITHMETIC = {"+": operator.add, "-": operator.sub}, {"*": operator.mul, "/": operator.floordiv}


def value(tokens: Tokens, language: str) -> Node:
    line, kinds = tokens[0].line, {token.kind for token in tokens}
    short, types = len(tokens) < 16, " ".join(token.text for token in tokens[:16])
    match tokens:
        case [Node("name", "true" | "True" | "false" | "False" as truth)]:
            return Node("numbers", str(int(truth.lower() == "true")), line)
        case [Node("name", name)]:
            return Node("name", name, line)
        case [_, Node("-"), _, Node("*"), Node("name", name)] if BITS_TO_CHIPS.match(types):
            return Node("name", name, line, changes=(_as_chip,))
        case [Node("numbers", text)]:
            return _number(text, line)
        case [Node("+" | "-" as sign), Node("numbers", text)] if text[0] in "0123456789.":
            return _number(sign + text, line)
        case [Node("string"), *_] if kinds <= {"string", "" if language == "matlab" else "+"}:
            pieces = (token.text for token in tokens if token.kind == "string")
            return Node(
                "string", "".join(re.sub(r"\\\n|^[bru]?[\"']|[\"']", "", p) for p in pieces), line
            )
        case [Node("+" | "-" as sign)] if language == "pasted":
            return Node("string", sign, line)
        case [Node("(", items=(_, *_) as inner)] if not _has_commas(inner):
            return value(inner, language)
        case [Node("(" | "[" | "{") as brackets] | [Node("'" | "&"), Node("[" | "{") as brackets]:
            table = _list(brackets, language)
            return _word(table) if language == "verilog" and len(tokens) == 1 else table
        case [Node("name", "vec"), Node("!"), Node("[") as brackets]:
            return _list(brackets, language)
        case [Node("name", "dict"), Node("(", items=[_, Node("="), *_]) as fields]:
            return _list(fields, language)
        case [Node("name", "struct"), Node("(", items=fields)] if language == "matlab":
            return _struct(split(fields, ","), line)
        case [*_, Node("{") as braces] if language == "c" and kinds <= {"name", "::", *"<>([{"}:
            return converted(_list(braces, language), types)
        case [*inner, Node("'")] if inner and short:
            return with_numbers(transposed(value(inner, language)), _conjugated)
        case [*inner, Node(".'")] | [*inner, Node("."), Node("name", "T")] if inner and short:
            return transposed(value(inner, language))
        case [*inner, Node("."), Node("name", name), Node("(", items=arguments)] if name in METHODS:
            if inner and short:
                return converted(value(inner, language), " ".join(part.text for part in arguments))
        case [*path, Node("name", name), Node("(", items=arguments)] if CONVERSION.fullmatch(name):
            first, others = cut(_unwrapped(arguments), ",")
            if first and all(token.kind in ("name", ".") for token in path):
                return converted(
                    value(first, language), " ".join([name, *(t.text for t in others)])
                )
    inside = [value([token], language) for token in tokens if token.items or token.kind == "string"]
    for directive in (token for token in tokens if token.kind == "#"):
        return refused(f"holds {directive.text.split()[0][:12]}", directive.line, *inside)
    return refused(EXPRESSION, line, *inside)


def _number(text: str, line: int) -> Node:
    """A literal of Verilog or VHDL has a width of its own, and so becomes a string."""
    text = text.replace("_", "")
    if text[1:2] == '"' and text[0] in "xXbB":
        return Node("string", f"0{text[0]}{text[2:-1]}", line)
    if not (sized := SIZED.fullmatch(text)):
        suffix = "[uUlL]" if "x" in text.lower() else "[uUlLfF]"
        text = re.sub(r" ([-+]) ", r"\1", text)
        return Node("numbers", re.sub(f"{suffix}|,", " ", text).strip(), line)
    base = BASES[sized[2].lower()]
    if any(int(digit, 16) >= base for digit in set(sized[3])):
        raise ValueError(f"line {line}: {text[:24]} is no number")
    bits = f"{int(sized[3], base):b}"
    width = int(sized[1] or len(sized[3]) * math.log2(base))
    if sized[1] and len(bits) > width:
        raise ValueError(f"line {line}: the literal {text[:24]} does not fit its size")
    return Node("string", "0b" + bits.zfill(width), line)


def _list(brackets: Node, language: str) -> Node:
    """In MATLAB, and in what numpy prints, a space separates values and a line is a row."""
    tokens, line = brackets.items, brackets.line
    spaced = language == "matlab" or (language == "pasted" and not _has_commas(tokens))
    if language == "pasted":
        # Only the outer brackets have rows. numpy wraps the long lines of the inner ones.
        tokens = tuple(token._replace(items=_unwrapped(token.items)) for token in tokens)
    rows = []
    for row in split(tokens, ";", "\n" if spaced else ";"):
        entries = split(_unwrapped(row), ",")
        if spaced and not (language == "pasted" and cut(row, "+")[1] and row[0].kind == "string"):
            entries = [part for entry in entries for part in _at_spaces(entry)]
        items = [_entry(entry, place, language) for place, entry in enumerate(entries)]
        joins = language == "matlab" and brackets.kind == "[" and '"' not in row[0].text
        rows += [_concatenated(items) if joins else listed(items, row[0].line)] if items else []
    if language == "python" and brackets.kind == "{" and rows and not rows[0].items[0].key:
        return refused("is a set, which has no order", line, *rows)
    # Each cell of a column stands for its row.
    cells = (row.items[0] if len(row.items) == 1 and not numbers_in(row) else row for row in rows)
    table = rows[0] if len(rows) == 1 else listed(cells, line)
    return (
        table._replace(text=CELLS)
        if table.kind == "list" and rows and brackets.kind == "{"
        else table
    )


def _has_commas(tokens: Tokens) -> bool:
    return any(
        "," in token.text or token.kind == "=>" for token in tokens if token.kind != "string"
    )


def _unwrapped(tokens: Tokens) -> tuple[Node, ...]:
    return tuple(token for token in tokens if token.kind != "\n")


def _at_spaces(tokens: Tokens) -> list[list[Node]]:
    parts: list[list[Node]] = []
    for token in tokens:
        if token.after_space or not parts:
            parts.append([])
        parts[-1].append(token)
    return parts


def _entry(tokens: Tokens, place: int, language: str) -> Node:
    """An entry may have a key, or an index if that is its place anyway."""
    match tokens:
        case [Node("[", items=[index]), Node("="), _, *_] | [index, Node("=>"), _, *_]:
            item, in_place = value(tokens[2:], language), index.text == str(place)
            return item if in_place else refused("has an entry out of order", index.line, item)
        case [key, Node(":"), _, *_] if language != "matlab" and not key.items:
            return value(tokens[2:], language)._replace(key=key.text.strip("\"'"))
        case [Node("name", field), Node("="), _, *_] if language == "python":
            return value(tokens[2:], language)._replace(key=field)
        case [Node("."), Node("name", field), Node("="), _, *_]:
            return value(tokens[3:], language)._replace(key=field)
    return value(tokens, language)


def _struct(parts: list[list[Node]], line: int) -> Node:
    """MATLAB's struct takes names and values in turn."""
    items = [value(part, "matlab") for part in parts]
    names, fields = items[::2], items[1::2]
    if len(names) != len(fields) or any(name.kind != "string" for name in names):
        return refused(EXPRESSION, line, *items)
    pairs = zip(names, fields, strict=True)
    return listed((field._replace(key=name.text) for name, field in pairs), line)


def _concatenated(items: list[Node]) -> Node:
    """MATLAB joins the values of a row in square brackets end to end."""
    kinds, line = {item.kind for item in items}, items[0].line
    if kinds == {"string"}:
        return Node("string", "".join(item.text for item in items), line)
    if "list" in kinds:
        return items[0] if len(items) == 1 else refused(EXPRESSION, line, *items)
    return listed(items, line)


def _word(parts: Node) -> Node:
    """Verilog joins the literals between braces into one."""
    if all(part.kind == "string" for part in parts.items):
        return Node("string", "0b" + "".join(part.text[2:] for part in parts.items), parts.line)
    return refused("joins more than literals", parts.line, parts)


def transposed(table: Node) -> Node:
    rows = [numbers_in(row) for row in table.items]
    if table.kind != "list" or table.text == CELLS or numbers_in(table):
        return table
    if len(set(map(len, rows))) != 1 or not rows[0]:
        return refused(EXPRESSION, table.line, table)
    return listed((row_of(cells, table.line) for cells in zip(*rows, strict=True)), table.line)


def with_numbers(node: Node, change: Change) -> Node:
    """The same value with each number changed. It is refused if a change gives None."""
    if node.kind == "name":
        return node._replace(changes=(*node.changes, change))
    if node.kind != "numbers":
        return node._replace(items=tuple(with_numbers(item, change) for item in node.items))
    cells = node.text.split()
    changed = {}
    for cell in filter(is_number, set(cells)):
        if (new := change(number(cell))) is None:
            return refused(f"has {cell[:24]}, which the program would change", node.line, node)
        changed[cell] = cell if new == number(cell) else str(new if new.imag else int(new.real))
    return node._replace(text=" ".join(changed.get(cell, cell) for cell in cells))


def _conjugated(sample: complex) -> complex:
    return sample.conjugate()


def _as_chip(bit: complex) -> complex | None:
    return 1 - 2 * bit if bit in (0, 1) else None


def _kept_by(types: str, sample: complex) -> complex | None:
    """None if a conversion to an integer or a real type would change the sample."""
    if sample.imag:
        return None if NOT_COMPLEX.search(types) else sample
    if not (found := INTEGER.search(types)):
        return sample
    bits = 1 if found["truth"] else int(found["bits"] or INTEGER_BITS.get(found[0], 64))
    lowest = 0 if UNSIGNED.search(types) else -(2 ** (bits - 1))
    return sample if sample.real % 1 == 0 and lowest <= sample.real < lowest + 2**bits else None


def converted(node: Node, types: str) -> Node:
    """`types` holds the names of the type, or of the function, through which a literal passes."""
    if node.kind == "string" and ("fromhex" in types or "hex2dec" in types):
        return node._replace(text="0x" + node.text)
    if node.kind == "numbers" and "-" in node.text and UNSIGNED.search(types):
        return refused("has negative values in an unsigned type", node.line, node)
    if node.kind == "string" and re.search("bool|logical", types):
        return refused(EXPRESSION, node.line, node)
    if node.kind == "numbers" and (exact := EXACT_WIDTH.search(types)):
        digits = int(exact[1] or 8) // 4
        if re.search(rf"0[xX]0*+\w{{{digits + 1}}}", node.text):
            return refused("has a value that does not fit its type", node.line, node)
        # A short word is a byte, or is wider than one, as its type says.
        padded = re.sub(r"(?<=0[xX])\w+", lambda word: word[0].zfill(min(digits, 4)), node.text)
        if digits == 2:
            padded = re.sub(r"(?<=\b0[bB])[01]+", lambda word: word[0].zfill(8), padded)
        node = node._replace(text=padded)
    if node.kind in ("numbers", "name"):
        return with_numbers(node, partial(_kept_by, types))
    return node._replace(items=tuple(converted(item, types) for item in node.items))


def integer(tokens: Tokens, constants: dict[str, float]) -> float:
    """A size or an index. It is infinite if the file leaves it open, and NaN if not understood."""
    for operations in ARITHMETIC if len(tokens) < 32 else ():
        for k in reversed(range(1, len(tokens) - 1)):
            if operation := operations.get(tokens[k].kind):
                left, right = integer(tokens[:k], constants), integer(tokens[k + 1 :], constants)
                return math.inf if math.inf in (left, right) else operation(left, right or math.nan)
    match tokens:
        case []:
            return math.inf
        case [Node("(", items=inner)]:
            return integer(inner, constants)
        case [Node("name", name)]:
            return constants.get(name.lstrip("`"), math.inf)
        case [Node("numbers", text, line)]:
            word = _number(text, line).text
            if re.fullmatch(r"0|[1-9]\d{0,9}|0b[01]{1,32}|0x[0-9a-fA-F]{1,8}", word):
                return float(int(word, 0))
    return math.nan
