"""The search for the shortest length that meets the limits.

Longer codes mostly meet a limit in dB more easily, so a bisection finds about where a search can
meet it. But good lengths are scattered, so each bisection is followed by trials of the likeliest
shorter lengths, wherever they lie. All this is repeated in rounds of ever longer trials.
"""

import bisect
import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from ..._runtime.run import Steps
from .constructed import Constructed, best_first, constructed_within_limits
from .ease import ease_of_limits
from .orders import MOST_LENGTHS_LOOKED_AT, in_turns
from .run import RangeRun
from .standing import best_possible


class Round(NamedTuple):
    # The share of one trial, and the share at which the round ends, of the budget for all rounds.
    trial_share: float
    until: float
    # A bisection begins with the lengths that are up to this share below the shortest so far.
    reach: float


# A longer trial gains only a few percent in length. `benchmarks/length_range.py shortest` holds
# these rounds to a scan.
ROUNDS = (
    Round(trial_share=0.005, until=0.12, reach=1),
    Round(trial_share=0.02, until=0.3, reach=0.08),
    Round(trial_share=0.07, until=0.6, reach=0.03),
    Round(trial_share=0.2, until=1, reach=0.01),
    # This is for whatever is left, if there are few lengths to try.
    Round(trial_share=1, until=1, reach=0),
)
# A construction shows its worth at once, so its first trial has at most this share.
BRIEF_SHARE = 0.02
# A trial here only has to meet the limits, so it may be as brief as this part of `least_share`.
BRIEFEST = 0.5
# The search for a first length that meets the limits takes at most this share of the budget.
DOUBLING_SHARE = 0.2
# A limit in dB allows the next whole peak at least every STEP_WIDTH·√N lengths.
STEP_WIDTH = 4


def double_until_met(run: RangeRun) -> Steps:
    """Hold a brief trial at each doubling of the shortest length, until one meets the limits.

    In a wide range, that spares the slow trials of lengths that are far too long.
    """
    lengths = run.lengths
    end = run.budget.partway(DOUBLING_SHARE, 1)
    for doublings in range((lengths[-1] // lengths[0]).bit_length()):
        if run.has_met_goal or not run.is_before(end):
            return
        job = run.job_at(lengths[bisect.bisect_left(lengths, lengths[0] << doublings)])
        if job and not best_possible(job).falls_short:
            share = run.least_share(job.problem)
            if share < DOUBLING_SHARE:
                yield from run.trial(job, share)
        yield


def shorten(run: RangeRun, constructed: Constructed, end: float) -> Steps:
    """Look for ever shorter codes that meet the limits, until the share `end` of the budget."""
    began = run.budget.used()
    for trial_share, until, reach in ROUNDS:
        attempts = _Attempts(run, trial_share * (end - began), end)
        end_of_round = end - (1 - until) * (end - began)
        for length in constructed_within_limits(constructed)[:1]:
            yield from attempts.attempt(length)
        to_beat = None
        while len(run.shorter_lengths) != to_beat and run.is_before(end_of_round):
            if run.has_met_goal:
                yield from attempts.bisection(reach)
            to_beat = len(run.shorter_lengths)
            for length in _likeliest(run, constructed if trial_share <= BRIEF_SHARE else {}):
                if len(run.shorter_lengths) < to_beat or not run.is_before(end_of_round):
                    break
                yield from attempts.attempt(length)


class _Attempts:
    """The trials of one round, in which each length gets at most one."""

    def __init__(self, run: RangeRun, share: float, end: float) -> None:
        self.run = run
        self.share = share
        self.end = end
        self.tried: set[int] = set()

    def attempt(self, length: int) -> Steps:
        """Hold a trial of this length, if it can still be the shortest to meet the limits."""
        run = self.run
        is_open = length not in self.tried and length in run.shorter_lengths
        job = run.job_if_it_can_win(length) if is_open and run.is_before(self.end) else None
        self.tried.add(length)
        if job:
            share = max(self.share, BRIEFEST * run.least_share(job.problem))
            yield from run.trial(job, min(share, self.end - run.budget.used()))
        yield

    def bisection(self, reach: float) -> Steps:
        """Halve the gap between the shortest length that met the limits, and one that missed."""
        run = self.run
        ease = partial(ease_of_limits, run.problem)
        # This is a place in `shorter`. No length up to it is tried.
        missed = -1
        easiest_miss = 0.0
        while len(shorter := run.shorter_lengths) > missed + 1 and run.is_before(self.end):
            within_reach = bisect.bisect_left(shorter, (1 - reach) * shorter[-1])
            low = missed + 1 if missed >= 0 else within_reach
            middle = (low + len(shorter) - 1) // 2
            # Just below the middle, the limits may allow the same whole sidelobes in fewer chips.
            first = max(missed + 1, middle - STEP_WIDTH * math.isqrt(shorter[middle]))
            length = max(reversed(shorter[first : middle + 1]), key=ease)
            if ease(length) >= easiest_miss:
                yield from self.attempt(length)
            if len(run.shorter_lengths) == len(shorter):
                missed = middle
                easiest_miss = max(easiest_miss, ease(length))


def _likeliest(run: RangeRun, constructed: Constructed) -> Iterator[int]:
    """Yield the shorter lengths in turns: by their limits, their constructions and their trials."""
    shorter = run.shorter_lengths
    nearest = shorter[-MOST_LENGTHS_LOOKED_AT:][::-1]
    return in_turns(
        sorted(nearest, key=lambda length: -ease_of_limits(run.problem, length)),
        [n for n in best_first(constructed) if n in shorter and n not in run.reached],
        [n for n in run.ranked_lengths() if n in shorter],
    )
