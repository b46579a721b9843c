"""Memory images: Xilinx .coe, Verilog $readmemb and $readmemh, and a C array.

Each code starts on a word boundary, with its first chip in the top bit and zeros after its last.
"""

import re

import numpy as np
from numpy.typing import NDArray

from .._problem import checks

COMMENT_MARKS = {"coe": ";", "mem": "//", "memh": "//", "h": "//"}


def check_width(width: int, format: str) -> int:
    return checks.whole("width", width, 1, 64 if format == "h" else 4096)


def write_image(bits: NDArray[np.bool_], format: str, width: int, name: str) -> bytes:
    padded = np.pad(bits, ((0, 0), (0, -bits.shape[1] % width)))
    text = (padded.view(np.uint8) + ord("0")).reshape(len(bits), -1, width)
    words = np.ascontiguousarray(text).view(f"S{width}")[..., 0].tolist()
    if format == "h":
        digits = _storage_bits(width) // 4
        rows = [[f"0x{int(word, 2):0{digits}X}u" for word in code] for code in words]
        sizes = {"COUNT": len(rows), "LENGTH": bits.shape[1], "WIDTH": width, "WORDS": len(rows[0])}
        return _c_array(name, "code", "uint", sizes, rows).encode()
    flat = [word for code in words for word in code]
    if format == "memh":
        return "".join(f"{int(word, 2):0{-(-width // 4)}X}\n" for word in flat).encode()
    if format == "mem":
        return b"\n".join([*flat, b""])
    start = b"memory_initialization_radix=2;\nmemory_initialization_vector=\n"
    return start + b",\n".join(flat) + b";\n"


def write_signed_array(table: NDArray[np.int64], width: int, name: str, noun: str) -> bytes:
    sizes = {"COUNT": len(table), "WIDTH": width, "LENGTH": table.shape[1]}
    rows = [list(map(str, row)) for row in table.tolist()]
    return _c_array(name, noun, "int", sizes, rows).encode()


def _storage_bits(width: int) -> int:
    return next(size for size in (8, 16, 32, 64) if size >= width)


def _c_array(name: str, noun: str, kind: str, sizes: dict[str, int], rows: list[list[str]]) -> str:
    """A header with a macro for each of `sizes`, of which the last is the length of a row."""
    # The suffix keeps a name such as "int" from being a keyword.
    stem = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")
    stem = stem if stem[:1].isalpha() else f"binseq_{stem}".rstrip("_")
    macro = f"{stem}_{noun}".upper()
    lines = [f"#ifndef {macro}S_H", f"#define {macro}S_H", "", "#include <stdint.h>", ""]
    lines += [f"#define {macro}_{key} {value}" for key, value in sizes.items()]
    shape = f"[{macro}_COUNT][{macro}_{list(sizes)[-1]}]"
    lines += [
        "",
        f"static const {kind}{_storage_bits(sizes['WIDTH'])}_t {stem}_{noun}s{shape} = {{",
    ]
    for row in rows:
        parts = (", ".join(row[k : k + 6]) for k in range(0, len(row), 6))
        lines.append("    {" + ",\n     ".join(parts) + "},")
    return "\n".join([*lines, "};", "", "#endif", ""])
