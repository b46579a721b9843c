"""What the columns of a text table are: labels, codes, or the I and Q of complex samples."""

import re
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import levels
from .conventions import Conventions
from .delimited import is_number, is_word
from .headings import FEWEST_TIMES, is_axis

MOST_LABELS = 4
LABEL_HEADING = re.compile(
    r"(prn|svn?|sat\w*|index|idx|id|no|nr|number|name|label)\b(?! ?#? ?\d)|$", re.I
)
TIME_HEADING = re.compile(r"(t|time|timestamp)(\b|_)", re.I)
FLAG_HEADING = re.compile(r"(is[ _]?)?(enabled?|active|valid|flag|used|selected)", re.I)
# A word of a heading may also end at a capital letter, as in rxQ and QData.
_WORD = r"(?:(?<![A-Za-z])|(?<=[a-z])(?=[A-Z]))(?i:{})(?![a-z]|[A-Z](?![a-z]))"
IN_PHASE = re.compile(_WORD.format(r"in.?phase|real(teil)?|re|i"))
QUADRATURE = re.compile(_WORD.format(r"quad(rature)?|imag(in\w+)?|im|q"))
POLAR = re.compile(r"mag|amp|abs|phase|ang|deg|rad\b|db", re.I)
DATE_OR_TIME = re.compile(r"\d+([-/.])\d+\1\d|\d\d?:\d\d")
# The column of I and that of Q, for each code.
Pairs = list[tuple[int, int]]


def between_labels(
    values: NDArray[Any], edges: list[list[str]], names: list[str], conventions: Conventions
) -> range:
    """The columns that are no labels. `edges` has the cells at both ends of the first rows."""
    count, width = values.shape
    # Under numbered headings such as c0, c1 and c2, a column with another heading is no chip.
    stems = [name.rstrip("0123456789") for name in names]
    usual_stem, numbered = Counter(stems or [""]).most_common(1)[0]
    are_numbered = width > count and usual_stem.isalpha() and numbered > max(3, width - MOST_LABELS)
    paired = {column for pair in named_pairs(names) for column in pair}
    ternary = levels.ternary(values)
    has_fractions = bool((values[: len(edges)].real % 1 > 0).any())

    def cells_of(column: int) -> list[str]:
        return [row[column if column < MOST_LABELS else column - width] for row in edges]

    def is_label(column: int) -> bool:
        """Whether the column is a label by its heading, by its text, or as an index."""
        cells, numbers = cells_of(column), values[:, column]
        # A word under a column of numbers is a footer, such as a mean, and must be refused.
        if column in paired or (is_number(cells[0]) and np.isnan(numbers[-1])):
            return False
        if names and _heads_labels(names[column], cells, numbers):
            return True
        if are_numbered and stems[column] != usual_stem:
            return True
        if np.isnan(numbers).any():
            # A word at the end of a single row is more likely a damaged chip.
            may_be_label = count > 1 or column < width // 2 or bool(names)
            return may_be_label and (are_labels(cells) or not any(cells))
        return is_axis(numbers) or (count > 2 and has_fractions and are_labels(cells))

    def is_label_of_chips(column: int) -> bool:
        """Beside chips, other numbers are labels too: PRNs, and figures such as a peak."""
        is_figure = not ternary[:, column].any() or are_labels(cells_of(column))
        return is_label(column) or (is_figure and bool(np.isfinite(values[:, column]).all()))

    kept, chips = _between(width, is_label), _between(width, is_label_of_chips)
    beside_chips = (*range(kept.start, chips.start), *range(chips.stop, kept.stop))
    figures = [column for column in beside_chips if not are_labels(cells_of(column))]
    has_chips = ternary[:, chips.start : chips.stop].mean() >= 1 - levels.STRAY_SHARE
    is_wide = len(chips) > 1 or (width == 2 and not figures and levels.are_chips(values[:, chips]))
    if has_chips and is_wide and count > 1 and np.isrealobj(values) and not paired:
        if figures and conventions.wants_samples and conventions.length is None:
            conventions.guesses.append(
                f"the columns beside the {len(chips)} of chips are taken as labels; if they are "
                f"samples, pass length={len(kept)}"
            )
        kept = kept if figures and conventions.length == len(kept) else chips
    for column in (*range(kept.start), *range(kept.stop, width)):
        conventions.notes.append(f"column {column + 1} is taken as labels")
    may_have_index = count == 2 < width and values[:, 0].tolist() in ([0, 1], [1, 2])
    if may_have_index and not (kept.start or names or conventions.length):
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


