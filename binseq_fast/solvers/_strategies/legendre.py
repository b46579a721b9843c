"""Starts cut from rotated Legendre sequences, the most promising first.

Multiplied by a short pattern of signs, a Legendre sequence of period p gives one of 2p chips with
low odd sidelobes, or one of 4p chips with low periodic sidelobes. Those serve as starts too.
"""

import bisect
import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ..._kernels.core.evaluator import Evaluator
from ..._kernels.core.team import Team
from ..._problem.checks import Chips
from ..._problem.objective import Objective
from ..._problem.problem import Problem
from ..._runtime.run import Run, Score, Steps
from ...constraints import feasible_signs
from ...families.composites import PATTERNS, stream
from ...families.fields import odd_primes
from .. import costs
from .._search import anneal
from .._search.exponents import chases_peak, exponent
from .._search.restarts import search_from
from .._search.slices import SLICE_SECONDS
from .._search.symmetry import shuffled
from .._search.walkers import choose_walkers

# Below this length, random starts do as well (benchmarks/tune.py).
SHORTEST = 150
# From this length on, an anneal before each search pays for its time (benchmarks/tune.py).
SHORTEST_RELAXED = 1800
# Ranking the starts takes this share of the budget, and tries at most so many.
SHARE_OF_BUDGET, MOST_TRIES = 0.04, 200_000
KEPT = 400
# Once this many walks have ended, every second start is one whose walk ended well.
FEWEST_PROVEN = 12
# For a low peak over all lags, the period lies within these multiples of √N of the length.
BELOW, ABOVE = 1.6, 0.7
# The longer the sequence, the less it gains from being extended past its period, and the harder the
# anneal finds it to remove the sidelobe at that period. So from this length on, the longest
# extension shrinks towards ABOVE·√N, whose sidelobe is no higher than the final peak.
LONGEST_FULLY_EXTENDED = 1 << 16
# At 4096 chips, good rotations lie within this share of the period of the quarter turn.
PHASE = 0.03


def fits(problem: Problem) -> bool:
    if problem.length < SHORTEST:
        return False
    if problem.cyclic:
        return not problem.all_lags and problem.count * (problem.reach + 1) <= 1.1 * problem.length
    # The rotations of a set must lie further apart than the last lag, within about one length.
    return problem.count == 1 or problem.count * max(problem.last_lag, 1) <= 1.3 * problem.length


def search(run: Run, until: float) -> Steps:
    """Many short walks do better than one long one, which wanders away from the structure."""
    problem, starts = run.problem, LegendreStarts(run)
    yield from starts.scan()
    walkers, name, relax = choose_walkers(run), "legendre + search", None
    if problem.all_lags and problem.length >= SHORTEST_RELAXED and chases_peak(problem):
        name = "legendre + relaxation + search"
        planned = min(round(12 * math.sqrt(problem.length)), 2500)
        relaxations = anneal.Relaxations(run, anneal.from_structure(problem))
        relax = partial(relaxations.relax, found_by=name, share=0.7, until=until, planned=planned)
    steps = 1000 if problem.all_lags and not relax else 500
    yield from search_from(
        walkers, iter(starts), name, steps=steps, until=until, relax=relax, learn=starts.learn
    )


def periods(problem: Problem) -> NDArray[np.intp]:
    """The periods that are worth trying."""
    n, root = problem.length, math.sqrt(problem.length)
    if problem.count > 1:
        # Rotations further apart than the last lag never meet their common mainlobe.
        least = problem.count * (problem.reach + 1)
        low, high = max(least, 0.5 * n), max(1.1 * n, least + 4 * math.sqrt(least))
    elif not problem.all_lags:
        low, high = 0.3 * n, 1.05 * n + 8
    elif chases_peak(problem):
        # An extension repeats the first chips, which makes a sidelobe of that size at the period.
        below = max(ABOVE, BELOW * min(1, LONGEST_FULLY_EXTENDED / n) ** 0.3)
        low, high = n - below * root - 8, n + ABOVE * root + 8
    else:
        low, high = 0.92 * n - 8, n + 8
    # More periods find a lower energy, but no lower peak.
    factors = PATTERNS if problem.plain and not chases_peak(problem) else [1]
    return np.concatenate([factor * odd_primes(low / factor, high / factor) for factor in factors])


