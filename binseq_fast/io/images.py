"""Reading memory images: Xilinx .coe, Intel .mif, Verilog .mem, and our own C headers."""

import re
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._problem.checks import Chips
from .._runtime.archive import check_size
from . import shape
from .contents import Table
from .conventions import Conventions
from .delimited import numbers
from .header import I_THEN_Q, Header
from .lines import shown, without_block_comments

MIF_RADICES = {"BIN": 2, "OCT": 8, "HEX": 16, "DEC": 10, "UNS": 10}
USUAL_WIDTHS = (2, 3, 4, 5, 6, 7, 8, 16, 32, 64)
# The words, their radix, and their bits if the file states those.
Words = tuple[list[str], int, int | None]


def read_image(text: str, format: str, conventions: Conventions, header: Header) -> Table:
    """The words hold the bits of chips, unless they are decimal or our header says otherwise."""
    reader = {"coe": _coe, "mif": _mif, "h": _own_header}.get(format, _mem)
    words, radix, width = reader(text, conventions)
    if not words:
        raise ValueError("it holds no words")
    if format == "coe" and not header.holds:
        # If these are taps, they are for a FIR core.
        header = header._replace(order="convolution")
    if radix == 10 and not width:
        values = numbers([re.sub(r"^0+(?=\d)", "", word) for word in words])
        if (faults := ~(abs(values) < 2**53) | (values.imag != 0)).any():
            raise ValueError(f"{shown(words[faults.argmax()])} is not a number in base 10")
        return Table(_in_rows(values, header, I_THEN_Q in text), header)
    width = width or max(map(len, words)) * (radix.bit_length() - 1)
    check_size(len(words) * width)
    bits = _bits(words, radix, width)
    if header.holds == "waveform":
        signed = bits @ 2.0 ** np.arange(width)[::-1] - bits[:, 0] * 2.0**width
        return Table(_in_rows(signed, header), header)
    return Table(_codes(bits, conventions), header, is_arranged=True)


def _in_rows(values: NDArray[Any], header: Header, is_complex: bool = False) -> NDArray[Any]:
    """Our own files state their count, and have a row of I before each row of Q."""
    count, parts = header.layout.get("count", 1), 2 if is_complex else 1
    if len(values) % (count * parts):
        raise ValueError(f"its {len(values)} numbers do not make {count} rows; it may be cut off")
    rows = values.reshape(count, parts, -1)
    if is_complex:
        return rows[:, 0] + 1j * rows[:, 1]
    return rows[:, 0] if (rows % 1).any() else rows[:, 0].astype(np.int64)


def _number(word: str, radix: int) -> int:
    if re.fullmatch(r"-?[0-9]{1,18}" if radix == 10 else r"[0-9a-fA-F][0-9a-fA-F_]*", word):
        with suppress(ValueError):
            return int(word, radix)
    raise ValueError(f"{shown(word)} is not a number in base {radix}")


def _bits(words: list[str], radix: int, width: int) -> NDArray[np.bool_]:
    known = {}
    for word in set(words):
        value = _number(word, radix)
        if not -(1 << width) <= 2 * value < 2 << width:
            raise ValueError(f"the word {shown(word)} does not fit in {width} bits")
        known[word] = f"{value % (1 << width):0{width}b}"
    text = "".join(map(known.__getitem__, words))
    return np.frombuffer(text.encode(), np.uint8).reshape(-1, width) == ord("1")


