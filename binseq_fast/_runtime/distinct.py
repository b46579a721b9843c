"""Keeping the codes of a set different where the cross-correlations weigh nothing.

Two codes are alike if one is the other as it is, negated, reversed or alternated.
"""

import numpy as np

from .._problem.alphabet import Alphabet
from .._problem.checks import Chips
from .._problem.problem import Problem
from .._problem.traits import is_uncoupled
from ..families.family import canonical

# Up to this length, codes that are searched side by side, and do not see each other, may end alike.
LONGEST_ALIKE = 100
# A repeated polyphase code has at most so many chips moved. Each moves to a neighbouring phase, or
# by about this share of a cycle if that is further.
MOST_NUDGES = 8
NUDGE = 1 / 32


def may_end_alike(problem: Problem) -> bool:
    """Whether a long search of the whole set could lead several codes to the same optimum."""
    return is_uncoupled(problem) and problem.length <= LONGEST_ALIKE


def has_repeats(chips: Chips) -> bool:
    return len(set(map(canonical, chips))) < len(chips)


def nudged_apart(chips: Chips, alphabet: Alphabet) -> Chips:
    """Move a few chips of each polyphase code that is like an earlier one, until it differs.

    The descents lead many short codes to the same optimum, and a nudge keeps most of its gain.
    ±1 has no small move, and is returned as it is.
    """
    if alphabet.is_binary:
        return chips
    rng = np.random.default_rng(0)
    angle = 2 * np.pi * max(1 / alphabet.phases, NUDGE)
    nudged = chips.copy()
    earlier = set()
    for code in nudged:
        key = canonical(code)
        for _ in range(MOST_NUDGES):
            if key not in earlier:
                break
            code[rng.integers(len(code))] *= np.exp(1j * angle * rng.choice((-1, 1)))
            code[:] = alphabet.nearest(code)
            key = canonical(code)
        earlier.add(key)
    return chips if np.array_equal(nudged, chips) else nudged


def without_repeats(chips: Chips, spare: Chips) -> Chips:
    """Replace each code that is like an earlier one by the code in the same row of `spare`.

    So each row keeps its own pins. If no two spare codes are alike, no two of the result are.
    """
    row_of_code: dict[bytes, int] = {}
    from_spare = np.zeros(len(chips), bool)
    for row, code in enumerate(chips):
        first_row_alike = row_of_code.setdefault(canonical(code), row)
        if first_row_alike == row:
            continue
        # The spare code may be like one that was kept, which must then give way in its turn.
        giving_way: int | None = row
        while giving_way is not None and not from_spare[giving_way]:
            from_spare[giving_way] = True
            key = canonical(spare[giving_way])
            displaced = row_of_code.get(key)
            row_of_code[key] = giving_way
            giving_way = displaced
    return np.where(from_spare[:, None], spare, chips) if from_spare.any() else chips
