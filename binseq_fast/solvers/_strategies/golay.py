"""Golay's sets, whole or cut. Their autocorrelations add up to 0, and the power spectrum of a code
of a pair is never over 3.01 dB."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..._kernels.core.team import Team
from ..._problem.checks import Chips
from ..._problem.problem import Problem
from ..._problem.terms import measure_of
from ..._problem.traits import ALL_TRAITS
from ..._runtime.draws import shuffled
from ..._runtime.run import Steps
from ...constraints import feasible_signs
from ...families.complementary import (
    complementary_count,
    complementary_set,
    golay_numbers,
    golay_pair,
)
from .. import costs
from .._search.restarts import Search, polish
from .._search.walkers import choose_walkers
from .simpler import FromSimpler
from .strategy import Strategy

# Building a pair takes about so many seconds, and the cuts of one set get so many more.
SECONDS, SECONDS_OF_CUTS = 2e-4, 5e-4
WALK_STEPS = 100


class GolaySet(FromSimpler):
    """As many codes as algebra can cancel. Any others are designed by themselves."""

    name, suffix, ranked = "golay", "+ golay", False
    supports, requires = ALL_TRAITS, frozenset({"complementary"})

    def fits(self) -> bool:
        self.covered = complementary_count(self.problem.length, self.problem.count)
        return self.covered > 0

    def simpler(self) -> Problem:
        """One code has no sum, and a constraint that differs between codes needs them all."""
        problem = self.problem
        rest = replace(problem, count=problem.count - self.covered)
        rest = rest.without(*(one for one in problem.constraints if one.distinct_rows() > 1))
        return rest if rest.count > 1 else rest.without(problem.sidelobes)

    def adapted(self, chips: Chips) -> Chips:
        return np.vstack([complementary_set(self.problem.length, self.covered), chips])

    def work(self, until: float) -> Steps:
        run, problem = self.run, self.problem
        if self.covered == problem.count and not self.search:
            whole = self.repaired(complementary_set(problem.length, self.covered))
            best = run.accept(shuffled(whole, problem, run.draws), self.name, source=self.name)
            yield
            self.search = polish(run, best)
        yield from super().work(until)


class NearGolay(Strategy):
    """Short walks from pairs of a nearby length, cut at their ends or extended by random chips."""

    name, supports, ranked = "near golay", ALL_TRAITS, False

    def fits(self) -> bool:
        return any(feature.wants_flat_spectrum() for feature in self.problem.features)

    def prepare(self) -> Search:
        return Search(choose_walkers(self.run), self.starts(), f"{self.name} + search", WALK_STEPS)

    def starts(self) -> Iterator[Chips]:
        """Each is the best of some cuts from one set."""
        run, problem, n, rng = self.run, self.problem, self.problem.length, self.run.rng
        measure, cost = measure_of(problem, run.layout, Team(1)), costs.evaluation(problem)
        nearest = sorted(golay_numbers(), key=lambda number: abs(number - n))[:2]
        while True:
            size = nearest[1] if nearest[0] != n and rng.random() < 0.3 else nearest[0]
            pairs = [
                golay_pair(size, int(rng.integers(1 << 30))) for _ in range(0, problem.count, 2)
            ]
            spare = max(n - size, 0)
            codes = rng.choice(np.array([1, -1], np.int8), (problem.count, size + 2 * spare))
            for code, golay in zip(codes, np.vstack(pairs), strict=False):
                code[spare : spare + size] = golay[:: rng.choice([1, -1])]
            cuts = min(math.ceil(SECONDS_OF_CUTS / cost), (abs(size - n) + 1) ** 2)
            offsets = rng.integers(abs(size - n) + 1, size=(cuts, problem.count), dtype=np.intp)
            scores = measure.scores(codes.ravel(), offsets + codes.shape[1] * np.arange(len(codes)))
            run.budget.charge(SECONDS * len(pairs) + cuts * cost)
            best = np.take_along_axis(
                codes, offsets[np.lexsort(scores.T[::-1])[0], :, None] + np.arange(n), 1
            )
            yield feasible_signs(best, problem, rng)
