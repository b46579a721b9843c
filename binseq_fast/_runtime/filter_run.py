"""A run that designs codes together with their filters.

The kernels only estimate a set's sidelobes after least-squares filters, and `best` follows that
estimate. The exact filter takes far longer, so it is designed for a few sets: those that are given,
the best of each turn of a strategy, the best so far at intervals, and the last best. The result is
the best of those.
"""

import math
from contextlib import suppress
from typing import Any, NamedTuple

from .._problem.checks import Chips
from .._problem.tolerance import at_most
from ..filters import Filter, filter_for, filter_seconds
from ..result import UNSCORED, Result, Score, rank_of
from .run import Best, Run

# The exact filters that are designed at intervals take at most this share of the work. The estimate
# of the ISL is close, but only a minimax filter shows the peak.
EXACT_SHARE = {"isl": 0.05, "psl": 0.2}


class Exact(NamedTuple):
    rank: Score
    filter: Filter
    best: Best


class _Abandoned(Exception):
    pass


class FilterRun(Run):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.exact: Exact | None = None
        # The ranks of the sets whose filters were designed, by the hash of their chips.
        self.ranks: dict[int, Score] = {}
        self.budget.reserve = filter_seconds(self.problem)
        self.designed_at = 0.0

    @property
    def value(self) -> float:
        if not self.exact or self.exact.rank.violation:
            return math.inf
        return self.exact.filter.value(self.problem.objective.name)

    def accept(
        self, chips: Chips, found_by: str, score: Score | None = None, source: str = ""
    ) -> None:
        if source:
            self.hold(chips, found_by, source=source)
            self.rank(Best(chips, UNSCORED, found_by))
        super().accept(chips, found_by, score, source)

    def check_goal(self) -> None:
        budget, share = self.budget, EXACT_SHARE[self.problem.objective.name]
        since = budget.work - self.designed_at
        if self.reserved_work <= share * since and budget.used() < 1:
            self.rank(self.best)

    def score_of_turn(self) -> Score:
        return self.rank(self.best_of_turn) if self.best_of_turn else UNSCORED

    def finish(self) -> None:
        self.rank(self.best)
        self.record()

    def rank(self, best: Best) -> Score:
        """Design the exact filter of these chips, and keep it if it is the best."""
        key, budget, began = hash(best.chips.tobytes()), self.budget, self.budget.elapsed
        with suppress(_Abandoned):
            if key not in self.ranks:
                found = filter_for(best.chips, self.problem, check=self._check)
                spectrum = self.problem.spectrum
                violation = spectrum.violation(spectrum.peaks(best.chips)) if spectrum else 0
                rank = rank_of(found, self.problem, violation)
                if not self.exact or rank < self.exact.rank:
                    self.exact = Exact(rank, found, best)
                self.ranks[key] = rank
                if self.target is not None and at_most(self.value, self.target):
                    self.status = "target"
                if budget.timed:
                    seconds = budget.elapsed - began
                    budget.reserve = max(1.3 * seconds, (budget.reserve + seconds) / 2)
                self.designed_at = budget.work = budget.work + budget.reserve
        return self.ranks.get(key, UNSCORED)

    def _check(self) -> None:
        if self.abandoned:
            raise _Abandoned

    def results(self) -> list[Result]:
        """The best with an exact filter, and any others that may be better."""
        others = [
            each for each in self.candidates() if hash(each.chips.tobytes()) not in self.ranks
        ]
        exact = [self.exact] if self.exact else []
        candidates = [each.best for each in exact] + others * (self.status != "target")
        results = self.results_for([each._replace(score=UNSCORED) for each in candidates])
        for result, each in zip(results, exact, strict=False):
            result._taps = each.filter.taps
        return results
