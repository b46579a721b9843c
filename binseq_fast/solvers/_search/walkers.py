"""The tabu searches of a run: which kernel, how many side by side, and how each is tuned.

`python benchmarks/tune.py` measures the thresholds of this file on random problems.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._kernels.core.layout import Layout
from ..._kernels.core.team import Team
from ..._kernels.search.chip_state import ChipState
from ..._kernels.search.row_cache import RowCache
from ..._kernels.search.tabu_energy import EnergyTabu
from ..._kernels.search.tabu_fft import FftTabu
from ..._kernels.search.tabu_full import MOST_CHIPS, FullTabu, cost_tables
from ..._machine.memory import how_many_fit
from ..._problem.caching import cached
from ..._problem.checks import Chips
from ..._problem.problem import Problem
from ..._runtime.run import Run, Steps
from .. import costs
from .exponents import chases_peak, exponent, screening_exponent
from .slices import in_slices

# Without a time limit the result may not depend on the threads, so the number of walkers is fixed.
UNTIMED_WALKERS = 2
# From this many sequences on, all threads work on one walker instead of one walker each.
LARGE_SET = 9
# Below this length, a lower q and a shorter tenure find the lowest peak more often.
SHORT = 60
# A walk with so short a tenure gets trapped sooner or later, so it restarts after this many steps.
SHORT_WALK = 10_000
# Above this length, the flips of lowest energy are too seldom those that lower the peak.
LONGEST_ENERGY_FOR_PEAK = 200
# From this length on, the checks of the energy search use a steeper cost.
SHORTEST_STEEP_COST = 120
# Above this length the 16-bit energy deltas can overflow on a nearly periodic sequence.
LONGEST_ENERGY = 2048
# In a set with more lags per sequence than this, the sidelobes outgrow the byte tables. Cyclic
# sidelobes are larger, and do so at a quarter of it.
MOST_LAGS_OF_A_SET = 500
# Each distinct weight has its own 8 kB of byte tables, and they must all stay in the cache.
MOST_WEIGHT_LEVELS = 8


@lru_cache(maxsize=64)
def _tables(q: float, unit: float, weights: tuple[float, ...]) -> NDArray[np.int8]:
    return np.vstack([cost_tables(q, unit / max(weight**q, 1e-100)) for weight in weights])


@cached
def is_large_set(problem: Problem) -> bool:
    return problem.count >= LARGE_SET


@cached
def scores_every_flip(problem: Problem) -> bool:
    return _fits_energy_tabu(problem) or _fits_full_tabu(problem)


@cached
def _fits_energy_tabu(problem: Problem) -> bool:
    if not problem.plain:
        return False
    if problem.objective.kind in ("psl", "psl_sum"):
        return problem.length <= LONGEST_ENERGY_FOR_PEAK
    return problem.objective.is_energy and problem.length <= LONGEST_ENERGY


@cached
def _fits_full_tabu(problem: Problem) -> bool:
    fits = problem.count * (problem.length + 63) <= MOST_CHIPS
    if problem.total > 1:
        most = MOST_LAGS_OF_A_SET / (4 if problem.cyclic else 1)
        fits &= problem.total < LARGE_SET and costs.slots(problem)[1] <= most
    fits &= len(_weight_levels(problem)) <= MOST_WEIGHT_LEVELS
    return fits and costs.full_tabu_step(problem) < problem.count * costs.fft_tabu_step(problem)


@cached
def _weight_levels(problem: Problem) -> tuple[float, ...]:
    """The distinct weights, as the kernels have them."""
    if not problem.weighted:
        return (1.0,)
    shares = (problem.weights / problem.scale).astype(np.float32)
    return tuple(np.unique(shares[shares > 0]).tolist())


def walker_count(run: Run) -> int:
    if is_large_set(run.problem):
        return 1
    wanted = run.threads if run.budget.timed else UNTIMED_WALKERS
    return how_many_fit(costs.search_memory(run.problem), wanted)


def threads_of_one_walker(run: Run) -> Team:
    return Team(run.threads if is_large_set(run.problem) else 1)


def chip_state(layout: Layout, problem: Problem) -> ChipState:
    return ChipState(layout, balanced=problem.balanced, zero_first=problem.zero_first_sidelobe)


class Walkers:
    """Walkers of one kind, side by side. `cost` is the time of one step of one of them."""

    longest_walk = math.inf

    def __init__(self, run: Run, team: Sequence[Any], cost: float) -> None:
        self.run, self.team, self.cost = run, team, cost

    def start(self, starts: Sequence[Chips]) -> None:
        for walker, chips in zip(self.team, starts, strict=True):
            walker.start(chips)
        if is_large_set(self.run.problem):
            self.run.budget.work += costs.evaluation(self.run.problem)

    def walk(self, found_by: str, planned: float = math.inf, until: float = 1.0) -> Steps:
        self.collect(found_by)
        for _ in in_slices(self.run, self.team, self.cost, min(planned, self.longest_walk), until):
            self.collect(found_by)
            yield

    def collect(self, found_by: str) -> None:
        for walker in self.team:
            self.run.collect(walker, found_by)


class FullTabuWalkers(Walkers):
    """Their costs are bytes, so the tables are rescaled whenever the peak has fallen."""

    def __init__(self, run: Run, q: float | None) -> None:
        problem = run.problem
        short = problem.total == 1 and problem.length < SHORT and not problem.constrained
        tenure = 1, 3
        if short and chases_peak(problem):
            tenure, self.longest_walk = (0, 3), SHORT_WALK
        team = [
            FullTabu(
                chip_state(run.layout, problem),
                seed,
                tenure=tenure,
                weights=_weight_levels(problem),
            )
            for seed in run.seeds(walker_count(run))
        ]
        super().__init__(run, team, costs.full_tabu_step(problem))
        self.q = q or exponent(problem, 2.2 if short else 3.5 if problem.total == 1 else 4)
        self.peak = math.inf

    def start(self, starts: Sequence[Chips]) -> None:
        super().start(starts)
        self.peak = math.inf

    def collect(self, found_by: str) -> None:
        super().collect(found_by)
        peak = min(walker.peak_of_best for walker in self.team)
        if peak >= self.peak:
            return
        self.peak, problem = peak, self.run.problem
        # A flip that raises a sidelobe of this size by 4 just fills a byte.
        size = min(peak, 0.75 * math.sqrt(problem.length * min(problem.total, 4)))
        unit = 4 if self.q == 2 and size < 24 else ((size + 4) ** self.q - size**self.q) / 127
        for walker in self.team:
            walker.tables = _tables(self.q, unit, _weight_levels(problem))


def choose_walkers(run: Run, q: float | None = None) -> Walkers:
    """The fastest kind for the problem, of those that can honour a given exponent."""
    if _fits_energy_tabu(run.problem) and not q:
        return _energy_walkers(run)
    if _fits_full_tabu(run.problem):
        return FullTabuWalkers(run, q)
    return _fft_walkers(run, q)


def _energy_walkers(run: Run) -> Walkers:
    """The longer the sequence, the more flips are worth a check."""
    length = run.problem.length
    checks = 0 if run.problem.objective.is_energy else max(3, length // 40)
    tilt = 4 if length < SHORTEST_STEEP_COST else 1
    seeds = run.seeds(walker_count(run))
    team = [EnergyTabu(run.layout, seed, checks=checks, tilt=tilt) for seed in seeds]
    return Walkers(run, team, costs.energy_tabu_step(length, checks))


def _fft_walkers(run: Run, q: float | None) -> Walkers:
    problem = run.problem
    team = [
        FftTabu(
            RowCache(chip_state(run.layout, problem), threads_of_one_walker(run)),
            seed,
            q=round(q or screening_exponent(problem)),
            shortlist=max(32, problem.length // 256),
        )
        for seed in run.seeds(walker_count(run))
    ]
    # A very large set stays in its first descent, where a step checks and makes many flips.
    flips = max(1, min(problem.count, 512) / 56)
    return Walkers(run, team, flips * costs.fft_tabu_step(problem))
