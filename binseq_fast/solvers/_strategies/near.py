"""Start from a family whose period is near the length: shift each code, and cut or extend it."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._problem.caching import cached
from ..._problem.checks import Chips
from ..._problem.objective import Objective
from ..._problem.problem import Problem
from ..._runtime.run import Run, Steps
from ...constraints import feasible_signs, random_chips
from ...families.conics import CONICS, KLOOSTERMAN
from ...families.family import Family
from ...families.quaternary import KERDOCK
from ...families.registers import KASAMI
from .. import costs
from .._search import anneal
from .._search.exponents import chases_peak
from .._search.restarts import search_from
from .._search.walkers import choose_walkers, scores_every_flip
from . import cosets
from .constructions import sets
from .constructions.members import Judge

FEWEST_CODES = 5
# In Kasami's set and Kerdock's of odd degree, all periodic sidelobes are about √N. That structure
# outlasts an anneal while length / period is in this range (benchmarks/tune.py).
SHORTEST, LONGEST = 0.88, 1.35
# Other families beat an anneal from random chips only in large sets, and only this near a period.
FEWEST_CODES_OF_OTHERS, MOST_CHIPS_AWAY = 64, 24
SAMPLE = 12
# From a deficit of about 0.3, an anneal loses the structure of its start.
FIRST_DEFICIT = 0.18
# Scoring the start costs half a step, which a smaller budget than this cannot spare.
FEWEST_STEPS_TO_SCORE = 10


class Start(NamedTuple):
    # The sum of r⁶ in a sample of the codes, over that of random ones.
    sixth_moment: float
    family: Family
    period: int
    shifted: bool


def fits(problem: Problem) -> bool:
    crowded = problem.total * (problem.reach + 1) > problem.length
    return (
        problem.count >= FEWEST_CODES and crowded and not problem.summed and bool(_periods(problem))
    )


def worthwhile(run: Run) -> bool:
    """With little time to improve the start, it must beat what cosets would reach as it is."""
    problem, steps = run.problem, costs.gradients_left(run)
    codes = math.sqrt(problem.total * len(problem.wraps) * np.mean(problem.counted))
    # A fit to the sixth moment that an anneal from random chips reaches.
    annealed = codes / (codes + 6.3)
    # A low sixth moment says little about the peak, which cosets bring down in a few steps.
    rival = cosets.fits(problem) and cosets.best_code(problem).exact
    if chases_peak(problem) and (steps < 10 or rival):
        annealed /= 2
    return steps >= 150 or _best_start(problem).sixth_moment < 1.1 * annealed


def search(run: Run, until: float) -> Steps:
    problem, start = run.problem, _best_start(run.problem)
    name, relax = f"near {start.family.name} + search", None
    # Very near a flat family, the start is already a deep minimum, which an anneal cannot lower.
    deep = start.sixth_moment < 0.35 and chases_peak(problem)
    if not (scores_every_flip(problem) or deep):
        name = f"near {start.family.name} + relaxation + search"
        schedule = anneal.from_noise(problem)._replace(first_deficit=FIRST_DEFICIT, inertia=0.95)
        relax = anneal.Relaxations(run, schedule).stage(name, until)
    starts = (feasible_signs(x, problem, run.rng) for x in _starts(problem, start, run.rng))
    first = next(starts)
    offer = run.accept if costs.gradients_left(run) >= FEWEST_STEPS_TO_SCORE else run.hold
    offer(first, f"near {start.family.name}")
    walkers = choose_walkers(run, 32 if deep and not scores_every_flip(problem) else None)
    yield from search_from(
        walkers, itertools.chain([first], starts), name, until=until, relax=relax
    )


@cached
def _periods(problem: Problem) -> list[tuple[Family, int]]:
    length = problem.length
    found = [
        (family, period)
        for half in range(2, 13)
        for family, period in ((KASAMI, 4**half - 1), (KERDOCK, 4**half - 2))
        if SHORTEST <= length / period <= LONGEST and sets.has_enough(family, period, problem)
    ]
    if problem.count >= FEWEST_CODES_OF_OTHERS:
        nearby = range(max(3, length - MOST_CHIPS_AWAY), length + MOST_CHIPS_AWAY)
        for family in (KERDOCK, KLOOSTERMAN, *CONICS):
            usable = (period for period in nearby if sets.has_enough(family, period, problem))
            if period := min(usable, key=lambda period: abs(period - length), default=0):
                found.append((family, period))
    return list(dict.fromkeys(found))


@cached
def _best_start(problem: Problem) -> Start:
    """The sixth moment of a start predicts where it ends better than its peak does."""
    sample = replace(problem, count=min(problem.count, SAMPLE), objective=Objective.norm(6))
    judge = Judge(sample, Problem.layout, 1)
    random = judge.score(random_chips(sample, judge.rng))[0] or 1
    starts = [Start(0, *each, shifted) for each in _periods(problem) for shifted in (False, True)]
    ratios = [judge.score(next(_starts(sample, s, judge.rng)))[0] / random for s in starts]
    return starts[int(np.argmin(ratios))]._replace(sixth_moment=min(ratios) ** 6)


def _starts(problem: Problem, start: Start, rng: np.random.Generator) -> Iterator[Chips]:
    """Repeating more than a few chips would make a large sidelobe, so the rest are random."""
    pool = sets.pool_of(start.family, start.period, problem, problem.count)
    kept = min(problem.length, start.period + math.isqrt(start.period))
    sign = -1 if problem.correlation == "odd" and start.period % 2 else 1
    streams = np.hstack([pool.codes, sign * pool.codes, pool.codes])
    while True:
        chips = random_chips(replace(problem, balanced=False, zero_first_sidelobe=False), rng)
        places = rng.integers(
            start.period, size=len(chips) if start.shifted and pool.shiftable else 1
        )
        for code, stream, first in zip(chips, streams, itertools.cycle(places.tolist())):
            code[:kept] = stream[first : first + kept]
        yield chips
