"""Telling the text formats apart by what they hold."""

import re

from .contents import Contents, Table
from .conventions import Conventions
from .delimited import Delimited, count_chips, is_number, is_word
from .header import Header, header_in
from .hexadecimal import read_codes
from .images import read_image
from .lines import HEAD, Line, data_lines, without_block_comments
from .runs import read_runs
from .source.recognition import variables_in_text
from .strings import BITS, HEX, MOSTLY, PREFIXES, SIGNS, find_codes, share
from .table import read_table

ALPHABETS = {"hex": HEX, "signs": SIGNS}
# A number with more digits, of which most are 0 or 1, is a string of bits.
MOST_SAMPLE_DIGITS = 6
MARKED_LABEL = re.compile(r"(?m)^(?:#\w|[^\s#%,;][^\n\t#%,;]{0,40}[#%]).*")


def read_text(text: str, given: Conventions, extension: str) -> Contents:
    header = header_in(text)
    conventions = given.with_header(header)
    format = conventions.format or _format(text[:HEAD], extension)
    if format in ("coe", "mif", "mem", "memh") or (format == "h" and header.holds):
        return Contents.of(read_image(text, format, conventions, header))
    if format == "runs" and conventions.format:
        chips = read_runs(Delimited(text), conventions)
        return Contents.of(Table(chips, header, is_arranged=True))
    if re.search(r"(?i)\boctal|_oct", text[:HEAD]):
        _refuse_octal(text)
    if (variables := variables_in_text(text, conventions, extension)) is not None:
        return Contents(variables)
    rows = Delimited(without_block_comments(text))
    return Contents.of(_read_rows(rows, format, conventions, header))


def _format(head: str, extension: str) -> str:
    if re.match(r"\s*<[?!A-Za-z]", head):
        raise ValueError("it is XML or HTML, which we do not read; put the codes in a text file")
    if re.search(r"(?im)^\s*memory_initialization_radix", head):
        return "coe"
    return "mif" if re.search(r"(?im)^\s*DATA_RADIX", head) else extension


def _read_rows(text: Delimited, format: str, conventions: Conventions, header: Header) -> Table:
    if header.holds in ("waveform", "taps"):
        return read_table(text, conventions, header)
    _refuse_hashed_row(text)
    alphabet = ALPHABETS.get(format) or _alphabet_of_rows(text)
    if alphabet is None:
        return read_table(text, conventions, header)
    codes, conventions = find_codes(text, alphabet, conventions)
    return Table(read_codes(codes, alphabet, conventions), header, is_arranged=True)


def _alphabet_of_rows(text: Delimited) -> str | None:
    """The alphabet of the strings in the rows, or None if they have a number in each cell."""
    rows = [text.cells(line)[-64:] for line in text.tail[-9:]]
    # Hex digits may happen to have no letter, or nothing above 1.
    last = max(rows[-1], key=len)
    if last.isdecimal() and not count_chips([last]) and any(map(_is_hex_code, rows[:-1])):
        return HEX
    numeric = [cells for cells in rows[:-1] if not any(map(is_word, cells))]
    if any(count_chips(cells) > 2 and "-1" in cells for cells in numeric):
        return None
    # The last line is never a heading. In a long file, two others can outvote an error there.
    guesses = [_alphabet(cells) for cells in reversed(rows[-3:])]
    alphabet = max(guesses, key=guesses.count) if len(rows) > 8 else guesses[0]
    values = [cell for cells in (*numeric, rows[-1]) for cell in cells if not is_word(cell)]
    others = [cell for cell in rows[-1] if not is_number(cell)]
    return None if _are_samples(values) and _alphabet(others) != alphabet else alphabet


def _are_samples(cells: list[str]) -> bool:
    """A sample such as 1101 looks like a string of bits, but its neighbours do not."""
    digits = [cell for cell in cells if cell.isalnum()]
    are_bits = len({len(cell) for cell in cells}) == 1 and not "".join(cells).strip("01")
    is_constant = len(set(cells)) == 1 and len(cells) > 3
    are_short = all(len(cell) <= MOST_SAMPLE_DIGITS and not _has_letter(cell) for cell in digits)
    return all(map(is_number, cells)) and are_short and (is_constant or not are_bits)


def _refuse_hashed_row(text: Delimited) -> None:
    """Where rows have labels, one with a # or % cannot be told from a row that is commented out."""
    last = text.last_row
    if len(last) < 2 or count_chips(last[:1]) or not (is_word(last[0]) or last[0].isdecimal()):
        return
    last_mark = max(text.text.rfind("#"), text.text.rfind("%"), 0)
    end = text.text.find("\n", last_mark) + 1 or len(text.text)
    for found in MARKED_LABEL.finditer(text.text, 0, end):
        cells = text.cells(found[0])
        alike = len(cells) == len(last) and _alphabet(cells) == _alphabet(last)
        with_code = alike and (count_chips(cells[1:]) > 1 or len(cells[-1]) == len(last[-1]) > 4)
        if with_code and [line.text for line in data_lines(found[0])] != [found[0]]:
            raise Line(text.text.count("\n", 0, found.start()) + 1, found[0]).error(
                1,
                "this is a comment, or a code with # or % in its label; remove the line or mark",
            )


def _refuse_octal(text: str) -> None:
    """The text speaks of octal near its top."""
    lines = [line for line in data_lines(text) if re.search(r"\d", line.text)]
    last = lines[-1] if lines else Line(1, "")
    cells = re.findall(r"\w+", last.text)
    longest = max((cell for cell in cells if re.search(r"\d", cell)), key=len, default="")
    if re.fullmatch(r"[0-7]{3,}", longest) and 2 * count_chips(cells) < len(cells):
        raise ValueError(
            f"line {last.number}: the codes are in octal, which we do not read; convert them to hex"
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
    for groups in (*([cell] for cell in longest[:3]), tail[len(tail) // 2 :]):
        code = "".join(groups)
        has_sample = any(is_number(cell) and share(cell, HEX) < 1 for cell in groups)
        if has_sample or (len(code) < 2 and code not in ("+", "-")):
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
