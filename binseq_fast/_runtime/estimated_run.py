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
from .._problem.term import ComputeOptions, Exact, OwnObjective
from .._problem.terms import exact_of, exact_seconds, own_metrics, violation_of
from .._problem.tolerance import at_most
from .candidates import Candidate, lowered
from .run import Run, goal_of

# The exact values that are worked out at intervals take at most this share of the work.
EXACT_SHARE = 0.05
# The peak after a filter gets a larger share, since the kernels estimate only the ISL there.
EXACT_SHARE_IF_FAR_OFF = 0.2
# An estimate that is within this share of the target or of a bound gets its exact value at once.
NEAR_GOAL = 1e-4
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
        self.budget.reserve = exact_seconds(self.problem)
        # The work that was done when the last exact value was known.
        self.work_at_last_exact = 0.0

    @property
    def value(self) -> float:
        leader = self.leader
        return leader.exact.value if leader and not leader.score.violation else math.inf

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
        budget = self.budget
        problem = self.problem
        is_far_off = problem.main_term.is_estimated and not problem.objective.is_energy
        share = EXACT_SHARE_IF_FAR_OFF if is_far_off else EXACT_SHARE
        is_affordable = budget.reserved_work <= share * (budget.work - self.work_at_last_exact)
        is_near_goal = lowered(super().value, NEAR_GOAL) <= goal_of(problem, self.target)
        if is_near_goal or (is_affordable and budget.used() < 1):
            self.score_exactly(self.best)

    def score_of_turn(self) -> Score:
        return self.score_exactly(self.found.best_of_turn) if self.found.best_of_turn else UNSCORED

    def finish(self) -> None:
        self.score_exactly(self.best)
        self.record()

    def score_exactly(self, best: Candidate) -> Score:
        """Return the exact score of a set, or UNSCORED if the run is stopped before it is known.

        A new score is charged to the budget. It may make the set the leader, and end the run.
        """
        key = hash(best.chips.tobytes())
        began = self.budget.elapsed
        if key in self.exact_scores:
            return self.exact_scores[key]
        try:
            exact = exact_of(best.chips, self.problem, ComputeOptions(check=self._raise_if_stopped))
        except _Stopped:
            return UNSCORED
        violation = violation_of(own_metrics(best.chips, self.problem), self.problem)
        value, tie = exact.rank
        # Equal peaks are told apart by the energy, for which the estimate will do.
        score = Score(violation, value, tie if OwnObjective.of(self.problem) else best.score.tie)
        if not self.leader or score < self.leader.score:
            self.leader = Leader(score, exact, best)
        self.exact_scores[key] = score
        if self.target is not None and at_most(self.value, self.target):
            self.status = "target"
        elif at_most(self.value, bounds.of_problem(self.problem)):
            self.status = "optimal"
        self._pay_for_exact_value(began)
        return score

    def _pay_for_exact_value(self, began: float) -> None:
        """Charge the budget. Under a time limit, also learn how much to keep for the next."""
        budget = self.budget
        if budget.timed:
            seconds = budget.elapsed - began
            budget.reserve = max(RESERVE_FACTOR * seconds, (budget.reserve + seconds) / 2)
        budget.charge(budget.reserve)
        self.work_at_last_exact = budget.work

    def _raise_if_stopped(self) -> None:
        if self.kernels.stopped:
            raise _Stopped

    def finalists(self) -> list[Finalist]:
        """The best set by its exact value, and any others that have none yet and may be better."""
        candidates = [
            best for best in self.found.all() if hash(best.chips.tobytes()) not in self.exact_scores
        ]
        leader = self.leader
        if leader:
            is_at_goal = self.status in ("target", "optimal")
            candidates = [leader.best] if is_at_goal else [leader.best, *candidates]
        # An estimate says too little about the exact value to go with a finalist.
        finalists = self._as_finalists([best._replace(score=UNSCORED) for best in candidates])
        if leader:
            # The leader comes first, and need not design its filter again.
            finalists[0].stored = leader.exact.arrays
        return finalists
