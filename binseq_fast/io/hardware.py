"""Writing memory images: Xilinx .coe, Verilog $readmemb and $readmemh, and a C array.

Each code starts on a word boundary, with its first chip in the top bit and zeros after its last.
"""

import math
import re

import numpy as np
from numpy.typing import NDArray

from .._problem import checks
from .strings import BITS_PER_HEX_DIGIT

COMMENT_MARKS = {"coe": ";", "mem": "//", "memh": "//", "h": "//"}
# The bits in the integer types of <stdint.h>.
C_INTEGER_BITS = (8, 16, 32, 64)
WIDEST_MEMORY_WORD = 4096
C_VALUES_PER_LINE = 6


def check_width(width: int, format: str) -> int:
    """Check the number of bits in a word of codes, and return it."""
    widest = max(C_INTEGER_BITS) if format == "h" else WIDEST_MEMORY_WORD
    return checks.whole("width", width, 1, widest)


def write_image(bits: NDArray[np.bool_], format: str, width: int, name: str) -> bytes:
    """Return the text of a memory that holds these rows of bits. Only a C array has a `name`."""
    words_by_code = _binary_words(bits, width)
    if format == "h":
        return _unsigned_array(words_by_code, length=bits.shape[1], width=width, name=name)
    words = [word for code in words_by_code for word in code]
    if format == "memh":
        digits = math.ceil(width / BITS_PER_HEX_DIGIT)
        return "".join(f"{int(word, 2):0{digits}X}\n" for word in words).encode()
    if format == "mem":
        return b"\n".join([*words, b""])
    start = b"memory_initialization_radix=2;\nmemory_initialization_vector=\n"
    return start + b",\n".join(words) + b";\n"


def _binary_words(bits: NDArray[np.bool_], width: int) -> list[list[bytes]]:
    """Cut each row of bits into words of `width` binary digits, and fill its last with zeros."""
    count, length = bits.shape
    spare = -length % width
    padded = np.pad(bits, ((0, 0), (0, spare)))
    characters = (padded.view(np.uint8) + ord("0")).reshape(count, -1, width)
    # The characters along the last axis become one string, without a loop in Python.
    return np.ascontiguousarray(characters).view(f"S{width}")[..., 0].tolist()


def _unsigned_array(words_by_code: list[list[bytes]], length: int, width: int, name: str) -> bytes:
    """Return a C header with the binary words of the codes in hex."""
    digits = _storage_bits(width) // BITS_PER_HEX_DIGIT
    rows = [[f"0x{int(word, 2):0{digits}X}u" for word in code] for code in words_by_code]
    sizes = {"COUNT": len(rows), "LENGTH": length, "WIDTH": width, "WORDS": len(rows[0])}
    c_type = f"uint{_storage_bits(width)}_t"
    return _c_header(rows, sizes, row_size="WORDS", c_type=c_type, name=name, noun="code")


def write_signed_array(table: NDArray[np.int64], width: int, name: str, noun: str) -> bytes:
    """Return a C header with a table of signed integers. `noun` is "tap" or "sample"."""
    count, length = table.shape
    rows = [list(map(str, row)) for row in table.tolist()]
    sizes = {"COUNT": count, "WIDTH": width, "LENGTH": length}
    c_type = f"int{_storage_bits(width)}_t"
    return _c_header(rows, sizes, row_size="LENGTH", c_type=c_type, name=name, noun=noun)


def write_symbol_array(symbols: NDArray[np.int64], phases: int, width: int, name: str) -> bytes:
    """Return a C header with a table of symbols, and with the number of phases as a macro."""
    count, length = symbols.shape
    rows = [list(map(str, row)) for row in symbols.tolist()]
    sizes = {"COUNT": count, "LENGTH": length, "PHASES": phases, "WIDTH": width}
    c_type = f"uint{_storage_bits(width)}_t"
    return _c_header(rows, sizes, row_size="LENGTH", c_type=c_type, name=name, noun="symbol")


def as_words(rows: NDArray[np.int64], width: int) -> NDArray[np.bool_]:
    """Replace each value of each row by its `width` bits in two's complement, top bit first."""
    shifts = np.arange(width)[::-1]
    bits = (rows[..., np.newaxis] >> shifts) & 1
    return bits.astype(bool).reshape(len(rows), -1)


def _storage_bits(width: int) -> int:
    """Return the bits of the narrowest C integer that holds a word."""
    return min(bits for bits in C_INTEGER_BITS if bits >= width)


def _c_header(
    rows: list[list[str]],
    sizes: dict[str, int],
    *,
    row_size: str,
    c_type: str,
    name: str,
    noun: str,
) -> bytes:
    """Return a header with an array of the rows, and a macro for each of `sizes`.

    `row_size` is the key of the size that gives the length of a row. With the name "gold" and the
    noun "code", the array is gold_codes, and the macros are GOLD_CODE_COUNT and so on.
    """
    # The noun keeps a name such as "int" from being a keyword.
    stem = f"{_c_identifier(name)}_{noun}"
    macro = stem.upper()
    lines = [f"#ifndef {macro}S_H", f"#define {macro}S_H", "", "#include <stdint.h>", ""]
    lines += [f"#define {macro}_{key} {value}" for key, value in sizes.items()]
    lines += ["", f"static const {c_type} {stem}s[{macro}_COUNT][{macro}_{row_size}] = {{"]
    for row in rows:
        starts = range(0, len(row), C_VALUES_PER_LINE)
        parts = (", ".join(row[start : start + C_VALUES_PER_LINE]) for start in starts)
        lines.append("    {" + ",\n     ".join(parts) + "},")
    lines += ["};", "", "#endif", ""]
    return "\n".join(lines).encode()


def _c_identifier(name: str) -> str:
    """Return the name with only letters, digits and underscores, and with a letter first."""
    identifier = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")
    if identifier[:1].isalpha():
        return identifier
    return f"binseq_{identifier}".rstrip("_")
