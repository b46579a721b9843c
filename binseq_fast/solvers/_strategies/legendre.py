"""Starts cut from rotated Legendre sequences, the most promising first.

Multiplied by a short pattern of signs, a Legendre sequence of period p gives one of 2p chips with
low odd sidelobes, or one of 4p chips with low periodic sidelobes. Those serve as starts too.
"""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..._kernels.core.team import Team
from ..._problem.caching import cached
from ..._problem.checks import Chips
from ..._problem.objective import Objective
from ..._problem.problem import Problem
from ..._problem.terms import measure_of
from ..._problem.traits import ANY_CONSTRAINT, BASIC_TRAITS, traits
from ..._runtime.draws import random_equivalent
from ..._runtime.run import Run, Steps
from ..._runtime.slices import SLICE_SECONDS
from ...constraints import feasible_signs
from ...families.composites import PATTERNS, legendre_stream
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
RANKING_SHARE = 0.05
KEPT = 400
# Good starts for a window of lags are rare, and a short turn must still find one. So ranking
# takes this larger share of the turn, up to RANKING_SHARE of the whole budget.
RANKING_SHARE_FOR_WINDOW = 0.5
# Ranking stops once it has taken this many times as long as planned.
RANKING_OVERRUN = 1.5
# For a low peak over all lags, a period is extended or cut to the length by at most about these
# multiples of √N. An extension by more than LONG_EXTENSION·√N counts as long.
MOST_EXTENSION = 1.6
MOST_CUT = 0.7
LONG_EXTENSION = 0.7
# The period that a set's rotations need may be up to this multiple of the length, to which each
# rotation is then cut.
MOST_PERIOD_RATIO = 1.3
MOST_CYCLIC_PERIOD_RATIO = 1.1
# Once so many walks have ended, every second walk takes a favourite, which is a start that ended
# well. There is one more favourite for each so many walks.
WALKS_PER_FAVOURITE = 16
Item = TypeVar("Item")


class LegendreRotation(NamedTuple):
    """The recipe of a start: the period of a sequence, and the chip at which the start begins."""

    period: int
    offset: int


