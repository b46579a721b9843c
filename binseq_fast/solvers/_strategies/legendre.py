"""Starts cut from rotated Legendre sequences, the most promising first.

Multiplied by a short pattern of signs, a Legendre sequence of period p gives one of 2p chips with
low odd sidelobes, or one of 4p chips with low periodic sidelobes. Those serve as starts too.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ..._kernels.core.team import Team
from ..._problem.caching import cached
from ..._problem.checks import Chips
from ..._problem.objective import Objective
from ..._problem.problem import Problem
from ..._problem.terms import measure_of
from ..._problem.traits import ANY_CONSTRAINT, BASIC_TRAITS, traits
from ..._runtime.draws import shuffled
from ..._runtime.run import Run, Steps
from ..._runtime.slices import SLICE_SECONDS
from ...constraints import feasible_signs
from ...families.composites import PATTERNS, stream
from ...families.fields import odd_primes
from .. import costs
from .._search import anneal
from .._search.exponents import chases_peak, exponent
from .._search.restarts import WALK, Search
from .._search.starts import Learner
from .._search.walkers import choose_walkers, forgets_its_start
from .strategy import Strategy

# From this length on, an anneal before each search pays for its time (benchmarks/tune.py).
SHORTEST_RELAXED = 1800
# Ranking the starts is planned to take this share of a turn, and keeps so many of them.
RANKING_SHARE, KEPT = 0.05, 400
# Good starts for a window of lags are rare, and a short turn must still find one. So ranking
# takes this larger share of the turn, up to RANKING_SHARE of the whole budget.
RANKING_SHARE_FOR_WINDOW = 0.5
# Ranking stops once it has taken this many times as long as planned.
RANKING_OVERRUN = 1.5
# For a low peak over all lags, the period lies within these multiples of √N of the length.
BELOW, ABOVE = 1.6, 0.7
Start = tuple[int, int]
Item = TypeVar("Item")


class Legendre(Strategy):
    """Many short walks do better than one long one, which wanders away from the structure."""

    name, supports = "legendre", BASIC_TRAITS | {ANY_CONSTRAINT, "doppler"}

    def fits(self) -> bool:
        problem, n = self.problem, self.problem.length
        if problem.cyclic:
            apart = not problem.all_lags and problem.count * (problem.farthest_lag + 1) <= 1.1 * n
        else:
            # The rotations of a set must lie further apart than the last lag, in about one length.
            apart = problem.count == 1 or problem.count * max(problem.last_lag, 1) <= 1.3 * n
        return apart and not forgets_its_start(problem) and len(periods(problem)) > 0

    def hint(self) -> float:
        """A walk over all lags of a short code soon forgets where it began."""
        return self.problem.all_lags * max(0, math.log2(250 / self.problem.length))

    def _steps_of_anneal(self) -> int:
        problem = self.problem
        relaxed = problem.all_lags and problem.length >= SHORTEST_RELAXED and chases_peak(problem)
        return min(round(12 * math.sqrt(problem.length)), 2500) if relaxed else 0

    def least_share(self) -> float:
        """A trial that cuts the anneal short says nothing, though such a run is worth making."""
        steps = self._steps_of_anneal()
        whole_anneal = self.run.budget.share(steps, steps * self.step_cost())
        return max(super().least_share(), min(whole_anneal, 1))

    def prepare(self) -> Search:
        run, problem, name, relaxations = self.run, self.problem, "legendre + search", None
        if planned := self._steps_of_anneal():
            name = "legendre + relaxation + search"
            relaxations = anneal.Relaxations(run, anneal.from_structure(problem), planned)
        self.starts = LegendreStarts(run)
        steps = WALK if problem.all_lags and not relaxations else WALK // 2
        return Search(choose_walkers(run), self.starts, name, steps, relaxations)

    def work(self, until: float) -> Steps:
        budget = self.run.budget
        share = RANKING_SHARE if self.problem.all_lags else RANKING_SHARE_FOR_WINDOW
        end = min(budget.partway(share, until), budget.used() + RANKING_SHARE)
        yield from self.starts.rank(end)
        yield from self.search.work(until)


@cached
def periods(problem: Problem) -> NDArray[np.intp]:
    """The periods that are worth trying."""
    n, root = problem.length, math.sqrt(problem.length)
    if problem.count > 1:
        # Rotations further apart than the last lag never meet their common mainlobe.
        least = problem.count * (problem.farthest_lag + 1)
        low, high = max(least, 0.5 * n), max(1.1 * n, least + 4 * math.sqrt(least))
    elif not problem.all_lags:
        low, high = 0.3 * n, 1.05 * n + 8
    elif chases_peak(problem):
        low, high = n - BELOW * root - 8, n + ABOVE * root + 8
    else:
        low, high = 0.92 * n - 8, n + 8
    # More periods find a lower energy, but no lower peak.
    factors = PATTERNS if not (traits(problem) or chases_peak(problem)) else [1]
    return np.concatenate([factor * odd_primes(low / factor, high / factor) for factor in factors])


class LegendreStarts(Learner[Start]):
    kept = KEPT // 16 + 1

    def __init__(self, run: Run) -> None:
        super().__init__(run.rng)
        self.run, problem = run, run.problem
        in_random_order = run.rng.permutation(periods(problem)).tolist()
        self.periods = self._alternate_extensions(in_random_order, lambda period: period)
        if problem.count > 1:
            # There may be time for few, and those nearest to the length add the fewest stray terms.
            self.periods.sort(key=lambda period: abs(period - problem.length) // 8)
        # Each start is a period and a rotation.
        self.norms: dict[Start, float] = {}
        self.waiting: list[Start] = []
        self.walked: set[Start] = set()
        self.exhausted = False

    def rank(self, until: float) -> Steps:
        """Rank more periods and rotations by a low norm, which predicts the final peak best."""
        run, problem, budget = self.run, self.run.problem, self.run.budget
        norm = replace(problem, objective=Objective.norm(min(exponent(problem, 4), 4)))
        measure = measure_of(norm, run.kernels.layout_of(norm), Team(1))
        latest = budget.partway(RANKING_OVERRUN, until)
        cost = 2e-7 + costs.evaluation(problem)
        tries, count = int(max(1, budget.affordable(cost, cost, until))), len(self.periods)
        per_period = max(1, min(max(tries // count, 8), tries, int(4 * SLICE_SECONDS / cost)))
        for period in [] if self.exhausted else self.periods[: max(1, tries // per_period)]:
            offsets = self._rotations(period, per_period)
            values = measure.scan(
                stream(period, period + problem.length), self._spread(period, offsets)
            )
            for k in np.argsort(values, kind="stable")[: max(4, 2 * KEPT // count)].tolist():
                self.norms[period, int(offsets[k])] = values[k]
            self.periods.append(self.periods.pop(0))
            self.exhausted = len(offsets) < per_period
            budget.spend(len(offsets), cost)
            yield
            if budget.used() > latest or run.kernels.stopped:
                break
        self.waiting = [start for start in self._in_order() if start not in self.walked]

    def _in_order(self) -> list[Start]:
        ranked = sorted(self.norms, key=self.norms.__getitem__)[:KEPT]
        return self._alternate_extensions(ranked, lambda start: start[0])

    def _alternate_extensions(
        self, items: list[Item], period_of: Callable[[Item], int]
    ) -> list[Item]:
        """An extension past the period repeats the first chips, which makes a sidelobe of its own
        size. If that is above the final peak, only a walk can tell whether it can be removed. So
        short and long extensions take turns, and a run with time for one start takes a short one.
        """
        problem = self.run.problem
        if not (problem.all_lags and chases_peak(problem)):
            return items
        shortest = problem.length - ABOVE * math.sqrt(problem.length)
        kinds = (
            [item for item in items if (period_of(item) >= shortest) == short]
            for short in (True, False)
        )
        return [item for pair in itertools.zip_longest(*kinds) for item in pair if item]

    def _rotations(self, period: int, count: int) -> NDArray[np.intp]:
        problem = self.run.problem
        first, span = 0, period
        if problem.all_lags and problem.count == 1 and not problem.cyclic:
            # The middle chip sits near a quarter of the period, or half of one that turns its sign.
            # At 4096 chips, the good rotations lie within 3% of the period of that.
            middle = period / 2 if period % 4 == 2 else period / 4
            reach = max(0.47 * period**0.67, 8)
            first, span = round(middle - problem.length / 2 - reach), round(2 * reach)
        return (first + self.run.rng.choice(span, min(count, span), replace=False)) % period

    def _spread(self, period: int, offsets: NDArray[np.intp]) -> NDArray[np.intp]:
        count = self.run.problem.count
        return (
            (offsets[:, None] + np.arange(count, dtype=np.intp) * period // count) % period
        ).astype(np.intp)

    def next_recipe(self) -> Start:
        """By turns, the next start in the ranking and one of those whose walks ended best."""
        if (self.walks + len(self.under_way)) % 2 and self.walks >= 16:
            return self.one_of_the_best(self.walks // 16 + 1)
        self.waiting = self.waiting or self._in_order()
        self.walked.add(start := self.waiting.pop(0))
        return start

    def chips_of(self, recipe: Start) -> Chips:
        (period, offset), problem, n = recipe, self.run.problem, self.run.problem.length
        whole, rows = stream(period, period + n), self._spread(period, np.array([offset]))[0]
        chips = shuffled(np.array([whole[row : row + n] for row in rows]), problem, self.run.draws)
        return feasible_signs(chips, problem, self.rng) if problem.constraints else chips
