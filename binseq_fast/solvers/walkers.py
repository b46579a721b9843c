"""The bit-flip walkers of a run: which kernel, how many, and how each is tuned."""

import math
from collections.abc import Sequence
from functools import lru_cache

from .._kernels.merit import MeritWalker
from .._kernels.neighbourhood import MOST_CHIPS, NeighbourhoodWalker, cost_tables
from .._kernels.screened import ScreenedWalker
from ..checks import Chips
from ..lazy import kept
from ..problem import Problem
from ..runtime.memory import how_many_fit
from ..runtime.run import Run, Steps
from . import costs
from .exponents import chases_peak, exponent, is_energy, screening_exponent
from .pacing import paced

# Without a time limit, the result may not depend on the threads, so nor may the number of walkers.
UNTIMED_LANES = 2
# From this many sequences on, the threads share one walker's rows.
LARGE_SET = 9
# Below this length, a lower q and a shorter tenure find the lowest peak about twice as often.
SHORT = 60
# With that tenure a walk gets trapped sooner or later, so it ends after this many steps.
SHORT_WALK = 10_000
# Past this length, the flips of lowest energy are too seldom those that lower the peak.
LONGEST_MERIT_PEAK = 200
# Past this length, a weak tone is enough to overflow the rises.
LONGEST_MERIT_ENERGY = 2048

_tables = lru_cache(maxsize=64)(cost_tables)


@kept
def is_large_set(problem: Problem) -> bool:
    return problem.count >= LARGE_SET and not _fits_tables(problem)


@kept
def scores_every_flip(problem: Problem) -> bool:
    return _fits_merit(problem) or _fits_tables(problem)


@kept
def _fits_merit(problem: Problem) -> bool:
    if not problem.plain:
        return False
    if problem.objective.kind in ("psl", "psl_sum"):
        return problem.length <= LONGEST_MERIT_PEAK
    return is_energy(problem) and problem.length <= LONGEST_MERIT_ENERGY


@kept
def _fits_tables(problem: Problem) -> bool:
    fits = problem.count * (problem.length + 63) <= MOST_CHIPS
    screened = problem.count * costs.screened_step(problem)
    return fits and costs.neighbourhood_step(problem) < screened


def lane_count(run: Run) -> int:
    if is_large_set(run.problem):
        return 1
    wanted = run.threads if run.budget.timed else UNTIMED_LANES
    return how_many_fit(costs.search_memory(run.problem), wanted)


class Walkers:
    """Walkers of one kind, side by side. `cost` is that of a step of one of them."""

    def __init__(
        self,
        run: Run,
        team: Sequence[MeritWalker | NeighbourhoodWalker | ScreenedWalker],
        cost: float,
        tenure: tuple[int, int],
    ) -> None:
        self.run, self.team, self.cost = run, team, cost
        self.longest_walk = math.inf if tenure[0] else SHORT_WALK
        for walker in team:
            walker.shortest_tenure, walker.tenure_spread = tenure

    def start(self, starts: Sequence[Chips]) -> None:
        for walker, chips in zip(self.team, starts, strict=True):
            walker.start(chips)

    def walk(self, found_by: str, planned: float = math.inf, until: float = 1.0) -> Steps:
        self.review(found_by)
        for _ in paced(self.run, self.team, self.cost, min(planned, self.longest_walk), until):
            self.review(found_by)
            yield

    def review(self, found_by: str) -> None:
        for walker in self.team:
            self.run.collect(walker, found_by)


class TableWalkers(Walkers):
    """Their byte tables are fitted to sidelobes of the size that the walk now has."""

    team: Sequence[NeighbourhoodWalker]

    def __init__(self, run: Run, lanes: int, q: float | None) -> None:
        problem = run.problem
        short = problem.total == 1 and problem.length < SHORT and not problem.constrained
        shared = run.layout, problem.balanced, problem.zero_first_sidelobe
        team = [NeighbourhoodWalker(*shared, seed) for seed in run.seeds(lanes)]
        tenure = 0 if short and chases_peak(problem) else 1, 3
        super().__init__(run, team, costs.neighbourhood_step(problem), tenure)
        self.q = q or exponent(problem, 2.2 if short else 3.5 if problem.total == 1 else 4)
        self.peak = math.inf

    def start(self, starts: Sequence[Chips]) -> None:
        super().start(starts)
        self.peak = math.inf

    def review(self, found_by: str) -> None:
        super().review(found_by)
        peak = min(walker.peak_of_best for walker in self.team)
        if peak >= self.peak:
            return
        self.peak, problem = peak, self.run.problem
        aim = min(peak, 0.75 * math.sqrt(problem.length * min(problem.total, 4)))
        unit = 4 if self.q == 2 and aim < 24 else ((aim + 4) ** self.q - aim**self.q) / 127
        for walker in self.team:
            walker.tables = _tables(self.q, unit)


def choose_walkers(run: Run, lanes: int, q: float | None = None) -> Walkers:
    """The fastest kind for the problem, of those that can honour a given exponent."""
    if _fits_merit(run.problem) and not q:
        return _merit_walkers(run, lanes)
    if _fits_tables(run.problem):
        return TableWalkers(run, lanes, q)
    return _screened_walkers(run, lanes, q)


def _merit_walkers(run: Run, lanes: int) -> Walkers:
    """The longer the sequence, the more flips are worth a check, and the steeper their cost."""
    length = run.problem.length
    checks = 0 if is_energy(run.problem) else max(3, length // 40)
    tilt = 4 if length < 120 else 1
    team = [MeritWalker(run.layout, seed, checks, tilt) for seed in run.seeds(lanes)]
    return Walkers(run, team, costs.merit_step(length, checks), (1, 3))


def _screened_walkers(run: Run, lanes: int, q: float | None) -> Walkers:
    problem = run.problem
    shared = run.layout, problem.balanced, problem.zero_first_sidelobe
    threads = run.threads if is_large_set(problem) else 1
    team = [ScreenedWalker(*shared, seed, threads) for seed in run.seeds(lanes)]
    for walker in team:
        walker.q = round(q or screening_exponent(problem))
        walker.places = max(32, problem.length // 256)
    return Walkers(run, team, costs.screened_step(problem), (1, 2))
