"""Short codes for a mismatched filter: tabu search among skew-symmetric sequences."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..._kernels.search.tabu_energy import LONGEST_ENERGY
from ..._kernels.search.tabu_filter import FilterTabu
from ..._kernels.search.tabu_skew import SkewTabu
from ..._kernels.terms.filter_term import FilterFlips
from ..._problem.checks import Chips
from ..._problem.filter_term import Filtered
from ..._problem.problem import Problem
from ..._runtime.run import Run
from ...families.family import alternated
from ...result import UNSCORED, Score
from .. import costs
from .._search.restarts import Search
from .._search.walkers import Walkers, walker_count
from .chirps import Sweeps
from .skew import Skew
from .strategy import Strategy

STEPS_PER_CHIP = 30


class Rescored(Walkers):
    """They walk by a cost of their own, so their best chips are scored again with the filter."""

    def __init__(self, run: Run, team: Sequence[Any], cost: float) -> None:
        super().__init__(run, team, cost)
        assert run.problem.filter
        self.measure = FilterFlips(run.problem.filter.receiver(run.problem, run.layout))
        # The lowest score so far, and the loading that its filter needed.
        self.lowest, self.loading = UNSCORED, 0.01
        # For each walker, its own score of its best, and the run's.
        self.scores: dict[Any, tuple[Score, Score]] = {}

    def start(self, starts: Sequence[Chips]) -> None:
        for walker in self.team:
            if isinstance(walker, FilterTabu):
                walker.loading = self.loading
        super().start(starts)
        self.scores = {walker: (walker.best_score, UNSCORED) for walker in self.team}

    def collect(self, found_by: str) -> None:
        for walker in self.team:
            if self.scores[walker][0] != walker.best_score:
                chips = walker.best_sequences()
                score = self.measure.score(chips)
                self.scores[walker] = walker.best_score, score
                self.run.budget.work += costs.evaluation(self.run.problem)
                self.run.accept(chips, found_by, score)
                if score < self.lowest:
                    self.lowest, [self.loading] = score, self.measure.receiver.solution()[1]


class SkewForMerit(Skew):
    """Under a low cap on the loss, the best codes are among those of a high merit factor."""

    name, supports = "skew by merit factor", frozenset({"taps"})

    def fits(self) -> bool:
        return self.problem.filter is not None and 3 <= self.problem.length <= LONGEST_ENERGY

    def walkers(self) -> Walkers:
        run = self.run
        layout = run.layout_of(Problem.checked(self.problem.length, objective="isl"))
        team = [SkewTabu(layout, seed) for seed in run.seeds(walker_count(run))]
        return Rescored(run, team, self.step_cost())


class SkewForFilter(Strategy):
    """It solves for the filter of every neighbour, at a fixed loading."""

    name, supports = "skew + search", frozenset({"taps"})
    from_chirps = False

    @property
    def wanted(self) -> Filtered:
        assert self.problem.filter
        return self.problem.filter

    def fits(self) -> bool:
        return bool(self.problem.filter and not self.wanted.lags and self.problem.length > 4)

    def step_cost(self) -> float:
        """That of as many steps as say something of a walk."""
        return 20 * costs.filter_tabu_step(self.problem.length, self.wanted.taps)

    def prepare(self) -> Search:
        run, n = self.run, self.problem.length
        taps = self.wanted.taps
        team = [FilterTabu(run.layout, taps, seed) for seed in run.seeds(walker_count(run))]
        walkers = Rescored(run, team, costs.filter_tabu_step(n, taps))
        sweeps = Sweeps(run, walkers.team, reheat=0)

        def starts() -> Iterator[Chips]:
            for [chirp] in sweeps:
                x = chirp if self.from_chirps else run.rng.normal(size=n)
                half = np.where(x[: (n + 1) // 2] < 0, -1, 1).astype(np.int8)
                yield np.concatenate([half, alternated(half[::-1])[1:], half[: 1 - n % 2]])[None]

        def learn(_: list[Score]) -> None:
            sweeps.learn([walkers.scores[walker][1] for walker in walkers.team])

        return Search(walkers, starts(), self.name, STEPS_PER_CHIP * n, learn=learn)


class SkewChirps(SkewForFilter):
    name, from_chirps = "skew chirp + search", True
