"""Where the titles and headings of a text end, and its rows begin."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .conventions import Conventions
from .delimited import Delimited, count_chips, is_number, is_word, numbers
from .lines import shown

# So many values in equal steps are times. Rounding may move each by this share of their span.
FEWEST_TIMES, JITTER = 5, 0.01
# So many cells of a row, or rows of a column, are enough to look at as text.
GLANCE = 32
CODE_STRING = re.compile(r"[-+]+|[\da-fA-F]+")


def find_headings(
    text: Delimited,
    split: Callable[[str], list[str]],
    is_row: Callable[[list[str]], bool],
    conventions: Conventions,
) -> list[list[str]]:
    """The cells of the lines above the first row, which may be a damaged one."""
    headings, last = [], split(text.tail[-1])
    for line in text.lines():
        cells = split(line.text)
        # Our own files have no such row, and their samples may be anything.
        if not conventions.is_ours and _numbers_the_columns(cells, last):
            headings.append(cells)
        elif count_chips(cells[:GLANCE]) > 2 or is_row(cells):
            break
        else:
            headings.append(cells)
    else:
        raise line.error(1, f"{shown(line.text)} holds no chips, and there is no row of numbers")
    while headings and _is_damaged_row(headings[-1], cells):
        cells = headings.pop()
    if headings:
        conventions.notes.append(f"the first {len(headings)} line(s) of text are taken as headings")
    return headings


def are_alike(cell: str, below: str) -> bool:
    """Whether two cells may be of one column. The 31 of the title "Gold 31" is like no chip."""
    are_strings = CODE_STRING.fullmatch(cell) and CODE_STRING.fullmatch(below)
    if are_strings and len(cell) == len(below) > 1 and not cell.isdecimal():
        return True
    if is_number(cell) and not is_word(cell):
        is_like_in_size = _is_large(below.lstrip("+-")) and len(below) <= len(cell) + 1
        return is_number(below) and (is_like_in_size or not _is_large(cell))
    return bool(cell) and re.sub(r"\d+", "0", cell) == re.sub(r"\d+", "0", below)


def _is_large(cell: str) -> bool:
    return cell.isdecimal() and not count_chips([cell])


def _is_damaged_row(cells: list[str], below: list[str]) -> bool:
    alike = list(map(are_alike, cells[:GLANCE], below))
    half = max(1, sum(map(is_number, below[:GLANCE])) / 2)
    is_half_alike = len(cells) == len(below) and sum(alike) >= half
    return (alike[0] or is_half_alike) and not _numbers_the_columns(cells, below)


def _numbers_the_columns(cells: list[str], below: list[str]) -> bool:
    """Whether this is a row of indices or times. pandas leaves the cell above its index empty."""
    if len(cells) > 1 and not cells[0] and cells == ["", *map(str, range(len(cells) - 1))]:
        return True
    steps = cells[1:] if is_word(cells[0]) or not cells[0] else cells
    # Above samples, a short row such as 1,2,3 may well be the first of them.
    if steps == cells and len(cells) < FEWEST_TIMES and cells[0] != "0":
        return count_chips(below) == len(below) and is_axis(numbers(steps))
    may_rise = bool((np.diff(numbers(steps[:GLANCE]).real) >= 0).all())
    fits = 0 <= len(below) - len(steps) <= 1 and cells != below
    return fits and may_rise and is_axis(numbers(steps))


def is_axis(values: NDArray[Any]) -> bool:
    """Whether these are an index, or times in equal steps."""
    if len(values) < FEWEST_TIMES:
        return bool(len(values) > 2 and values[0] in (0, 1) and (np.diff(values) == 1).all())
    first, last = values[0].real, values[-1].real
    if not first < last:
        return False
    errors = abs(values - np.linspace(first, last, len(values)))
    return bool(errors.max() <= JITTER * (last - first))
