"""The run of a range of lengths, which holds a trial of one length after another."""

import bisect
import copy
import math
from collections.abc import Callable, Generator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._kernels.core.score import UNSCORED, Score
from ..._problem.problem import Problem
from ..._problem.terms import exact_seconds
from ..._runtime.archive import Archive
from ..._runtime.budget import Budget
from ..._runtime.candidates import MARGIN, lowered
from ..._runtime.driver import from_the_start
from ..._runtime.history import History
from ..._runtime.kernels import Kernels
from ..._runtime.run import Anneal, Run
from ...result import Result, best_of
from ...solvers import costs
from ..job import SPAWNED_SEED_BITS, Job
from .argument import Lengths
from .standing import Standing, best_possible, exact_standing, goal_of_trials, standing_of

# The modelled seconds of checking the arguments for one length: in all, and for each chip.
SECONDS_PER_CHECK = 2e-4
SECONDS_PER_CHIP_CHECKED = 2e-8
# The modelled seconds of a trial's set-up, which its solver does not charge.
SECONDS_PER_TRIAL = 2e-3
# A trial of fewer core-seconds or steps says little (benchmarks/length_range.py constants).
LEAST_TRIAL_SECONDS = 0.032
LEAST_TRIAL_STEPS = 100


class Outcome(NamedTuple):
    """The best set of a trial."""

    standing: Standing
    value: float
    result: Result


