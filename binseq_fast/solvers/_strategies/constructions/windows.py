"""Sets for a window of lags: zero zones, and shifts, repeats and interleavings of one code."""

import itertools
import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from ...._problem.checks import Chips
from ...._problem.problem import Problem
from ....families.fields import divisors
from ....families.orthogonal import has_hadamard
from ....families.zones import ZoneSet, interleaving, zero_zone_sets
from . import singles
from .pool import Pool

# Of the sets of each kind that are large enough, so many are tried.
MOST_TRIED = 4


def fits(problem: Problem) -> bool:
    return not problem.all_lags and (problem.cyclic or problem.count_with_fixed > 1)


def pools(problem: Problem, wanted: int, work: float = math.inf) -> Iterator[Pool]:
    """A period that differs from the length by d chips adds at most 2d to the peak.

    The two nearest periods that have sets are tried, unless 2d is above the peak of a search.
    """
    length, count, reach, periods = problem.length, problem.count, problem.farthest_lag, 0
    furthest = 4 + math.isqrt(length) // 4
    for period in sorted(
        range(max(length - furthest, 2), length + furthest), key=lambda n: abs(n - length)
    ):
        found = _zone_sets(problem, period) if count * (reach + 1) <= period else []
        for zone_set in found if period == length else found[:2]:
            # Spare codes are of use only where some may be unfit.
            most = zone_set.size * ((zone_set.zone + 1) // (reach + 1))
            size = min(most, wanted) if problem.constraints or problem.fixed_chips else count
            yield Pool(zone_set.name, zone_set.codes(length, size, _wrap(problem)))
        periods += bool(found)
        if periods == 2 or (periods and period == length and problem.cyclic):
            break
    if count > 1 and count * (reach + 1) > length and problem.cyclic:
        yield from _shifts_between_windows(problem)


def _zone_sets(problem: Problem, period: int) -> list[ZoneSet]:
    def enough(zone_set: ZoneSet) -> bool:
        return zone_set.zone_for(problem.count) >= problem.farthest_lag

    exact = zero_zone_sets(period, problem.count) if _wrap(problem) == 1 else iter(())
    low = filter(enough, _from_singles(problem, period))
    return [
        *itertools.islice(filter(enough, exact), MOST_TRIED),
        *itertools.islice(low, 2 * MOST_TRIED),
    ]


def _wrap(problem: Problem) -> int:
    return -1 if problem.correlation == "odd" else 1


def _from_singles(problem: Problem, length: int) -> Iterator[ZoneSet]:
    """A sequence that is repeated or interleaved k times has k times its own peak, which is of
    use up to about √N."""
    needed = problem.count * (problem.farthest_lag + 1)
    if problem.fixed_chips and length == problem.length:
        yield ZoneSet("shifted fixed code", 1, length, length - 1, lambda _: problem.fixed[:1])
    for period in divisors(length)[:-1]:
        times = length // period
        repeats = period >= needed and (times % 2 or _wrap(problem) == 1)
        interleaves = times > 1 and has_hadamard(times) and _wrap(problem) == 1
        if times > math.isqrt(length) or not (repeats or interleaves):
            continue
        for name, chips in singles.periods(period, problem, whole=True):
            single = partial(np.asarray, chips)
            if repeats:
                label = name if problem.count == times == 1 else f"shifted {name}"
                yield interleaving(label, single, period, period, 1)
            if interleaves:
                yield interleaving(name, single, period, period, times)


def _shifts_between_windows(problem: Problem) -> Iterator[Pool]:
    """For lags with gaps: shifts of one sequence whose differences all fall in the gaps."""
    free = np.ones(problem.length, bool)
    shifts: list[int] = []
    while free.any() and len(shifts) < problem.count:
        shifts.append(int(free.argmax()))
        free &= ~np.roll(problem.mirrored_lag_mask, shifts[-1])
        free[shifts[-1]] = False
    if len(shifts) == problem.count:
        for name, chips in singles.periods(problem.length, problem):
            stream: Chips = np.concatenate([chips, _wrap(problem) * chips])
            yield Pool(f"shifted {name}", np.array([stream[k : k + len(chips)] for k in shifts]))
