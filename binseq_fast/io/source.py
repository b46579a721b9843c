"""The rows of a table in C, Python, MATLAB or Verilog source. The text is searched, never run."""

import re
from collections import Counter
from collections.abc import Iterator

from .conventions import Conventions
from .lines import Line
from .strings import HEX, MOSTLY, SIGNS, share
from .table import count_chips

# Some sign that the text is a program: a bracket before a value, a string that is assigned to a
# declared name, or a Verilog literal.
PROGRAM = re.compile(
    r"""[\[{]\s*+\\?\s*+(?:[-+]?\.?\d|["'\[{(]|[Tt]rue|[Ff]alse)|=\s*+\(\s*+[-+"'\d]"""
    r"""|\bchar\b|\d'[hbHB][0-9a-fA-F]"""
)
STRING = re.compile(r"""(?<![\w\])])[bru]?("[^"\n]*+"|'[^'\n]*+')""")
# A subscript, the size of an array, or a range of bits.
SUBSCRIPT = re.compile(
    r"(?<=\w)(?:\[[^\[\],\n]{0,40}\])++|\[\s*+\w++(?:-1)?\s*+:\s*+\w++(?:-1)?\s*+\]"
    r"|(?<=\w)(?:\([\w ,:]{0,20}\)|\{\w{1,9}\}|(?: \[\w{0,20}\])++)(?=\s*+=)"
)
INNERMOST = re.compile(r"\[([^\[\]{}]*+)\]|\{([^\[\]{}]*+)\}")
TUPLE = re.compile(r"""(?<!\w)\((\s*+[-+"'\d][^()]*+)\)""")
WORD = re.compile(r"\b(?:0([xb])|(\d{1,8})'s?([hb]))([0-9a-f][0-9a-f_]*+)[ul]*+\b", re.IGNORECASE)
ASSIGNED = re.compile(r"""\b([A-Za-z_]\w*+)["']?\s*+[=:](?!=)""")
BARE_ROW = re.compile(r"^[ \t]*+(?:[-+]?[01][ \t,;]*+){2,}+$", re.MULTILINE)
WORD_SIZES = (16, 32, 64)


def without_block_comments(text: str) -> str:
    """Line breaks stay, so that messages give the right line."""
    if "/*" not in text:
        return text
    comments = r"(?://|#|%)[^\n]*+|(/\*.*?(?:\*/|\Z))"
    return re.sub(comments, lambda m: "\n" * m[0].count("\n") if m[1] else m[0], text, flags=re.S)


def rows_of_source(lines: list[Line], conventions: Conventions) -> list[Line]:
    """One line for each row of the tables in a program; any other text is returned as it is."""
    text = "\n".join(line.text for line in lines)
    if not (any(mark in text for mark in ("[", "{", "(", "'", "char")) and PROGRAM.search(text)):
        return lines
    for opening, closing in ("[]", "{}"):
        if text.count(opening) != text.count(closing):
            raise lines[-1].error(
                len(lines[-1].text), "the brackets do not match; it may be cut off"
            )
    text = SUBSCRIPT.sub(lambda found: "\n" * found[0].count("\n"), text)
    groups = list(_groups(text, lines))
    tables: dict[str, list[Line]] = {}
    sizes = Counter(name for name, *_ in groups)
    for name, index, opening, inside in groups:
        alone = sizes[name] == 1 and (len(groups) == 1 or _is_list(inside))
        for offset, cells in _rows(opening, inside, alone, conventions):
            tables.setdefault(name, []).append(Line(lines[index + offset].number, cells))
    return _chosen(tables, conventions) or lines


def _is_list(inside: str) -> bool:
    """Whether one of several named tables has a row for each item, rather than being one row."""
    return ";" in inside or bool(re.search(r"""["']\s*+,\s*+["']""", inside))


def _groups(text: str, lines: list[Line]) -> Iterator[tuple[str, int, str, str]]:
    """Each innermost pair of brackets: the name that it is assigned to, its line, the opening
    bracket, and the text inside."""
    found = list(INNERMOST.finditer(text))
    if not found or (len(found) == 1 and TUPLE.search(found[0][0])):
        found = list(TUPLE.finditer(text))
    if not found:
        # Without brackets, each statement that assigns literals is a row.
        found = list(re.finditer(r"""=((?:\s*+(?:"[^"\n]*+"|\d++'s?[hbHB]\w++))++)""", text))
    name, index, position = "", 0, 0
    for group in [*found, None]:
        between = text[position : group.start() + 1 if group else None]
        if bare := BARE_ROW.search(between):
            line = lines[index + between.count("\n", 0, bare.start())]
            raise line.error(1, "some of the values here are in brackets, and some not")
        if group:
            name = [name, *ASSIGNED.findall(between[-400:])][-1]
            index += between.count("\n")
            inside = group[group.lastindex or 0]
            yield name, index, group[0][0], inside
            index, position = index + inside.count("\n"), group.end()