class RangeRun:
    """Shares one budget among trials, and keeps the best of their results.

    A trial is an ordinary run of the job's method at one length. `job` is that of the longest
    length, and `job_at` gives that of any other, or None if the arguments rule the length out.
    """

    # No anneal goes into a checkpoint, since a run that resumes holds new trials.
    anneal: Callable[[], Anneal] | None = None

    def __init__(
        self,
        job: Job,
        lengths: Lengths,
        job_at: Callable[[int], Job | None],
        budget: Budget,
        threads: int,
    ) -> None:
        self.job = job
        self.problem = job.problem
        self.lengths = lengths
        self._job_at = job_at
        self.budget = budget
        self.threads = threads
        budget.threads = threads
        self.kernels = Kernels(threads)
        self.rng = np.random.default_rng(job.seed)
        self.status: str | None = None
        self.history = History()
        self.best: Outcome | None = None
        # The best standing that each length has reached in a trial.
        self.reached: dict[int, Standing] = {}
        # Whether the run goes on from a checkpoint that had the same x0.
        self.has_seen_x0 = False
        # Whether a trial has run to the end of the budget, but for the time that it kept back.
        self._has_had_last_trial = False
        # The trial under way. Until the first, a start stands in, in case the run is cut short.
        first = job if job.x0 is None else job_at(job.x0.shape[1])
        assert first
        self._under_way: tuple[Job, Run] | None = first, self._new_run(first, until=1)

    def resume(self, stored: Archive) -> None:
        """Go on with the best set of a checkpoint, and with what is left of its budget."""
        result, state = stored
        job = self._job_at(result.problem.length)
        assert job
        self.budget.iterations = result.iterations
        self.budget.work = state.get("work", 0.0)
        self.budget.started -= result.elapsed
        self.rng = np.random.default_rng([self.job.seed, result.iterations])
        self.history = History(result.history)
        if result._trace.x0 is not None and self.job.x0 is not None:
            self.has_seen_x0 = np.array_equal(result._trace.x0, self.job.x0)
        score = result._winner.rank
        self._keep(Outcome(exact_standing(job, score), score.value, result))
        if result.status == "converged":
            self.status = result.status

    def job_at(self, length: int) -> Job | None:
        self.budget.charge(SECONDS_PER_CHECK + SECONDS_PER_CHIP_CHECKED * length)
        return self._job_at(length)

    def job_if_it_can_win(self, length: int) -> Job | None:
        """Return the job of a length, unless a proven bound says that it cannot win."""
        job = self.job_at(length)
        is_beaten = job and self.best and best_possible(job) >= self.best.standing
        return None if is_beaten else job

    def share_of_serial(self, work: float) -> float:
        """Return the share of the budget for some work, during which the other threads wait."""
        return self.budget.share(0, work * (self.threads if self.budget.timed else 1))

    def least_share(self, problem: Problem) -> float:
        """Return the share of the budget that the shortest useful trial takes."""
        work = max(LEAST_TRIAL_SECONDS, LEAST_TRIAL_STEPS * costs.gradient(problem))
        # A trial with a filter designs it for its start, and again at its end.
        for_filters = 2 * exact_seconds(problem) if problem.main_term.is_estimated else 0
        return self.budget.share(LEAST_TRIAL_STEPS, work) + self.share_of_serial(for_filters)

    @property
    def is_spent(self) -> bool:
        """Whether no further trial may begin. The first always may."""
        return self.best is not None and (self._has_had_last_trial or self.budget.used() >= 1)

    def is_before(self, until: float) -> bool:
        """Whether a trial may begin before this share of the budget."""
        return self.budget.used() < until and not self.is_spent

    @property
    def has_met_goal(self) -> bool:
        """Whether some set has met the limits or the target."""
        return self.best is not None and not self.best.standing.falls_short

    @property
    def shorter_lengths(self) -> Lengths:
        """The lengths below the shortest that has met the limits; all of them if none has."""
        shortest = self.best.standing.length_if_met if self.best else 0
        return self.lengths[: bisect.bisect_left(self.lengths, shortest or math.inf)]

    @property
    def is_perfect(self) -> bool:
        """Whether some set has no sidelobes at all, and breaks no requirement."""
        standing = self.best.standing if self.best else None
        return standing is not None and standing.level_db == -math.inf and not standing.violation

    def ranked_lengths(self) -> list[int]:
        """Return the lengths that have had a trial, the best first."""
        return [standing.length for standing in sorted(self.reached.values())]

    def trial(
        self, job: Job, share: float, for_margin: bool = False
    ) -> Generator[None, None, None]:
        """Run a job for this share of the budget, or for all that is left if that is less.

        A trial stops once it meets the limits, unless it is `for_margin`.
        """
        if not for_margin:
            job = replace(job, target=goal_of_trials(job))
        self.budget.charge(SECONDS_PER_TRIAL)
        until = self.budget.used() + share
        # What would be too little for another trial goes to this one.
        is_last = until > 1 - min(self.least_share(job.problem), share / 2)
        run = self._new_run(job, until=1 if is_last else until)
        self._under_way = job, run
        for _ in from_the_start(run, job.method.solve(run, job.settings)):
            if run.status or self.kernels.stopped:
                break
            yield
        if self.kernels.stopped:
            # The trial stays under way, so that `result` takes it as it is, without a count.
            return
        self._has_had_last_trial = is_last and not run.status
        has_no_rival = self._has_had_last_trial and not self.best
        self._keep(self._outcome(job, run, may_count=not has_no_rival))
        self._under_way = None
        yield

    def _new_run(self, job: Job, until: float) -> Run:
        seed = int(self.rng.integers(1 << SPAWNED_SEED_BITS))
        return job.new_run(seed, self.budget.part(until), self.threads, self.kernels)

    def _outcome(self, job: Job, run: Run, may_count: bool) -> Outcome:
        """Return what a trial has found. If it `may_count`, any sets without a score get one."""
        result = run.result()
        score = run.best_score
        if (run.found.unscored or score == UNSCORED) and may_count:
            score = result._winner.rank
            return Outcome(exact_standing(job, score), score.value, result)
        return Outcome(
            standing_of(job, score, _meets_goal(job, score, result)), score.value, result
        )

    def _keep(self, outcome: Outcome) -> None:
        standing = outcome.standing
        self.reached[standing.length] = min(standing, self.reached.get(standing.length, standing))
        if not self.best or standing < self.best.standing:
            self.best = outcome
        elif standing == self.best.standing:
            # Equal peaks of one length are told apart by their energy.
            self.best = outcome._replace(result=best_of([self.best.result, outcome.result]))

    def _leader(self) -> Outcome:
        """Return the best outcome, where the trial under way counts as far as it has come."""
        if not self._under_way:
            assert self.best
            return self.best
        job, run = self._under_way
        so_far = self._outcome(job, run, may_count=False)
        if not self.best:
            return so_far
        leader = min(self.best, so_far, key=lambda outcome: outcome.standing)
        if so_far.standing.length == self.best.standing.length:
            # The trial may hold better sets that have no score yet.
            return leader._replace(result=best_of([self.best.result, so_far.result]))
        return leader

    def _value_and_length(self) -> tuple[float, int]:
        """Return the value and the length of the best set so far, without building a result."""
        standings = [(self.best.standing, self.best.value)] if self.best else []
        if self._under_way:
            job, run = self._under_way
            standings.append((exact_standing(job, run.best_score), run.value))
        standing, value = min(standings)
        return math.inf if standing.violation else value, standing.length

    @property
    def value(self) -> float:
        return self._value_and_length()[0]

    def record(self) -> None:
        if not self.kernels.stopped:
            value, length = self._value_and_length()
            row = {"iteration": self.budget.iterations, "elapsed": self.budget.elapsed}
            self.history.add(row | {"value": value, "length": length})

    def result(self) -> Result:
        """Return the best set, with the steps, the time and the history of the whole run."""
        standing, _, leader = self._leader()
        job = self.job
        own = leader._finalists[0].trace
        history = self.history.arrays()
        trace = own._replace(iterations=self.budget.iterations, history=history, x0=job.x0)
        # A copy keeps the figures that have been counted.
        finalists = [copy.copy(finalist) for finalist in leader._finalists]
        for finalist in finalists:
            finalist.trace = trace
        status = self.status or "running"
        elapsed = self.budget.elapsed
        return Result(leader.problem, status, elapsed, job.seed, finalists, job.call, standing)


def _meets_goal(job: Job, score: Score, result: Result) -> bool:
    """Whether a result meets the goal. The kernels' score rules out most, without a count."""
    if exact_standing(job, score._replace(value=lowered(score.value, MARGIN))).falls_short:
        return False
    return not exact_standing(job, result._winner.rank).falls_short
