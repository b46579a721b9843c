"""Short codes for a mismatched filter: tabu search among skew-symmetric sequences."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._features.filter import Filtered
from ..._kernels.core.score import UNSCORED, Score
from ..._kernels.search.tabu_filter import FilterTabu
from ..._kernels.terms.filter_term import FilterFlips
from ..._problem.checks import Chips
from ..._runtime.run import Run
from ...families.family import alternated
from .. import costs
from .._search.restarts import Search
from .._search.starts import Learner
from .._search.walkers import WalkerKind, Walkers
from .chirps import FEW, FIRST_TRIES, MEAN, SPREAD, chirp
from .strategy import Strategy

STEPS_PER_CHIP = 30
# This share of the later walks is drawn afresh, as the first ones are.
FRESH_SHARE = 0.25
Sweep = NDArray[np.float64] | None


class SkewStarts(Learner[Sweep]):
    """Half of the first starts are chirps and half are random, and the better kind gets more."""

    kept = FEW

    def __init__(self, run: Run) -> None:
        super().__init__(run.rng)
        self.length = run.problem.length

    def next_recipe(self) -> Sweep:
        if self.walks < FIRST_TRIES or self.rng.random() < FRESH_SHARE:
            return self.rng.normal(MEAN, SPREAD) if self.rng.random() < 0.5 else None
        good = self.one_of_the_best(FEW)
        return None if good is None else self.rng.normal(good, SPREAD / 2)

    def chips_of(self, recipe: Sweep) -> Chips:
        n = self.length
        x = self.rng.normal(size=n) if recipe is None else chirp(n, recipe)
        half = np.where(x[: (n + 1) // 2] < 0, -1, 1).astype(np.int8)
        return np.concatenate([half, alternated(half[::-1])[1:], half[: 1 - n % 2]])[None]


class Rescored(Walkers):
    """They walk at a fixed loading, so their best chips are scored again with the filter."""

    def __init__(self, run: Run, wanted: Filtered) -> None:
        def build(layout: Any, seed: int, _: Any) -> FilterTabu:
            return FilterTabu(layout, wanted.taps, seed)

        cost = costs.filter_tabu_step(run.problem.length, wanted.taps)
        super().__init__(run, WalkerKind(build, cost))
        self.measure = FilterFlips(wanted.receiver(run.problem, run.layout))
        # The lowest score so far, and the loading that its filter needed.
        self.lowest, self.loading = UNSCORED, 0.01
        # For each walker, its own score of its best, and the run's.
        self.scores: dict[Any, tuple[Score, Score]] = {}

    def start(self, starts: Sequence[Chips]) -> None:
        for walker in self.team:
            walker.loading = self.loading
        super().start(starts)
        self.scores = {walker: (walker.best_score, UNSCORED) for walker in self.team}

    def collect(self, found_by: str) -> None:
        for walker in self.team:
            if self.scores[walker][0] != walker.best_score:
                chips = walker.best_sequences()
                score = self.measure.score(chips)
                self.scores[walker] = walker.best_score, score
                self.run.budget.charge(costs.evaluation(self.run.problem))
                self.run.accept(chips, found_by, score)
                if score < self.lowest:
                    self.lowest, [self.loading] = score, self.measure.receiver.solution()[1]

    def score_of(self, walker: Any) -> Score:
        return self.scores[walker][1]


class SkewForFilter(Strategy):
    """It solves for the filter of every neighbour."""

    name = "skew + search"
    supports = requires = frozenset({"taps"})

    def fits(self) -> bool:
        return not self.wanted.lags and self.problem.length > 4

    @property
    def wanted(self) -> Filtered:
        wanted = Filtered.of(self.problem)
        assert wanted
        return wanted

    def step_cost(self) -> float:
        """That of as many steps as say something of a walk."""
        return 20 * costs.filter_tabu_step(self.problem.length, self.wanted.taps)

    def prepare(self) -> Search:
        run, steps = self.run, STEPS_PER_CHIP * self.problem.length
        return Search(Rescored(run, self.wanted), SkewStarts(run), self.name, steps)