def _heads_labels(name: str, cells: list[str], numbers: NDArray[Any]) -> bool:
    if TIME_HEADING.match(name):
        return not (np.diff(numbers.real) < 0).any()
    are_names = len(set(cells)) == len(cells) and not any(cell[:1] == "-" for cell in cells)
    return bool(FLAG_HEADING.fullmatch(name) or (LABEL_HEADING.match(name) and are_names))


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


def named_pairs(names: list[str]) -> Pairs:
    """I1 goes with Q1. In the headings i,I,Q the first is an index, so the last one counts."""
    i, q = (
        {part.sub("", name): column for column, name in enumerate(names) if part.search(name)}
        for part in (IN_PHASE, QUADRATURE)
    )
    pairs = [(i[rest], q[rest]) for rest in i if rest in q]
    if len(i) == len(q) == 1 and [*i.values()] != [*q.values()]:
        pairs = list(zip(i.values(), q.values(), strict=True))
    return pairs if len(names) - 2 * len(pairs) <= MOST_LABELS else []


def i_and_q(values: NDArray[Any], names: list[str], conventions: Conventions) -> Pairs:
    """No pairs if each of these columns is a code of its own."""
    rows, width = values.shape
    pairs = named_pairs(names) if np.isrealobj(values) else []
    others = [name for column, name in enumerate(names) if column not in np.ravel(pairs)]
    # Bits are codes, such as I5 and Q5 of GPS. So are chips with a third column of chips.
    if pairs and (others or values.min() >= 0) and levels.are_chips(values):
        return []
    if pairs and not all(map(POLAR.match, others)):
        raise ValueError(f"the columns {others!a} are neither I nor Q; delete them")
    if pairs or rows <= width or width == 1:
        return pairs
    _refuse_unknown_labels(values)
    if np.iscomplexobj(values):
        return []
    if width > 2 or not (conventions.wants_samples or levels.are_plainly_samples(values)):
        return []
    are_chips = levels.are_chips(values)
    if not are_chips and any(POLAR.match(name) or TIME_HEADING.match(name) for name in names):
        raise ValueError(
            f"its columns are {names!a}, and not I and Q; magnitude and phase cannot be read, "
            "and times must rise"
        )
    if levels.ternary(values).all():
        conventions.guesses.append(
            f"the two columns are read as {'two codes' if are_chips else 'I and Q'}; settle this "
            "with the headings I,Q, or with orientation='columns' for two codes"
        )
    return [] if are_chips else [(0, 1)]


def _refuse_unknown_labels(values: NDArray[Any]) -> None:
    """Refuse a column that is unlike a code, though nothing has shown it to be a label."""
    is_real = ~values.imag.any(axis=0)
    steps = np.diff(values.real, axis=0)
    is_rising = (steps >= 0).all(axis=0) & (np.count_nonzero(steps, axis=0) >= FEWEST_TIMES - 1)
    if (is_real & is_rising).any():
        raise ValueError(
            "one of its columns rises throughout; if that is the time, put it first and head it "
            "'time', and if it is a code, pass orientation='columns'"
        )
    # Of two real columns, either may be an I or a Q with an offset.
    if len(values) < FEWEST_TIMES or (values.shape[1] == 2 and is_real.all()):
        return
    is_unsigned = np.array([levels.are_unsigned_integers(column) for column in values.real.T])
    is_unsigned &= is_real
    if (is_unsigned & (values.real > 1).any(axis=0)).any() and not is_unsigned.all():
        raise ValueError(
            "one of its columns has only whole numbers without a sign, unlike the others; if that "
            "is a label, delete it, and if it is a code, pass orientation='columns'"
        )
