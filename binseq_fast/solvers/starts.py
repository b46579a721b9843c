"""Starts cut from rotated Legendre sequences, the most promising first.

Multiplied by a short pattern, one of period p gives a sequence of 2p chips that repeats with its
sign turned, or of 4p chips that repeats as it is. Those have as flat a spectrum.
"""

import bisect
import itertools
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .._kernels.survey import Survey
from ..checks import Chips
from ..constraints import feasible_signs
from ..families.fields import odd_primes
from ..families.residues import quadratic_signs
from ..objective import Objective
from ..problem import Problem
from ..runtime.run import Run, Score, Steps
from . import costs
from .exponents import chases_peak, exponent
from .pacing import SLICE_SECONDS
from .symmetry import shuffled

SHARE_OF_BUDGET = 0.04
MOST_TRIES = 200_000
KEPT = 400
FEWEST_PROVEN = 12
# For a low peak over all lags, the period lies within these multiples of √N of the length.
BELOW, ABOVE = 1.6, 0.7
# At 4096 chips, good rotations lie within this share of the period of the quarter turn.
PHASE = 0.03
PATTERNS = {1: [1], 2: [1, 1, -1, -1], 4: [1, 1, 1, -1]}


def stream(period: int, length: int) -> Chips:
    """The first chips of the sequence whose period is a prime, or two or four times one."""
    factor = math.gcd(period, 4)
    pattern = np.resize(np.array(PATTERNS[factor], np.int8), length)
    return np.resize(quadratic_signs(period // factor), length) * pattern


def periods(problem: Problem) -> NDArray[np.intp]:
    """Those that are worth trying."""
    n, root = problem.length, math.sqrt(problem.length)
    if problem.count > 1:
        # Rotations further apart than the last lag never meet their common mainlobe.
        least = problem.count * (problem.last_lag + 1)
        low, high = max(least, 0.5 * n), max(1.1 * n, least + 2 * root)
    elif not problem.all_lags:
        low, high = 0.3 * n, 1.05 * n + 8
    elif chases_peak(problem):
        # An extension repeats the first chips, which makes a sidelobe of that size at the period.
        low, high = n - BELOW * root - 8, n + ABOVE * root + 8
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
        norm = Objective("norm", "norm", min(exponent(problem, 4), 4))
        survey, cost = Survey(problem.layout(norm), 1), 2e-7 + costs.survey(problem)
        choices = run.rng.permutation(periods(problem)).tolist()
        until = budget.used() + SHARE_OF_BUDGET
        tries = int(max(1, min(budget.affordable(cost, cost, until), MOST_TRIES)))
        each = max(1, min(max(tries // len(choices), 8), tries, int(4 * SLICE_SECONDS / cost)))
        for period in choices[: max(1, tries // each)]:
            offsets = self._rotations(period, each)
            chips = stream(period, period + problem.length)
            values = survey.scan(chips, self._spread(period, offsets))
            best = np.argsort(values, kind="stable")[: max(4, 2 * KEPT // len(choices))]
            self.ranked += [(values[k], period, int(offsets[k])) for k in best.tolist()]
            self.ranked = sorted(self.ranked)[:KEPT]
            budget.spend(len(offsets), cost)
            yield
            if budget.used() > until + SHARE_OF_BUDGET:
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
            chips = shuffled(chips, problem, rng)
            yield feasible_signs(chips, problem, rng) if problem.constrained else chips

    def learn(self, scores: list[Score]) -> None:
        """Take the results of the starts that were handed out since the last call."""
        for score, start in zip(scores, self.under_way, strict=True):
            bisect.insort(self.proven, (score, *start))
        del self.proven[KEPT:], self.under_way[:]
