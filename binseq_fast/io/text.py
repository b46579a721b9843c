"""Telling the text formats apart by what they hold."""

import re

from .._problem.checks import Chips
from .cells import NUMBER, Splitter, splitter
from .conventions import Conventions
from .hexadecimal import read_codes
from .images import read_image
from .lines import Line, data_lines, without_block_comments
from .patterns import repeated
from .runs import read_runs
from .source import read_source
from .strings import BITS, HEX, MOSTLY, PREFIXES, SIGNS, find_codes, share
from .table import count_chips, read_table, values_of

ALPHABETS = {"hex": HEX, "signs": SIGNS, "bits": BITS}
LANGUAGES = {"py": "python", "m": "matlab", "vhd": "vhdl", "vhdl": "vhdl"}
LANGUAGES |= dict.fromkeys(["v", "sv", "vh", "svh"], "verilog")
LANGUAGES |= dict.fromkeys(["c", "h", "cc", "cpp", "hpp", "cu", "cs", "java", "js", "rs"], "c")
# How the language of a program shows if it has been pasted into a text file.
MARKS = {
    "vhdl": re.compile(r"(?i)\bstd_logic_vector\b"),
    "verilog": re.compile(r"=\s*+'?\{?\s*+\d++'[hbHB]"),
    "c": re.compile(
        r"(?m)^[ \t]*+(#define|(static|const\w*|\w*signed|u?int\w*|char|float|double)\b.*=)"
    ),
    "python": re.compile(r"(?m)^(import \w|from \S+ import |def \w+\(|(if|for) .*:$)"),
    "matlab": re.compile(r"(?m)^[ \t]*+end\b;?$"),
}
# In other files, a program shows by a bracket before a value, a declaration, or a Verilog literal.
PROGRAM = re.compile(
    r"""[\[{][\s\\.]*+(?:[-+]?\.?\d|["'\[{(]|[Tt]rue|[Ff]alse|[-+] ?[-+])|=\s*+\(\s*+[-+"'\d]"""
    r"""|\bchar\b|\d'[hbHB][0-9a-fA-F]"""
)
# Strings that are joined by +, or of which only some are followed by a comma.
PASTED = re.compile(r"""\w["']\s*+\+\s*+["']\w|\w"\s++"\w++",[ \t]*+(\n|/|\Z)""")
MARKED_LABEL = re.compile(r"(?m)^(?:#\w|[^\s#%,;][^\n\t#%,;]{0,40}[#%]).*")
# Of a file with one chip per line, only so many characters go through the slower general reader.
HEAD = 1 << 12
ONE_PER_LINE = re.compile(repeated(r"[-+]?[01]\n") + r"(?:[-+]?[01])?\n*+")


def read_text(text: str, conventions: Conventions, extension: str) -> Chips:
    conventions = conventions.with_header(text)
    format = conventions.format or _format(text[:HEAD], extension)
    if format in ("coe", "mif", "mem", "memh") or (format == "h" and conventions.width):
        chips = read_image(text, format, conventions)
    elif format == "runs" and conventions.format:
        chips = read_runs(data_lines(text), conventions)
    elif (found := _read_program(text, conventions, LANGUAGES.get(extension, ""))) is not None:
        chips = found
    else:
        chips = _read_rows(text, conventions, ALPHABETS.get(format) if format != "bits" else None)
    conventions.confirm(chips)
    return chips


def _format(head: str, extension: str) -> str:
    if re.match(r"\s*<[?!A-Za-z]", head):
        raise ValueError("it is XML or HTML, which we do not read; put the codes in a text file")
    if re.search(r"(?im)^\s*memory_initialization_radix", head):
        return "coe"
    return "mif" if re.search(r"(?im)^\s*DATA_RADIX", head) else extension


def _read_program(text: str, conventions: Conventions, language: str) -> Chips | None:
    """None if the text is no program."""
    pasted = PASTED.search(text[:HEAD])
    if not (pasted or any(mark in text for mark in (*"[{('", "char", *('"=' * bool(language))))):
        return None
    if re.search(r"(?i)\boctal|_oct", text[:HEAD]) and not re.search(r"[89]|0[xb]", text):
        _refuse_octal(1, re.findall(r"\b\d+\b", text))
    # A compiled file without a statement is a list, to be included between braces.
    sure = language in ("python", "matlab") or bool(language and re.search("[;=]|define", text))
    if not sure:
        plain = "\n".join(line.text for line in data_lines(without_block_comments(text)))
        if not (language or pasted or PROGRAM.search(plain)):
            return None
        if pasted and "=" not in plain:
            text = f"[{text}\n]"
        sure = bool(language) or plain.rstrip(",; \t")[-1] in "]})"
        language = next((name for name, mark in MARKS.items() if mark.search(text)), "pasted")
    from .source.languages import variables

    return read_source(variables(text, language), conventions, sure)


