"""The tabu searches of a run: which kernel, how many side by side, and how each is tuned.

There are three kernels, and a problem gets the first that fits it:

- The energy search, for one aperiodic code over all lags, knows the energy after every flip.
- The full search, for a small problem, scores every flip by Σ|w·r|^q. It looks up each sidelobe's
  change in cost in byte tables. A byte has little range, so those are rescaled as the peak falls.
- The screened search, for any problem, predicts the change from every flip and checks the best few.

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
from ..._kernels.search.tabu_energy import LONGEST_FOR_ENERGY, EnergyTabu
from ..._kernels.search.tabu_full import MOST_CHIPS, MOST_WEIGHT_LEVELS, FullTabu, cost_tables
from ..._kernels.search.tabu_screened import ScreenedTabu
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
SHORT_LENGTH = 60
# A walk with the shorter tenure gets trapped sooner or later, so it restarts after this many steps.
SHORT_WALK = 10_000
# Above this length, the flips of lowest energy are too seldom those that lower the peak.
LONGEST_ENERGY_FOR_PEAK = 200
# From this length on, the checks of the energy search use a steeper cost. Below it, that search
# also soon forgets its start.
SHORTEST_STEEP_COST = 120
# In a set with more lags per sequence than this, the sidelobes outgrow the byte tables. Cyclic
# sidelobes are larger, and do so at a quarter of it.
MOST_LAGS_OF_A_SET = 500
# The moves for which a flipped chip stays tabu in the full search, as (fewest, spread): a random
# number below the spread is added to the fewest.
TENURE = (1, 3)
SHORT_TENURE = (0, 3)
# The largest change of cost that a byte table can hold.
LARGEST_BYTE = 127


@lru_cache(maxsize=64)
def _tables(q: float, unit: float, weights: tuple[float, ...]) -> NDArray[np.int8]:
    """Stack the byte tables of the cost |weight·r|^q / unit, one for each weight."""
    return np.vstack([cost_tables(q, unit / max(weight**q, 1e-100)) for weight in weights])


@cached
def is_large_set(problem: Problem) -> bool:
    return min(problem.count, problem.separate_codes) >= LARGE_SET


@cached
def scores_every_flip(problem: Problem) -> bool:
    """Whether the problem is small enough for a walker that scores every flip in each step."""
    return _fits_energy_tabu(problem) or _fits_full_tabu(problem)


@cached
def _fits_energy_tabu(problem: Problem) -> bool:
    if unsupported(problem, {"pinned"}):
        return False
    pinned = Pinned.of(problem)
    if pinned and pinned.rows.all():
        return False
    if problem.objective.kind in ("psl", "psl_sum"):
        return problem.length <= LONGEST_ENERGY_FOR_PEAK
    return problem.objective.is_energy and problem.length <= LONGEST_FOR_ENERGY


def full_tabu_has_room(count: int, length: int) -> bool:
    """Whether the full search can hold so many codes, with the most padding that each may get."""
    return count * (length + costs.FULL_TABU_BLOCK - 1) <= MOST_CHIPS


@cached
def _fits_full_tabu(problem: Problem) -> bool:
    """Whether the full search can serve the problem, and is the faster way to look at all codes."""
    if not full_tabu_has_room(problem.count, problem.length):
        return False
    if unsupported(problem, BASIC_TRAITS | {ANY_CONSTRAINT, "complementary"}):
        return False
    if problem.separate_codes > 1:
        most_lags = MOST_LAGS_OF_A_SET / 4 if problem.cyclic else MOST_LAGS_OF_A_SET
        if problem.count_with_fixed >= LARGE_SET or costs.slots(problem).total > most_lags:
            return False
    if len(_weight_levels(problem)) > MOST_WEIGHT_LEVELS:
        return False
    return costs.full_tabu_step(problem) < problem.count * costs.screened_step(problem)


@cached
def _weight_levels(problem: Problem) -> tuple[float, ...]:
    """Return the distinct weights as the kernels have them: float32 shares of the largest."""
    if not problem.has_unequal_weights:
        return (1.0,)
    shares = (levels_of(problem.weights) / problem.largest_weight).astype(np.float32)
    return tuple(levels_of(shares).tolist())


def walker_count(run: Run) -> int:
    """Return how many walkers work side by side."""
    if is_large_set(run.problem) or run.problem.main_term.is_users_code:
        return 1
    wanted = run.threads if run.budget.timed else UNTIMED_WALKERS
    return costs.searches_that_fit(run.problem, wanted)


def threads_of_one_walker(run: Run) -> Team:
    return Team(run.threads if is_large_set(run.problem) else 1)


class WalkerKind(NamedTuple):
    """A kernel for tabu search, with its tuning."""

    # Makes a walker from a layout, a seed and the walker's threads.
    build: Callable[[Layout, int, Team], Any]
    # The seconds of one step.
    cost: float
    # The most steps from one start.
    longest_walk: float = math.inf
    # For a walker whose costs are bytes: its tables, given the lowest peak so far.
    tables: Callable[[float], NDArray[np.int8]] | None = None


class Walkers:
    """Walkers of one kind, side by side. They are built on first use."""

    def __init__(self, run: Run, kind: WalkerKind) -> None:
        self.run = run
        self.kind = kind

    @cached_attribute
    def steppers(self) -> list[Any]:
        """The list of the walkers. It is no `Team`, which is the threads of one walker."""
        run = self.run
        seeds = [run.draws.seed() for _ in range(walker_count(run))]
        return [self.kind.build(run.layout, seed, threads_of_one_walker(run)) for seed in seeds]

    def start(self, starts: Sequence[Chips]) -> None:
        for walker, chips in zip(self.steppers, starts, strict=True):
            walker.start(chips)
        if is_large_set(self.run.problem):
            self.run.budget.charge(costs.evaluation(self.run.problem))

    def walk(self, found_by: str, planned: float = math.inf, until: float = 1.0) -> Steps:
        """Take `planned` steps with each walker, or as many as fit in the share `until`."""
        self.collect(found_by)
        by_clock = self.run.problem.main_term.is_users_code
        for _ in in_slices(
            self.run, self.steppers, self.kind.cost, planned, until, by_clock=by_clock
        ):
            self.collect(found_by)
            yield

    def collect(self, found_by: str) -> None:
        """Offer the run each walker's best chips, and fit any tables to the lowest peak."""
        for walker in self.steppers:
            self.run.collect(walker, found_by)
        rescale_tables(self.kind, self.steppers)

    def score_of(self, walker: Any) -> Score:
        """Return the score of a walker's best chips, by the problem's own objective."""
        return walker.best_score


