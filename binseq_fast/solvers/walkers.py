"""The bit-flip walkers of a run: which kernel, how many, and how each is tuned."""

import math
from collections.abc import Sequence
from functools import lru_cache

from .._kernels.neighbourhood import MOST_CHIPS, NeighbourhoodWalker, cost_tables
from .._kernels.screened import ScreenedWalker
from ..checks import Chips
from ..lazy import kept
from ..problem import Problem
from ..runtime.memory import how_many_fit
from ..runtime.run import Run, Steps
from . import costs
from .exponents import chases_peak, exponent, screening_exponent
from .pacing import paced

# Without a time limit, the result may not depend on the threads, so nor may the number of walkers.
UNTIMED_LANES = 2
# From this many sequences on, the threads share one walker's rows.
LARGE_SET = 9
# Below this length, a lower q and a shorter tenure find the lowest peak about twice as often.
SHORT = 60
# With that tenure a walk gets trapped sooner or later, so it ends after this many steps.
SHORT_WALK = 10_000

_tables = lru_cache(maxsize=64)(cost_tables)


@kept
def is_large_set(problem: Problem) -> bool:
    return problem.count >= LARGE_SET and not scores_every_flip(problem)


@kept
def scores_every_flip(problem: Problem) -> bool:
    fits = problem.count * (problem.length + 63) <= MOST_CHIPS
    screened = problem.count * costs.screened_step(problem)
    return fits and costs.neighbourhood_step(problem) < screened


def lane_count(run: Run) -> int:
    if is_large_set(run.problem):
        return 1
    wanted = run.threads if run.budget.timed else UNTIMED_LANES
    return how_many_fit(costs.search_memory(run.problem), wanted)


class Walkers:
    def __init__(self, run: Run, lanes: int, q: float | None = None) -> None:
        self.run, problem = run, run.problem
        self.exact = scores_every_flip(problem)
        self.peak = math.inf
        seeds = run.seeds(lanes)
        shared = run.layout, problem.balanced, problem.zero_first_sidelobe
        self.team: Sequence[NeighbourhoodWalker | ScreenedWalker]
        if self.exact:
            short = problem.total == 1 and problem.length < SHORT and not problem.constrained
            self.q = q or exponent(problem, 2.2 if short else 3.5 if problem.total == 1 else 4)
            tenure = 0 if short and chases_peak(problem) else 1, 3
            self.team = [NeighbourhoodWalker(*shared, seed) for seed in seeds]
            self.cost = costs.neighbourhood_step(problem)
        else:
            self.q, tenure = q or screening_exponent(problem), (1, 2)
            self.team = [
                self._screened(ScreenedWalker(*shared, seed, self._sharing)) for seed in seeds
            ]
            self.cost = costs.screened_step(problem)
        self.longest_walk = math.inf if tenure[0] else SHORT_WALK
        for walker in self.team:
            walker.shortest_tenure, walker.tenure_spread = tenure

    @property
    def _sharing(self) -> int:
        return self.run.threads if is_large_set(self.run.problem) else 1

    def _screened(self, walker: ScreenedWalker) -> ScreenedWalker:
        walker.q = round(self.q)
        walker.places = max(32, self.run.problem.length // 256)
        return walker

    def start(self, starts: Sequence[Chips]) -> None:
        for walker, chips in zip(self.team, starts, strict=True):
            walker.start(chips)
        self.peak = math.inf

    def walk(self, found_by: str, planned: float = math.inf, until: float = 1.0) -> Steps:
        self._review(found_by)
        for _ in paced(self.run, self.team, self.cost, min(planned, self.longest_walk), until):
            self._review(found_by)
            yield

    def _review(self, found_by: str) -> None:
        for walker in self.team:
            self.run.collect(walker, found_by)
        self._aim()

    def _aim(self) -> None:
        """Fit the byte tables to sidelobes of the size that the walk now has."""
        peak = min(walker.peak_of_best for walker in self.team)
        if not self.exact or peak >= self.peak:
            return
        self.peak = peak
        aim = min(peak, 0.75 * math.sqrt(self.run.problem.length * min(self.run.problem.total, 4)))
        unit = 4 if self.q == 2 and aim < 24 else ((aim + 4) ** self.q - aim**self.q) / 127
        for walker in self.team:
            assert isinstance(walker, NeighbourhoodWalker)
            walker.tables = _tables(self.q, unit)