class Legendre(Strategy):
    """Takes many short walks, since one long walk would wander away from the structure."""

    name = "legendre"
    supports = BASIC_TRAITS | {ANY_CONSTRAINT, "doppler"}

    @staticmethod
    def constructed(problem: Problem) -> Iterator[tuple[str, Chips]]:
        """Yield the rotations for a set, of the two periods nearest to the length."""
        if problem.count > 1 and _rotations_fit(problem):
            periods = useful_periods(problem).tolist()
            for period in heapq.nsmallest(
                2, periods, key=lambda period: abs(period - problem.length)
            ):
                yield Legendre.name, _rotations(problem, LegendreRotation(period, offset=0))

    def fits(self) -> bool:
        problem = self.problem
        return (
            _rotations_fit(problem)
            and not forgets_its_start(problem)
            and len(useful_periods(problem)) > 0
        )

    def hint(self) -> float:
        """Return the octaves below 250 chips, where a walk over all lags soon forgets its start."""
        if not self.problem.all_lags:
            return 0
        return max(0, math.log2(250 / self.problem.length))

    def _steps_of_anneal(self) -> int:
        """Return the length of the anneal before each walk, or 0 if there is none."""
        problem = self.problem
        if problem.all_lags and problem.length >= SHORTEST_RELAXED and chases_peak(problem):
            return min(round(12 * math.sqrt(problem.length)), 2500)
        return 0

    def least_share(self) -> float:
        """Ask for a whole anneal, since a trial that cuts it short says nothing.

        The share is never over 1 on that account: a run that cuts it short is still worth making.
        """
        steps = self._steps_of_anneal()
        whole_anneal = self.run.budget.share(steps, steps * self.step_cost())
        return max(super().least_share(), min(whole_anneal, 1))

    def prepare(self) -> Search:
        run = self.run
        problem = self.problem
        self.starts = LegendreStarts(run)
        anneal_steps = self._steps_of_anneal()
        if anneal_steps:
            relaxations = anneal.Relaxations(run, anneal.from_structure(problem), anneal_steps)
            name = "legendre + relaxation + search"
            return Search(choose_walkers(run), self.starts, name, WALK // 2, relaxations)
        steps = WALK if problem.all_lags else WALK // 2
        return Search(choose_walkers(run), self.starts, "legendre + search", steps)

    def work(self, until: float) -> Steps:
        budget = self.run.budget
        share = RANKING_SHARE if self.problem.all_lags else RANKING_SHARE_FOR_WINDOW
        end_of_ranking = min(budget.partway(share, until), budget.used() + RANKING_SHARE)
        yield from self.starts.rank(end_of_ranking)
        yield from self.state.work(until)


def _rotations_fit(problem: Problem) -> bool:
    """Whether the codes can be rotations of one sequence, whose period is about the length.

    Two rotations must lie further apart than the last lag, or their cross-correlation would hold a
    mainlobe. A cyclic problem must also have a window of lags.
    """
    if problem.cyclic:
        needed_period = problem.count * (problem.farthest_lag + 1)
        return not problem.all_lags and needed_period <= MOST_CYCLIC_PERIOD_RATIO * problem.length
    needed_period = problem.count * max(problem.last_lag, 1)
    return problem.count == 1 or needed_period <= MOST_PERIOD_RATIO * problem.length


@cached
def useful_periods(problem: Problem) -> NDArray[np.intp]:
    """Return the periods that are worth trying.

    These are primes p. For the ISL or a norm of a problem with no traits, they are also 2p and 4p.
    """
    length = problem.length
    if problem.count > 1:
        # Rotations further apart than the last lag never meet their common mainlobe.
        least = problem.count * (problem.farthest_lag + 1)
        low = max(least, 0.5 * length)
        high = max(1.1 * length, least + 4 * math.sqrt(least))
    elif not problem.all_lags:
        low = 0.3 * length
        high = 1.05 * length + 8
    elif chases_peak(problem):
        low = length - MOST_EXTENSION * math.sqrt(length) - 8
        high = length + MOST_CUT * math.sqrt(length) + 8
    else:
        low = 0.92 * length - 8
        high = length + 8
    # More periods find a lower energy, but no lower peak.
    primes_only = bool(traits(problem)) or chases_peak(problem)
    factors = [1] if primes_only else list(PATTERNS)
    return np.concatenate([factor * odd_primes(low / factor, high / factor) for factor in factors])


def _offsets_of_codes(count: int, period: int, offsets: NDArray[np.intp]) -> NDArray[np.intp]:
    """Return a row for each offset, with the codes of the set spread evenly over the period."""
    spread = np.arange(count, dtype=np.intp) * period // count
    return ((offsets[:, None] + spread) % period).astype(np.intp)


def _rotations(problem: Problem, recipe: LegendreRotation) -> Chips:
    length = problem.length
    whole = legendre_stream(recipe.period, recipe.period + length)
    [offsets] = _offsets_of_codes(problem.count, recipe.period, np.array([recipe.offset]))
    return np.array([whole[offset : offset + length] for offset in offsets])


class LegendreStarts(Learner[LegendreRotation]):
    """Ranks rotations by a norm before any walk, and learns which of them end best.

    So there are two orders: `rank` fills `norms` and `waiting`, and the walks fill `ranked`.
    """

    kept = KEPT // WALKS_PER_FAVOURITE + 1

    def __init__(self, run: Run) -> None:
        super().__init__(run.rng)
        problem = run.problem
        self.run = run
        self.problem = problem
        in_random_order = run.rng.permutation(useful_periods(problem)).tolist()
        # A queue. A period goes to its end once some of its rotations have been ranked.
        self.periods = self._alternate_extensions(in_random_order, lambda period: period)
        if problem.count > 1:
            # There may be time for few periods, so those nearest to the length come first: each
            # chip that is cut or added takes the correlations further from the low periodic ones.
            # Within each band of 8 chips, the order stays random.
            self.periods.sort(key=lambda period: abs(period - problem.length) // 8)
        # The norm of each start that was among the best of its period.
        self.norms: dict[LegendreRotation, float] = {}
        # The starts that are next to be walked from, in order, and those that have been.
        self.waiting: list[LegendreRotation] = []
        self.walked: set[LegendreRotation] = set()
        # Whether the last period had fewer rotations than there was time for, which ends ranking.
        self.exhausted = False

    def rank(self, until: float) -> Steps:
        """Rank more periods and rotations by a low norm, which predicts the final peak best."""
        run = self.run
        problem = self.problem
        budget = run.budget
        q = min(exponent(problem, for_peak=4), 4)
        by_norm = replace(problem, objective=Objective.norm(q))
        measure = measure_of(by_norm, run.kernels.layout_of(by_norm), Team(1))
        latest_end = budget.partway(RANKING_OVERRUN, until)
        cost = 2e-7 + costs.evaluation(problem)
        tries = int(max(1, budget.affordable(cost, cost, until)))
        tries_per_period = self._tries_per_period(tries, cost)
        kept_per_period = max(4, 2 * KEPT // len(self.periods))
        period_count = 0 if self.exhausted else max(1, tries // tries_per_period)
        for period in self.periods[:period_count]:
            offsets = self._draw_offsets(period, tries_per_period)
            chips = legendre_stream(period, period + problem.length)
            norms = measure.scan(chips, _offsets_of_codes(problem.count, period, offsets))
            for index in np.argsort(norms, kind="stable")[:kept_per_period].tolist():
                self.norms[LegendreRotation(period, int(offsets[index]))] = norms[index]
            self.periods.append(self.periods.pop(0))
            self.exhausted = len(offsets) < tries_per_period
            budget.spend(len(offsets), cost)
            yield
            if budget.used() > latest_end or run.kernels.stopped:
                break
        self.waiting = [start for start in self._in_order() if start not in self.walked]

    def _tries_per_period(self, tries: int, cost: float) -> int:
        """Divide the tries among the periods: at least 8 each, but no more than fill 4 slices."""
        wanted = max(tries // len(self.periods), 8)
        most = min(tries, int(4 * SLICE_SECONDS / cost))
        return max(1, min(wanted, most))

    def _in_order(self) -> list[LegendreRotation]:
        """Return the starts of lowest norm, in the order in which to walk from them."""
        lowest_first = sorted(self.norms, key=self.norms.__getitem__)[:KEPT]
        return self._alternate_extensions(lowest_first, lambda start: start.period)

    def _alternate_extensions(
        self, items: list[Item], period_of: Callable[[Item], int]
    ) -> list[Item]:
        """Reorder periods or starts, so that short and long extensions alternate.

        An extension past the period repeats the first chips, which makes a sidelobe of its own
        size. If that is above the final peak, only a walk can tell whether it can be removed. A
        short extension comes first, for a run that has time for only one start.
        """
        problem = self.problem
        if not (problem.all_lags and chases_peak(problem)):
            return items
        threshold = problem.length - LONG_EXTENSION * math.sqrt(problem.length)
        short_extensions = [item for item in items if period_of(item) >= threshold]
        long_extensions = [item for item in items if period_of(item) < threshold]
        pairs = itertools.zip_longest(short_extensions, long_extensions)
        return [item for pair in pairs for item in pair if item is not None]

    def _draw_offsets(self, period: int, count: int) -> NDArray[np.intp]:
        """Draw up to `count` different offsets, from the range in which the good ones lie."""
        problem = self.problem
        if problem.all_lags and problem.count == 1 and not problem.cyclic:
            # The middle chip sits near a quarter of the period. A sequence of period 2p repeats
            # with its signs changed, so its true period is 4p, and a quarter of that is p.
            # At 4096 chips, the good rotations lie within 3% of a period of that place.
            middle = period / 2 if period % 4 == 2 else period / 4
            reach = max(0.47 * period**0.67, 8)
            first = round(middle - problem.length / 2 - reach)
            span = round(2 * reach)
        else:
            first = 0
            span = period
        return (first + self.run.rng.choice(span, min(count, span), replace=False)) % period

    def next_recipe(self) -> LegendreRotation:
        """Alternate between the next start in the ranking, and one whose walk ended well."""
        handed_out = self.finished_walks + len(self.under_way)
        if handed_out % 2 == 1 and self.finished_walks >= WALKS_PER_FAVOURITE:
            return self.one_of_the_best(self.finished_walks // WALKS_PER_FAVOURITE + 1)
        if not self.waiting:
            self.waiting = self._in_order()
        start = self.waiting.pop(0)
        self.walked.add(start)
        return start

    def chips_of(self, recipe: LegendreRotation) -> Chips:
        problem = self.problem
        chips = random_equivalent(_rotations(problem, recipe), problem, self.run.draws)
        return feasible_signs(chips, problem, self.rng) if problem.constraints else chips
