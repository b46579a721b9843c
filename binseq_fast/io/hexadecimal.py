"""Codes as hex digits, first chip in the top bit, padded with zeros on one side."""

import numpy as np
from numpy.typing import NDArray

from .._problem.checks import Chips
from .._runtime.archive import check_size
from . import shape
from .conventions import Conventions
from .strings import HEX, Code, check_same_length, doubt_wrapping, read_strings, regrouped

# More missing digits than this are a cut or a heading, rather than leading zeros.
MOST_DROPPED = 6
DROPPED = (
    "; if the codes are wrapped pass length=, and if leading zeros are left out also pad='left'"
)
# Zero bits that all codes share at one end are taken for a sign of padding from this many on. By
# chance, one file in 128 has as many at either end.
SUSPICIOUS_ZEROS = 8


def read_codes(codes: list[Code], alphabet: str, conventions: Conventions) -> Chips:
    if alphabet != HEX:
        return read_strings(codes, alphabet, conventions)
    length, pad = conventions.length, conventions.pad
    if length is None:
        bits = _bits(codes, check_same_length(codes, "digits", DROPPED))
        conventions.notes.append("no length was given, so every bit of the hex is a chip")
        _doubt_padding(bits, conventions)
        doubt_wrapping(bits.shape, conventions)
        return conventions.from_bits(bits)
    needed, sizes = -(-length // 4), {len(digits) for _, digits in codes}
    if pad != "left" or min(sizes) < max(needed - MOST_DROPPED, needed // 2 + 1):
        codes = _regrouped(codes, length, conventions)
    # Our own files keep every digit.
    if pad == "left" and not conventions.is_ours:
        digits = max(needed, *(len(digits) for _, digits in codes))
        for line, text in codes:
            if len(text) < needed - MOST_DROPPED:
                raise line.error(1, f"{len(text)} digits are too few for {length} chips")
    elif (digits := check_same_length(codes, "digits", DROPPED)) < needed:
        line = codes[0][0]
        message = f"{digits} digits are too few for {length} chips; it may be cut off{DROPPED}"
        raise line.error(len(line.text.rstrip()), message)
    check_size(4 * digits * len(codes))
    bits = _bits(codes, digits)
    spare = bits.shape[1] - length
    sides = shape.unpadded(bits, length, pad)
    if not sides:
        padding = bits[:, :spare] if pad == "left" else bits[:, length:]
        line = codes[int(padding.any(axis=1).argmax())][0]
        where = f"on the {pad}" if pad else "on either side"
        raise line.error(1, f"with length {length}, the {spare} spare bits {where} are not zero")
    if spare and len(sides) > 1:
        raise ValueError(
            f"the {spare} spare bits are zero on both sides; pass pad='right' as in GNSS "
            "documents, or pad='left' as in radar tables"
        )
    return conventions.from_bits(sides[0])


def _regrouped(codes: list[Code], length: int, conventions: Conventions) -> list[Code]:
    """Lines of one size that are long enough are codes, unless they go on with more than zeros."""
    needed, sizes = -(-length // 4), {len(digits) for _, digits in codes}
    if len(sizes) == 1 and needed <= min(sizes):
        left, right = zip(*((text[:-needed], text[needed:]) for _, text in codes), strict=True)
        if not ("".join(left).strip("0") and "".join(right).strip("0")):
            return codes
    joined = regrouped(codes, needed, True, conventions)
    return joined if joined != codes else regrouped(codes, needed, False, conventions)


def _doubt_padding(bits: NDArray[np.uint8], conventions: Conventions) -> None:
    used = np.asarray(bits.any(axis=0))
    for side, spare in ("left", int(used.argmax())), ("right", int(used[::-1].argmax())):
        if spare * len(bits) >= SUSPICIOUS_ZEROS:
            lengths = f"from {len(used) - spare} to " * (spare > 1) + str(len(used) - 1)
            conventions.guesses.append(
                f"every code has {spare} zero bit(s) on the {side}, which are read as chips; if "
                f"they are padding, or some of them are, pass length= ({lengths}), and if not, "
                f"length={len(used)} confirms this reading"
            )


def _bits(codes: list[Code], digits: int) -> NDArray[np.uint8]:
    packed = bytes.fromhex("".join(text.zfill(digits + digits % 2) for _, text in codes))
    rows = np.frombuffer(packed, np.uint8).reshape(len(codes), -1)
    return np.unpackbits(rows, axis=1)[:, 4 * (digits % 2) :]


def write_hex(bits: NDArray[np.bool_], pad: str) -> bytes:
    spare, digits = -bits.shape[1] % 4, -(-bits.shape[1] // 4)
    packed = np.packbits(np.pad(bits, ((0, 0), (spare * (pad == "left"), 0))), axis=1)
    return "".join(row.tobytes().hex().upper()[:digits] + "\n" for row in packed).encode()
