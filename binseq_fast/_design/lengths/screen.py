"""The level that algebra gives at a length, found without any search."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._call import Call, rules_out_structure
from ..._kernels.core.team import Team
from ..._problem.checks import Chips
from ..._problem.levels import level_db
from ..._problem.problem import Problem, is_full_set_isl
from ..._problem.terms import measure_of, phase_cost_of
from ..._problem.traits import sidelobes_alone
from ...constraints import feasible_signs
from ...solvers import costs
from ...solvers._strategies import constructed_sets

# So many codes of a set stand for all of it.
SAMPLE = 6
# The modelled seconds that it takes to look for constructions, to build a set, and for each of its
# chips. They are rough. They say whether a screen is affordable, and what it is charged.
SECONDS_PER_LENGTH = 3e-4
SECONDS_PER_SET = 3e-4
SECONDS_PER_CHIP = 3e-8


class Levels(NamedTuple):
    """The levels in dB that a sample of the codes has through their matched filters."""

    of_value: float
    # For a peak, the mean of its level and that of the energy. This says more about what a search
    # will make of the codes.
    smoothed: float


class Screened(NamedTuple):
    """The best set that algebra gives at one length. If there is none, its levels are infinite."""

    levels: Levels
    name: str
    chips: Chips | None
    # The modelled seconds that it took to find and judge the sets.
    work: float


def may_use_algebra(problem: Problem, call: Call) -> bool:
    """Whether constructions are allowed, and their sidelobes say anything about the objective."""
    return not (rules_out_structure(call) or problem.main_term.is_users_code)


def screen(problem: Problem) -> Screened:
    problem = sidelobes_alone(problem)
    best = Screened(Levels(math.inf, math.inf), "", None, work=0)
    work = SECONDS_PER_LENGTH
    for name, chips in constructed_sets(problem):
        if problem.constraints:
            chips = feasible_signs(chips, problem, np.random.default_rng(0))
        levels = levels_of_sample(problem, chips)
        work += seconds_per_set(problem)
        if levels < best.levels:
            best = Screened(levels, name, chips, work=0)
    return best._replace(work=work)


def seconds_per_set(problem: Problem) -> float:
    """Model the time that it takes to build one set and to score its sample."""
    building = SECONDS_PER_SET + SECONDS_PER_CHIP * problem.chip_count
    return building + costs.evaluation(_of_sample(problem))


def levels_of_sample(problem: Problem, chips: Chips) -> Levels:
    """Return the levels of some codes that are spread evenly over a set."""
    sample = _of_sample(problem)
    codes = chips[np.arange(sample.count) * problem.count // sample.count]
    if sample.alphabet.is_binary:
        score = measure_of(sample, sample.layout(), Team(1)).score(codes)
    else:
        score = phase_cost_of(sample, sample.layout(), Team(1)).estimate(codes)
    level = level_db(sample, score.value)
    # The tie-break of a peak is its energy, in units of the largest weight. Other values have none.
    if not score.tie:
        return Levels(level, level)
    return Levels(
        level, (level + level_db(sample, sample.largest_weight * math.sqrt(score.tie))) / 2
    )


def _of_sample(problem: Problem) -> Problem:
    """Return the problem of the sample. Autocorrelations that cancel need all of the codes."""
    problem = sidelobes_alone(problem)
    needs_all = problem.sidelobes.summed or is_full_set_isl(problem)
    return problem if needs_all or problem.count <= SAMPLE else replace(problem, count=SAMPLE)
