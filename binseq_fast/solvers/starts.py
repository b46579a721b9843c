"""Starts cut from rotated Legendre sequences, the most promising first."""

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


def periods(problem: Problem) -> NDArray[np.intp]:
    """The primes that are worth trying."""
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
    return odd_primes(low, high)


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
        primes = run.rng.permutation(periods(problem)).tolist()
        until = budget.used() + SHARE_OF_BUDGET
        tries = int(max(1, min(budget.affordable(cost, cost, until), MOST_TRIES)))
        each = max(1, min(max(tries // len(primes), 8), tries, int(4 * SLICE_SECONDS / cost)))
        for prime in primes[: max(1, tries // each)]:
            offsets = self._rotations(prime, each)
            stream = np.resize(quadratic_signs(prime), prime + problem.length)
            values = survey.scan(stream, self._spread(prime, offsets))
            best = np.argsort(values, kind="stable")[: max(4, 2 * KEPT // len(primes))]
            self.ranked += [(values[k], prime, int(offsets[k])) for k in best.tolist()]
            self.ranked = sorted(self.ranked)[:KEPT]
            budget.spend(len(offsets), cost)
            yield
            if budget.used() > until + SHARE_OF_BUDGET:
                return

    def _rotations(self, prime: int, count: int) -> NDArray[np.intp]:
        problem = self.run.problem
        first, span = 0, prime
        if problem.all_lags and problem.count == 1 and not problem.cyclic:
            # The middle chip sits near a quarter of the period; three quarters is its mirror image.
            reach = max(PHASE * prime * (4096 / prime) ** 0.33, 8)
            first, span = round(prime / 4 - problem.length / 2 - reach), round(2 * reach)
        return (first + self.run.rng.choice(span, min(count, span), replace=False)) % prime

    def _spread(self, prime: int, offsets: NDArray[np.intp]) -> NDArray[np.intp]:
        count = self.run.problem.count
        return ((offsets[:, None] + np.arange(count) * prime // count) % prime).astype(np.intp)

    def __iter__(self) -> Iterator[Chips]:
        """By turns, the next start in the ranking and one of those whose walks ended best."""
        problem, rng = self.run.problem, self.run.rng
        fresh = itertools.cycle(self.ranked)
        for turn in itertools.count():
            if turn % 2 and len(self.proven) >= FEWEST_PROVEN:
                _, prime, offset = self.proven[rng.integers(max(2, len(self.proven) // 16))]
            else:
                _, prime, offset = next(fresh)
            self.under_way.append((prime, offset))
            period, rows = quadratic_signs(prime), self._spread(prime, np.array([offset]))[0]
            chips = np.array([np.resize(np.roll(period, -row), problem.length) for row in rows])
            chips = shuffled(chips, problem, rng)
            yield feasible_signs(chips, problem, rng) if problem.constrained else chips

    def learn(self, scores: list[Score]) -> None:
        """Take the results of the starts that were handed out since the last call."""
        for score, start in zip(scores, self.under_way, strict=True):
            bisect.insort(self.proven, (score, *start))
        del self.proven[KEPT:], self.under_way[:]