def _read_rows(text: str, conventions: Conventions, alphabet: str | None) -> Chips:
    more, cut = values_of([]), text.find("\n", HEAD) + 1
    one_per_line = cut and ONE_PER_LINE.fullmatch(text, text.rfind("\n", 0, HEAD) + 1)
    if one_per_line and not alphabet and {"[", "{", ",", "\t"}.isdisjoint(text[HEAD // 2 : cut]):
        text, more = text[:cut], values_of(text[cut:].split())
    lines = data_lines(without_block_comments(text))
    split = splitter(lines)
    _refuse_hashed_row(text, lines, split)
    if alphabet is None:
        # The last line is never a heading. In a long file, two others can outvote an error there.
        guesses = [_alphabet(split(line)) for line in lines[-3:][::-1]]
        alphabet = max(guesses, key=guesses.count) if len(lines) > 8 else guesses[0]
        # Hex digits may happen to have no letter, or nothing above 1.
        last = max(split(lines[-1]) or [""], key=len)
        if alphabet != HEX and last.isdecimal() and (alphabet or int(last[:9]) > 1):
            alphabet = HEX if any(_is_hex_code(split(line)) for line in lines[-9:-1]) else alphabet
    if alphabet in (None, HEX) and re.search(r"(?i)\boctal|_oct", text[:HEAD]):
        _refuse_octal(lines[-1].number, split(lines[-1]))
    if alphabet is None:
        return read_table(lines, split, conventions, more)
    codes, conventions = find_codes(lines, split, alphabet, conventions)
    return read_codes(codes, alphabet, conventions)


def _refuse_hashed_row(text: str, lines: list[Line], split: Splitter) -> None:
    """Where rows have labels, one with a # or % cannot be told from a row that is commented out."""
    last, kept = split(lines[-1]), {line.text for line in lines}
    labelled = len(last) > 1 and not count_chips(last[:1]) and ("#" in text or "%" in text)
    for found in MARKED_LABEL.finditer(text) if labelled else ():
        cells = split(Line(0, found[0]))
        alike = len(cells) == len(last) and _alphabet(cells) == _alphabet(last)
        with_code = alike and (count_chips(cells[1:]) > 1 or len(cells[-1]) == len(last[-1]) > 4)
        if with_code and found[0] not in kept:
            raise Line(text.count("\n", 0, found.start()) + 1, found[0]).error(
                1,
                "this is a comment, or a code with # or % in its label; remove the line or mark",
            )


def _refuse_octal(number: int, cells: list[str]) -> None:
    longest = max(cells, key=len, default="")
    if re.fullmatch(r"[0-7]{3,}", longest) and 2 * count_chips(cells) < len(cells):
        raise ValueError(
            f"line {number}: the codes are in octal, which we do not read; convert them to hex"
        )


def _has_letter(cell: str) -> bool:
    """Other than the e of a number such as 1e3."""
    return any(map(str.isalpha, cell)) and not re.fullmatch(r"[-+]?\d(\.\d*)?[eE][-+]?\d\d?", cell)


def _is_hex_code(cells: list[str]) -> bool:
    longest = max(cells, key=len, default="")
    return (
        len(longest) > 4
        and share(longest, HEX) == 1
        and share(longest, BITS) < MOSTLY
        and _has_letter(longest)
    )


def _alphabet(cells: list[str]) -> str | None:
    """The alphabet of the string in a row, or None if it has a chip in each cell."""
    tail = cells[-64:]
    index_and_chip = (
        len(tail) == 2 and count_chips(tail[1:]) and (len(tail[0]) < 8 or "." in tail[0])
    )
    if not tail or 2 * count_chips(tail) > len(tail) or index_and_chip:
        return None
    longest = sorted((cell for cell in tail if len(cell) >= 4), key=len, reverse=True)
    for code in (*longest[:3], "".join(tail[len(tail) // 2 :])):
        if (len(code) < 2 and code not in ("+", "-")) or (
            "." in code and NUMBER.fullmatch(tail[-1] if code not in tail else code)
        ):
            continue
        if PREFIXES[HEX].match(code):
            return HEX
        for alphabet in (SIGNS, BITS):
            if share(code, alphabet) >= MOSTLY:
                return alphabet
        # With no letter, these are more likely numbers that are not chips.
        if share(code, HEX) >= 0.9 and _has_letter(code):
            return HEX
    return None
