"""From numbers or runs of chips to a set: where each code begins, and which way a table lies."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._problem.checks import Chips
from .conventions import Conventions
from .lines import Line

# A table at least this many times as long as it is wide can hardly be meant the other way.
LOPSIDED = 4
# A single column that is longer than this may well be several codes, end to end.
LONG_COLUMN = 20_000


def from_values(values: NDArray[Any], conventions: Conventions) -> Chips:
    return oriented(as_chips(values, conventions), conventions)


def as_chips(values: NDArray[Any], conventions: Conventions) -> Chips:
    """A table of chips from one of ±1, ±a or 0/1."""
    if values.dtype.kind not in "biufc" or not values.size or values.squeeze().ndim > 2:
        raise ValueError(f"it holds {values.dtype} of shape {values.shape}, not a table of chips")
    values = np.atleast_2d(values if values.ndim < 3 else values.squeeze())
    size = amplitude(values)
    stray, zeros = strays(values, size), values == 0
    if stray.any():
        row, column = np.unravel_index(stray.argmax(), stray.shape)
        raise ValueError(
            f"row {row + 1}, column {column + 1} holds {values[row, column]}, "
            "but chips must be all ±1, all ±a or all 0/1"
        )
    if zeros.any() or values.dtype.kind == "b":
        return conventions.from_bits(~zeros)
    return np.where(values == size, np.int8(1), np.int8(-1))


def amplitude(values: NDArray[Any]) -> Any:
    """a, if most of the values are +a or -a and both occur; otherwise 1."""
    if values.dtype.kind not in "ifc":
        return 1
    negative = values.real[values.real < 0][:1001]
    size = -np.sort(negative)[len(negative) // 2].item() if len(negative) else 1
    if size == 1 or not np.isfinite(size) or not (values == size).any():
        return 1
    return size if 2 * np.count_nonzero((values == size) | (values == -size)) > values.size else 1


def strays(values: NDArray[Any], size: Any) -> NDArray[np.bool_]:
    """The values that are no chips, or else the rarer of 0 and -size if both occur."""
    zeros = values == 0
    minus = values == -size if values.dtype.kind in "ifc" else np.zeros_like(zeros)
    stray = ~(zeros | minus | (values == size))
    if stray.any() or not (zeros.any() and minus.any()):
        return stray
    for name, empty in ("row", zeros.all(axis=1)), ("column", zeros.all(axis=0)):
        if empty.any() and zeros.size > len(empty):
            raise ValueError(
                f"{name} {empty.argmax() + 1} is all zero, among codes of ±1; delete the "
                f"{empty.sum()} unused {name}(s)"
            )
    return zeros if zeros.sum() <= minus.sum() else minus


def unpadded(bits: NDArray[Any], length: int, pad: str | None) -> list[NDArray[Any]]:
    """The codes without their spare bits, for each allowed side on which these are zero."""
    right, left = np.hsplit(bits, [length]), np.hsplit(bits, [bits.shape[1] - length])[::-1]
    sides = [right] * (pad != "left") + [left] * (pad != "right")
    return [codes for codes, spare in sides if not spare.any()]


def oriented(table: Chips, conventions: Conventions) -> Chips:
    """The codes of a table as rows. With a length, codes that are wrapped or joined are split."""
    rows, columns = table.shape
    orientation, length = conventions.orientation, conventions.length
    if orientation is None and rows == columns > 1 and length in (None, rows):
        raise ValueError(
            f"the table is square, {rows} × {columns}; say whether the codes are its rows or "
            "its columns, with orientation="
        )
    if orientation is None and length:
        orientation = "columns" if rows == length != columns else "rows"
        if orientation == "columns" and columns > 1 and length % columns == 0:
            conventions.guesses.append(
                "the columns are taken as the codes; if each code is wrapped over "
                f"{rows // columns} "
                "rows, pass orientation='rows'"
            )
    elif orientation is None:
        orientation = "rows" if columns > rows else "columns"
        doubt_orientation(table.shape, orientation, conventions)
    codes = table if orientation == "rows" else table.T
    if (
        length is None
        and columns == 1
        and rows > LONG_COLUMN
        and rows & rows + 1
        and rows & rows - 1
    ):
        conventions.guesses.append(
            f"it is read as one code of {rows} chips; if it holds several, pass length="
        )
    if length in (None, codes.shape[1]) or codes.size % length or conventions.count:
        return codes
    if min(rows, columns) > 1 and conventions.orientation is None:
        conventions.guesses.append(
            f"the table is {rows} × {columns}, so its rows are joined and cut into codes of "
            f"{length} chips; check length=, or pass orientation="
        )
    return codes.reshape(-1, length)


def doubt_orientation(shape: tuple[int, ...], taken: str, conventions: Conventions) -> None:
    rows, columns = shape
    count, length = shape if taken == "rows" else shape[::-1]
    if count > 1 and length < LOPSIDED * count:
        conventions.guesses.append(
            f"the table is {rows} × {columns}, and its {taken} are taken as {count} codes of "
            f"{length} chips; pass orientation= to settle this"
        )


def regrouped(
    pieces: Sequence[tuple[Line, str]], size: int, exact: bool, conventions: Conventions
) -> list[tuple[Line, str]]:
    """Codes of `size` characters from lines of other lengths, or the lines as they are.

    The lines may be a table of several lengths, or each code may be wrapped in the same way, or all
    codes may run on from line to line. Unless `exact`, a wrapped code may end in padding.
    """
    sizes = [len(text) for _, text in pieces]
    counts = Counter(sizes)
    if conventions.count or set(counts) == {size}:
        return list(pieces)
    # One short line among the others is more likely damage than a second length.
    if size in counts and (len(counts) > 2 or max(counts) > size + 1):
        conventions.guesses.append(
            f"the codes differ in length, so only the {counts[size]} of that length= are read"
        )
        return [piece for piece in pieces if len(piece[1]) == size]
    lines = int(np.searchsorted(np.cumsum(sizes), size)) + 1
    pattern = sizes[:lines]
    if (
        lines > 1
        and sizes == pattern * (len(sizes) // lines)
        and (sum(pattern) == size or not exact)
    ):
        blocks = (pieces[k : k + lines] for k in range(0, len(pieces), lines))
        return [(block[0][0], "".join(text for _, text in block)) for block in blocks]
    if exact and len(set(sizes[:-1])) <= 1 and sizes[-1] <= sizes[0] and sum(sizes) % size == 0:
        text = "".join(text for _, text in pieces)
        return [(pieces[0][0], text[k : k + size]) for k in range(0, len(text), size)]
    return list(pieces)
