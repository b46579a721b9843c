"""How hard a peak is to reach at a length. Sidelobes of ±1 are whole, so this moves in steps."""

import math

from ..._problem.counting import has_whole_sidelobes
from ..._problem.problem import Problem
from ..._problem.units import rounded


def _ease(problem: Problem, length: int, limit: float) -> float:
    """Return a number that is higher where a search gets under the limit sooner.

    The peaks of a search grow about as the root of the length does.
    """
    return _room_under(problem, length, limit) / math.sqrt(length)


def _room_under(problem: Problem, length: int, limit: float) -> float:
    """Return about the largest size that the sidelobes can have under a limit.

    A cyclic sidelobe is a sum of N chips, and so is odd if and only if N is. A periodic
    autocorrelation equals N modulo 4. A complementary sum has the chips of all its codes.
    """
    if not has_whole_sidelobes(problem):
        return limit
    size = math.floor(rounded(limit))
    chips = length * problem.count if problem.sidelobes.summed else length
    if problem.cyclic:
        size -= (size - chips) % 2
    if 1 in problem.wraps and chips % 2 == 0:
        # The autocorrelations are this share of all correlations.
        return max(size - (size - chips) % 4 / problem.separate_codes, 0)
    return max(size, 0)


def ease_of_limits(problem: Problem, length: int) -> float:
    """Rank a length by what is left of its limits in dB, once they are rounded down.

    All lengths are alike if no limit is in dB. A short code then has the lower peak over all lags,
    and a long one has more chips with which to clear a window.
    """
    weighting = problem.weighting
    assert weighting
    limits = dict(weighting.entries)
    per_chip = [limits[selector] / problem.length for selector, _ in weighting.in_db]
    return min((_ease(problem, length, limit * length) / limit for limit in per_chip), default=1)
