"""Start from a family whose period is near the length: shift each code, and cut or extend it."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._kernels.core.score import Score
from ..._kernels.core.team import Team
from ..._problem.caching import cached
from ..._problem.checks import Chips
from ..._problem.objective import Objective
from ..._problem.problem import Problem
from ..._problem.terms import measure_of
from ..._problem.traits import ANY_CONSTRAINT, BASIC_TRAITS
from ..._runtime.run import Run
from ...constraints import feasible_signs, random_chips
from ...families.conics import CONICS, KLOOSTERMAN
from ...families.family import Family
from ...families.quaternary import KERDOCK
from ...families.registers import KASAMI
from .. import costs
from .._search import anneal
from .._search.exponents import chases_peak
from .._search.restarts import Search
from .._search.walkers import choose_walkers, scores_every_flip
from .constructions import sets
from .constructions.members import SAMPLE, Judge
from .constructions.shifts import shifts_matter
from .strategy import Strategy

# In Kasami's set and Kerdock's of odd degree, all periodic sidelobes are about √N. That structure
# outlasts an anneal while length / period is in this range (benchmarks/tune.py).
MIN_LENGTH_RATIO, MAX_LENGTH_RATIO = 0.88, 1.35
# Other families beat an anneal from random chips only in large sets.
FEWEST_CODES_OF_OTHERS = 64
# From a deficit of about 0.3, an anneal loses the structure of its start.
FIRST_DEFICIT = 0.18
# Comparing shifts takes at most this share of the budget (benchmarks/tune.py constants).
CHOICE_SHARE, MOST_SHIFTS = 0.25, 64


class Start(NamedTuple):
    # The sum of r⁶ in a sample of the codes, over that of random ones.
    sixth_moment: float
    family: Family
    period: int
    shifted: bool


class NearFamily(Strategy):
    name, supports = "near a family", BASIC_TRAITS | {ANY_CONSTRAINT, "doppler"}

    def fits(self) -> bool:
        problem = self.problem
        crowded = problem.count_with_fixed * (problem.farthest_lag + 1) > problem.length
        return (
            problem.count > 1
            and crowded
            and not problem.objective.is_energy
            and bool(_periods(problem))
        )

    def hint(self) -> float:
        """How far the length is from the nearest period, in units of its root."""
        length = self.problem.length
        distance = min(abs(period - length) for _, period in _periods(self.problem))
        return math.log10(1 + distance / math.sqrt(length))

    def least_share(self) -> float:
        """Within half a root of the period, the start is a good result without any anneal."""
        close = chases_peak(self.problem) and self.hint() < math.log10(1.5)
        return self.run.budget.share(1, self.step_cost()) if close else super().least_share()

    def _deep(self) -> bool:
        """Very near a flat family, the start is a deep minimum, which an anneal cannot lower."""
        return chases_peak(self.problem) and _best_start(self.problem).sixth_moment < 0.35

    def prepare(self) -> Search:
        run, problem, start = self.run, self.problem, _best_start(self.problem)
        name = f"near {start.family.name}"
        fresh = (feasible_signs(x, problem, run.rng) for x in _starts(problem, start, run.rng))
        run.hold(first := next(fresh), name)
        if self._deep() and _pairs_are_alike(problem, start):
            run.hold(first := _lowest(run, first, fresh), name)
        starts = itertools.chain([first], fresh)
        if scores_every_flip(problem) or self._deep():
            walkers = choose_walkers(run, None if scores_every_flip(problem) else 32)
            return Search(walkers, starts, f"{name} + search")
        schedule = anneal.from_noise(problem)._replace(first_deficit=FIRST_DEFICIT, inertia=0.95)
        name, relaxations = f"{name} + relaxation + search", anneal.Relaxations(run, schedule)
        return Search(choose_walkers(run), starts, name, relaxations=relaxations)


@cached
def _periods(problem: Problem) -> list[tuple[Family, int]]:
    length = problem.length
    found = [
        (family, period)
        for half in range(2, 13)
        for family, period in ((KASAMI, 4**half - 1), (KERDOCK, 4**half - 2))
        if MIN_LENGTH_RATIO <= length / period <= MAX_LENGTH_RATIO
        and sets.has_enough(family, period, problem)
    ]
    if problem.count >= FEWEST_CODES_OF_OTHERS:
        nearby = range(max(3, length - math.isqrt(length)), length + math.isqrt(length))
        for family in (KERDOCK, KLOOSTERMAN, *CONICS):
            usable = (period for period in nearby if sets.has_enough(family, period, problem))
            if period := min(usable, key=lambda period: abs(period - length), default=0):
                found.append((family, period))
    return list(dict.fromkeys(found))


@cached
def _best_start(problem: Problem) -> Start:
    """The sixth moment of a start predicts where it ends better than its peak does."""
    sample = replace(problem, count=min(problem.count, SAMPLE // 2), objective=Objective.norm(6))
    judge = Judge(sample, Problem.layout, 1)
    random = judge.score(random_chips(sample, judge.rng)).value or 1
    starts = [Start(0, *near, shifted) for near in _periods(problem) for shifted in (False, True)]
    ratios = [judge.score(next(_starts(sample, s, judge.rng))).value / random for s in starts]
    return starts[int(np.argmin(ratios))]._replace(sixth_moment=min(ratios) ** 6)


def _telling_count(problem: Problem) -> int:
    """The pairs among so many codes are several times the N correlations that a lag can have."""
    return 2 * math.isqrt(problem.length)


def _pairs_are_alike(problem: Problem, start: Start) -> bool:
    """If all codes of a family have the same shift, many pairs have the same sidelobe.

    A search must then change most of the codes to lower the peak, but another shift does it at
    once. A part of a large set is enough to tell which shift is best.
    """
    untouched = not (start.shifted or problem.constraints)
    return untouched and shifts_matter(problem) and problem.count >= 2 * _telling_count(problem)


def _lowest(run: Run, first: Chips, others: Iterator[Chips]) -> Chips:
    """The best of as many starts as there is time to compare, each by a sample of its codes."""
    problem, budget, end = run.problem, run.budget, run.budget.used() + CHOICE_SHARE
    sample = replace(problem, count=_telling_count(problem))
    rows, cost = run.rng.choice(problem.count, sample.count, False), costs.evaluation(sample)
    tries = min(int(budget.work_left(costs.gradient(problem), end) / cost), MOST_SHIFTS)
    if tries < 2:
        return first
    measure = measure_of(sample, run.kernels.layout_of(sample), Team(run.threads))

    def score(chips: Chips) -> Score:
        budget.charge(cost)
        return measure.score(chips[rows])

    in_time = itertools.takewhile(lambda _: budget.used() < end and not run.kernels.stopped, others)
    return min(itertools.chain([first], itertools.islice(in_time, tries - 1)), key=score)


def _starts(problem: Problem, start: Start, rng: np.random.Generator) -> Iterator[Chips]:
    """Repeating more than a few chips would make a large sidelobe, so the rest are random."""
    pool = sets.pool_of(start.family, start.period, problem, problem.count)
    kept = min(problem.length, start.period + math.isqrt(start.period))
    sign = -1 if problem.correlation == "odd" and start.period % 2 else 1
    streams = np.hstack([pool.codes, sign * pool.codes, pool.codes])
    while True:
        chips = random_chips(problem.without(*problem.constraints), rng)
        places = rng.integers(
            start.period, size=len(chips) if start.shifted and pool.shiftable else 1
        )
        for code, stream, first in zip(chips, streams, itertools.cycle(places.tolist())):
            code[:kept] = stream[first : first + kept]
        yield chips
