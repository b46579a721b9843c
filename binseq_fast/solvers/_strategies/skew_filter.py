"""Short codes for a mismatched filter: tabu search among skew-symmetric sequences."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._features.filter import Filtered
from ..._kernels.core.score import UNSCORED, Score
from ..._kernels.search.tabu_filter import FilterTabu
from ..._kernels.terms.filter_term import FilterFlips
from ..._problem.checks import Chips
from ..._runtime.run import Run
from ...families.family import skew_symmetric
from .. import costs
from .._search.restarts import Search
from .._search.starts import Learner
from .._search.walkers import WalkerKind, Walkers
from .chirps import Sweep, chirp, fresh_sweep, sweep_near
from .strategy import Strategy

# A walk takes so many steps for each chip of the code.
STEPS_PER_CHIP = 30
# The starts of so many first walks are drawn afresh, and after them this share. Any other start
# lies near one of the FAVOURITES best.
FIRST_TRIES = 8
FRESH_SHARE = 0.25
FAVOURITES = 3
# The loading of the first walks. Later walks take that of the best filter so far.
FIRST_LOADING = 0.01
# So many steps of the kernel count as one, in the length of the shortest useful turn.
KERNEL_STEPS_PER_STEP = 20


class SkewStarts(Learner[Sweep | None]):
    """Skew-symmetric starts, from the chirp of a sweep, or from random chips for a recipe of None.

    Half of the first starts are chirps and half are random, and the better kind then gets more.
    """

    kept = FAVOURITES

    def __init__(self, run: Run) -> None:
        super().__init__(run.rng)
        self.length = run.problem.length

    def next_recipe(self) -> Sweep | None:
        if self.finished_walks < FIRST_TRIES or self.rng.random() < FRESH_SHARE:
            return fresh_sweep(self.rng) if self.rng.random() < 0.5 else None
        good = self.one_of_the_best(FAVOURITES)
        return None if good is None else sweep_near(good, self.rng)

    def chips_of(self, recipe: Sweep | None) -> Chips:
        x = self.rng.normal(size=self.length) if recipe is None else chirp(self.length, recipe)
        half = np.where(x[: (self.length + 1) // 2] < 0, -1, 1).astype(np.int8)
        chips = skew_symmetric(half)
        if self.length % 2 == 0:
            # A skew-symmetric sequence has an odd length, so one more chip follows it.
            chips = np.append(chips, half[0])
        return chips[None]


class RescoredWalkers(Walkers):
    """Walkers that work at a fixed loading, so their best chips are scored again by the filter."""

    def __init__(self, run: Run, filtered: Filtered) -> None:
        def build(layout: Any, seed: int, _: Any) -> FilterTabu:
            return FilterTabu(layout, filtered.taps, seed)

        cost = costs.filter_tabu_step(run.problem.length, filtered.taps)
        super().__init__(run, WalkerKind(build, cost))
        self.measure = FilterFlips(filtered.receiver(run.problem, run.layout))
        # The lowest score so far, and the loading that its filter needed.
        self.lowest_score = UNSCORED
        self.loading = FIRST_LOADING
        # For each walker, its own score of its best chips when they were last looked at, and the
        # score of those chips by the problem's objective.
        self.own_scores: dict[Any, Score] = {}
        self.true_scores: dict[Any, Score] = {}

    def start(self, starts: Sequence[Chips]) -> None:
        for walker in self.steppers:
            walker.loading = self.loading
        super().start(starts)
        self.own_scores = {walker: walker.best_score for walker in self.steppers}
        self.true_scores = dict.fromkeys(self.steppers, UNSCORED)

    def collect(self, found_by: str) -> None:
        for walker in self.steppers:
            if walker.best_score != self.own_scores[walker]:
                self._rescore(walker, found_by)

    def _rescore(self, walker: Any, found_by: str) -> None:
        chips = walker.best_sequences()
        score = self.measure.score(chips)
        self.own_scores[walker] = walker.best_score
        self.true_scores[walker] = score
        self.run.budget.charge(costs.evaluation(self.run.problem))
        self.run.accept(chips, found_by, score)
        if score < self.lowest_score:
            self.lowest_score = score
            # The receiver still holds the filter that it solved for to give this score.
            _, loadings = self.measure.receiver.solution()
            self.loading = loadings[0]

    def score_of(self, walker: Any) -> Score:
        return self.true_scores[walker]


class SkewForFilter(Strategy):
    """A tabu search that solves for the filter of every skew-symmetric neighbour."""

    name = "skew + search"
    supports = frozenset({"taps"})
    requires = frozenset({"taps"})

    def fits(self) -> bool:
        all_lags_count = not self.filtered.lags
        return all_lags_count and self.problem.length > 4

    @property
    def filtered(self) -> Filtered:
        """The feature that describes the filter."""
        filtered = Filtered.of(self.problem)
        assert filtered
        return filtered

    def step_cost(self) -> float:
        """Return the seconds of several steps of the kernel, since a few say nothing of a walk."""
        kernel_step = costs.filter_tabu_step(self.problem.length, self.filtered.taps)
        return KERNEL_STEPS_PER_STEP * kernel_step

    def prepare(self) -> Search:
        walkers = RescoredWalkers(self.run, self.filtered)
        steps = STEPS_PER_CHIP * self.problem.length
        return Search(walkers, SkewStarts(self.run), self.name, steps)
