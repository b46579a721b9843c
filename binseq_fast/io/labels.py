"""Which columns at the sides of a text table are labels, such as indices, times and names."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import levels
from .axis import TIME_HEADING, is_axis
from .conventions import Conventions
from .delimited import is_number, is_word
from .iq_columns import MOST_LABELS, columns_in, named_pairs

# The heading of a column of names, or an empty one. With a number, as in PRN 1, it heads a code.
LABEL_HEADING = re.compile(
    r"(prn|svn?|sat\w*|index|idx|id|no|nr|number|name|label)\b(?! ?#? ?\d)|$", re.I
)
FLAG_HEADING = re.compile(r"(is[ _]?)?(enabled?|active|valid|flag|used|selected)", re.I)
DATE_OR_TIME = re.compile(r"\d+([-/.])\d+\1\d|\d\d?:\d\d")
# A number that may be a whole one, also in the form 1.200e+01 that numpy and MATLAB write.
UNSIGNED_NUMBER = re.compile(r"\d{1,9}(\.\d*)?([eE]\+?0\d{0,2})?")


def between_labels(
    values: NDArray[Any],
    first_rows: Iterable[list[str]],
    names: list[str],
    conventions: Conventions,
    phases: int | None = None,
) -> range:
    """Return the columns that are no labels, and note the others.

    `values` is the whole table, with NaN for text. `first_rows` has the cells at its top, and
    `names` has a heading for each column, or is empty. With `phases`, it may hold symbols.
    """
    count, width = values.shape
    judge = _ColumnJudge(values, first_rows, names)
    if phases and not (values.real < 0).any():
        kept = _columns_of_symbols(judge, phases, conventions)
    else:
        kept = _columns_of_values(judge, conventions)
    for column in _outside(kept, range(width)):
        conventions.notes.append(f"column {column + 1} is taken as labels")

    # Two rows are too few to show that a column counts up.
    may_have_index = count == 2 and width > 2 and values[:, 0].tolist() in ([0, 1], [1, 2])
    if may_have_index and kept.start == 0 and not (names or conventions.length):
        conventions.guesses.append(
            "the first column is read as part of the codes, and not as an index; "
            "pass length= to check"
        )
    return kept


class _ColumnJudge:
    """Says whether one of the `MOST_LABELS` columns at either side of a table is a label."""

    def __init__(
        self, values: NDArray[Any], first_rows: Iterable[list[str]], names: list[str]
    ) -> None:
        self.values = values
        self.count, self.width = values.shape
        self.names = names
        # A row may be very long, and only the cells at its two ends are kept.
        self.row_ends = [cells[:MOST_LABELS] + cells[-MOST_LABELS:] for cells in first_rows]
        self.paired = columns_in(named_pairs(names))
        self.chip_stem = self._stem_of_numbered_headings()
        self.is_ternary = levels.is_ternary(values)
        self.has_fractions = bool((values[: len(self.row_ends)].real % 1 > 0).any())

    def _stem_of_numbered_headings(self) -> str | None:
        """Return the c of headings such as c0 and c1, if they head nearly all of a wide table."""
        if not self.names or self.width <= self.count:
            return None
        [(stem, uses)] = Counter(map(_stem, self.names)).most_common(1)
        is_on_nearly_all = uses > max(3, self.width - MOST_LABELS)
        return stem if stem.isalpha() and is_on_nearly_all else None

    def cells_of(self, column: int) -> list[str]:
        """Return the text at the top of a column."""
        # A column at the right side is counted from the end of the row.
        index = column if column < MOST_LABELS else column - self.width
        return [cells[index] for cells in self.row_ends]

    def is_headed_as_label(self, column: int) -> bool:
        if not self.names:
            return False
        name = self.names[column]
        # Under numbered headings, a column with another heading is no chip.
        if self.chip_stem and _stem(name) != self.chip_stem:
            return True
        return _is_headed_as_label(name, self.cells_of(column), self.values[:, column])

    def is_label(self, column: int) -> bool:
        """Whether the column is a label by its heading, by its text, or as an index."""
        cells = self.cells_of(column)
        numbers = self.values[:, column]
        # A word under a column of numbers is a footer, such as a mean, and must be refused.
        has_footer = is_number(cells[0]) and np.isnan(numbers[-1])
        if column in self.paired or has_footer:
            return False
        if self.is_headed_as_label(column):
            return True
        has_text = np.isnan(numbers).any()
        if has_text:
            # A word at the end of a single row is more likely a damaged chip.
            may_be_label = self.count > 1 or column < self.width // 2 or bool(self.names)
            is_empty = not any(cells)
            return may_be_label and (are_labels(cells) or is_empty)
        if is_axis(numbers):
            return True
        # Whole numbers such as PRNs stand out beside samples with fractions.
        return self.count > 2 and self.has_fractions and are_labels(cells)

    def is_label_of_chips(self, column: int) -> bool:
        """Whether the column is a label, given that the rest of the table is chips.

        Beside chips, other numbers are labels too: PRNs, and figures such as a peak.
        """
        if self.is_label(column):
            return True
        has_no_chip = not self.is_ternary[:, column].any()
        is_unlike_chips = has_no_chip or are_labels(self.cells_of(column))
        return is_unlike_chips and bool(np.isfinite(self.values[:, column]).all())


def _stem(name: str) -> str:
    """Return a heading without the number at its end."""
    return name.rstrip("0123456789")


def _columns_of_values(judge: _ColumnJudge, conventions: Conventions) -> range:
    """Return the columns between the labels.

    The labels are sought twice: as if the table were samples, and as if it were chips. Beside
    chips, figures such as a peak are labels too. That reading holds if it does leave chips.
    """
    values = judge.values
    as_samples = _between(judge.width, judge.is_label)
    as_chips = _between(judge.width, judge.is_label_of_chips)
    # A column of figures is a label only because it is no chips, and so it may also be samples.
    has_figures = not all(
        are_labels(judge.cells_of(column)) for column in _outside(as_chips, as_samples)
    )

    share_of_chips = judge.is_ternary[:, as_chips.start : as_chips.stop].mean()
    is_wide_enough = len(as_chips) > 1 or (
        judge.width == 2 and not has_figures and levels.are_chips(values[:, as_chips])
    )
    is_table_of_chips = (
        share_of_chips >= 1 - levels.STRAY_SHARE
        and is_wide_enough
        and judge.count > 1
        and np.isrealobj(values)
        and not judge.paired
    )
    if not is_table_of_chips:
        return as_samples
    if has_figures and conventions.length == len(as_samples):
        return as_samples
    if has_figures and conventions.wants_samples and conventions.length is None:
        conventions.guesses.append(
            f"the columns beside the {len(as_chips)} of chips are taken as labels; if they are "
            f"samples, pass length={len(as_samples)}"
        )
    return as_chips


def _columns_of_symbols(judge: _ColumnJudge, phases: int, conventions: Conventions) -> range:
    """Return the columns between the labels of a table of symbols.

    Symbols may count up by chance, so a column that could hold them is a label only by its heading,
    or if the length leaves no room for it.
    """

    def is_surely_label(column: int) -> bool:
        may_be_symbols = levels.is_symbol(judge.values[:, column], phases).all()
        return judge.is_label(column) and (judge.is_headed_as_label(column) or not may_be_symbols)

    widest = _between(judge.width, is_surely_label)
    narrowest = _between(judge.width, judge.is_label)
    if conventions.length == len(narrowest):
        return narrowest
    is_settled = conventions.length == len(widest) or conventions.orientation == "columns"
    if widest != narrowest and not is_settled:
        conventions.guesses.append(
            f"column {_outside(narrowest, widest)[0] + 1} counts up, and is read as symbols; if it "
            "is an index, delete it or head it 'index', and if not, pass length= or orientation="
        )
    return widest


def _between(width: int, is_label: Callable[[int], bool]) -> range:
    """Drop up to `MOST_LABELS` labels from each side, and return the one or more columns left."""
    start = 0
    stop = width
    while stop - start > 1 and start < MOST_LABELS and is_label(start):
        start += 1
    while stop - start > 1 and width - stop < MOST_LABELS and is_label(stop - 1):
        stop -= 1
    return range(start, stop)


def _outside(inner: range, outer: range) -> list[int]:
    """Return the columns of `outer` that lie to the left or to the right of `inner`."""
    return [*range(outer.start, inner.start), *range(inner.stop, outer.stop)]


def _is_headed_as_label(name: str, cells: list[str], numbers: NDArray[Any]) -> bool:
    """Whether the heading is that of times, flags or names, and the column bears it out."""
    if TIME_HEADING.match(name):
        ever_falls = (np.diff(numbers.real) < 0).any()
        return not ever_falls
    if FLAG_HEADING.fullmatch(name):
        return True
    are_distinct = len(set(cells)) == len(cells)
    has_negative = any(cell.startswith("-") for cell in cells)
    return bool(LABEL_HEADING.match(name)) and are_distinct and not has_negative


def are_labels(cells: list[str]) -> bool:
    """Whether the cells are names, or distinct whole numbers that cannot be faulty chips."""
    if all(cell.endswith(":") or is_word(cell) or DATE_OR_TIME.match(cell) for cell in cells):
        return True
    if not all(map(UNSIGNED_NUMBER.fullmatch, cells)):
        return False
    numbers = [float(cell) for cell in cells]
    are_distinct = len(numbers) > 1 and len(set(numbers)) == len(numbers)
    if not (are_distinct and all(map(float.is_integer, numbers))):
        return False
    above_one = sum(number > 1 for number in numbers)
    counts_up = numbers == [numbers[0] + step for step in range(len(numbers))]
    return 2 * above_one > len(numbers) or (counts_up and above_one > 0)
