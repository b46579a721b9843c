"""Where each code of a table begins, and which way the table lies."""

from collections import Counter
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .conventions import Conventions

# A table at least this many times as long as it is wide can hardly be meant the other way.
LOPSIDED = 4
# A single column of more chips may well be several codes, unless it has 2ⁿ or 2ⁿ - 1 of them.
LONG_COLUMN = 20_000


def arranged(
    table: NDArray[Any], conventions: Conventions, usual: str | None = None
) -> NDArray[Any]:
    """The codes of a table as rows. With a length, codes that are wrapped or joined are split.

    `usual` is the orientation that the table's format has as a rule.
    """
    rows, columns = table.shape
    length = conventions.length
    _doubt_long_column(table, conventions)
    codes = table if _orientation(table, conventions, usual) == "rows" else table.T
    if length in (None, codes.shape[1]) or codes.size % length or conventions.is_ours:
        return codes
    if min(rows, columns) > 1 and conventions.orientation is None:
        conventions.guesses.append(
            f"the table is {rows} × {columns}, so its {usual or 'rows'} are joined and cut into "
            f"codes of length {length}; check length=, or pass orientation="
        )
    return codes.reshape(-1, length)


def _doubt_long_column(table: NDArray[Any], conventions: Conventions) -> None:
    rows, columns = table.shape
    is_long_column_of_chips = columns == 1 and rows > LONG_COLUMN and table.dtype == np.int8
    is_usual_length = 1 in (rows.bit_count(), (rows + 1).bit_count())
    if is_long_column_of_chips and not (conventions.length or is_usual_length):
        conventions.guesses.append(
            f"it is read as one code of {rows} chips; if it holds several, pass length="
        )


def _orientation(table: NDArray[Any], conventions: Conventions, usual: str | None) -> str:
    (rows, columns), length = table.shape, conventions.length
    if 1 in (rows, columns):
        return "rows" if rows == 1 else "columns"
    if conventions.orientation:
        return conventions.orientation
    if rows == columns and length in (None, rows) and not usual:
        raise ValueError(
            f"the table is square, {rows} × {columns}; say whether the codes are its rows or "
            "its columns, with orientation="
        )
    if rows == length != columns:
        if rows % columns == 0 and not usual:
            conventions.guesses.append(
                f"the columns are taken as the codes; if each code is wrapped over "
                f"{rows // columns} rows, pass orientation='rows'"
            )
        return "columns"
    if length:
        return "rows" if columns == length != rows else usual or "rows"
    if columns >= LOPSIDED * rows:
        return "rows"
    taken = usual or ("rows" if columns > rows else "columns")
    count, length = (rows, columns) if taken == "rows" else (columns, rows)
    if usual == "rows":
        is_doubted = length < count
    elif usual == "columns":
        is_doubted = length <= count
    else:
        is_doubted = length < LOPSIDED * count
    if is_doubted:
        conventions.guesses.append(
            f"the table is {rows} × {columns}, and its {taken} are taken as {count} codes of "
            f"length {length}; pass orientation= to settle this"
        )
    return taken


def unpadded(bits: NDArray[Any], length: int, pad: str | None) -> list[NDArray[Any]]:
    """The codes without their spare bits, for each allowed side on which these are zero."""
    right, left = np.hsplit(bits, [length]), np.hsplit(bits, [bits.shape[1] - length])[::-1]
    sides = {"right": [right], "left": [left], None: [right, left]}[pad]
    return [codes for codes, spare in sides if not spare.any()]


def regrouped(sizes: list[int], size: int, exact: bool, conventions: Conventions) -> list[slice]:
    """Where the codes of `size` items are, once lines of these sizes are put end to end.

    The lines may be a table of several lengths, or each code may be wrapped in the same way, or all
    codes may run on from line to line. Otherwise each line stays as it is.
    Unless `exact`, a wrapped code may end in padding.
    """
    ends, counts = list(accumulate(sizes)), Counter(sizes)
    lines = [slice(end - line_size, end) for line_size, end in zip(sizes, ends, strict=True)]
    if conventions.is_ours or set(counts) == {size}:
        return lines
    # One short line among the others is more likely damage than a second length.
    if size in counts and (len(counts) > 2 or max(counts) > size + 1):
        conventions.guesses.append(
            f"the codes differ in length, so only the {counts[size]} of that length= are read"
        )
        return [line for line in lines if line.stop - line.start == size]
    pattern = sizes[: int(np.searchsorted(ends, size)) + 1]
    wraps_alike = len(pattern) > 1 and sizes == pattern * (len(sizes) // len(pattern))
    runs_on = len(set(sizes[:-1])) <= 1 and sizes[-1] <= sizes[0] and ends[-1] % size == 0
    if wraps_alike and (sum(pattern) == size or (sum(pattern) > size and not exact)):
        size = sum(pattern)
    elif not (exact and runs_on):
        return lines
    return [slice(start, start + size) for start in range(0, ends[-1], size)]