def _rows(
    opening: str, inside: str, alone: bool, conventions: Conventions
) -> Iterator[tuple[int, str]]:
    """The rows in one pair of brackets, each with the number of line breaks before it."""
    if WORD.search(inside[:400]) and not STRING.search(inside[:400]):
        yield from _of_words(inside, alone, conventions)
    elif STRING.search(inside[:400]) or inside.lstrip().startswith(("'", '"')):
        yield from _of_strings(opening, inside, alone)
    else:
        # In MATLAB a new line ends a row. In Python it follows a comma, or is inside an inner list.
        offset = 0
        for part in re.split(r"(?=;)|(?<![,.\\])(?<![,.] )(?=\n)" if alone else r"(?=;)", inside):
            lead = len(part) - len(part.lstrip(" \t\n;,\\"))
            if cells := re.sub(r"(\.\.\. *|\\)?\n", " ", part[lead:]).strip():
                cells = re.sub(r"(?<=[\d.])f\b", "", cells) if "f" in cells else cells
                yield offset + part.count("\n", 0, lead), cells
            offset += part.count("\n")


def _of_strings(opening: str, inside: str, alone: bool) -> Iterator[tuple[int, str]]:
    """Strings with nothing between them are one, as in C and Python, but not in MATLAB's [ ]."""
    joins = "," in STRING.sub("", inside) or (opening != "[" and inside.lstrip()[:1] == '"')
    rows: list[tuple[int, list[str]]] = []
    offset = position = 0
    for found in STRING.finditer(inside):
        between, position = inside[position : found.start()], found.end()
        offset += between.count("\n")
        if re.match(r"\s*:", inside[position : position + 9]):
            continue  # The key of a dictionary.
        if rows and joins and not between.strip(" \t\n\\"):
            rows[-1][1].append(found[1][1:-1])
        else:
            rows.append((offset, [found[1][1:-1]]))
    texts = [(offset, "".join(parts)) for offset, parts in rows]
    if texts and not alone:
        texts = [(texts[0][0], ", ".join(text for _, text in texts))]
    yield from texts


def _of_words(inside: str, alone: bool, conventions: Conventions) -> Iterator[tuple[int, str]]:
    """An inner pair of brackets is one code. In a flat list, bytes are one code, and longer
    literals one code each."""
    words = []
    for prefix, size, base, digits in WORD.findall(inside):
        digits, binary = digits.replace("_", ""), (prefix or base).lower() == "b"
        if size:
            value = int(digits, 2 if binary else 16)
            if value >> int(size) or int(size) > 4 * len(digits) + 4096:
                raise ValueError(f"the literal {size}'{base}{digits[:20]} does not fit its size")
            digits, binary = f"{value:0{size}b}", True
        words.append(("0b" if binary else "0x", digits))
    rest = WORD.sub("", inside)
    if not words or re.search(r"[^\s,;\\]", re.sub(r"^\s*\d+\s*,|\w+\s*:", "", rest)):
        yield 0, " ".join(inside.split())
        return
    # A literal may leave out its leading zeros.
    most = max(len(digits) for _, digits in words)
    texts, bits = (
        [p + digits.zfill(most) for p, digits in words],
        most * (4 if words[0][0] == "0x" else 1),
    )
    if not alone or bits <= 8:
        yield 0, words[0][0] + "".join(text[2:] for text in texts)
        return
    if bits in WORD_SIZES and len(words) > 1 and not conventions.length:
        conventions.guesses.append(
            f"each word of {bits} bits is taken as a code; if several make one code, pass length="
        )
    yield from ((0, text) for text in texts)


def _chosen(tables: dict[str, list[Line]], conventions: Conventions) -> list[Line]:
    """The rows of the named table, or else of all tables that look like codes."""
    if conventions.variable and tables:
        if conventions.variable not in tables:
            raise ValueError(f"it has no table {conventions.variable!r}, only {list(tables)[:8]!a}")
        return tables[conventions.variable]
    others = [name for name, rows in tables.items() if not _looks_like_codes(rows[0].text)]
    if len(others) < len(tables):
        conventions.notes.extend(f"{name!a} holds no codes, and is left out" for name in others)
        tables = {name: rows for name, rows in tables.items() if name not in others}
    return [row for rows in tables.values() for row in rows]


def _looks_like_codes(text: str) -> bool:
    cells = re.split(r"[\s,]+", text[:400])
    longest = max(cells, key=len)
    if len(longest) > 3 and not re.fullmatch(r"-?\d{1,5}(\.\d*)?", longest):
        return max(share(longest, HEX), share(longest, SIGNS)) >= MOSTLY or count_chips(cells) > 1
    return len(cells) > 1 and (2 * count_chips(cells) > len(cells) or "-" in text)