def _codes(bits: NDArray[np.bool_], conventions: Conventions) -> Chips:
    (depth, width), length = bits.shape, conventions.length
    if conventions.orientation or (width == 1 and not conventions.is_ours):
        return shape.arranged(conventions.from_bits(bits), conventions)
    if length is None:
        one_code = width in USUAL_WIDTHS
        if depth > 1:
            conventions.guesses.append(
                f"{depth} words of {width} bits are read as "
                f"{'one code' if one_code else 'one code each'}; pass length= for other codes, or "
                "orientation='columns' if each bit of the word is a code"
            )
        return conventions.from_bits(bits.reshape(1, -1) if one_code else bits)
    words = -(-length // width)
    rows = bits.reshape(-1, words * width) if depth % words == 0 else None
    if rows is not None and (sides := shape.unpadded(rows, length, conventions.pad)):
        if length % width and len(sides) > 1 and not conventions.is_ours:
            conventions.guesses.append("the spare bits are taken to be on the right; see pad=")
        return conventions.from_bits(sides[0])
    if depth == length and not conventions.is_ours:
        raise ValueError(f"it has {depth} words; if each bit is a code, pass orientation='columns'")
    if bits.size % length or conventions.is_ours:
        raise ValueError(
            f"{depth} words of {width} bits do not make codes of {length} chips; it may be cut off"
        )
    return conventions.from_bits(bits.reshape(-1, length))


def _coe(text: str, conventions: Conventions) -> Words:
    # A semicolon ends a statement, and whatever follows it on the line is a comment.
    text = re.sub(r";.*", ";", text)
    radix = re.search(r"radix\s*=\s*(2|10|16)\s*;", text, re.IGNORECASE)
    vector = re.search(r"(?:vector|coefdata)\s*=([^;]*)(;?)", text, re.IGNORECASE)
    if not (radix and vector):
        raise ValueError("it lacks its radix or its vector of words; it may be cut off")
    if not vector[2] and conventions.is_ours:
        raise ValueError("no semicolon ends its words; it may be cut off")
    if not vector[2]:
        conventions.guesses.append("no semicolon ends the words; pass length= to check for a cut")
    return vector[1].replace(",", " ").split(), int(radix[1]), conventions.width


def _mif(text: str, _: Conventions) -> Words:
    text = re.sub(r"--.*|%[^%]*%", "", text).upper()
    settings = dict(re.findall(r"\b(WIDTH|DEPTH|ADDRESS_RADIX|DATA_RADIX)\s*=\s*(\w{1,9})", text))
    content = text.partition("BEGIN")[2].rpartition("END")[0]
    radices = [MIF_RADICES.get(settings.get(f"{k}_RADIX", "HEX")) for k in ("ADDRESS", "DATA")]
    if not (content and {"WIDTH", "DEPTH"} <= settings.keys() and radices[0] and radices[1]):
        raise ValueError("it lacks WIDTH, DEPTH, a known radix, or CONTENT BEGIN ... END")
    depth, width = (_number(settings[name], 10) for name in ("DEPTH", "WIDTH"))
    check_size(depth * max(width, 64))
    words, written = [""] * depth, 0
    for entry in filter(str.strip, content.split(";")):
        place, _colon, values = entry.partition(":")
        span = [_number(each.strip(), radices[0]) for each in place.strip("[] \n\t").split("..")]
        given = values.split()
        count = span[-1] - span[0] + 1 if len(span) > 1 else len(given)
        check_size(64 * (written := written + count))
        if not given or min(span[0], count - 1) < 0 or span[0] + count > depth:
            raise ValueError(f"the entry {shown(entry.strip())} does not fit DEPTH={depth}")
        words[span[0] : span[0] + count] = (given * -(-count // len(given)))[:count]
    if "" in words or width < 1:
        raise ValueError(f"it does not give all {depth} words of WIDTH={width}; it may be cut off")
    return words, radices[1], width


def _mem(text: str, conventions: Conventions) -> Words:
    words: list[str] = []
    for token in without_block_comments(re.sub(r"(?://|#).*", "", text)).split():
        if not token.startswith("@"):
            words.append(token.replace("_", ""))
        elif _number(token[1:], 16) != len(words):
            raise ValueError(f"the address {shown(token)} leaves a gap, or goes back")
    binary = conventions.format != "memh" and not "".join(words).strip("01")
    # In a short file, hex words may happen to have no digit above 1.
    if binary and not conventions.format and len(words) < sum(map(len, words)) < 8:
        conventions.guesses.append(
            "the words are read as binary; if they are hex, pass format='memh'"
        )
    return words, 2 if binary else 16, conventions.width


def _own_header(text: str, conventions: Conventions) -> Words:
    if not (table := re.search(r"= \{([^;]*)\};", re.sub(r"//.*", "", text))):
        raise ValueError("its table has no end; it may be cut off")
    words = re.findall(r"(?:0x)?([^\s,{}u]+)", table[1])
    return words, 16 if "0x" in table[1] else 10, conventions.width
