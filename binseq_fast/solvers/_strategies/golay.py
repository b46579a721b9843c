"""Golay's sets, whole or cut.

Their autocorrelations add up to 0, so the power spectra of a pair add up to a constant. The
spectrum of either code is therefore never more than 3.01 dB over its mean.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._kernels.core.team import Team
from ..._problem.checks import Chips
from ..._problem.problem import Problem
from ..._problem.terms import measure_of
from ..._problem.traits import ALL_TRAITS
from ..._runtime.draws import random_equivalent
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
from .constructions import Constructions
from .simpler import FromSimpler
from .strategy import Strategy

# Building a pair takes about so many seconds.
SECONDS_PER_PAIR = 2e-4
# Comparing the cuts of one set may take so many seconds.
SECONDS_OF_CUTS = 5e-4
# Unless the length has a pair of its own, this share of the starts takes the second nearest length.
SECOND_NEAREST_SHARE = 0.3
WALK_STEPS = 100


class GolaySet(FromSimpler):
    """Builds as many codes as algebra can cancel. Any others are designed by themselves."""

    name = "golay"
    suffix = "+ golay"
    supports = ALL_TRAITS
    requires = frozenset({"complementary"})
    needs_ranking = False

    @staticmethod
    def constructed(problem: Problem) -> Iterator[tuple[str, Chips]]:
        """Yield the whole set, if Golay's codes cover it, or all of it but one known sequence."""
        covered = complementary_count(problem.length, problem.count)
        if covered == problem.count:
            yield GolaySet.name, complementary_set(problem.length, covered)
        elif covered and covered == problem.count - 1:
            block = complementary_set(problem.length, covered)
            for name, single in Constructions.constructed(_uncovered(problem, covered)):
                yield f"{name} {GolaySet.suffix}", np.vstack([block, single])

    def fits(self) -> bool:
        self.covered = complementary_count(self.problem.length, self.problem.count)
        return self.covered > 0

    def simpler(self) -> Problem:
        return _uncovered(self.problem, self.covered)

    def adapted(self, chips: Chips) -> Chips:
        return np.vstack([complementary_set(self.problem.length, self.covered), chips])

    def work(self, until: float) -> Steps:
        run = self.run
        problem = self.problem
        if self.covered == problem.count and not self.state:
            whole = self.repaired(complementary_set(problem.length, self.covered))
            best = run.accept(
                random_equivalent(whole, problem, run.draws), self.name, source=self.name
            )
            yield
            self.state = polish(run, best)
        elif not self.state:
            # A short turn may leave the design of the last code no time for its own constructions.
            for name, chips in self.constructed(problem):
                run.accept(random_equivalent(self.repaired(chips), problem, run.draws), name)
                yield
        yield from super().work(until)


def _uncovered(problem: Problem, covered: int) -> Problem:
    """Return the problem of the codes that the complementary set does not cover."""
    # A constraint that differs between codes needs them all, so it is left to the repair.
    by_code = [constraint for constraint in problem.constraints if constraint.distinct_rows() > 1]
    rest = replace(problem, count=problem.count - covered).without(*by_code)
    if rest.count > 1:
        return rest
    # One code has no sum of autocorrelations, only its own.
    return rest.without(problem.sidelobes)


class NearGolay(Strategy):
    """Short walks from pairs of a nearby length, cut at their ends or extended by random chips."""

    name = "near golay"
    supports = ALL_TRAITS
    needs_ranking = False

    def fits(self) -> bool:
        return any(feature.wants_flat_spectrum() for feature in self.problem.features)

    def prepare(self) -> Search:
        return Search(choose_walkers(self.run), self.starts(), f"{self.name} + search", WALK_STEPS)

    def starts(self) -> Iterator[Chips]:
        """Yield starts without end. Each is the best of some cuts from one set of Golay pairs."""
        problem = self.problem
        length = problem.length
        rng = self.run.rng
        measure = measure_of(problem, self.run.layout, Team(1))
        cost = costs.evaluation(problem)
        pair_count = math.ceil(problem.count / 2)
        nearest, second = sorted(golay_numbers(), key=lambda number: abs(number - length))[:2]
        while True:
            takes_second = nearest != length and rng.random() < SECOND_NEAREST_SHARE
            codes = self._padded_codes(second if takes_second else nearest, pair_count)
            # A cut may begin at so many places in each code, so one pair has places² cuts.
            places = codes.shape[1] - length + 1
            cut_count = min(math.ceil(SECONDS_OF_CUTS / cost), places**2)
            offsets = rng.integers(places, size=(cut_count, problem.count), dtype=np.intp)
            best = _best_cut(measure, codes, offsets, length)
            self.run.budget.charge(SECONDS_PER_PAIR * pair_count + cut_count * cost)
            yield feasible_signs(best, problem, rng)

    def _padded_codes(self, golay_length: int, pair_count: int) -> Chips:
        """Return the codes of random Golay pairs, each reversed or not at random.

        If they are too short, both ends get as many random chips as are missing.
        """
        rng = self.run.rng
        pairs = [golay_pair(golay_length, int(rng.integers(2**30))) for _ in range(pair_count)]
        padding = max(self.problem.length - golay_length, 0)
        shape = self.problem.count, golay_length + 2 * padding
        codes = rng.choice(np.array([1, -1], np.int8), shape)
        for code, golay_code in zip(codes, np.vstack(pairs), strict=False):
            direction = rng.choice([1, -1])
            code[padding : padding + golay_length] = golay_code[::direction]
        return codes


def _best_cut(measure: Any, codes: Chips, offsets: NDArray[np.intp], length: int) -> Chips:
    """Return the best of some cuts. A row of `offsets` says where a cut begins in each code."""
    row_starts = codes.shape[1] * np.arange(len(codes))
    violations, values, ties = measure.scores(codes.ravel(), offsets + row_starts).T
    best = np.lexsort((ties, values, violations))[0]  # The last key comes first.
    return np.take_along_axis(codes, offsets[best][:, None] + np.arange(length), axis=1)
