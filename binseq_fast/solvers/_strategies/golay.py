"""Starts cut from Golay pairs. The power spectrum of such a code is never over 3.01 dB."""

import math
from collections.abc import Iterator

import numpy as np

from ..._kernels.core.team import Team
from ..._problem.checks import Chips
from ..._problem.feature import ALL_FEATURES
from ..._problem.terms import measure_of
from ..._runtime.run import Best, Steps
from ...constraints import feasible_signs
from ...families.complementary import golay_numbers, golay_pair
from ...result import UNSCORED
from .. import costs
from .._search.restarts import Polish
from .strategy import Strategy

# Building a pair takes about so many seconds, and so many more for each chip.
SECONDS, SECONDS_PER_CHIP = 2e-4, 5e-9


def near_pairs(length: int, rng: np.random.Generator) -> Iterator[Chips]:
    """Pairs of the two nearest Golay lengths, cut at their ends or extended by random chips."""
    nearest = sorted(golay_numbers(), key=lambda number: abs(number - length))[:2]
    while True:
        size = nearest[nearest[0] != length and rng.random() < 0.3]
        pair = golay_pair(size, int(rng.integers(1 << 30)))
        if (spare := length - size) > 0:
            ends = rng.choice(np.array([1, -1], np.int8), (2, spare))
            yield np.roll(np.hstack([pair, ends]), rng.integers(spare + 1), axis=1)
        else:
            yield pair[:, rng.integers(1 - spare) :][:, :length]


class NearGolay(Strategy):
    """Half of each turn scores such starts, and half searches from the best."""

    name, supports = "near golay", ALL_FEATURES
    best: Best | None = None

    def fits(self) -> bool:
        spectrum = self.problem.spectrum
        return bool(spectrum and any(band.limit_db > 0 for band in spectrum.bands))

    def starts(self) -> Iterator[Chips]:
        pairs, count = near_pairs(self.problem.length, self.run.rng), self.problem.count
        while True:
            yield np.vstack([next(pairs) for _ in range(math.ceil(count / 2))])[:count]

    def work(self, until: float) -> Steps:
        run, problem, end = self.run, self.problem, self.run.budget.partway(0.5, until)
        measure = measure_of(problem, run.layout, Team(run.threads))
        cost = costs.evaluation(problem) + problem.count * (
            SECONDS + SECONDS_PER_CHIP * problem.length
        )
        for start in self.starts():
            chips = feasible_signs(start, problem, run.rng)
            if (score := measure.score(chips)) < (self.best.score if self.best else UNSCORED):
                self.best = Best(chips, score, self.name)
                run.accept(chips, self.name, score)
            run.budget.spend(1, cost)
            yield
            if run.budget.used() >= end or run.abandoned:
                break
        if self.best:
            polish = Polish(run, self.best)
            yield from polish.work(until)
            self.best = polish.best
