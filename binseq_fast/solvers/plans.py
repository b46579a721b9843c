"""The rules by which `auto` spends its budget. docs/algorithms.md has the measurements."""

import math
from typing import NamedTuple

from ..lazy import kept
from ..problem import Problem
from . import mirror, orbits, skew
from .exponents import chases_peak
from .walkers import is_large_set, scores_every_flip

# Below this length, random starts do as well as Legendre ones.
SHORTEST_LEGENDRE = 150
# From this length on, relaxing a Legendre start before the search pays for its time.
SHORTEST_RELAXED = 1800


class Plan(NamedTuple):
    """Rounds from one kind of `start`: `relax` steps of the relaxation, in at most the share
    `relax_share` of what is left, and then `walk` steps of search."""

    start: str
    relax: float = 0
    walk: float = math.inf
    relax_share: float = 0.7


@kept
def contenders(problem: Problem) -> list[Plan]:
    """The plans that can win this problem, the likeliest first."""
    plans = []
    if mirror.fits(problem):
        plans.append(Plan("mirror"))
    if skew.fits(problem):
        plans.append(Plan("skew"))
    if _suits_legendre(problem):
        relaxed = problem.all_lags and problem.length >= SHORTEST_RELAXED and chases_peak(problem)
        relax = min(round(12 * math.sqrt(problem.length)), 2500) if relaxed else 0
        plans.append(Plan("legendre", relax, 1000 if problem.all_lags and not relaxed else 500))
        if problem.all_lags and not problem.fixed_chips:
            return plans
    plans.append(from_random(problem))
    if orbits.fits(problem):
        plans.append(Plan("multipliers"))
    return plans


def from_random(problem: Problem) -> Plan:
    if scores_every_flip(problem):
        return Plan("random")
    # The relaxation all but settles a norm, while a peak still gains from the search.
    return Plan("random", math.inf, relax_share=0.65 if chases_peak(problem) else 0.93)


def from_best(problem: Problem) -> Plan:
    """For an x0, whose structure a long walk would wander away from."""
    return Plan("x0", walk=math.inf if is_large_set(problem) else 2000)


def _suits_legendre(problem: Problem) -> bool:
    if problem.length < SHORTEST_LEGENDRE:
        return False
    if problem.cyclic:
        return not problem.all_lags and problem.count * problem.last_lag < problem.length / 2
    # The rotations of a set must lie further apart than the last lag, in about one length.
    return problem.count == 1 or problem.count * problem.last_lag <= 1.3 * problem.length