class LegendreStarts:
    def __init__(self, run: Run) -> None:
        self.run = run
        self.ranked: list[tuple[float, int, int]] = []
        self.proven: list[tuple[Score, int, int]] = []
        self.under_way: list[tuple[int, int]] = []

    def scan(self) -> Steps:
        """Rank random periods and rotations by a low norm, which predicts the final peak best."""
        run, problem, budget = self.run, self.run.problem, self.run.budget
        norm = Objective.norm(min(exponent(problem, 4), 4))
        evaluator = Evaluator(run.layout_of(replace(problem, objective=norm)), Team(1))
        cost = 2e-7 + costs.evaluation(problem)
        choices = run.rng.permutation(periods(problem)).tolist()
        if problem.count > 1:
            # There may be time for few, and those nearest to the length add the fewest stray terms.
            choices.sort(key=lambda period: abs(period - problem.length) // 8)
        until = budget.used() + SHARE_OF_BUDGET
        tries = int(max(1, min(budget.affordable(cost, cost, until), MOST_TRIES)))
        each = max(1, min(max(tries // len(choices), 8), tries, int(4 * SLICE_SECONDS / cost)))
        for period in choices[: max(1, tries // each)]:
            offsets = self._rotations(period, each)
            chips = stream(period, period + problem.length)
            values = evaluator.scan(chips, self._spread(period, offsets))
            best = np.argsort(values, kind="stable")[: max(4, 2 * KEPT // len(choices))]
            self.ranked += [(values[k], period, int(offsets[k])) for k in best.tolist()]
            self.ranked = sorted(self.ranked)[:KEPT]
            budget.spend(len(offsets), cost)
            yield
            if budget.used() > until + SHARE_OF_BUDGET or run.abandoned:
                return

    def _rotations(self, period: int, count: int) -> NDArray[np.intp]:
        problem = self.run.problem
        first, span = 0, period
        if problem.all_lags and problem.count == 1 and not problem.cyclic:
            # The middle chip sits near a quarter of the period, or half of one that turns its sign.
            middle = period / 2 if period % 4 == 2 else period / 4
            reach = max(PHASE * period * (4096 / period) ** 0.33, 8)
            first, span = round(middle - problem.length / 2 - reach), round(2 * reach)
        return (first + self.run.rng.choice(span, min(count, span), replace=False)) % period

    def _spread(self, period: int, offsets: NDArray[np.intp]) -> NDArray[np.intp]:
        count = self.run.problem.count
        return ((offsets[:, None] + np.arange(count) * period // count) % period).astype(np.intp)

    def __iter__(self) -> Iterator[Chips]:
        """By turns, the next start in the ranking and one of those whose walks ended best."""
        problem, rng, n = self.run.problem, self.run.rng, self.run.problem.length
        fresh = itertools.cycle(self.ranked)
        for turn in itertools.count():
            if turn % 2 and len(self.proven) >= FEWEST_PROVEN:
                _, period, offset = self.proven[rng.integers(max(2, len(self.proven) // 16))]
            else:
                _, period, offset = next(fresh)
            self.under_way.append((period, offset))
            whole, rows = stream(period, period + n), self._spread(period, np.array([offset]))[0]
            chips = np.array([whole[row : row + n] for row in rows])
            chips = shuffled(chips, problem, self.run.draws)
            yield feasible_signs(chips, problem, rng) if problem.constrained else chips

    def learn(self, scores: list[Score]) -> None:
        """Take the results of the starts that were handed out since the last call."""
        for score, start in zip(scores, self.under_way, strict=True):
            bisect.insort(self.proven, (score, *start))
        del self.proven[KEPT:], self.under_way[:]
