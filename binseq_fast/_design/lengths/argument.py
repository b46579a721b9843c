"""The `length` argument where it gives a choice: a range, or text such as "4000-4096"."""

import itertools
import re
from collections.abc import Sequence
from typing import Any

from ..._problem import checks
from ..._problem.units import PLAIN_LETTERS

# Some lengths, in rising order.
Lengths = Sequence[int]
# One length, a range with both its ends, or such a range and its step, as in 100-200:4.
PART = re.compile(
    r"\s*(?P<low>\d{1,18})\s*(?:-\s*(?P<high>\d{1,18})\s*(?::\s*(?P<step>[1-9]\d*)\s*)?)?"
)
# Such as 4,096 or 10,230.
THOUSANDS = re.compile(r"(?<!\d)\d{1,2},\d{3}(?!\d)|,0")


def is_range(length: Any) -> bool:
    return isinstance(length, range | str)


def checked_lengths(length: range | str) -> Lengths:
    if isinstance(length, range):
        return _checked_range(length if length.step > 0 else length[::-1], length)
    if THOUSANDS.search(length):
        raise ValueError(
            f"length {length!r} may have a comma for the thousands; leave that out, or put a "
            "space after each comma between lengths"
        )
    parts = [_checked_part(part, length) for part in length.split(",")]
    return parts[0] if len(parts) == 1 else tuple(sorted(set(itertools.chain(*parts))))


def _checked_part(part: str, text: str) -> range:
    match = PART.fullmatch(part.translate(PLAIN_LETTERS))
    if not match:
        raise ValueError(
            f"length must be a whole number, or a range such as 4000-4096, not {text!r}"
        )
    last = int(match["high"] or match["low"])
    return _checked_range(range(int(match["low"]), last + 1, int(match["step"] or 1)), part.strip())


def _checked_range(lengths: range, as_given: range | str) -> range:
    if not lengths:
        raise ValueError(f"the range of lengths {as_given} is empty; put its lower end first")
    for end in lengths[0], lengths[-1]:
        checks.whole("each length of the range", end, 2, checks.LONGEST)
    return lengths


def format_lengths(lengths: Lengths) -> str:
    """Write the lengths as text that `checked_lengths` reads."""
    if isinstance(lengths, range):
        step = f":{lengths.step}" if lengths.step > 1 else ""
        return f"{lengths[0]}-{lengths[-1]}{step}"
    # The lengths of one unbroken run all lie equally far above their places.
    runs = itertools.groupby(enumerate(lengths), key=lambda entry: entry[1] - entry[0])
    spans = [[length for _, length in run] for _, run in runs]
    return ", ".join(f"{span[0]}-{span[-1]}" if len(span) > 1 else str(span[0]) for span in spans)
