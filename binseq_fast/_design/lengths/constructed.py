"""The first stage for a range: which lengths have constructions that are worth a trial."""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ..._problem.problem import Problem
from ..._problem.traits import has_mask
from ...constraints import random_chips
from .orders import likeliest_first
from .run import RangeRun
from .screen import levels_of_sample, may_use_algebra, screen, seconds_per_set

# The screen takes at most this share of the budget (benchmarks/length_range.py constants).
SCREEN_SHARE = 0.25
# A construction is promising if it is so much better than random chips.
LEAST_GAIN_OVER_RANDOM_DB = 2.5


class ConstructionRank(NamedTuple):
    """What the best construction of a length gives. Ranks compare as tuples; lower is better."""

    misses_limits: bool
    # The length if the limits are met, or else the smoothed level in dB.
    length_or_level: float
    length: int


# The rank of each length that has a promising construction.
Constructed = dict[int, ConstructionRank]


def best_first(constructed: Constructed) -> list[int]:
    return [rank.length for rank in sorted(constructed.values())]


def constructed_within_limits(constructed: Constructed) -> list[int]:
    """Return the lengths whose constructions seem to meet the limits, the shortest first."""
    return [length for length in best_first(constructed) if not constructed[length].misses_limits]


def screen_lengths(run: RangeRun) -> Generator[None, None, Constructed]:
    """Judge the constructions of as many lengths as there is time for, and keep the promising."""
    budget = run.budget
    is_mask = has_mask(run.problem)
    if not (
        run.shorter_lengths
        and run.job.name == "auto"
        and may_use_algebra(run.problem, run.job.call)
    ):
        return {}
    until = budget.partway(SCREEN_SHARE, 1)
    # The screen takes no steps, so under `max_iter` it gets its share of the default work.
    last_work = math.inf if budget.timed else budget.work + SCREEN_SHARE * run.job.default_work
    longest_seconds = seconds_per_set(run.problem)
    random_level = None
    constructed = {}
    for length in likeliest_first(run.shorter_lengths, shortest_first=is_mask):
        seconds = longest_seconds * length / run.problem.length
        if run.share_of_serial(seconds) > SCREEN_SHARE / 2:
            break
        if not run.is_before(until) or budget.work >= last_work:
            break
        if job := run.job_at(length):
            random_level = random_level or _RandomLevel.of(job.problem, run.rng)
            levels, *_, work = screen(job.problem)
            budget.charge(work)
            # Under limits a short length may win as it is, and otherwise it must beat the longest.
            to_beat = random_level.at(length if is_mask else run.problem.length)
            if is_mask and levels.of_value <= 0:
                constructed[length] = ConstructionRank(False, length, length)
            elif levels.of_value < to_beat - LEAST_GAIN_OVER_RANDOM_DB:
                constructed[length] = ConstructionRank(True, levels.smoothed, length)
        yield
    return constructed


class _RandomLevel(NamedTuple):
    """The level in dB that random chips have at one length."""

    level_db: float
    length: int

    @classmethod
    def of(cls, problem: Problem, rng: np.random.Generator) -> "_RandomLevel":
        return cls(levels_of_sample(problem, random_chips(problem, rng)).of_value, problem.length)

    def at(self, length: int) -> float:
        """Estimate the level at another length. Random sidelobes grow as the root of the length."""
        return self.level_db - 10 * math.log10(length / self.length)
