"""What the columns of a text table are: labels, codes, or the I and Q of complex samples."""

import re
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import levels
from .conventions import Conventions
from .delimited import is_word
from .headings import is_axis

MOST_LABELS = 4
LABEL_HEADING = re.compile(
    r"(prn|svn?|sat\w*|index|idx|id|no|nr|number|name|label|t|time\w*)\b(?! ?#? ?\d)|$", re.I
)
FLAG_HEADING = re.compile(r"(is[ _]?)?(enabled?|active|valid|flag|used|selected)", re.I)
IN_PHASE = re.compile(r"(?<![a-z])(i|re|real|in.?phase)(?![a-z])", re.I)
QUADRATURE = re.compile(r"(?<![a-z])(q|im|imag|imaginary|quad|quadrature)(?![a-z])", re.I)
POLAR = re.compile(r"mag|amp|abs|phase|ang|deg|rad\b|db", re.I)
DATE_OR_TIME = re.compile(r"\d+([-/.])\d+\1\d|\d\d?:\d\d")


class Parts(NamedTuple):
    """The columns of I and of Q, one of each for a code."""

    i: list[int]
    q: list[int]


def between_labels(
    values: NDArray[Any], edges: list[list[str]], names: list[str], conventions: Conventions
) -> range:
    """The columns that are no labels. `edges` has the cells at both ends of the first rows."""
    count, width = values.shape
    stems = [name.rstrip("0123456789") for name in names]
    usual_stem, numbered = Counter(stems or [""]).most_common(1)[0]
    is_headed_along = width > count and numbered > max(3, width - MOST_LABELS)
    parts, ternary = _named_parts(names), levels.ternary(values)
    has_fractions = bool((values[:MOST_LABELS].real % 1 > 0).any())

    def cells_of(column: int) -> list[str]:
        return [row[column if column < MOST_LABELS else column - width] for row in edges]

    def is_label(column: int) -> bool:
        """Whether it is one in any table: by its heading, by its text, or as an index."""
        cells, name = cells_of(column), names[column] if names else None
        if parts and column in parts.i + parts.q:
            return False
        if name is not None and LABEL_HEADING.match(name) and len(set(cells)) == len(cells):
            return True
        if name and (
            FLAG_HEADING.fullmatch(name) or (is_headed_along and stems[column] != usual_stem)
        ):
            return True
        if np.isnan(values[:, column]).any():
            # A word at the end of a single row is more likely a damaged chip.
            may_be_label = count > 1 or column < width // 2 or bool(names)
            return may_be_label and (are_labels(cells) or not any(cells))
        if are_labels(cells) and (has_fractions or is_axis(values[:, column])):
            return True
        return column < width // 2 and is_axis(values[:, column])

    def is_label_of_chips(column: int) -> bool:
        """Beside chips, other numbers are labels too: PRNs, and figures such as a peak."""
        is_figure = np.isfinite(values[:, column]).all() and not ternary[:, column].any()
        return is_label(column) or are_labels(cells_of(column)) or bool(is_figure)

    kept, chips = _between(width, is_label), _between(width, is_label_of_chips)
    has_chips = ternary[:, chips.start : chips.stop].mean() >= 1 - levels.STRAY_SHARE
    may_have_labels = min(count, len(chips)) > 1 and np.isrealobj(values) and not parts
    if has_chips and may_have_labels and conventions.length != len(kept) > len(chips):
        figures = [column for column in {*kept} - {*chips} if not are_labels(cells_of(column))]
        if figures and conventions.wants_samples:
            conventions.guesses.append(
                f"the columns beside the {len(chips)} of chips are taken as labels; if they are "
                f"samples, pass length={len(kept)}"
            )
        kept = chips
    for column in (*range(kept.start), *range(kept.stop, width)):
        conventions.notes.append(f"column {column + 1} is taken as labels")
    counts_two_rows = count == 2 < width and values[:, 0].tolist() in ([0, 1], [1, 2])
    if counts_two_rows and not (kept.start or names or conventions.length):
        conventions.guesses.append(
            "the first column is read as part of the codes, and not as an index; "
            "pass length= to check"
        )
    return kept


def _between(width: int, is_label: Callable[[int], bool]) -> range:
    start, end = 0, width
    while start < min(MOST_LABELS, end - 1) and is_label(start):
        start += 1
    while end - start > 1 and width - end < MOST_LABELS and is_label(end - 1):
        end -= 1
    return range(start, end)


def are_labels(cells: list[str]) -> bool:
    """Names, or distinct whole numbers that cannot be chips with one stray value among them."""
    if all(cell.endswith(":") or is_word(cell) or DATE_OR_TIME.match(cell) for cell in cells):
        return True
    if not all(re.fullmatch(r"\d{1,9}(\.\d*)?([eE]\+?0\d{0,2})?", cell) for cell in cells):
        return False
    numbers = [float(cell) for cell in cells]
    are_distinct = 1 < len(set(numbers)) == len(numbers) and all(map(float.is_integer, numbers))
    large = sum(number > 1 for number in numbers)
    is_count = numbers == [numbers[0] + step for step in range(len(numbers))]
    return are_distinct and (2 * large > len(numbers) or (is_count and large > 0))


def _named_parts(names: list[str]) -> Parts | None:
    """In the headings i,I,Q the first is an index, so the last ones count."""
    q = [column for column, name in enumerate(names) if QUADRATURE.search(name)]
    i = [column for column, name in enumerate(names) if IN_PHASE.search(name) and column not in q]
    are_named = 0 < len(q) <= len(i) and len(names) - 2 * len(q) <= MOST_LABELS
    return Parts(i[-len(q) :], q) if are_named else None


def i_and_q(values: NDArray[Any], names: list[str], conventions: Conventions) -> Parts | None:
    """None if each of these real columns is a code of its own."""
    rows, width = values.shape
    if parts := _named_parts(names):
        # Bits are codes, such as I5 and Q5 of GPS. So are chips with a third column of chips.
        may_be_codes = values.min() >= 0 or width > 2 * len(parts.q)
        return None if may_be_codes and levels.are_chips(values) else parts
    if width != 2 or rows <= 2:
        return None
    if not (conventions.wants_samples or levels.are_plainly_samples(values)):
        return None
    if any(map(POLAR.match, names)):
        raise ValueError(f"its columns are {names!a}; save I and Q, not magnitude and phase")
    are_chips = levels.are_chips(values)
    if levels.ternary(values).all():
        conventions.guesses.append(
            f"the two columns are read as {'two codes' if are_chips else 'I and Q'}; settle this "
            "with the headings I,Q, or with orientation='columns' for two codes"
        )
    return None if are_chips else Parts([0], [1])
