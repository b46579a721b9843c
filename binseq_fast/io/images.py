"""Reading memory images: Xilinx .coe, Intel .mif, Verilog .mem, and our own C headers."""

import math
import re
from contextlib import suppress
from typing import Any, NamedTuple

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
BITS_PER_DIGIT = {2: 1, 8: 3, 16: 4}
# With no length, words of these widths are parts of one code. A word of another is a whole code.
USUAL_WIDTHS = (2, 3, 4, 5, 6, 7, 8, 16, 32, 64)
# A double holds every whole number below this one exactly.
EXACT_INTEGERS = 2**53
# Each word of a .mif file counts as at least this many bytes towards the limit on a file's size.
BYTES_PER_MIF_WORD = 64
# With fewer digits than this, hex words may happen to have no digit above 1.
FEWEST_SURELY_BINARY_DIGITS = 8


class MemoryImage(NamedTuple):
    """The words of a memory as the file writes them, in the order of their addresses."""

    words: list[str]
    radix: int
    # The bits in a word, if the file states them.
    width: int | None


def read_image(text: str, format: str, conventions: Conventions, header: Header) -> Table:
    """Read the words of a memory as the bits of chips, or else as numbers.

    They are numbers if they are decimal and have no stated width, are our own waveform, or are
    symbols.
    """
    image = _parse(text, format, conventions)
    if not image.words:
        raise ValueError("it holds no words")
    if format == "coe" and not header.holds:
        # If these are taps, they are for a FIR core.
        header = header._replace(order="convolution")
    if conventions.phases_of_symbols(header):
        return Table(_in_rows(_symbol_words(image, conventions), header), header)
    if image.radix == 10 and not image.width:
        values = _decimal_values(image.words)
        return Table(_in_rows(values, header, is_complex=I_THEN_Q in text), header)
    bits = _bits(image)
    if header.holds == "waveform":
        return Table(_in_rows(_from_twos_complement(bits), header), header)
    return Table.decoded(_codes(bits, conventions), header)


def _decimal_values(words: list[str]) -> NDArray[Any]:
    # With its leading zeros, a word such as 010 would be taken for a string of bits.
    values = numbers([re.sub(r"^0+(?=\d)", "", word) for word in words])
    is_valid = (abs(values) < EXACT_INTEGERS) & (values.imag == 0)
    if not is_valid.all():
        raise ValueError(f"{shown(words[is_valid.argmin()])} is not a number in base 10")
    return values


def _symbol_words(image: MemoryImage, conventions: Conventions) -> NDArray[Any]:
    """Return the value of each word of a memory that has one symbol in each."""
    if conventions.is_ours and image.radix != 10 and len(set(map(len, image.words))) > 1:
        raise ValueError("its words differ in their number of digits; it may be cut off")
    # A wider word is no symbol in any case, and must still fit the array.
    values = {word: min(_integer(word, image.radix), EXACT_INTEGERS) for word in set(image.words)}
    return np.array([values[word] for word in image.words])


def _from_twos_complement(bits: NDArray[np.bool_]) -> NDArray[Any]:
    """Return the signed value of each row of bits, whose first is the sign."""
    width = bits.shape[1]
    place_values = 2.0 ** np.arange(width)[::-1]
    return bits @ place_values - bits[:, 0] * 2.0**width


def _in_rows(values: NDArray[Any], header: Header, is_complex: bool = False) -> NDArray[Any]:
    """Cut the values into as many rows as our header states, or else make them one row.

    A complex row is stored as all of its I and then all of its Q.
    """
    count = header.layout.get("count", 1)
    parts_per_row = 2 if is_complex else 1
    if len(values) % (count * parts_per_row):
        raise ValueError(f"its {len(values)} numbers do not make {count} rows; it may be cut off")
    if is_complex:
        in_phase, quadrature = values.reshape(count, 2, -1).swapaxes(0, 1)
        return in_phase + 1j * quadrature
    rows = values.reshape(count, -1)
    has_fractions = (rows % 1).any()
    return rows if has_fractions else rows.astype(np.int64)


