"""The tabu searches of a run: which kernel, how many side by side, and how each is tuned.

`python benchmarks/tune.py` measures the thresholds of this file on random problems.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._features.pinned import Pinned
from ..._kernels.core.layout import Layout
from ..._kernels.core.score import Score
from ..._kernels.core.team import Team
from ..._kernels.search.chip_state import ChipState
from ..._kernels.search.tabu_energy import LONGEST_ENERGY, EnergyTabu
from ..._kernels.search.tabu_full import MOST_CHIPS, MOST_WEIGHT_LEVELS, FullTabu, cost_tables
from ..._kernels.search.tabu_screened import ScreenedTabu
from ..._machine.memory import how_many_fit
from ..._problem.caching import cached, cached_attribute
from ..._problem.checks import Chips
from ..._problem.constraints import constraint_kernels
from ..._problem.problem import Problem
from ..._problem.terms import flips_of
from ..._problem.traits import ANY_CONSTRAINT, BASIC_TRAITS, unsupported
from ..._problem.weights import levels_of
from ..._runtime.run import Run, Steps
from ..._runtime.slices import in_slices
from .. import costs
from .exponents import chases_peak, exponent, screening_exponent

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
# In a set with more lags per sequence than this, the sidelobes outgrow the byte tables. Cyclic
# sidelobes are larger, and do so at a quarter of it.
MOST_LAGS_OF_A_SET = 500


@lru_cache(maxsize=64)
def _tables(q: float, unit: float, weights: tuple[float, ...]) -> NDArray[np.int8]:
    return np.vstack([cost_tables(q, unit / max(weight**q, 1e-100)) for weight in weights])


@cached
def is_large_set(problem: Problem) -> bool:
    return min(problem.count, problem.separate_codes) >= LARGE_SET


@cached
def scores_every_flip(problem: Problem) -> bool:
    return _fits_energy_tabu(problem) or _fits_full_tabu(problem)


@cached
def _fits_energy_tabu(problem: Problem) -> bool:
    if unsupported(problem, {"pinned"}):
        return False
    if (pinned := Pinned.of(problem)) and pinned.rows.all():
        return False
    if problem.objective.kind in ("psl", "psl_sum"):
        return problem.length <= LONGEST_ENERGY_FOR_PEAK
    return problem.objective.is_energy and problem.length <= LONGEST_ENERGY


@cached
def _fits_full_tabu(problem: Problem) -> bool:
    fits = problem.count * (problem.length + 63) <= MOST_CHIPS
    fits &= not unsupported(problem, BASIC_TRAITS | {ANY_CONSTRAINT, "complementary"})
    if problem.separate_codes > 1:
        most = MOST_LAGS_OF_A_SET / (4 if problem.cyclic else 1)
        fits &= problem.count_with_fixed < LARGE_SET and costs.slots(problem)[1] <= most
    fits &= len(_weight_levels(problem)) <= MOST_WEIGHT_LEVELS
    return fits and costs.full_tabu_step(problem) < problem.count * costs.screened_step(problem)


@cached
def _weight_levels(problem: Problem) -> tuple[float, ...]:
    """The distinct weights, as the kernels have them."""
    if not problem.weighted:
        return (1.0,)
    shares = (levels_of(problem.weights) / problem.largest_weight).astype(np.float32)
    return tuple(levels_of(shares).tolist())


def walker_count(run: Run) -> int:
    if is_large_set(run.problem) or run.problem.terms[0].is_users_code:
        return 1
    wanted = run.threads if run.budget.timed else UNTIMED_WALKERS
    return how_many_fit(costs.search_memory(run.problem), wanted)


def threads_of_one_walker(run: Run) -> Team:
    return Team(run.threads if is_large_set(run.problem) else 1)


class WalkerKind(NamedTuple):
    """`build` takes a layout, a seed and the walker's threads. `cost` is the time of one step."""

    build: Callable[[Layout, int, Team], Any]
    cost: float
    longest_walk: float = math.inf
    # For a walker whose costs are bytes: its tables, given the lowest peak so far.
    tables: Callable[[float], NDArray[np.int8]] | None = None


