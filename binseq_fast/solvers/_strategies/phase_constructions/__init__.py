"""The constructions for more than two phases. Each kind is one file, and one line in the table."""

from collections.abc import Iterator

import numpy as np

from ...._problem.alphabet import Alphabet
from ...._problem.checks import Chips
from ...._problem.problem import Problem
from ....families.polyphase import Turns
from . import complementary, lag_zero, periodic, pulses, zones
from .offer import Offer, lowest

__all__ = ["candidate_sets"]

KINDS = (
    complementary.offers,
    lag_zero.offers,
    periodic.offers,
    zones.offers,
    pulses.offers,
)
MOST_SETS = 8


def candidate_sets(problem: Problem) -> Iterator[tuple[str, Chips]]:
    """Yield a few named sets in the problem's alphabet, from the lowest expected peak up."""
    offers = [offer for kind in KINDS for offer in kind(problem)]
    taken = {_fingerprint(code) for code in problem.fixed}
    for offer in lowest(offers, MOST_SETS):
        chips = _first_members(offer, problem, taken)
        if chips is not None:
            yield offer.name, chips


def _first_members(offer: Offer, problem: Problem, taken: set[int]) -> Chips | None:
    """Return the first members that are not fixed codes, or None if there are too few."""
    chips = np.empty((problem.count, problem.length), problem.alphabet.dtype)
    filled = 0
    for index in range(offer.size):
        chips[filled] = _chips_of(offer.member(index), problem.alphabet)
        if not taken or _fingerprint(chips[filled]) not in taken:
            filled += 1
        if filled == problem.count:
            return chips
    return None


def _chips_of(turns: Turns, alphabet: Alphabet) -> Chips:
    if alphabet.is_free:
        return np.exp(2j * np.pi * (turns % 1))
    return alphabet.chips_of(np.rint(turns * alphabet.phases).astype(np.int64))


def _fingerprint(code: Chips) -> int:
    """Return a number that two codes share if they differ only by a constant phase or rounding."""
    # Adding 0 takes the sign off a zero.
    return hash(((code * code[0].conjugate()).round(6) + 0).tobytes())