def _integer(word: str, radix: int) -> int:
    """Convert a word, without the prefixes and other forms that Python's int would accept."""
    pattern = r"-?[0-9]{1,18}" if radix == 10 else r"[0-9a-fA-F][0-9a-fA-F_]*"
    if re.fullmatch(pattern, word):
        with suppress(ValueError):
            return int(word, radix)
    raise ValueError(f"{shown(word)} is not a number in base {radix}")


def _bits(image: MemoryImage) -> NDArray[np.bool_]:
    """Return a row of bits for each word, top bit first. A negative word is in two's complement."""
    width = image.width or max(map(len, image.words)) * BITS_PER_DIGIT[image.radix]
    check_size(len(image.words) * width)
    modulus = 1 << width
    lowest = -(modulus // 2)
    # Most words of a large memory are repeats, and each is converted only once.
    in_binary = {}
    for word in set(image.words):
        value = _integer(word, image.radix)
        if not lowest <= value < modulus:
            raise ValueError(f"the word {shown(word)} does not fit in {width} bits")
        in_binary[word] = f"{value % modulus:0{width}b}"
    text = "".join([in_binary[word] for word in image.words])
    return np.frombuffer(text.encode(), np.uint8).reshape(-1, width) == ord("1")


def _codes(bits: NDArray[np.bool_], conventions: Conventions) -> Chips:
    """Return the codes in a memory, given a row of bits for each word."""
    depth, width = bits.shape
    # Words of one bit are a column of chips. In our own file they may be several codes.
    if conventions.orientation or (width == 1 and not conventions.is_ours):
        return shape.arranged(conventions.from_bits(bits), conventions)
    if conventions.length is not None:
        return conventions.from_bits(_cut_into_codes(bits, conventions.length, conventions))
    is_one_code = width in USUAL_WIDTHS
    if depth > 1:
        conventions.guesses.append(
            f"{depth} words of {width} bits are read as "
            f"{'one code' if is_one_code else 'one code each'}; pass length= for other codes, or "
            "orientation='columns' if each bit of the word is a code"
        )
    return conventions.from_bits(bits.reshape(1, -1) if is_one_code else bits)


def _cut_into_codes(
    bits: NDArray[np.bool_], length: int, conventions: Conventions
) -> NDArray[np.bool_]:
    """Return a row of `length` bits for each code. Codes start on a word, or lie end to end."""
    depth, width = bits.shape
    words_per_code = math.ceil(length / width)
    if depth % words_per_code == 0:
        padded = bits.reshape(-1, words_per_code * width)
        # There is one reading for each side on which the spare bits are zero.
        readings = shape.unpadded(padded, length, conventions.pad)
        has_spare_bits = length % width != 0
        if has_spare_bits and len(readings) > 1 and not conventions.is_ours:
            conventions.guesses.append("the spare bits are taken to be on the right; see pad=")
        if readings:
            return readings[0]
    if depth == length and not conventions.is_ours:
        raise ValueError(f"it has {depth} words; if each bit is a code, pass orientation='columns'")
    if bits.size % length or conventions.is_ours:
        raise ValueError(
            f"{depth} words of {width} bits do not make codes of {length} chips; it may be cut off"
        )
    return bits.reshape(-1, length)


def _parse(text: str, format: str, conventions: Conventions) -> MemoryImage:
    if format == "coe":
        return _parse_coe(text, conventions)
    if format == "mif":
        return _parse_mif(text)
    if format == "h":
        return _parse_our_c_header(text, conventions)
    return _parse_mem(text, conventions)


def _parse_coe(text: str, conventions: Conventions) -> MemoryImage:
    # A semicolon ends a statement, and whatever follows it on the line is a comment.
    text = re.sub(r";.*", ";", text)
    radix = re.search(r"radix\s*=\s*(?P<value>2|10|16)\s*;", text, re.IGNORECASE)
    vector = re.search(r"(?:vector|coefdata)\s*=(?P<words>[^;]*)(?P<end>;?)", text, re.IGNORECASE)
    if not (radix and vector):
        raise ValueError("it lacks its radix or its vector of words; it may be cut off")
    if not vector["end"]:
        if conventions.is_ours:
            raise ValueError("no semicolon ends its words; it may be cut off")
        conventions.guesses.append("no semicolon ends the words; pass length= to check for a cut")
    words = vector["words"].replace(",", " ").split()
    return MemoryImage(words, int(radix["value"]), conventions.width)


def _parse_mif(text: str) -> MemoryImage:
    # A comment follows -- on a line, or stands between two % signs.
    text = re.sub(r"--.*|%[^%]*%", "", text).upper()
    settings = dict(re.findall(r"\b(WIDTH|DEPTH|ADDRESS_RADIX|DATA_RADIX)\s*=\s*(\w{1,9})", text))
    _, _, after_begin = text.partition("BEGIN")
    content, _, _ = after_begin.rpartition("END")
    address_radix = MIF_RADICES.get(settings.get("ADDRESS_RADIX", "HEX"))
    data_radix = MIF_RADICES.get(settings.get("DATA_RADIX", "HEX"))
    has_sizes = "WIDTH" in settings and "DEPTH" in settings
    if not (content and has_sizes and address_radix and data_radix):
        raise ValueError("it lacks WIDTH, DEPTH, a known radix, or CONTENT BEGIN ... END")
    depth = _integer(settings["DEPTH"], 10)
    width = _integer(settings["WIDTH"], 10)
    check_size(depth * max(width, BYTES_PER_MIF_WORD))
    words = _mif_words(content, depth, address_radix)
    if "" in words or width < 1:
        raise ValueError(f"it does not give all {depth} words of WIDTH={width}; it may be cut off")
    return MemoryImage(words, data_radix, width)


def _mif_words(content: str, depth: int, address_radix: int) -> list[str]:
    """Return the word at each address, or "" where the content gives none.

    The entry `4 : A B;` fills the addresses from 4 on, and `[4..9] : A B;` repeats its words
    over that range.
    """
    words = [""] * depth
    written = 0
    for entry in content.split(";"):
        if not entry.strip():
            continue
        place, _, values = entry.partition(":")
        bounds = place.strip("[] \n\t").split("..")
        addresses = [_integer(bound.strip(), address_radix) for bound in bounds]
        given = values.split()
        first = addresses[0]
        is_range = len(addresses) > 1
        count = addresses[-1] - first + 1 if is_range else len(given)
        # Ranges may overlap, and so the depth alone does not limit the work.
        written += count
        check_size(BYTES_PER_MIF_WORD * written)
        if not given or count < 1 or first < 0 or first + count > depth:
            raise ValueError(f"the entry {shown(entry.strip())} does not fit DEPTH={depth}")
        repeats = math.ceil(count / len(given))
        words[first : first + count] = (given * repeats)[:count]
    return words


def _parse_mem(text: str, conventions: Conventions) -> MemoryImage:
    """Parse a file for Verilog's $readmemb or $readmemh, in which @ marks an address."""
    text = without_block_comments(re.sub(r"(?://|#).*", "", text))
    words: list[str] = []
    for token in text.split():
        if not token.startswith("@"):
            words.append(token.replace("_", ""))
        elif _integer(token.removeprefix("@"), 16) != len(words):
            raise ValueError(f"the address {shown(token)} leaves a gap, or goes back")
    digits = "".join(words)
    is_binary = conventions.format != "memh" and not digits.strip("01")
    # A word of one digit has the same value in both radices.
    has_longer_words = len(digits) > len(words)
    may_be_hex = has_longer_words and len(digits) < FEWEST_SURELY_BINARY_DIGITS
    if is_binary and may_be_hex and not conventions.format:
        conventions.guesses.append(
            "the words are read as binary; if they are hex, pass format='memh'"
        )
    return MemoryImage(words, 2 if is_binary else 16, conventions.width)


def _parse_our_c_header(text: str, conventions: Conventions) -> MemoryImage:
    """Parse the array that `hardware` writes: codes as words such as 0x1Fu, or decimal numbers."""
    array = re.search(r"= \{(?P<initializer>[^;]*)\};", re.sub(r"//.*", "", text))
    if not array:
        raise ValueError("its table has no end; it may be cut off")
    initializer = array["initializer"]
    # Each word is taken without its prefix 0x and its suffix u.
    words = re.findall(r"(?:0x)?([^\s,{}u]+)", initializer)
    return MemoryImage(words, 16 if "0x" in initializer else 10, conventions.width)