class Walkers:
    """Walkers of one kind, side by side. They are built on first use."""

    def __init__(self, run: Run, kind: WalkerKind) -> None:
        self.run, self.kind = run, kind

    @cached_attribute
    def team(self) -> list[Any]:
        run = self.run
        seeds = [run.draws.seed() for _ in range(walker_count(run))]
        return [self.kind.build(run.layout, seed, threads_of_one_walker(run)) for seed in seeds]

    def start(self, starts: Sequence[Chips]) -> None:
        for walker, chips in zip(self.team, starts, strict=True):
            walker.start(chips)
        if is_large_set(self.run.problem):
            self.run.budget.charge(costs.evaluation(self.run.problem))

    def walk(self, found_by: str, planned: float = math.inf, until: float = 1.0) -> Steps:
        self.collect(found_by)
        by_clock = self.run.problem.terms[0].is_users_code
        for _ in in_slices(self.run, self.team, self.kind.cost, planned, until, by_clock=by_clock):
            self.collect(found_by)
            yield

    def collect(self, found_by: str) -> None:
        for walker in self.team:
            self.run.collect(walker, found_by)
        rescale_tables(self.kind, self.team)

    def score_of(self, walker: Any) -> Score:
        return walker.best_score


def rescale_tables(kind: WalkerKind, team: Sequence[Any]) -> None:
    if kind.tables:
        tables = kind.tables(min(walker.peak_of_best for walker in team))
        for walker in team:
            walker.tables = tables


def choose_walkers(run: Run, q: float | None = None) -> Walkers:
    return Walkers(run, walker_kind(run.problem, q))


def walker_kind(problem: Problem, q: float | None) -> WalkerKind:
    """The fastest kind for the problem, of those that can honour a given exponent."""
    if _fits_energy_tabu(problem) and not q:
        return _energy_tabu(problem)
    return _full_tabu(problem, q) if _fits_full_tabu(problem) else screened_tabu(problem, q)


def forgets_its_start(problem: Problem) -> bool:
    """Whether a walk crosses the whole space so quickly that no start is better than another."""
    return _fits_energy_tabu(problem) and problem.length < SHORTEST_STEEP_COST


def _energy_tabu(problem: Problem) -> WalkerKind:
    """The longer the sequence, the more flips are worth a check."""
    checks = 0 if problem.objective.is_energy else max(3, problem.length // 40)
    tilt = 4 if problem.length < SHORTEST_STEEP_COST else 1

    def build(layout: Layout, seed: int, _: Team) -> EnergyTabu:
        return EnergyTabu(
            layout, seed, checks=checks, tilt=tilt, constraints=constraint_kernels(problem)
        )

    return WalkerKind(build, costs.energy_tabu_step(problem.length, checks))


def _full_tabu(problem: Problem, given_q: float | None) -> WalkerKind:
    short = problem.count_with_fixed == 1 and problem.length < SHORT and not problem.constraints
    short_for_peak, weights = short and chases_peak(problem), _weight_levels(problem)
    q = given_q or exponent(problem, 2.2 if short else 3.5 if problem.count_with_fixed == 1 else 4)
    # Far above this size all sidelobes cost alike, so a lone high one would stay. A cyclic sidelobe
    # has twice as many terms as an aperiodic one has on average.
    terms = problem.length * (2 if problem.cyclic else 1)
    largest = 0.75 * math.sqrt(terms * min(problem.count_with_fixed, 4))

    def build(layout: Layout, seed: int, _: Team) -> FullTabu:
        tenure = (0, 3) if short_for_peak else (1, 3)
        return FullTabu(
            ChipState(layout),
            seed,
            constraints=constraint_kernels(problem),
            tenure=tenure,
            weights=weights,
        )

    def tables(peak: float) -> NDArray[np.int8]:
        # A flip that raises a sidelobe of this size by 4 just fills a byte.
        size = min(peak, largest)
        return _tables(q, 4 if q == 2 and size < 24 else ((size + 4) ** q - size**q) / 127, weights)

    longest = SHORT_WALK if short_for_peak else math.inf
    return WalkerKind(build, costs.full_tabu_step(problem), longest, tables)


def screened_tabu(problem: Problem, given_q: float | None = None) -> WalkerKind:
    q = round(given_q or screening_exponent(problem))

    def build(layout: Layout, seed: int, team: Team) -> ScreenedTabu:
        term = flips_of(problem, layout, team)
        return ScreenedTabu(term, seed, q=q, constraints=constraint_kernels(problem))

    return WalkerKind(build, costs.screened_step(problem) * costs.first_descent(problem))
