"""A run whose kernels only estimate the objective, as for a filter or for complex chips.

`best` follows that estimate. The exact value takes far longer, so it is worked out for a few sets:
those that are given, the best of each turn of a strategy, the best so far at intervals, and the
last best. The result is the best of those.
"""

import math
from typing import Any, NamedTuple

from .. import bounds
from .._finalist import Finalist
from .._kernels.core.score import UNSCORED, Score
from .._problem.checks import Chips
from .._problem.problem import Problem
from .._problem.term import ComputeOptions, Exact, OwnObjective
from .._problem.terms import (
    exact_of,
    exact_seconds,
    is_peak_after_filter,
    own_metrics,
    violation_of,
)
from .._problem.tolerance import at_most
from .budget import Budget
from .candidates import Candidate, lowered
from .run import GOALS, Run, goal_of

# The exact values that are worked out at intervals take at most this share of the work.
EXACT_SHARE = 0.05
# The peak after a filter gets a larger share, since the kernels estimate only the ISL there.
EXACT_SHARE_FOR_FILTERED_PEAK = 0.2
# An estimate that is within this share of the target or of a bound gets its exact value at once.
NEAR_GOAL = 1e-4
# With no time kept back for it, a last exact value is worked out only if it takes less than this.
BRIEF_SECONDS = 0.01
# Under a time limit, at least this multiple of the last exact value's time is kept for the next.
RESERVE_FACTOR = 1.3


class Leader(NamedTuple):
    """The best set by its exact value."""

    score: Score
    exact: Exact
    best: Candidate


class _Stopped(Exception):
    """The kernels were stopped while an exact value was being worked out."""


class EstimatedRun(Run):
    """A run that keeps a `leader` by the exact value, beside its `best` by the estimate."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.leader: Leader | None = None
        # The exact scores, by the hash of their chips.
        self.exact_scores: dict[int, Score] = {}
        # The estimate for a filter is rough, so time is kept back for its last exact value. Other
        # estimates are close, and exact values need be worked out only when they cost little.
        self.is_rough = self.problem.main_term.is_estimated
        if self.is_rough:
            self.budget.reserve = exact_seconds(self.problem)
        # The work that was done when the last exact value was known.
        self.work_at_last_exact = 0.0

    @property
    def _goes_by_leader(self) -> bool:
        return self.is_rough or self._has_exact_score(self.best) or self.status in GOALS

    @property
    def best_score(self) -> Score:
        if not self._goes_by_leader:
            return super().best_score
        return self.leader.score if self.leader else UNSCORED

    @property
    def value(self) -> float:
        return self._value_of_leader if self._goes_by_leader else super().value

    @property
    def _value_of_leader(self) -> float:
        leader = self.leader
        return leader.exact.value if leader and not leader.score.violation else math.inf

    @property
    def leading(self) -> Candidate:
        return self.leader.best if self.leader and self.is_rough else super().leading

    def _type_of_part(self, problem: Problem, budget: Budget) -> type[Run]:
        """A part works out exact values too, if they matter and it has the time for several."""
        seconds = exact_seconds(problem)
        is_affordable = seconds < EXACT_SHARE_FOR_FILTERED_PEAK * budget.work_left(seconds or 1)
        return EstimatedRun if is_peak_after_filter(problem) and is_affordable else Run

    def _has_exact_score(self, candidate: Candidate) -> bool:
        return _key_of(candidate.chips) in self.exact_scores

    def accept(
        self, chips: Chips, found_by: str, score: Score | None = None, source: str = ""
    ) -> Candidate:
        # Chips with a source were given, as x0 is, and the result must be no worse than they.
        if source:
            self.found.hold(chips, found_by, source)
            self.score_exactly(Candidate(chips, UNSCORED, found_by))
        return super().accept(chips, found_by, score, source)

    def _check_goal(self) -> None:
        """Score the new best chips exactly, if they are near the goal or it is affordable now."""
        goal = goal_of(self.problem, self.target)
        is_near_goal = not self.is_rough and lowered(super().value, NEAR_GOAL) <= goal
        if is_near_goal or (self._can_afford_exact_value() and self.budget.used() < 1):
            self.score_exactly(self.best)

    def _can_afford_exact_value(self) -> bool:
        budget = self.budget
        work = budget.reserved_work if self.is_rough else exact_seconds(self.problem)
        share = EXACT_SHARE_FOR_FILTERED_PEAK if is_peak_after_filter(self.problem) else EXACT_SHARE
        return work <= share * (budget.work - self.work_at_last_exact)

    def score_of_turn(self) -> Score:
        if not self.is_rough:
            return super().score_of_turn()
        return self.score_exactly(self.found.best_of_turn) if self.found.best_of_turn else UNSCORED

    def finish(self) -> None:
        if self.is_rough or exact_seconds(self.problem) < BRIEF_SECONDS:
            self.score_exactly(self.best)
        self.record()

    def score_exactly(self, best: Candidate) -> Score:
        """Return the exact score of a set, or UNSCORED if the run is stopped before it is known.

        A new score is charged to the budget. It may make the set the leader, and end the run.
        """
        key = _key_of(best.chips)
        began = self.budget.elapsed
        if key in self.exact_scores:
            return self.exact_scores[key]
        options = ComputeOptions(self.threads, check=self._raise_if_stopped)
        try:
            exact = exact_of(best.chips, self.problem, options)
        except _Stopped:
            return UNSCORED
        violation = violation_of(own_metrics(best.chips, self.problem), self.problem)
        value, tie = exact.rank
        # Equal peaks are told apart by the energy, for which the estimate will do.
        score = Score(violation, value, tie if OwnObjective.of(self.problem) else best.score.tie)
        if not self.leader or score < self.leader.score:
            self.leader = Leader(score, exact, best)
        self.exact_scores[key] = score
        if self.target is not None and at_most(self._value_of_leader, self.target):
            self.status = "target"
        elif at_most(self._value_of_leader, bounds.optimal_value(self.problem)):
            self.status = "optimal"
        self._pay_for_exact_value(began)
        return score

    def _pay_for_exact_value(self, began: float) -> None:
        """Charge the budget. Under a time limit, also learn how much to keep for the next."""
        budget = self.budget
        if budget.timed and self.is_rough:
            seconds = budget.elapsed - began
            budget.reserve = max(RESERVE_FACTOR * seconds, (budget.reserve + seconds) / 2)
        budget.charge(budget.reserve if self.is_rough else exact_seconds(self.problem))
        self.work_at_last_exact = budget.work

    def _raise_if_stopped(self) -> None:
        if self.kernels.stopped:
            raise _Stopped

    def finalists(self) -> list[Finalist]:
        """The best set by its exact value, and any others that have none yet and may be better."""
        candidates = [best for best in self.found.all() if not self._has_exact_score(best)]
        leader = self.leader
        if leader:
            candidates = [leader.best] if self.status in GOALS else [leader.best, *candidates]
        # An estimate says too little about the exact value to go with a finalist.
        finalists = self._as_finalists([best._replace(score=UNSCORED) for best in candidates])
        if leader:
            # The leader comes first, and need not design its filter again.
            finalists[0].stored = leader.exact.arrays
        return finalists


def _key_of(chips: Chips) -> int:
    return hash(chips.tobytes())
