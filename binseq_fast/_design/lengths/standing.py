"""How codes of different lengths compare."""

import math
from typing import NamedTuple

from ... import bounds
from ..._kernels.core.score import Score
from ..._problem.levels import level_db
from ..._problem.problem import Problem
from ..._problem.term import OwnObjective
from ..._problem.tolerance import at_most
from ..._problem.traits import has_mask
from ..job import Job


class Standing(NamedTuple):
    """The place of a set among those of all lengths. Standings compare as tuples; lower is better.

    Of the sets that meet the limits, the shortest wins. Of all others, that of the lowest level.
    """

    # The share by which the set breaks a requirement, such as a spectrum.
    violation: float
    # Whether the set misses the limits or the target. It is true also if neither was given.
    falls_short: bool
    # The length of a set that meets the limits, and otherwise 0.
    length_if_met: int
    # Under limits, this is the level over them. For a user's function, it is the value itself.
    level_db: float
    # The loss of a filter, which decides between sets whose sidelobes are all cancelled.
    tie: float
    length: int


def level_of(problem: Problem, value: float) -> float:
    """Return `level_db`, or minus infinity for complex sidelobes that are 0 but for rounding."""
    is_zero = not bounds.of_problem(problem) and value <= bounds.optimal_value(problem)
    return -math.inf if is_zero else level_db(problem, value)


def standing_of(job: Job, score: Score, meets_goal: bool) -> Standing:
    """Return the standing of a set for the job of its length.

    `meets_goal` says that its exact value meets `goal_of_trials`.
    """
    problem = job.problem
    has_own_objective = OwnObjective.of(problem) is not None
    return Standing(
        violation=score.violation,
        falls_short=not meets_goal,
        length_if_met=problem.length if meets_goal and has_mask(problem) else 0,
        level_db=level_of(problem, score.value),
        tie=score.tie if has_own_objective else 0,
        length=problem.length,
    )


def exact_standing(job: Job, score: Score) -> Standing:
    """Return the standing for a score whose value is exact."""
    goal = goal_of_trials(job)
    meets_goal = goal is not None and not score.violation and at_most(score.value, goal)
    return standing_of(job, score, meets_goal)


def best_possible(job: Job) -> Standing:
    """Return a standing that no set of the job's length can beat."""
    return exact_standing(job, Score(0, bounds.of_problem(job.problem), 0))


def goal_of_trials(job: Job) -> float | None:
    """Return the value at which a length has done what was asked.

    Under limits, a target below 1 asks for a margin. That has no part in the choice of the length.
    """
    if has_mask(job.problem) and job.target is not None:
        return max(job.target, 1)
    return job.target