def rescale_tables(kind: WalkerKind, walkers: Sequence[Any]) -> None:
    """Give walkers whose costs are bytes the tables that suit the lowest peak among them."""
    if kind.tables:
        tables = kind.tables(min(walker.peak_of_best for walker in walkers))
        for walker in walkers:
            walker.tables = tables


def choose_walkers(run: Run, q: float | None = None) -> Walkers:
    return Walkers(run, walker_kind(run.problem, q))


def walker_kind(problem: Problem, q: float | None) -> WalkerKind:
    """Return the fastest kind for the problem, of those that can honour a given exponent."""
    if _fits_energy_tabu(problem) and not q:
        return _energy_tabu(problem)
    if _fits_full_tabu(problem):
        return _full_tabu(problem, q)
    return screened_tabu(problem, q)


def forgets_its_start(problem: Problem) -> bool:
    """Whether a walk crosses the whole space so quickly that no start is better than another."""
    return _fits_energy_tabu(problem) and problem.length < SHORTEST_STEEP_COST


def _energy_tabu(problem: Problem) -> WalkerKind:
    # For a peak, the flips of lowest energy are checked by a steeper cost. The longer the sequence,
    # the more flips are worth a check.
    checks = 0 if problem.objective.is_energy else max(3, problem.length // 40)
    # In a check, a sidelobe r costs r²·(|r| + t), where t grows with the lag from `tilt` to four
    # times that. A lower tilt thus brings the cost nearer to |r|³, which is steeper.
    tilt = 4 if problem.length < SHORTEST_STEEP_COST else 1

    def build(layout: Layout, seed: int, _: Team) -> EnergyTabu:
        return EnergyTabu(
            layout, seed, checks=checks, tilt=tilt, constraints=constraint_kernels(problem)
        )

    return WalkerKind(build, costs.energy_tabu_step(problem.length, checks))


def _full_tabu(problem: Problem, given_q: float | None) -> WalkerKind:
    single = problem.count_with_fixed == 1
    short = single and problem.length < SHORT_LENGTH and not problem.constraints
    if short:
        q_for_peak = 2.2
    elif single:
        q_for_peak = 3.5
    else:
        q_for_peak = 4
    q = given_q or exponent(problem, q_for_peak)
    if short and chases_peak(problem):
        tenure = SHORT_TENURE
        longest_walk: float = SHORT_WALK
    else:
        tenure = TENURE
        longest_walk = math.inf
    weights = _weight_levels(problem)
    # A cyclic sidelobe sums twice as many products of chips as an aperiodic one does on average.
    products = 2 * problem.length if problem.cyclic else problem.length
    # The tables are scaled to a peak of at most this. Far above the size that they are scaled to,
    # all sidelobes cost alike, so a lone high one would stay.
    largest_size = 0.75 * math.sqrt(products * min(problem.count_with_fixed, 4))

    def build(layout: Layout, seed: int, _: Team) -> FullTabu:
        return FullTabu(
            ChipState(layout),
            seed,
            constraints=constraint_kernels(problem),
            tenure=tenure,
            weights=weights,
        )

    def tables(peak: float) -> NDArray[np.int8]:
        return _tables(q, _unit_of_cost(q, min(peak, largest_size)), weights)

    return WalkerKind(build, costs.full_tabu_step(problem), longest_walk, tables)


def _unit_of_cost(q: float, size: float) -> float:
    """Return the change in |r|^q that counts as 1 in a byte table, for sidelobes of this size."""
    if q == 2 and size < 24:
        # A flip changes r² by a multiple of 4, so in this unit the tables are exact.
        return 4
    # A flip that raises a sidelobe of this size by 4 just fills a byte.
    return ((size + 4) ** q - size**q) / LARGEST_BYTE


def screened_tabu(problem: Problem, given_q: float | None = None) -> WalkerKind:
    q = round(given_q or screening_exponent(problem))

    def build(layout: Layout, seed: int, team: Team) -> ScreenedTabu:
        term = flips_of(problem, layout, team)
        return ScreenedTabu(term, seed, q=q, constraints=constraint_kernels(problem))

    return WalkerKind(build, costs.screened_step(problem) * costs.first_descent(problem))
