"""Memory images: Xilinx .coe, Verilog $readmemb, and a C array.

Each code starts on a word boundary, with its first chip in the top bit and zeros after its last.
"""

import re

import numpy as np
from numpy.typing import NDArray

from .._problem import checks

COMMENT_MARKS = {"coe": ";", "mem": "//", "h": "//"}


def check_width(width: int, format: str) -> int:
    return checks.whole("width", width, 1, 64 if format == "h" else 4096)


def write_image(bits: NDArray[np.bool_], format: str, width: int, name: str) -> bytes:
    padded = np.pad(bits, ((0, 0), (0, -bits.shape[1] % width)))
    digits = (padded.view(np.uint8) + ord("0")).reshape(len(bits), -1, width)
    words = np.ascontiguousarray(digits).view(f"S{width}")[..., 0].tolist()
    if format == "h":
        return _c_array(words, bits.shape[1], width, name).encode()
    flat = [word for code in words for word in code]
    if format == "mem":
        return b"\n".join([*flat, b""])
    start = b"memory_initialization_radix=2;\nmemory_initialization_vector=\n"
    return start + b",\n".join(flat) + b";\n"


def _c_array(words: list[list[bytes]], length: int, width: int, name: str) -> str:
    # The suffix keeps a name such as "int" from being a keyword.
    stem = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")
    stem = stem if stem[:1].isalpha() else f"binseq_{stem}".rstrip("_")
    macro, size = stem.upper(), next(size for size in (8, 16, 32, 64) if size >= width)
    sizes = {"COUNT": len(words), "LENGTH": length, "WIDTH": width, "WORDS": len(words[0])}
    lines = [f"#ifndef {macro}_CODES_H", f"#define {macro}_CODES_H", "", "#include <stdint.h>", ""]
    lines += [f"#define {macro}_CODE_{key} {value}" for key, value in sizes.items()]
    shape = f"[{macro}_CODE_COUNT][{macro}_CODE_WORDS]"
    lines += ["", f"static const uint{size}_t {stem}_codes{shape} = {{"]
    for code in words:
        literals = [f"0x{int(word, 2):0{size // 4}X}u" for word in code]
        rows = (", ".join(literals[k : k + 6]) for k in range(0, len(literals), 6))
        lines.append("    {" + ",\n     ".join(rows) + "},")
    return "\n".join([*lines, "};", "", "#endif", ""])
