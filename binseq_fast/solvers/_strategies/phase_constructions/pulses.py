"""Chirps, for the aperiodic correlation of one code."""

import math
from collections.abc import Iterator

from ...._problem.problem import Problem
from ....families.polyphase import Turns, chirp_phases, chirp_turns
from .offer import Offer, shifted

# The peaks of long codes, over √N.
FRANK_PEAK = 1 / math.pi
GOLOMB_PEAK = 0.48


def offers(problem: Problem) -> Iterator[Offer]:
    """Yield the Frank codes of the nearest square, and Golomb's code.

    Px is the odd-perfect Frank code, with the same peak and a little less energy in its sidelobes.
    Golomb's code has the sidelobes of P3 and P4 in N phases.
    """
    is_pulse = problem.correlation in ("aperiodic", "even+odd")
    if not is_pulse or problem.count_with_fixed > 1:
        return
    length = problem.length
    side = round(math.sqrt(length))
    yield from _chirp(problem, "px", FRANK_PEAK, side**2, side, is_odd=True)
    yield from _chirp(problem, "frank", FRANK_PEAK, side**2, side, is_odd=False)
    yield from _chirp(problem, "golomb", GOLOMB_PEAK, length, 1, is_odd=length % 2 == 0)


def _chirp(
    problem: Problem, name: str, peak_per_root: float, period: int, side: int, is_odd: bool
) -> Iterator[Offer]:
    """Yield a chirp that is cut or extended at both ends to the length, if it fits the alphabet."""
    length = problem.length

    def member(_: int) -> Turns:
        return shifted(chirp_turns(period, side, is_odd), (period - length) // 2, length, is_odd)

    if period > 1 and problem.alphabet.includes(chirp_phases(period, side, is_odd)):
        yield Offer(name, peak_per_root * math.sqrt(length) + abs(period - length), 1, member)
