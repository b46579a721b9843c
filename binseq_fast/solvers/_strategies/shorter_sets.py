"""Complementary sets from shorter ones, whose sums a search can bring to 0.

A product with a Golay pair multiplies the length, and the lags at which the sum is 0. And if codes
u of m chips and v of n chips together have the sum 0, so have the codes u|v and u|-v of m + n.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ... import bounds
from ..._kernels.constraints.chips import Pins
from ..._kernels.constraints.constraint import Constraints
from ..._kernels.search.chip_state import ChipState
from ..._kernels.search.tabu_full import MOST_CHIPS, FullTabu, cost_tables
from ..._problem.checks import Chips
from ..._problem.problem import Problem
from ..._problem.traits import ALL_TRAITS
from ..._runtime.run import Steps
from ..._runtime.slices import in_slices
from ...constraints import feasible_signs
from ...families.complementary import golay_numbers, golay_pair, turyn_product
from .. import costs
from .._search.walkers import walker_count
from .strategy import Strategy

# A search can cancel about so many lags; or any number, if it has so many chips for reduction.
MOST_LAGS, CHIPS_PER_LAG = 22, 8
STEPS_PER_WALK = 20_000
# A sum of |r|^q with q below 1 favours sums that are exactly 0, and finds them many times
# sooner than the energy does (benchmarks/tune.py constants).
EXPONENT = 0.6
# It has nothing to show until it succeeds, so it asks for this share of the budget in each round.
SHARE = 0.18


class Reduction(NamedTuple):
    lags: int
    factor: int
    length: int
    # Whether the second half of the codes are one chip shorter, to be joined to the first half.
    joined: bool
    correlation: str


def reductions(problem: Problem) -> list[Reduction]:
    """Those that a search may solve, the easiest first."""
    found, count = [], problem.count
    for factor in (number for number in golay_numbers() if problem.length % number == 0):
        n = problem.length // factor
        lags = min(problem.farthest_lag // factor, n - 1)
        # Pairs are known at all short lengths that have one.
        known = count == 2 and not problem.cyclic and 2 * lags >= n
        if factor > 1 and not known:
            found.append(Reduction(lags, factor, n, False, problem.correlation))
        if n % 2 and count % 4 == 0:
            found.append(Reduction(n // 2, factor, n // 2 + 1, True, "aperiodic"))
    return sorted(
        reduction
        for reduction in found
        if reduction.lags <= max(MOST_LAGS, count * reduction.length / CHIPS_PER_LAG)
        and count * (reduction.length + 63) <= MOST_CHIPS
        and (not reduction.lags or not bounds.of_problem(_shorter(reduction, count)))
    )


def _shorter(reduction: Reduction, count: int) -> Problem:
    lags, _, length, _, correlation = reduction
    return Problem.checked(length, count, range(lags + 1), correlation, "isl", complementary=True)


def expanded(codes: Chips, reduction: Reduction) -> Chips:
    if reduction.joined:
        first, second = np.split(codes, 2)
        codes = np.block([[first, second[:, :-1]], [first, -second[:, :-1]]])
    inner = golay_pair(reduction.factor)
    return np.vstack([turyn_product(pair, inner) for pair in np.split(codes, len(codes) // 2)])


class ShorterSets(Strategy):
    name, supports, narrow = "shorter set, multiplied", ALL_TRAITS, True
    requires = frozenset({"complementary"})

    def fits(self) -> bool:
        return self.problem.count % 2 == 0 and bool(reductions(self.problem))

    def least_share(self) -> float:
        return SHARE

    def prepare(self) -> Iterator[Reduction]:
        """The easiest gets every second walk."""
        found = reductions(self.problem)
        return itertools.cycle(next_one for other in found for next_one in (found[0], other))

    def work(self, until: float) -> Steps:
        budget = self.run.budget
        while not self.done and budget.used() < until:
            before = budget.iterations
            yield from self._walk(next(self.search), until)
            if budget.iterations == before:
                return

    def _walk(self, reduction: Reduction, until: float) -> Steps:
        run, count = self.run, self.problem.count
        missing = np.zeros((count, reduction.length), np.int8)
        missing[count // 2 :, -1] = reduction.joined
        if not reduction.lags:
            self._offer(run.draws.chips(*missing.shape), reduction)
            yield
            return
        shorter = _shorter(reduction, count)
        layout, team = run.kernels.layout_of(shorter), []
        for _ in range(walker_count(run)):
            held = Constraints([Pins(missing)], count)
            team.append(
                walker := FullTabu(
                    ChipState(layout), run.draws.seed(), constraints=held, tenure=(0, 3)
                )
            )
            walker.tables = cost_tables(EXPONENT, 0.075)
            # A chip of 0 adds nothing to any correlation.
            walker.start(run.draws.chips(*missing.shape) * (1 - missing))
        for _ in in_slices(run, team, costs.full_tabu_step(shorter), STEPS_PER_WALK, until, 4):
            if solved := [walker for walker in team if not walker.best_score.value]:
                self._offer(solved[0].best_sequences(), reduction)
            yield
            if solved:
                return

    def _offer(self, codes: Chips, reduction: Reduction) -> None:
        chips = feasible_signs(expanded(codes, reduction), self.problem, self.run.rng)
        self.run.accept(chips, self.name)
        self.done = True
