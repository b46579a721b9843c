"""Whether a construction at a length close to that of a result is far better than it."""

import heapq
import math
from typing import NamedTuple

from ..._machine import clock
from ..._problem.term import OwnObjective
from ..._problem.terms import exact_of, own_metrics, violation_of
from ..._problem.traits import has_mask
from ...result import Result
from .job import JobTemplate
from .orders import likeliest_first
from .screen import levels_of_sample, may_use_algebra, screen, seconds_per_set
from .standing import level_of

# A construction is worth a note if it is within this share of the length, and so much better.
NEAR_SHARE = 0.02
LEAST_GAIN_DB = 6
# A sample of the codes only estimates the gain, so one that gains this much gets an exact count.
LEAST_GAIN_OF_SAMPLE_DB = 4
MOST_COUNTED = 3
# Of the constructions whose levels differ by less than this, the nearest in length is named.
SAME_LEVEL_DB = 1


class Neighbour(NamedTuple):
    length: int
    name: str
    # By how much its level is below the result's; infinite if it has no sidelobes at all.
    gain_db: float


def better_neighbour(result: Result, template: JobTemplate, seconds: float) -> Neighbour | None:
    """Return the best such construction that is found in about so many seconds, if there is one.

    Its gain is counted exactly, with all the arguments of the result's own call.
    """
    problem = result.problem
    # The sidelobes of a construction say too little about those after a filter.
    if OwnObjective.of(problem):
        return None
    level = level_of(problem, result.value)
    is_settled = level == -math.inf or (has_mask(problem) and result.meets_limits)
    if (
        is_settled
        or not may_use_algebra(problem, result._call)
        or seconds_per_set(problem) > seconds
    ):
        return None
    deadline = clock.now() + seconds
    reach = int(NEAR_SHARE * problem.length)
    wanted_level = levels_of_sample(problem, result._chips).of_value - LEAST_GAIN_OF_SAMPLE_DB
    promising = {}
    for length in likeliest_first(range(problem.length - reach, problem.length + reach + 1)):
        if clock.now() > deadline:
            break
        job = template.job_at(length) if length != problem.length else None
        if job and (of_sample := screen(job.problem).levels.of_value) <= wanted_level:
            promising[length] = of_sample

    nearly_lowest = min(promising.values(), default=0) + SAME_LEVEL_DB

    def order(length: int) -> tuple[float, int]:
        return max(promising[length], nearly_lowest), abs(length - problem.length)

    for length in heapq.nsmallest(MOST_COUNTED, promising, key=order):
        other = template.checked_at(length).problem
        _, name, chips, _ = screen(other)
        assert chips is not None
        gain = level - level_of(other, exact_of(chips, other).value)
        if gain >= LEAST_GAIN_DB and not violation_of(own_metrics(chips, other), other):
            return Neighbour(length, name, gain)
        if clock.now() > deadline:
            break
    return None
