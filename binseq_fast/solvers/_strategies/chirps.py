"""Codes for a mismatched filter, from binary chirps: a long run, ever shorter runs, and then
alternating chips. Their spectrum has no deep null for the filter to fill."""

import bisect
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._problem.checks import Chips
from ..._problem.feature import ALL_FEATURES
from ..._runtime.run import Run
from ...result import Score
from .._search.anneal import Relaxations, Schedule
from .._search.restarts import Search
from .._search.walkers import choose_walkers
from .strategy import Strategy

# A sweep is three numbers: the share of the code before it and after it, its bend, and its phase in
# the middle. The first ones are drawn with this mean and spread, and later ones lie about a good
# one with half that spread (benchmarks/tune.py constants).
MEAN, SPREAD = np.array([0.08, -0.2, 0]), np.array([0.015, 0.15, 0.2])
# So many random sweeps come first. After that, each round takes one of the few best.
FIRST_TRIES, FEW = 8, 3
ANNEAL_STEPS, WALK_STEPS = 300, 40
# This share of the later rounds anneals a good code again, in place of a new sweep.
REHEAT = 0.4
SCHEDULE = Schedule(2, 2, first_deficit=0.2)


def chirp(length: int, sweep: NDArray[np.float64]) -> NDArray[np.float64]:
    """A clipped cosine, whose frequency rises from 0 to half a cycle per chip."""
    ends, bend, phase = sweep
    time = np.clip(((np.arange(length) + 0.5) / length - ends) / (1 - 2 * ends), 0, 1)
    frequency = time / 2 + bend * np.sin(2 * np.pi * time) / (4 * np.pi)
    cycles = np.cumsum(frequency) - frequency / 2
    return np.clip(3 * np.cos(2 * np.pi * (cycles - cycles[length // 2] + phase)), -1, 1)


class Tried(NamedTuple):
    score: Score
    sweep: NDArray[np.float64]
    chips: Chips


class Sweeps:
    """Learns which sweeps end in good codes, and also starts again from those codes."""

    def __init__(self, run: Run, team: Sequence[Any], reheat: float) -> None:
        self.length, self.rng, self.team, self.reheat = run.problem.length, run.rng, team, reheat
        self.best: list[Tried] = []
        self.tries = 0
        self.under_way: list[NDArray[np.float64]] = []

    def __iter__(self) -> Iterator[Any]:
        while True:
            sweep, chips = self.rng.normal(MEAN, SPREAD), None
            if self.tries >= FIRST_TRIES:
                _, sweep, chips = self.best[self.rng.integers(len(self.best))]
                if self.rng.random() >= self.reheat:
                    sweep, chips = self.rng.normal(sweep, SPREAD / 2), None
            sweep[0] = np.clip(sweep[0], 0, 0.3)
            self.under_way.append(sweep)
            yield chirp(self.length, sweep)[None] if chips is None else chips

    def learn(self, scores: list[Score]) -> None:
        for score, sweep, walker in zip(
            scores, self.under_way[-len(scores) :], self.team, strict=True
        ):
            if not any(
                math.isclose(score.value, each.score.value, rel_tol=1e-3) for each in self.best
            ):
                tried = Tried(score, sweep, walker.best_sequences())
                bisect.insort(self.best, tried, key=lambda each: each.score)
        self.tries += len(scores)
        del self.best[FEW:], self.under_way[:]


class Chirps(Strategy):
    name, supports = "chirp + relaxation + search", ALL_FEATURES - {"set"}

    def fits(self) -> bool:
        return self.problem.filter is not None

    def prepare(self) -> Search:
        walkers = choose_walkers(self.run)
        starts = Sweeps(self.run, walkers.team, REHEAT)
        relax = Relaxations(self.run, SCHEDULE, self.name, ANNEAL_STEPS).relax
        return Search(walkers, iter(starts), self.name, WALK_STEPS, relax, starts.learn)
